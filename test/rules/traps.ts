// Runs one `up` on a small schema: through guardian, and on a real server.
import { Sequelize } from 'sequelize';
import { migrationFile } from '../../src/generate/examples/migrations.js';
import type { Dialect } from '../../src/support/database.js';
import { scanFiles } from '../support/scan.js';
import type { TestDatabase, TestServer } from '../support/servers.js';
import { codeOf } from './store.js';

const START = `
const id = { type: T.INTEGER, primaryKey: true, autoIncrement: true, allowNull: false };
await q.createTable('teams', { id, code: { type: T.STRING(8), unique: true }, city: T.STRING });
await q.createTable('players', {
  id,
  name: { type: T.STRING(40), allowNull: false },
  goals: { type: T.INTEGER, allowNull: false, defaultValue: 0 },
  foot: { type: T.ENUM('left', 'right') },
  teamId: { type: T.INTEGER, allowNull: false, references: { model: 'teams', key: 'id' } },
});`;

/** Bodies are written with `q` for the query interface, `T` for Sequelize and `sql(…)` for a raw query. */
function expand(body: string): string {
  return body
    .replace(/\bq\./g, 'queryInterface.')
    .replace(/\bT\./g, 'Sequelize.')
    .replace(/\bsql\(/g, 'queryInterface.sequelize.query(');
}

/** One body is the migration under test; of several, the last is. */
export type Bodies = string | readonly string[];

export async function findingsOf(
  dialect: Dialect,
  bodies: Bodies,
  more: Record<string, string> = {},
  dbVersion?: string,
) {
  const files = [START, bodies]
    .flat()
    .map((body, position) => [`migrations/0${position}0-step.js`, migrationFile([expand(body)])]);
  const { findings } = await scanFiles({ ...Object.fromEntries(files), ...more }, { dialect, dbVersion });
  return findings.filter(({ category }) => ['will-fail', 'ignored', 'coverage'].includes(category));
}

/** The cases for a server. MySQL shares MariaDB's. */
export function casesFor<Case extends readonly unknown[]>(dialect: Dialect, cases: readonly Case[]): Case[] {
  return cases.filter(([own]) => own === dialect || (own === 'mariadb' && dialect === 'mysql'));
}

const AsyncFunction = (async () => {}).constructor as FunctionConstructor;

const postgresDatabases = new WeakMap<TestServer, TestDatabase>();

/** PostgreSQL is slow to create a database, so one is emptied and used again. */
async function emptyDatabase(server: TestServer): Promise<TestDatabase> {
  const database = postgresDatabases.get(server) ?? (await server.open());
  if (database.address.dialect !== 'postgres') return database;
  postgresDatabases.set(server, database);
  await database.sequelize.query('DROP SCHEMA IF EXISTS public, cup CASCADE; CREATE SCHEMA public');
  return { ...database, close: async () => {} };
}

/** The error with which the real database refuses the bodies, if it does. */
export async function errorOn(server: TestServer, bodies: Bodies): Promise<string | undefined> {
  const { queryInterface, close } = await emptyDatabase(server);
  const run = (body: string) =>
    new AsyncFunction('queryInterface', 'Sequelize', expand(body))(queryInterface, Sequelize);
  await run(START);
  try {
    for (const body of [bodies].flat()) await run(body);
    return undefined;
  } catch (error) {
    return String(error);
  } finally {
    await close();
  }
}

/** The code of a finding's fix, in place of the last body. */
export function withFix(bodies: Bodies, fix: string): string[] {
  return [...[bodies].flat().slice(0, -1), codeOf(fix)];
}
