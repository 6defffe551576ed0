import { temporaryProject } from '../support/cli.js';
import { migration } from '../support/deploy.js';
import type { TestDatabase } from '../support/servers.js';

/** A project whose first migration is these statements, which are also run on the database and recorded. */
export async function deployed(
  { connection, queryInterface }: TestDatabase,
  statements: readonly string[],
  later: Record<string, string>,
) {
  await queryInterface.createTable('SequelizeMeta', { name: 'VARCHAR(255)' });
  await queryInterface.bulkInsert('SequelizeMeta', [{ name: '001-base.js' }]);
  for (const statement of statements) await connection.query(statement);
  const base = migration(statements.map((statement) => `await sql(${JSON.stringify(statement)});`).join('\n'), '');
  const files = Object.entries(later).map(([name, up]) => [`migrations/${name}`, migration(up, '')]);
  return temporaryProject({ 'migrations/001-base.js': base, ...Object.fromEntries(files) });
}

export const counts = ({ checks }) =>
  checks.map(({ kind, columns, count, exact }) => `${kind} ${columns} ${count}${exact ? '' : '?'}`);
export const fails = (work) => work.then(() => false, Boolean);
export const TEAMS = 'CREATE TABLE teams (id integer PRIMARY KEY)';
