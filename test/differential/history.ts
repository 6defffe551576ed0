/** Writes a random history, runs it on a real database, and holds guardian's replay of the same files against it. */
import { isDeepStrictEqual } from 'node:util';
import { runInThisContext } from 'node:vm';
import { Sequelize } from 'sequelize';
import { defaultProfile } from '../../src/dialect/profile.js';
import { describeSchema, type SchemaDescription } from '../../src/schema/describe.js';
import type { Schema } from '../../src/schema/model.js';
import type { LiveCatalog } from '../support/catalog/builder.js';
import type { TestDatabase, TestDialect } from '../support/servers.js';
import { CALLS, createTable } from './calls.js';
import { Random } from './random.js';
import { replayFiles } from './replay.js';
import { STATEMENTS } from './statements.js';
import { World } from './world.js';

const MIGRATIONS = 14;
/** An insert can also break a CHECK or a foreign key, which depends on rows and is no claim of the schema's. */
const NEEDS_ROWS =
  /violates (check|foreign key) constraint|CONSTRAINT `.*` failed|Check constraint '.*' is violated|child row|(CHECK|FOREIGN KEY) constraint failed/;

function nextCall(world: World) {
  const { random, dialect } = world;
  if (world.tables.length < 2) return createTable(world);
  if (random.chance(0.5)) return random.pick(CALLS)(world, world.table());
  return `sequelize.query(${JSON.stringify(random.pick(STATEMENTS[dialect])(world, world.table()))})`;
}

/** The error is caught, so that both sides go on from whatever a failed call leaves behind. */
function sourceOf(call: string) {
  return `module.exports = { async up(queryInterface, Sequelize) { try { await queryInterface.${call}; } catch (error) { return error; } } };`;
}

async function runForReal(source: string, database: TestDatabase) {
  const module = { exports: undefined };
  runInThisContext(`(module) => { ${source} }`)(module);
  const error = await module.exports.up(database.queryInterface, Sequelize);
  return error && { code: error.parent?.code, message: error.parent?.message ?? error.message };
}

const KEYS_OFF = {
  postgres: 'SET session_replication_role = replica',
  mysql: 'SET foreign_key_checks = 0',
  mariadb: 'SET foreign_key_checks = 0',
  sqlite: 'PRAGMA foreign_keys = OFF',
};

async function emptyTables(world: World, { connection }: TestDatabase) {
  await connection.query(KEYS_OFF[world.dialect]);
  for (const table of world.tables) await connection.query(`DELETE FROM ${world.quote(table)}`);
}

/** One line for each fact, with the names that the server chose and the order of the columns. */
function factsOf({ tables }: SchemaDescription, enums: Record<string, readonly string[]>, views: string[]) {
  const lines = Object.entries(tables).flatMap(([table, { columns, primaryKey, indexes, foreignKeys }]) => [
    `${table}: columns ${Object.keys(columns)}`,
    `${table}: primary key ${primaryKey}`,
    ...Object.entries(columns).map(([name, column]) => {
      const hasDefault = !/^NULL(::.*)?$/.test(column.default ?? 'NULL');
      return `${table}.${name}: ${column.type} ${column.values ?? ''} nullable=${column.nullable} default=${hasDefault}`;
    }),
    ...indexes.map(({ name, columns: parts, unique }) => `${table}: index ${name} (${parts}) unique=${unique}`),
    ...foreignKeys.map(
      (key) => `${table}: key ${key.name} (${key.columns}) ${key.table} (${key.references}) ${key.onDelete}`,
    ),
  ]);
  return [
    ...lines,
    ...Object.entries(enums).map(([name, values]) => `enum ${name}: ${values}`),
    ...views.map((name) => `view ${name}`),
  ].sort();
}

function viewsOf({ definitions }: LiveCatalog) {
  return definitions.filter(({ kind }) => kind === 'view').map(({ name }) => name);
}

function realFacts(catalog: LiveCatalog) {
  return factsOf(catalog, catalog.enums, viewsOf(catalog));
}

function predictedFacts(schema: Schema, dialect: TestDialect) {
  const enums = Object.fromEntries(schema.enums.values().map(({ name, values }) => [name, values]));
  return factsOf(describeSchema(schema, defaultProfile(dialect)), enums, schema.views.keys());
}

/** Far cheaper than a new database for each history. */
async function clear({ dialect, catalog, quote, tables }: World, { connection }: TestDatabase) {
  if (dialect === 'postgres') return connection.query('DROP SCHEMA public CASCADE; CREATE SCHEMA public');
  await connection.query(KEYS_OFF[dialect]);
  for (const name of viewsOf(catalog)) await connection.query(`DROP VIEW ${quote(name)}`);
  for (const name of tables) await connection.query(`DROP TABLE ${quote(name)}`);
}

/** What an empty database does with the history of this seed. It is left empty. */
export async function recordHistory(seed: number, dialect: TestDialect, database: TestDatabase) {
  const world = new World(dialect, new Random(seed));
  const steps = [];
  while (steps.length < MIGRATIONS) {
    const call = nextCall(world);
    const error = await runForReal(sourceOf(call), database);
    const writesRows = /^(bulk|sequelize.query\("(INSERT|UPDATE))/.test(call);
    if (!writesRows) world.observe(await database.catalog());
    else if (!error) await emptyTables(world, database);
    steps.push({ call, error, facts: realFacts(world.catalog) });
  }
  await clear(world, database);
  return { seed, dialect, steps };
}

/** Gives the first disagreement, if there is one, and counts of what was compared. */
export async function compareHistory(
  { seed, dialect, steps }: Awaited<ReturnType<typeof recordHistory>>,
  version?: string,
) {
  const { migrations } = await replayFiles(
    steps.map(({ call }) => sourceOf(call)),
    dialect,
    version,
  );
  const counts = { migrations: steps.length, failures: steps.filter(({ error }) => error).length, sameCode: 0 };
  for (const [position, { call, error, facts }] of steps.entries()) {
    const { up, after } = migrations[position];
    const predicted = up.operations.find(({ failure }) => failure)?.failure.error;
    const expected = predictedFacts(after, dialect);
    if (error && predicted && (error.code === undefined || error.code === predicted.code)) counts.sameCode++;
    const sameFate = !error === !predicted || (error && NEEDS_ROWS.test(error.message));
    if (sameFate && isDeepStrictEqual(facts, expected) && up.unread.length === 0) continue;
    const disagreement = {
      seed,
      call,
      database: error?.message,
      guardian: predicted?.message ?? up.unread[0]?.why,
      onlyInDatabase: facts.filter((fact) => !expected.includes(fact)),
      onlyInGuardian: expected.filter((fact) => !facts.includes(fact)),
      earlier: steps.slice(0, position).map((step) => `${step.error ? 'failed' : 'ran'}: ${step.call}`),
    };
    return { ...counts, disagreement };
  }
  return counts;
}
