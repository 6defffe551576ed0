// Takes the code from each finding's fix, scans it, runs it on a real database that has rows, and reads the schema that it leaves.
import { createRequire } from 'node:module';
import path from 'node:path';
import { DataTypes, Sequelize } from 'sequelize';
import { describe, expect, test } from 'vitest';
import { RULES } from '../../rules/index.js';
import { isMysqlFamily } from '../../src/support/database.js';
import { isForServer } from '../support/cases.js';
import { temporaryProject } from '../support/cli.js';
import { countRows, fillTables } from '../support/rows.js';
import { scanFiles } from '../support/scan.js';
import { describeOn, TEST_DIALECTS, type TestDatabase } from '../support/servers.js';
import { ADD_KEY, DOWN_FIXES, RELEASES, UNDONE, UP_FIXES } from './fix-scenarios.js';
import { EXAMPLES, type Fault, FAULTY_CALLS, withFixPasted } from './paste.js';
import { codeOf, findingsIn, history, type Migration, phasesOf, ROWS } from './store.js';
import { TREATMENTS } from './treatments.js';

const load = createRequire(import.meta.url);

/** Beginnings of migrations that lack the usual parameters, each with what holds its data types. */
const OWN_NAMES = [
  ['module.exports = { async up(queryInterface, DataTypes)', 'DataTypes'],
  ['module.exports = { async up(db, { DataTypes })', 'DataTypes'],
  ['module.exports = { async up(queryInterface)', 'queryInterface.sequelize.Sequelize'],
  [`const { DataTypes } = require('sequelize'); module.exports = { async up(queryInterface)`, 'DataTypes'],
];

const USER = `module.exports = (sequelize, DataTypes) =>
  sequelize.define('User', { name: { type: DataTypes.STRING(100), allowNull: false } }, { tableName: 'users', timestamps: false });`;

function modulesOf(contents: Record<string, string>, wanted: (file: string) => boolean) {
  const root = temporaryProject({ ...contents, 'package.json': '{}' });
  return Object.keys(contents)
    .filter(wanted)
    .sort()
    .map((file) => load(path.join(root, file)));
}

const migrationsOf = (contents: Record<string, string>) =>
  modulesOf(contents, (file) => file.startsWith('migrations/'));

const modelsOf = (contents: Record<string, string>) =>
  modulesOf(contents, (file) => file.startsWith('models/') && contents[file].startsWith('module.exports = (sequelize'));

/** Builds the store, fills it, and returns the migrations after it. */
async function openStore({ queryInterface, sequelize }: TestDatabase, migrations: readonly Migration[]) {
  const [store, ...rest] = migrationsOf(history(migrations));
  await store.up(queryInterface, Sequelize);
  for (const sql of ROWS) await sequelize.query(sql);
  return rest;
}

/** One line for each fact of the real schema. The names of indexes and constraints are the writer's own choice. */
async function factsOf({ catalog, address }: TestDatabase): Promise<string[]> {
  const { tables, definitions } = await catalog();
  const facts = Object.entries(tables).flatMap(([table, { columns, primaryKey, indexes, foreignKeys }]) => [
    ...Object.entries(columns).map(([name, column]) => `${table}.${name} ${JSON.stringify(column)}`),
    `${table}: primary key (${primaryKey})`,
    ...indexes.map((index) => `${table}: ${index.unique ? 'unique' : 'index'} (${index.columns})`),
    ...foreignKeys.map(({ name: _name, ...key }) => `${table}: key ${JSON.stringify(key)}`),
  ]);
  // MySQL writes the database's name into a view.
  const own = (text: string) => ('database' in address ? text.replaceAll(address.database, '') : text);
  return [...facts, ...definitions.map(({ kind, table, text }) => `${table}: ${kind} ${own(text)}`)].sort();
}

// The examples of a tenant history take their schema from here. test/tenants runs such steps for two tenants.
process.env.TENANT_SCHEMA = 'public';

