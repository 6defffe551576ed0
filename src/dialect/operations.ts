import type { Content } from '../support/blocks.js';
import type { Database } from '../support/database.js';
import { mysqlOperations } from './mysql/operations.js';
import { postgresOperations } from './postgres/operations.js';

/** Runs a command in the database's container. `interactive` gives it a terminal. */
export type InContainer = (command: string, interactive?: boolean) => string;

/** The database's own programs. Credentials stay in the environment: the shell's, or the container's. */
export interface Tools {
  /** What has to be set first, in prose. */
  readonly needs: string;
  readonly console: string;
  /** Runs the SQL on its standard input, and stops at an error. Options may follow. */
  readonly batch: string;
  /** The options for rows alone, with tabs between the values. */
  readonly plainly: string;
  readonly backup: string;
  /** Loads the backup into a new database. */
  readonly restore: readonly string[];
}

/** The names in a backup's commands, as shell code. */
export interface BackupNames {
  readonly file: string;
  readonly restored: string;
}

/** How the tools reach the tenant that `$tenant` names. */
export interface TenantTools {
  /** Shell code after which they use its database. */
  readonly select: string;
  /** The variables that name the database in a container. */
  readonly containerVariables: readonly string[];
  /** The client's own variables, which it quotes itself. */
  readonly variable?: Record<'name' | 'string', (name: string) => string> & {
    option(name: string, value: string): string;
  };
}

/** What the person who deploys runs, to back up the server and to watch it. */
export interface Operations {
  tools(backup: BackupNames, inContainer?: InContainer): Tools;
  readonly tenants?: TenantTools;
  /** What shows how a query is planned. */
  readonly explain: string;
  /** A query that counts the sessions. Absent where there is no server. */
  readonly connections?: string;
  readonly lockWaits: Content;
  /** A query for the progress of index builds. */
  readonly indexBuilds?: string;
  /** A query for the indexes that a failed concurrent build has left. */
  readonly invalidIndexes?: string;
  readonly slowQueries: Content;
}

const SQLITE: Operations = {
  tools: ({ file, restored }) => ({
    needs: 'Set `DB_FILE` to the path of the database file, and `DATABASE_URL` to `sqlite:$DB_FILE`.',
    console: 'sqlite3 "$DB_FILE"',
    batch: 'sqlite3 -bail "$DB_FILE"',
    plainly: '-tabs',
    backup: `sqlite3 "$DB_FILE" .dump > ${file}`,
    restore: [`sqlite3 ${restored} < ${file}`],
  }),
  explain: 'EXPLAIN QUERY PLAN',
  lockWaits:
    "SQLite has one lock for the whole file, and no view of who waits for it. Watch the application's log for `SQLITE_BUSY`.",
  slowQueries: "SQLite keeps none. Sequelize's `benchmark: true` logs the time of each query.",
};

/** Not a part of the profile, as only the runbook needs it. */
export function operationsOf(database: Database): Operations {
  if (database.dialect === 'sqlite') return SQLITE;
  return database.dialect === 'postgres' ? postgresOperations(database) : mysqlOperations(database);
}
