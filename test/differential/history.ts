/** Writes a random history, runs it on a real database, and holds guardian's replay of the same files against it. */
import { isDeepStrictEqual } from 'node:util';
import { runInThisContext } from 'node:vm';
import { Sequelize } from 'sequelize';
import { defaultProfile, profileOf } from '../../src/dialect/profile.js';
import { hasReached } from '../../src/support/database.js';
import type { TestDatabase, TestDialect } from '../support/servers.js';
import { CALLS, createTable } from './calls.js';
import { predictedFacts, realFacts, viewsOf, withoutDisplayWidth } from './facts.js';
import { KEPT, LEFT_OUT } from './left-out.js';
import { ROW_CHANGES } from './mysql/rows.js';
import * as mysql from './mysql/statements.js';
import { factOf, predictedAround, readAround } from './postgres-facts.js';
import * as postgres from './postgres.js';
import { Random } from './random.js';
import { replayFiles } from './replay.js';
import { STATEMENTS } from './statements.js';
import { World } from './world.js';

/** A history is about tables, or about what stands around PostgreSQL's. */
export type Topic = 'tables' | 'dependents';

const CALLS_PER_HISTORY = { tables: 14, dependents: 24 };
const WRITES_ROWS = /^(bulk|sequelize.query\("(INSERT|REPLACE|UPDATE|DELETE))/;
const REFUSES_ALGORITHM = /^ER_(ALTER_OPERATION_NOT_SUPPORTED|UNKNOWN_ALTER_ALGORITHM|INNODB_FT_LIMIT)/;

const query = (sql: string) => `sequelize.query(${JSON.stringify(sql)})`;

const MYSQL_STATEMENTS = [
  ...Array(12).fill(mysql.alterTable),
  ...[mysql.createTable, mysql.createIndex],
  ...Array(4).fill((world: World, table: string) => world.random.pick(ROW_CHANGES)(world, table)),
];

/** One call, or the same with several algorithms. */
function nextCalls(world: World): string[] {
  const { random, dialect } = world;
  const isMysqlsOwn = dialect === 'mysql' && random.chance(0.65);
  if (world.tables.length < 2) return [isMysqlsOwn ? query(mysql.createTable(world)) : createTable(world)];
  if (!isMysqlsOwn && random.chance(0.5)) return [random.pick(CALLS)(world, world.table())];
  const sql = random.pick(isMysqlsOwn ? MYSQL_STATEMENTS : STATEMENTS[dialect])(world, world.table());
  return (dialect === 'mysql' && sql.startsWith('ALTER') ? mysql.withAlgorithms(world, sql) : [sql]).map(query);
}

function nextAround(world: World, count: number): string[] {
  const { random, tables } = world;
  if (tables.length < 2) return [query(postgres.createTable(world))];
  const table = world.table();
  const isGeneral = !table.includes('.') && random.chance(0.15);
  const own = random.chance(count < 10 ? 0.9 : 0.25) ? postgres.CREATIONS : postgres.CHANGES;
  return [query(random.pick(isGeneral ? STATEMENTS.postgres : own)(world, table))];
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
  // Without IGNORE, MySQL refuses any write to a table whose CHECK compares a date with something that is none.
  const verb = world.dialect === 'mysql' ? 'DELETE IGNORE' : 'DELETE';
  for (const table of world.tables) await connection.query(`${verb} FROM ${world.quote(table)}`);
}

/** Far cheaper than a new database for each history. */
async function clear(world: World, { connection }: TestDatabase) {
  const { dialect, catalog, quote, tables } = world;
  if (dialect === 'postgres') {
    return connection.query(
      `DROP SCHEMA ${world.list(['public', ...world.named('schema')])} CASCADE; CREATE SCHEMA public`,
    );
  }
  await connection.query(KEYS_OFF[dialect]);
  for (const name of viewsOf(catalog)) await connection.query(`DROP VIEW ${quote(name)}`);
  for (const name of tables) await connection.query(`DROP TABLE ${quote(name)}`);
}

/** A test server may have another character set than the one that its version is installed with. */
export async function useInstalledCharset({ connection }: TestDatabase) {
  const encoding = connection.server.types.encodings?.of();
  if (encoding) await connection.query(`ALTER DATABASE CHARACTER SET ${encoding.charset}`);
}

/** What an empty database does with the history of this seed. It is left empty. */
export async function recordHistory(
  seed: number,
  dialect: TestDialect,
  database: TestDatabase,
  topic: Topic = 'tables',
) {
  const world = new World(dialect, new Random(seed));
  const steps = [];
  let facts: string[] = [];
  for (let count = 0; count < CALLS_PER_HISTORY[topic]; count++) {
    for (const call of topic === 'tables' ? nextCalls(world) : nextAround(world, count)) {
      const error = await runForReal(sourceOf(call), database);
      const writesRows = WRITES_ROWS.test(call);
      // Reading the catalog is the dearest part, and a text that MySQL 8 or PostgreSQL refuses leaves nothing behind.
      const isAtomic = dialect === 'postgres' || hasReached(database.connection.server, { mysql: '8' });
      const isUndone = error && isAtomic && call.startsWith('sequelize.query');
      if (!writesRows && !isUndone) {
        world.observe(await database.catalog(), topic === 'tables' ? [] : await readAround(database.connection));
        facts = [...(await realFacts(world.catalog, database.connection)), ...world.around.map(factOf).sort()];
      }
      if (writesRows && !error) await emptyTables(world, database);
      steps.push({ call, error, facts });
      if (!REFUSES_ALGORITHM.test(error?.code ?? '')) break;
    }
  }
  await clear(world, database);
  return { seed, dialect, topic, steps };
}

/** Gives the first disagreement, if there is one, and counts of what was compared. */
export async function compareHistory(
  { seed, dialect, topic, steps }: Awaited<ReturnType<typeof recordHistory>>,
  version?: string,
) {
  const { migrations } = await replayFiles(
    steps.map(({ call }) => sourceOf(call)),
    dialect,
    version,
  );
  const database = version ? profileOf({ dialect, version }) : defaultProfile(dialect);
  const counts = { migrations: 0, failures: 0, sameCode: 0, leftOut: [] as string[] };
  for (const [position, { call, error, facts: listed }] of steps.entries()) {
    const facts = dialect === 'mysql' ? listed.map(withoutDisplayWidth) : listed;
    const { up, after } = migrations[position];
    const predicted = up.operations.find(({ failure }) => failure)?.failure.error;
    const around = topic === 'tables' ? [] : predictedAround(after, database);
    const expected = [...predictedFacts(after, database), ...around.map(factOf).sort()];
    counts.migrations++;
    if (error) counts.failures++;
    if (error && predicted && (error.code === undefined || error.code === predicted.code)) counts.sameCode++;
    const sameSchema = isDeepStrictEqual(facts, expected);
    const excuses = predicted ? KEPT : LEFT_OUT;
    const excuse =
      error &&
      Object.keys(excuses).find((why) => excuses[why]({ call, error, schema: up.before, version: database.version }));
    if (excuse) counts.leftOut.push(excuse);
    // After anything but a change of rows the two schemas may differ, so nothing later can be compared.
    if (excuse && !WRITES_ROWS.test(call)) return counts;
    if ((excuse || !error === !predicted) && sameSchema && up.unread.length === 0) continue;
    const disagreement = {
      seed,
      call,
      database: error && `${error.code} ${error.message}`,
      guardian: predicted?.message ?? up.unread[0]?.why,
      onlyInDatabase: facts.filter((fact) => !expected.includes(fact)),
      onlyInGuardian: expected.filter((fact) => !facts.includes(fact)),
      earlier: steps.slice(0, position).map((step) => `${step.error ? 'failed' : 'ran'}: ${step.call}`),
    };
    return { ...counts, disagreement };
  }
  return counts;
}
