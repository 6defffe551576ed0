import { describe, expect, test } from 'vitest';
import { migrationFile } from '../../src/generate/examples/migrations.js';
import { modelFile } from '../../src/generate/examples/models.js';
import { type Contents, scanFiles } from '../support/scan.js';
import { describeOn, type TestDialect } from '../support/servers.js';

const send = (...all: string[]) => ({
  'migrations/1-t.js': migrationFile([
    all.map((sql) => `await queryInterface.sequelize.query(${JSON.stringify(sql)});`).join('\n'),
  ]),
});
const model = (attributes: string[], options = '', table = 't') =>
  modelFile('item', attributes, `tableName: '${table}', timestamps: false, ${options}`);

async function found(files: Contents, dialect: TestDialect = 'postgres', categories = ['drift']) {
  const { findings } = await scanFiles(files, { dialect });
  return findings
    .filter(({ category }) => categories.includes(category))
    .map(({ severity, message }) => `${severity}: ${message}`);
}
const matching = (expected?: RegExp) => (expected ? [expect.stringMatching(expected)] : []);

describe('the condition of an index', () => {
  const TABLE =
    'CREATE TABLE t (id SERIAL PRIMARY KEY, a INT, b INT, kind TEXT, ok BOOLEAN NOT NULL DEFAULT true, gone DATE)';
  const unique = (where = '', name = 'i') => `CREATE UNIQUE INDEX ${name} ON t (b, a)${where && ` WHERE ${where}`}`;

  test.each<[string[], string, RegExp?]>([
    [[unique()], '{ gone: null }', /^high.*where "gone" IS NULL, but i is over all rows/],
    [[unique(), unique('gone IS NULL', 'j')], '{ gone: null }', /^high.*but i is over all rows/],
    [[unique('gone IS NULL')], 'undefined', /^high.*over all rows, but i is where gone IS NULL/],
    [[unique('(t.gone ISNULL)')], '{ gone: { [Op.is]: null } }'],
    [[unique("ok AND kind::text = ANY (ARRAY['x', 'y']::text[])")], "{ kind: ['y', 'x'], ok: true }"],
    [[unique('ok IS NOT FALSE')], '{ ok: true }'],
    [[unique('NOT ok')], '{ ok: false }'],
    [[unique('id >= 1')], '{ id: { [Op.gt]: 0 } }'],
    [[unique('a IS NOT NULL')], 'undefined'],
    [[unique("gone > '2020-01-01'")], "{ gone: { [Op.gt]: new Date('2020-01-01') } }"],
    [[unique("kind = 'x'")], "{ kind: 'y' }", /^high/],
    [[unique("kind = 'x'")], "{ kind: 'x', gone: null }", /^high/],
    [[unique("lower(kind) = 'x'")], "{ kind: 'x' }"],
    [[unique("kind = 'x'")], "require('filters').live"],
  ])('%j against %s', async (indexes, where, expected) => {
    const options = `indexes: [{ unique: true, fields: ['a', 'b'], where: ${where} }]`;
    const [[file, text]] = Object.entries(model(['a: DataTypes.INTEGER,', 'b: DataTypes.INTEGER,'], options));
    const files = { ...send(TABLE, ...indexes), [file]: `const { Op } = require('sequelize');\n${text}` };
    expect(await found(files)).toEqual(matching(expected));
  });

  test("is medium for an attribute's `unique`", async () => {
    const files = send(TABLE, 'CREATE UNIQUE INDEX i ON t (a) WHERE gone IS NULL');
    expect(await found({ ...files, ...model(['a: { type: DataTypes.INTEGER, unique: true },']) })).toEqual(
      matching(/^medium/),
    );
  });
});

/** A column's type and check, the attribute, a value that the model takes, and the finding if the server refuses that. */
const CHECKS: [string, string, string, string, RegExp?][] = [
  [
    'VARCHAR(9)',
    "a IN ('x', 'y')",
    "STRING(9), validate: { isIn: [['x', 'y', 'z']] }",
    "'z'",
    /^high: item.a allows 'z', but/,
  ],
  ['VARCHAR(9)', "a IN ('x', 'y')", "STRING(9), validate: { isIn: [['x']] }", "'x'"],
  ['VARCHAR(9)', "a <> 'x' OR id > 0", "STRING(9), validate: { isIn: [['x']] }", "'x'"],
  ['INT', 'a > 0', 'INTEGER, validate: { min: 0 }', '0', /allows 0, but/],
  [
    'INT',
    'a IS NULL OR a BETWEEN 1 AND 5',
    'INTEGER, validate: { min: 1, max: { args: [10] } }',
    '10',
    /allows 10, but/,
  ],
  ['INT', 'a >= 1 AND a <= 5', 'INTEGER, validate: { min: 1, max: 5 }', '5'],
  ['INT', 'a > 0', 'INTEGER, validate: { min: 0, isPositive() {} }', '1'],
  ['VARCHAR(9)', 'length(a) >= 3', 'STRING(9), validate: { len: [2, 9] }', "'xx'", /allows a length of 2/],
  ['VARCHAR(9)', 'a IS NULL OR length(a) < 3', 'STRING(9), validate: { len: [1, 3] }', "'xxx'", /allows a length of 3/],
  ['VARCHAR(9)', "a IN ('x')", "STRING(9), validate: { isIn: [['x', 'z']], isLowercase: true }", "'z'", /allows 'z'/],
  ['VARCHAR(9)', "a IN ('x')", "STRING(9), defaultValue: 'z'", "'z'", /^high: item.a defaults to 'z', but/],
  ['VARCHAR(9)', "a IN ('x')", "STRING(9), defaultValue: 'x'", "'x'"],
  ['VARCHAR(9)', "a <> ''", 'STRING(9), validate: { len: [0, 9], notEmpty: true }', "'x'"],
];
const checked = (type: string, check: string) =>
  `CREATE TABLE t (id INT PRIMARY KEY, a ${type}, CONSTRAINT c CHECK (${check}))`;
