import { runInThisContext } from 'node:vm';
import { type ModelAttributes, type ModelOptions, DataTypes, Op, Sequelize } from 'sequelize';
import { expect, test } from 'vitest';
import { migrationFile } from '../../src/generate/examples/migrations.js';
import { scanFiles } from '../support/scan.js';
import { describeOn } from '../support/servers.js';

const TABLE = 'CREATE TABLE t (id INT PRIMARY KEY, a INT, b INT, c TEXT, ok BOOLEAN, gone_at DATE)';
const send = (all: string[]) =>
  migrationFile([all.map((sql) => `await queryInterface.sequelize.query(${JSON.stringify(sql)});`).join('\n')]);
const unique = (rest: string, name = 'i') => `CREATE UNIQUE INDEX ${name} ON t ${rest}`;
const LIVE = unique('(a) WHERE gone_at IS NULL');
const fails = (attempt: Promise<unknown>) => attempt.then(() => false).catch(() => true);

/** An index, what follows ON CONFLICT, and the servers that refuse it. */
const TARGETS: [string, string, string][] = [
  [unique('(a, b)'), '(b, a) DO NOTHING', ''],
  [unique('(a, b)'), '(a) DO NOTHING', 'postgres sqlite'],
  [unique('(a)'), '(a, b) DO NOTHING', 'postgres sqlite'],
  [unique('(a)'), '(id) DO NOTHING', ''],
  [unique('(a)'), '(z) DO NOTHING', 'postgres sqlite'],
  [unique('(a)'), '(a) WHERE b > 0 DO NOTHING', ''],
  ['CREATE INDEX i ON t (a)', '(a) DO NOTHING', 'postgres sqlite'],
  [LIVE, 'DO NOTHING', ''],
  [LIVE, '(a) DO NOTHING', 'postgres sqlite'],
  [LIVE, '(a) WHERE ("gone_at" IS NULL) DO NOTHING', ''],
  [LIVE, '(a) WHERE gone_at IS NOT NULL DO NOTHING', 'postgres sqlite'],
  [LIVE, '(a) WHERE gone_at IS NULL AND b = 1 DO NOTHING', 'sqlite'],
  [LIVE, '(a) DO UPDATE SET b = 1 WHERE t.gone_at IS NULL', 'postgres sqlite'],
  [unique('(a) WHERE b > 0'), '(a) WHERE b > 5 DO NOTHING', 'sqlite'],
  [unique('(a) WHERE b > 5'), '(a) WHERE b > 0 DO NOTHING', 'postgres sqlite'],
  [unique("(a) WHERE c IN ('x', 'y')"), "(a) WHERE c = 'x' DO NOTHING", 'sqlite'],
  [unique("(a) WHERE c = 'x'"), "(a) WHERE c IN ('x', 'y') DO NOTHING", 'postgres sqlite'],
  [unique("(a) WHERE c LIKE 'x%' AND ok"), "(a) WHERE c LIKE 'x%' DO NOTHING", 'postgres sqlite'],
  [unique('(lower(c))'), '(LOWER("c")) DO NOTHING', ''],
  [unique('(lower(c))'), '(c) DO NOTHING', 'postgres sqlite'],
  [unique('(c)'), '(lower(c)) DO NOTHING', 'postgres sqlite'],
  [unique('(a, coalesce(b, 0))'), '(a, b) DO NOTHING', 'postgres sqlite'],
  [unique('(a)'), '(a) DO UPDATE SET b = t.b + excluded.b', ''],
  [unique('(a)'), '(a) DO UPDATE SET b = b + 1', 'postgres'],
  [unique('(a)'), '(a) DO UPDATE SET b = (SELECT max(b) FROM t x)', ''],
  [unique('(a)'), '(a) DO UPDATE SET z = 1', 'postgres sqlite'],
  [unique('(a)'), '(a) DO UPDATE SET b = excluded.z', 'postgres sqlite'],
];
const POSTGRES_TARGETS: typeof TARGETS = [
  [unique('(a)'), 'ON CONSTRAINT i DO NOTHING', 'postgres'],
  [unique('(a)'), 'ON CONSTRAINT t_pkey DO NOTHING', ''],
  [unique('(a)'), 'ON CONSTRAINT t_a_key DO NOTHING', 'postgres'],
  [unique('(a)'), 'DO UPDATE SET b = 1', 'postgres'],
  [unique('(a) INCLUDE (b)'), '(a) DO NOTHING', ''],
  [unique('(a) WHERE ok'), '(a) WHERE ok = true DO NOTHING', ''],
  [unique('(a) WHERE NOT ok'), "(a) WHERE ok = 'f' DO NOTHING", ''],
  [unique('(a) WHERE c IS NOT NULL'), "(a) WHERE c LIKE 'x%' DO NOTHING", ''],
  [`${LIVE}; ALTER TABLE t RENAME gone_at TO left_at`, '(a) WHERE left_at IS NULL DO NOTHING', ''],
];

