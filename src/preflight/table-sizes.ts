import { TABLES as MYSQL_TABLES } from '../live/catalog/mysql.js';
import { IS_OWN_TABLE, RELATIONS, TABLE_KEY } from '../live/catalog/postgres.js';
import type { Connection } from '../live/connection.js';
import { countRows } from '../live/row-counts.js';
import type { OpenTransaction, TableSize } from './report.js';

const POSTGRES_TABLES = `SELECT ${TABLE_KEY} AS name, c.reltuples AS estimate,
    (c.relpages + COALESCE((SELECT SUM(x.relpages) FROM pg_index i JOIN pg_class x ON x.oid = i.indexrelid WHERE i.indrelid = c.oid), 0))
      * current_setting('block_size')::bigint AS bytes
  FROM ${RELATIONS} WHERE ${IS_OWN_TABLE}`;

/** Past this many times the large-table limit, an exact count would only load the server. */
const CERTAINLY_LARGE = 10;

type SizeRow = { name: string; estimate: number | string | null; bytes: number | string | null };

async function readStatistics({ dialect, query }: Connection): Promise<Map<string, SizeRow>> {
  if (dialect === 'sqlite') return new Map();
  const rows = await query<SizeRow>(dialect === 'postgres' ? POSTGRES_TABLES : MYSQL_TABLES);
  return new Map(rows.map((row) => [row.name, row]));
}

/** A table that can be neither counted nor estimated is left out. */
export async function readSizes(
  connection: Connection,
  tables: readonly string[],
  largeTableRows: number,
  onTable: (name: string) => void,
): Promise<TableSize[]> {
  const known = await readStatistics(connection);
  const sizes: TableSize[] = [];
  for (const name of tables) {
    onTable(name);
    const estimate = Math.round(Number(known.get(name)?.estimate ?? 0));
    const counts =
      estimate > largeTableRows * CERTAINLY_LARGE
        ? undefined
        : await countRows(connection, [name]).catch(() => undefined);
    const rows = counts?.get(name) ?? (estimate > 0 ? estimate : undefined);
    if (rows !== undefined) {
      sizes.push({ name, rows, exact: counts !== undefined, bytes: Number(known.get(name)?.bytes) || undefined });
    }
  }
  return sizes;
}

/** Their statements are not read, as those may hold secrets. */
const TRANSACTIONS = {
  postgres: `SELECT pid AS session, usename AS user, state, EXTRACT(EPOCH FROM now() - xact_start) AS seconds
    FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid() AND backend_type = 'client backend'`,
  mysql: `SELECT p.id AS session, p.user AS user, IF(p.command = 'Sleep', 'idle in transaction', 'active') AS state,
      TIMESTAMPDIFF(SECOND, t.trx_started, CONVERT_TZ(NOW(), @@session.time_zone, 'SYSTEM')) AS seconds
    FROM information_schema.innodb_trx t JOIN information_schema.processlist p ON p.id = t.trx_mysql_thread_id
    WHERE p.id <> CONNECTION_ID() AND (p.db IS NULL OR p.db = DATABASE())`,
};

/** Null when this user may not see other sessions. */
export async function readLongTransactions(
  { dialect, query }: Connection,
  seconds: number,
): Promise<OpenTransaction[] | null> {
  if (dialect === 'sqlite') return [];
  if (dialect === 'postgres') {
    const [rights] = await query<{ sees: boolean }>("SELECT pg_has_role('pg_read_all_stats', 'usage') AS sees");
    if (!rights?.sees) return null;
  }
  try {
    const rows = await query<OpenTransaction>(TRANSACTIONS[dialect === 'postgres' ? 'postgres' : 'mysql']);
    return rows
      .filter((row) => row.seconds !== null && Number(row.seconds) >= seconds)
      .map((row) => ({ ...row, seconds: Math.floor(Number(row.seconds)) }))
      .sort((a, b) => b.seconds - a.seconds);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ER_SPECIFIC_ACCESS_DENIED_ERROR') return null;
    throw error;
  }
}