const KEY = 'id: { type: DataTypes.INTEGER, primaryKey: true },';

for (const dialect of ['postgres', 'mariadb', 'sqlite'] as const) {
  test.each(CHECKS)(`${dialect}: %s CHECK (%s) against %s`, async (type, check, attribute, _, expected) => {
    const files = { ...send(checked(type, check)), ...model([KEY, `a: { type: DataTypes.${attribute} },`]) };
    expect(await found(files, dialect)).toEqual(matching(expected));
  });
}

/** The values of a row, and whether PostgreSQL refuses them. */
const ROWS: [string, boolean][] = [
  ["(kind, n) VALUES ('x', 1)", false],
  ["(kind, n) VALUES ('z', 1)", true],
  ["(kind, n) VALUES ('x', 1), ('y', NULL)", true],
  ["(kind, n) VALUES ('x', NULL)", false],
  ["(kind, n) VALUES ('x', 0.6)", false],
  ["(kind) VALUES ('x')", true],
  ["(kind, n) VALUES (lower('X'), 1 + 1)", false],
];
const CHECKED =
  "CREATE TABLE t (kind TEXT CHECK (kind IN ('x', 'y')), n INT DEFAULT 0 CHECK (n > 0), CHECK (kind <> 'y' OR n IS NOT NULL))";

test.each(ROWS)('a migration inserts %s', async (row, fails) => {
  expect(await found(send(CHECKED, `INSERT INTO t ${row}`), 'postgres', ['will-fail'])).toEqual(
    matching(fails ? /breaks CHECK/ : undefined),
  );
});

describeOn('postgres', 'checks', (server) => {
  test('refuse the rows that the table says', async () => {
    const { connection } = await server.open();
    await connection.query(CHECKED);
    for (const [row, fails] of ROWS) {
      expect(await connection.query(`INSERT INTO t ${row}`).then(() => 'stored', String)).toMatch(
        fails ? /check constraint/ : 'stored',
      );
    }
  });

  test('refuse where the table says', async () => {
    const { connection } = await server.open();
    for (const [type, check, , value, expected] of CHECKS) {
      await connection.query(`DROP TABLE IF EXISTS t; ${checked(type, check)}`);
      const outcome = await connection.query(`INSERT INTO t VALUES (1, ${value})`).then(() => 'stored', String);
      expect(outcome).toMatch(expected ? /check constraint/ : 'stored');
    }
  });
});

test.each<[TestDialect, RegExp?]>([['postgres', /allows 'X'/], ['mysql']])(
  'letter case in a check on %s',
  async (dialect, expected) => {
    const files = {
      ...send(checked('VARCHAR(9)', "a IN ('x')")),
      ...model([KEY, "a: { type: DataTypes.STRING(9), validate: { isIn: [['X']] } },"]),
    };
    expect(await found(files, dialect)).toEqual(matching(expected));
  },
);

test('a pending check refuses a value of the deployed model', async () => {
  const kinds = (list: string) => model([KEY, `a: { type: DataTypes.STRING(9), validate: { isIn: [[${list}]] } },`]);
  const before = { ...send(checked('VARCHAR(9)', "a <> ''")), ...kinds("'x', 'y'") };
  const pending = { 'migrations/2-t.js': send("ALTER TABLE t ADD CHECK (a IN ('x')) NOT VALID")['migrations/1-t.js'] };
  const { findings } = await scanFiles({ ...before, ...pending, ...kinds("'x'") }, { dialect: 'postgres', before });
  expect(findings.filter(({ rule }) => rule === 'breaks-deployed-code')).toMatchObject([
    { severity: 'critical', message: expect.stringContaining("now refuses 'y'") },
  ]);
});

describe.each(['postgres', 'mysql', 'sqlite'] as const)('a model on a view, on %s', (dialect) => {
  const view = (outputs: string) =>
    send('CREATE TABLE t (id INT PRIMARY KEY, a INT, b INT)', `CREATE VIEW v AS SELECT ${outputs} FROM t`);
  const onView = model(['a: { type: DataTypes.INTEGER, allowNull: false, unique: true },'], '', 'v');

  test.each<[string, RegExp?]>([
    ['*'],
    ['id, count(*) OVER () AS a'],
    ['id, b', /^critical: item reads a, but the view v has no such column/],
    ['a', /^high: item reads id, which Sequelize adds/],
  ])('SELECT %s', async (outputs, expected) => {
    expect(await found({ ...view(outputs), ...onView }, dialect, ['drift', 'models', 'indexes', 'integrity'])).toEqual(
      matching(expected),
    );
  });

  test('a query names a column that it lacks', async () => {
    const query = {
      'src/list.js':
        "const db = require('../models');\nexports.list = () => db.item.findAll({ order: [['b', 'ASC']] });\n",
    };
    expect(await found({ ...view('id, a'), ...onView, ...query }, dialect)).toEqual(matching(/A query names v\.b/));
  });
});