for (const dialect of ['postgres', 'sqlite'] as const) {
  const cases = dialect === 'postgres' ? [...TARGETS, ...POSTGRES_TARGETS] : TARGETS;
  const insert = (clause: string) => `INSERT INTO t (id, a) VALUES (1, 1) ON CONFLICT ${clause}`;

  test.each(cases)(`${dialect}: %s, ON CONFLICT %s`, async (index, clause, refusers) => {
    const { findings } = await scanFiles({ 'migrations/1-t.js': send([TABLE, index, insert(clause)]) }, { dialect });
    expect(findings.filter(({ category }) => category === 'will-fail')).toHaveLength(+refusers.includes(dialect));
  });

  describeOn(dialect, 'conflict targets', (server) => {
    test('are refused where the table says', async () => {
      const { connection } = await server.open();
      for (const [index, clause, refusers] of cases) {
        for (const sql of ['DROP TABLE IF EXISTS t', TABLE, index]) await connection.query(sql);
        expect([index, clause, await fails(connection.query(insert(clause)))]).toEqual([
          index,
          clause,
          refusers.includes(dialect),
        ]);
      }
    });
  });
}

const NUMBERED = TABLE.replace('INT PRIMARY', 'SERIAL PRIMARY');
const LIVE_INDEX = "indexes: [{ unique: true, fields: ['a'], where: { gone_at: null } }]";
const BULK = "updateOnDuplicate: ['c']";
const definition = (uniques: string, options: string) =>
  `{ ${['a', 'b'].map((name) => `${name}: { type: DataTypes.INTEGER, unique: ${uniques.includes(name)} }`)}, c: DataTypes.TEXT, goneAt: DataTypes.DATEONLY }, { tableName: 't', underscored: true, timestamps: false, ${options} }`;

function project(indexes: string[], uniques: string, options: string, call: string) {
  return {
    'migrations/1-t.js': send([NUMBERED, ...indexes]),
    'models/index.js': `const { Sequelize, DataTypes } = require('sequelize');\nconst sequelize = new Sequelize('');\nexports.T = sequelize.define('T', ${definition(uniques, options)});\n`,
    'src/save.js': `const { T, sequelize } = require('../models');\nexports.save = (row) => ${call};\n`,
  };
}

/** The table's indexes, the model's unique attributes and options, a call, and the finding if two such calls fail. */
const CALLS: [string[], string, string, string, RegExp?][] = [
  [[unique('(a)')], 'a', '', 'T.upsert({ a: 1, c: "x" })'],
  [[], 'a', '', 'T.upsert({ a: 1 })', /^critical.*no unique index on exactly \(a\)/],
  [[], 'a', '', 'T.upsert({ a: 1, id: 1 })'],
  [[unique('(a)')], 'ab', '', 'T.upsert({ a: 1, b: 1 })'],
  [[unique('(a)')], 'ab', '', 'T.upsert({ b: 1, a: 1 })', /^critical.*\(b\)/],
  [[unique('(a)')], 'ab', '', "T.upsert({ b: 1, a: 1 }, { conflictFields: ['a'] })"],
  [[unique('(a)')], '', '', 'T.upsert({ a: 1 })', /^high.*never updates.*conflictFields: \['a'\]/],
  [[LIVE], '', LIVE_INDEX, 'T.upsert({ a: 1 })', /^critical.*is partial.*conflictWhere: { gone_at: null }/],
  [[LIVE], '', LIVE_INDEX, 'T.upsert(row)', /^high.*is partial/],
  [[LIVE], '', LIVE_INDEX, 'T.upsert({ a: 1 }, { conflictWhere: { gone_at: { [Op.is]: null } } })'],
  [[LIVE], '', LIVE_INDEX, 'T.upsert({ a: 1 }, { conflictWhere: Sequelize.literal("gone_at IS NULL") })'],
  [[LIVE], '', LIVE_INDEX, 'T.upsert({ a: 1 }, { conflictWhere: { goneAt: null } })', /^critical.*no column goneAt/],
  [[unique('(gone_at)')], '', '', "T.upsert({ a: 1 }, { conflictFields: ['goneAt'] })", /^critical.*\['gone_at'\]/],
  [[unique('(gone_at)')], '', '', `T.bulkCreate([row], { ${BULK}, conflictAttributes: ['goneAt'] })`],
  [[unique('(a)')], 'a', '', `T.bulkCreate([row], { ${BULK} })`],
  [[unique('(a)')], '', '', `T.bulkCreate([{ a: 1 }], { ${BULK}, upsertKeys: ['a'] })`, /^high.*never updates/],
  [[LIVE], '', LIVE_INDEX, `T.bulkCreate([1].map((a) => ({ a })), { ${BULK} })`, /^high.*never updates/],
  [
    [unique('(a)'), unique('(b)', 'j')],
    'b',
    "indexes: [{ unique: true, fields: ['a'] }]",
    `T.bulkCreate([row], { ${BULK} })`,
    /^critical.*exactly \(a, b\)/,
  ],
  [
    [unique('(a)')],
    '',
    "indexes: [{ unique: true, fields: [{ name: 'a' }] }]",
    `T.bulkCreate([row], { ${BULK} })`,
    /^critical.*not a plain string/,
  ],
  [
    [unique('(a)')],
    '',
    '',
    "sequelize.query('INSERT INTO t (a) VALUES (1) ON CONFLICT (a) DO UPDATE SET b = b + 1')",
    /^critical.*stored row/,
  ],
  [[], 'a', '', 'T.bulkCreate([row], { ignoreDuplicates: true })'],
  [
    [LIVE],
    '',
    '',
    "sequelize.query('INSERT INTO t (a) VALUES (1) ON CONFLICT (a) DO NOTHING')",
    /^critical.*WHERE gone_at/,
  ],
  [[LIVE], '', '', 'sequelize.query(`INSERT INTO t (a) VALUES (1) ON CONFLICT (a) ${row.filter} DO NOTHING`)'],
];

