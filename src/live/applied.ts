import { quoteIdentifier, quoteTable } from '../support/database.js';
import type { Connection } from './connection.js';

const NO_SUCH_TABLE = /^(42P01|3F000|ER_NO_SUCH_TABLE)\b|no such table/;

/** The migrations that the runner has recorded, or undefined when its table does not exist. */
export async function readApplied(connection: Connection, metaTable: string): Promise<string[] | undefined> {
  const { dialect } = connection;
  try {
    const sql = `SELECT ${quoteIdentifier(dialect, 'name')} FROM ${quoteTable(dialect, metaTable)}`;
    return (await connection.query<{ name: string }>(sql)).map(({ name }) => name);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (NO_SUCH_TABLE.test(`${code} ${message}`)) return undefined;
    throw error;
  }
}
