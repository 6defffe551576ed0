import { quoteIdentifier, quoteString, quoteTable } from '../support/database.js';
import { messageOf } from '../support/errors.js';
import type { Connection } from './connection.js';

/** The server refused a statement for want of a right. */
export function isDenied(error: unknown): boolean {
  return /^(42501|ER_(TABLE|COLUMN|DB|PROC|SPECIFIC_)ACCESS_DENIED_ERROR)$/.test(
    (error as { code?: string } | undefined)?.code ?? '',
  );
}

/** The statements with which an administrator gives the connected user what it lacks. */
export interface Grants {
  readonly toSeeSessions: string;
  toRead(table: string, refusal?: unknown): string;
}

/** MySQL's name for the connected account, or for another user from the same hosts. */
export async function mysqlAccount({ query, dialect }: Connection, user?: string): Promise<string> {
  const [row] = await query<{ account: string }>('SELECT CURRENT_USER() AS account');
  const [, own = '', host = '%'] = /^(.*)@(.*)$/s.exec(row?.account ?? '') ?? [];
  return [user ?? own, host].map((part) => quoteString(dialect, part)).join('@');
}

export async function grantsFor(connection: Connection): Promise<Grants> {
  const { address, dialect, query } = connection;
  if (address.dialect === 'sqlite') return { toSeeSessions: '', toRead: () => '' };
  if (dialect !== 'postgres') {
    const account = await mysqlAccount(connection);
    return {
      toSeeSessions: `GRANT PROCESS ON *.* TO ${account}`,
      toRead: () => `GRANT SELECT ON ${quoteIdentifier(dialect, address.database)}.* TO ${account}`,
    };
  }
  // A pooler may log in under another name than the URL's.
  const [row] = await query<{ name: string }>('SELECT current_user AS name');
  const role = quoteIdentifier(dialect, row?.name ?? address.user);
  return {
    toSeeSessions: `GRANT pg_read_all_stats TO ${role}`,
    toRead(table, refusal) {
      if (/row-level security/.test(messageOf(refusal))) return `ALTER ROLE ${role} BYPASSRLS`;
      const schema = table.includes('.') && quoteIdentifier(dialect, table.split('.')[0]!);
      const usage = schema ? `GRANT USAGE ON SCHEMA ${schema} TO ${role}; ` : '';
      return `${usage}GRANT SELECT ON ${quoteTable(dialect, table)} TO ${role}`;
    },
  };
}