test.each(CALLS)('%j, unique %j, %j: %s', async (indexes, uniques, options, call, expected) => {
  const { findings } = await scanFiles(project(indexes, uniques, options, call), { dialect: 'postgres' });
  const found = findings.filter(({ rule }) => rule === 'upsert-without-index');
  expect(found.map(({ severity, message, fix }) => `${severity} ${message} ${fix}`)).toEqual(
    expected ? [expect.stringMatching(expected)] : [],
  );
});

describeOn('postgres', 'upserts through a model', (server) => {
  test('fail where the table says', async () => {
    const { sequelize } = await server.open();
    const scope = { DataTypes, Op, Sequelize, sequelize, row: { a: 1, filter: 'WHERE gone_at IS NULL' } };
    const run = (code: string, T?: unknown) =>
      runInThisContext(`(T, ${Object.keys(scope)}) => ${code}`)(T, ...Object.values(scope));
    for (const [indexes, uniques, options, call, expected] of CALLS) {
      await sequelize.query(['DROP TABLE IF EXISTS t', NUMBERED, ...indexes].join(';'));
      const T = sequelize.define('T', ...(run(`[${definition(uniques, options)}]`) as [ModelAttributes, ModelOptions]));
      const twice = async () => [await run(call, T), await run(call, T)];
      expect([call, await fails(twice())]).toEqual([call, expected !== undefined]);
    }
  });
});

test('a pending migration makes the index of a deployed upsert partial', async () => {
  const before = project([unique('(a)')], 'a', '', 'T.upsert({ a: 1 })');
  const after = project([unique('(a)')], '', LIVE_INDEX, 'T.upsert({ a: 1 }, { conflictWhere: { gone_at: null } })');
  const criticals = async (...steps: string[]) => {
    const { findings } = await scanFiles(
      { ...after, 'migrations/2-live.js': send(steps) },
      { dialect: 'postgres', before },
    );
    return findings.filter(({ severity, category }) => severity === 'critical' && category !== 'rollback');
  };
  expect(await criticals('DROP INDEX i', LIVE)).toMatchObject([
    { rule: 'breaks-deployed-code', trace: [{ file: 'src/save.js' }] },
  ]);
  expect(await criticals(LIVE.replace(' i ', ' j '))).toEqual([]);
});

test("a seeder's upsert through a model is judged too", async () => {
  const seeder = "const { T } = require('../models');\nexports.up = () => T.upsert({ a: 1 });\n";
  const files = { ...project([LIVE], '', LIVE_INDEX, 'row'), 'seeders/1-t.js': seeder };
  const { findings } = await scanFiles(files, { dialect: 'postgres' });
  expect(findings).toContainEqual(expect.objectContaining({ rule: 'upsert-without-index', file: 'seeders/1-t.js' }));
});