const hasCode = (code: string) => /\bawait /.test(code);

/** Each example in its own dialect, and in MySQL and PostgreSQL too where its rule gives code there. */
const examples: Fault[] = [];
for (const example of EXAMPLES) {
  examples.push(example);
  for (const dialect of ['mysql', 'postgres'] as const) {
    if (dialect === example.dialect || example.paste === 'prose') continue;
    const { findings } = await scanFiles(example.bad, { dialect, before: example.before });
    if (!findings.some(({ rule, fix }) => rule === example.rule && hasCode(codeOf(fix)))) continue;
    // What is sound in the example's own dialect may not be in this one.
    const meant = await scanFiles(example.good, { dialect, before: example.before });
    const known = [...findings, ...meant.findings].map(({ rule }) => rule);
    examples.push({ ...example, dialect, known });
  }
}

/** Pastes the fix, and expects a clean scan. */
async function follow(fault: Fault): Promise<Record<string, string>> {
  const { rule, paste, dialect, dbVersion, rows, afterRelease, known = [] } = fault;
  const { mended, code } = await withFixPasted(fault);
  expect(hasCode(code), `the fix has code, unless it is prose: ${code}`).toBe(paste !== 'prose');
  const before = afterRelease ? fault.good : fault.before;
  const { findings, coverage } = await scanFiles(mended, { dialect, dbVersion, before });
  // In a case, the change that the author meant may still take a lock or depend on the rows, and `down` stays as it was.
  const counts = ({ severity, category }) =>
    rows === undefined ||
    (severity === 'critical' ? category !== 'rollback' : /^(will-fail|ignored|async)$/.test(category));
  const raised = findings.filter(
    (finding) => finding.severity !== 'medium' && counts(finding) && !known.includes(finding.rule),
  );
  const left = findings.filter((finding) => finding.rule === rule && !fault.stays);
  expect(
    [...raised, ...left].map((finding) => `${finding.rule}: ${finding.message}`),
    code,
  ).toEqual([]);
  expect(coverage.fullyRead).toBe(coverage.migrations);
  return mended;
}

test('every rule says in treatments.ts how its fix is followed', () => {
  expect(Object.keys(TREATMENTS).sort()).toEqual(RULES.map(({ id }) => id).sort());
});

describe('with no server', () => {
  test.each([
    ['default-not-stored', `await qi.addColumn('users', 'token', { type: T.UUID, defaultValue: T.UUIDV4 });`],
    ['default-not-stored', `await qi.addColumn('users', 'notes', { type: T.TEXT, defaultValue: 'none' });`],
    ['unique-on-existing-rows', `await qi.addIndex('users', ['phone'], { unique: true });`],
  ])('the fix of %s uses nothing that MySQL 5.7 lacks: %s', async (rule, up) => {
    const scan = (body: string) => findingsIn('mysql', [body], { dbVersion: '5.7' });
    const code = codeOf((await scan(up)).find((finding) => finding.rule === rule)!.fix);
    expect(code).toMatch(/await /);
    expect((await scan(code)).filter(({ severity }) => severity !== 'medium')).toEqual([]);
  });

  test.each(examples)('following $name for $dialect leaves a clean scan', async (example) => {
    await follow(example);
  });
});

