// Takes the code from each finding's fix, scans it, runs it on a real database that has rows, and reads the schema that it leaves.
import { createRequire } from 'node:module';
import path from 'node:path';
import { Sequelize } from 'sequelize';
import { expect, test } from 'vitest';
import { RULES } from '../../rules/index.js';
import { type Dialect, isMysqlFamily } from '../../src/support/database.js';
import { temporaryProject } from '../support/cli.js';
import { scanFiles } from '../support/scan.js';
import { describeOn, TEST_DIALECTS, type TestDatabase } from '../support/servers.js';
import { ADD_KEY, DOWN_FIXES, RELEASES, UNDONE, UP_FIXES } from './fix-scenarios.js';
import { FAULTY_CALLS, OWN_EFFECTS, withFixApplied } from './mended-calls.js';
import { codeOf, findingsIn, history, type Migration, MIGRATION_CATEGORIES, ROWS } from './store.js';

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

function migrationsOf(contents: Record<string, string>) {
  const root = temporaryProject({ ...contents, 'package.json': '{}' });
  const files = Object.keys(contents).filter((file) => file.startsWith('migrations/'));
  return files.sort().map((file) => load(path.join(root, file)));
}

/** Builds the store, fills it, and returns the migrations after it. */
async function openStore({ queryInterface, sequelize }: TestDatabase, migrations: readonly Migration[]) {
  const [store, ...rest] = migrationsOf(history(migrations));
  await store.up(queryInterface, Sequelize);
  for (const sql of ROWS) await sequelize.query(sql);
  return rest;
}

/** One line for each fact of the real schema. The names of indexes and constraints are the writer's own choice. */
async function factsOf({ catalog }: TestDatabase): Promise<string[]> {
  const { tables, definitions } = await catalog();
  const facts = Object.entries(tables).flatMap(([table, { columns, primaryKey, indexes, foreignKeys }]) => [
    ...Object.entries(columns).map(([name, column]) => `${table}.${name} ${JSON.stringify(column)}`),
    `${table}: primary key (${primaryKey})`,
    ...indexes.map((index) => `${table}: ${index.unique ? 'unique' : 'index'} (${index.columns})`),
    ...foreignKeys.map(({ name: _name, ...key }) => `${table}: key ${JSON.stringify(key)}`),
  ]);
  return [...facts, ...definitions.map(({ kind, table, text }) => `${table}: ${kind} ${text}`)].sort();
}

for (const dialect of TEST_DIALECTS) {
  const applies = ({ on }: { on: string }) => on.split(' ').includes(dialect);

  const runsHere = (project: { dialect: Dialect }) =>
    project.dialect === dialect || (isMysqlFamily(project.dialect) && isMysqlFamily(dialect));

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
        const stages = code.split(/^(?=\/\/ Migration \d)/m);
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
      for (const migration of await openStore(database, code.split(/^(?=\/\/ Migration \d)/m))) {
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

    test.each(FAULTY_CALLS.filter(runsHere))('the mended call of $name has its effect', async (faulty) => {
      // MariaDB runs what is written for a MySQL project, as most that use it call it MySQL.
      const judged =
        dialect === 'mysql' ? { dialect, dbVersion: server.database.version } : { dialect: faulty.dialect };
      const mended = await withFixApplied({ ...faulty, ...judged });
      const { findings, coverage } = await scanFiles(mended, judged);
      // The change that the author meant may still take a lock, or depend on the rows.
      const raised = findings.filter(
        ({ severity, category }) =>
          severity === 'critical' || (severity === 'high' && /^(will-fail|ignored|async)$/.test(category)),
      );
      expect(raised.filter(({ category }) => category !== 'rollback').map(({ message }) => message)).toEqual([]);
      expect(coverage.fullyRead).toBe(coverage.migrations);

      const database = await server.open();
      const migrations = migrationsOf(mended);
      for (const migration of migrations) {
        const rows = migration === migrations.at(-1) ? (faulty.rows?.split(/;\s*$/m) ?? []) : [];
        for (const sql of rows.filter((text) => text.trim())) await database.sequelize.query(sql);
        await migration.up(database.queryInterface, Sequelize);
      }
      const facts = await factsOf(database);
      if (faulty.name in OWN_EFFECTS) expect(facts).toContainEqual(expect.stringMatching(OWN_EFFECTS[faulty.name]));
      else expect(facts).toEqual(await schemaOf(faulty.good));
      await database.close();
    });

    const examples = RULES.filter(
      ({ example, category }) =>
        Object.keys({ ...example.files, ...example.good }).some((file) => file.startsWith('migrations/')) &&
        category !== 'coverage' &&
        MIGRATION_CATEGORIES.includes(category) &&
        runsHere(example),
    );
    test.each(examples)('the good example of $id runs', async ({ example }) => {
      expect(await schemaOf({ ...example.files, ...example.good })).not.toEqual([]);
    });
  });
}
