import type { Grants } from '../dialect/client.js';
import { isDenied } from '../dialect/denied.js';
import type { Connection } from '../live/connection.js';
import type { NotChecked, OpenTransaction } from './report.js';

/** Their statements are not read, as those may hold secrets. */
const TRANSACTIONS = {
  postgres: `SELECT pid AS session, usename AS user, state, EXTRACT(EPOCH FROM now() - xact_start) AS seconds
    FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid() AND backend_type = 'client backend'`,
  mysql: `SELECT p.id AS session, p.user AS user, IF(p.command = 'Sleep', 'idle in transaction', 'active') AS state,
      TIMESTAMPDIFF(SECOND, t.trx_started, CONVERT_TZ(NOW(), @@session.time_zone, 'SYSTEM')) AS seconds
    FROM information_schema.innodb_trx t JOIN information_schema.processlist p ON p.id = t.trx_mysql_thread_id
    WHERE p.id <> CONNECTION_ID() AND (p.db IS NULL OR p.db = DATABASE())`,
};

const VIEW = {
  postgres: `SELECT pg_has_role('pg_read_all_stats', 'usage') AS sees, pg_is_in_recovery() AS replica,
    current_setting('track_activities')::boolean AS tracks`,
  // Only innodb_trx refuses a user without PROCESS, and in a join the server may never get to it.
  mysql: `SELECT COUNT(*) >= 0 AS sees, CONCAT(@@read_only) NOT IN ('0', 'OFF') AS replica, 1 AS tracks FROM information_schema.innodb_trx`,
};

type View = Partial<Record<'sees' | 'replica' | 'tracks', boolean | number>>;

function obstacleIn({ sees, replica, tracks }: View, grants: Grants): Omit<NotChecked, 'what'> | undefined {
  if (!sees) return { reason: 'this user cannot see other sessions', grant: grants.toSeeSessions };
  if (replica) return { reason: 'this server is read-only, and the ones that matter are on the primary' };
  return tracks ? undefined : { reason: 'the server has track_activities off' };
}

/** The transactions that have been open for `seconds` or more, or why they cannot be seen. */
export async function readLongTransactions(
  { dialect, query }: Connection,
  seconds: number,
  grants: Grants,
): Promise<OpenTransaction[] | NotChecked> {
  if (dialect === 'sqlite') return [];
  const family = dialect === 'postgres' ? dialect : 'mysql';
  const [view = {}] = await query<View>(VIEW[family]).catch((error: unknown) => {
    if (isDenied(error)) return [];
    throw error;
  });
  const obstacle = obstacleIn(view, grants);
  if (obstacle) return { what: 'Long-running transactions', ...obstacle };
  return (await query<OpenTransaction>(TRANSACTIONS[family]))
    .filter((row) => row.seconds !== null && Number(row.seconds) >= seconds)
    .map((row) => ({ ...row, seconds: Math.floor(Number(row.seconds)) }))
    .sort((a, b) => b.seconds - a.seconds);
}