for (const dialect of TEST_DIALECTS) {
  const applies = ({ on }: { on: string }) => on.split(' ').includes(dialect);

  // MariaDB runs the calls that are mended for a MySQL project, as most that use it call it MySQL.
  const runsHere = (fault: Fault) =>
    isForServer(fault, dialect) && (fault.dialect === dialect || fault.paste === 'call');

  describeOn(dialect, 'suggested fixes', (server) => {
    const scan = (migrations: readonly Migration[]) =>
      findingsIn(dialect, migrations, { dbVersion: server.database?.version });

    async function fixOf(rule: string, migrations: readonly Migration[]) {
      const file = Object.keys(history(migrations)).at(-1);
      const finding = (await scan(migrations)).find((each) => each.rule === rule && each.file === file);
      expect(finding && codeOf(finding.fix), `${rule} gives code`).toMatch(/await /);
      return codeOf(finding!.fix);
    }

    async function seriousIn(migrations: readonly Migration[], from: number) {
      const files = Object.keys(history(migrations)).slice(from + 1);
      return (await scan(migrations))
        .filter(({ severity, file }) => severity !== 'medium' && files.includes(file))
        .map(({ rule, category, message }) => ({ rule, category, message }));
    }

    /** The schema that a project's migrations give an empty database. */
    async function schemaOf(contents: Record<string, string>) {
      const database = await server.open();
      for (const migration of migrationsOf(contents)) await migration.up(database.queryInterface, Sequelize);
      const facts = await factsOf(database);
      await database.close();
      return facts;
    }

    test.each(UP_FIXES.filter(applies))(
      '$rule: $up',
      async ({ rule, earlier = [], up, meant = up, around = String, still = [], probe }) => {
        const code = await fixOf(rule, [...earlier, up]);
        const stages = phasesOf(code);
        const mended = [...earlier, around(stages[0]), ...stages.slice(1)];
        const raised = await seriousIn(mended, earlier.length);
        expect(
          raised.filter((finding) => !still.includes(finding.rule)),
          code,
        ).toEqual([]);

        const database = await server.open();
        const query = (sql: string) => database.sequelize.query(sql, { type: 'SELECT' });
        const migrations = await openStore(database, mended);
        for (const [position, migration] of migrations.entries()) {
          const lookFirst = position === earlier.length && /^\/\/ Find them: (.*)$/m.exec(code);
          if (lookFirst) expect(await query(lookFirst[1])).toBeInstanceOf(Array);
          await migration.up(database.queryInterface, Sequelize);
        }
        if (probe) expect(await query(probe), probe).not.toEqual([]);
        expect(await factsOf(database), code).toEqual(await schemaOf(history([...earlier, meant])));
        await database.close();
      },
    );

    test.runIf(isMysqlFamily(dialect))('a key that is refused leaves the checks on for the pool', async () => {
      const { earlier, up } = ADD_KEY;
      const code = await fixOf('blocking-validation', [earlier, up]);
      const database = await server.open();
      const [cleanUp, addKey] = await openStore(database, [earlier, code]);
      for (const migration of [cleanUp, addKey]) await migration.up(database.queryInterface, Sequelize);
      await expect(addKey.up(database.queryInterface, Sequelize)).rejects.toThrow(/duplicate/i);
      const read = () => database.sequelize.query('SELECT @@foreign_key_checks + 0 AS checks', { type: 'SELECT' });
      const rows = (await Promise.all([read(), read(), read(), read(), read()])).flat();
      expect(rows).toEqual(Array(5).fill({ checks: 1 }));
      await database.close();
    });

    test.each(OWN_NAMES)('a fix runs in %s', async (opening, types) => {
      const file = 'migrations/20240901000000-add-city.js';
      const project = (body: string) => ({ ...history([]), [file]: `${opening} {\n${body}\n} };` });
      const given = /up\((\w+)/.exec(opening)![1];
      const faulty = `await ${given}.addColumn('users', 'seen', { type: ${given}.sequelize.Sequelize.DATE, default: ${given}.sequelize.literal('NULL') });`;
      const { findings } = await scanFiles(project(faulty), { dialect });
      const code = codeOf(findings.find(({ rule }) => rule === 'ignored-option')!.fix);
      expect(code).toContain(`type: ${types}.DATE, defaultValue: ${given}.sequelize.literal(`);
      const runnable = project(code);
      runnable[file] = runnable[file].replace("'sequelize'", () => JSON.stringify(load.resolve('sequelize')));
      expect(await schemaOf(runnable)).toContainEqual(expect.stringMatching(/^users\.seen /));
    });

    test.runIf(dialect !== 'sqlite').each(RELEASES)('breaks-deployed-code: $up', async ({ up, probe }) => {
      const files = { 'models/user.js': USER };
      const findings = await findingsIn(dialect, [up], { files, before: { ...history([]), ...files } });
      const code = codeOf(findings.find(({ rule }) => rule === 'breaks-deployed-code')!.fix);
      const database = await server.open();
      for (const migration of await openStore(database, phasesOf(code))) {
        await migration.up(database.queryInterface, Sequelize);
      }
      if (probe) expect(await database.sequelize.query(probe, { type: 'SELECT' })).not.toEqual([]);
      expect(await factsOf(database), code).toEqual(await schemaOf(history([up])));
      await database.close();
    });

    const undone = UNDONE.map(({ up, ...rest }) => ({ ...rest, rule: 'missing-down', up, down: '', keep: false }));
    test.each([...DOWN_FIXES, ...undone].filter(applies))(
      '$rule: $up',
      async ({ rule, earlier = [], up, down, keep }) => {
        const code = await fixOf(rule, [...earlier, [up, down]]);
        const mended = [...earlier, [up, keep ? down + code : code] as const];
        const raised = await seriousIn(mended, earlier.length);
        expect(
          raised.filter(({ category }) => category === 'rollback' || category === 'async'),
          code,
        ).toEqual([]);

        const database = await server.open();
        const migrations = await openStore(database, mended);
        const last = migrations.pop();
        for (const migration of migrations) await migration.up(database.queryInterface, Sequelize);
        const before = await database.catalog();
        await last.up(database.queryInterface, Sequelize);
        await last.down(database.queryInterface, Sequelize);
        expect(await database.catalog(), code).toEqual(before);
        await last.up(database.queryInterface, Sequelize);
        await database.close();
      },
    );

    test.each([...examples, ...FAULTY_CALLS].filter(runsHere))('following $name has its effect', async (fault) => {
      const { paste, leaves = 'good', removes, probe, rows } = fault;
      const mended = await follow({ ...fault, dbVersion: dialect === 'mysql' ? server.database.version : undefined });
      const database = await server.open();
      const { queryInterface, sequelize } = database;
      const migrations = migrationsOf(mended);
      const last = migrations.pop();
      const filled = new Set<string>();
      for (const migration of migrations) {
        await migration.up(queryInterface, Sequelize);
        if (rows === undefined) await fillTables(database, filled);
      }
      for (const sql of rows?.split(/;\s*$/m).filter((text) => text.trim()) ?? []) await sequelize.query(sql);
      if (paste === 'down') {
        const before = [await database.catalog(), await countRows(database)];
        await last.up(queryInterface, Sequelize);
        await last.down(queryInterface, Sequelize);
        expect([await database.catalog(), await countRows(database)]).toEqual(before);
      }
      await last?.up(queryInterface, Sequelize);

      const facts = await factsOf(database);
      if (removes) {
        const removed = (await schemaOf(fault.bad)).filter((fact) => !facts.includes(fact));
        expect(removed).toEqual([expect.stringMatching(removes)]);
      } else if (leaves instanceof RegExp) expect(facts).toContainEqual(expect.stringMatching(leaves));
      else if (paste !== 'prose') expect(facts).toEqual(await schemaOf(fault[leaves]));
      if (probe) expect(await sequelize.query(probe, { type: 'SELECT' }), probe).not.toEqual([]);
      for (const [table, count] of Object.entries(await countRows(database))) {
        if (filled.has(table) && !fault.deletesRows) expect(count, `the rows of ${table}`).toBeGreaterThanOrEqual(3);
      }
      const models = modelsOf(mended).map((define) => define(sequelize, DataTypes));
      // With no migration, the tables are those of `sync()`.
      if (!last) await sequelize.sync();
      for (const model of models) await model.findAll();
      await database.close();
    });
  });
}
