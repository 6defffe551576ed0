import type { ServerAddress } from '../../live/address.js';
import type { Connection } from '../../live/connection.js';
import type { Client, Grants } from '../client.js';
import { VARIABLES } from '../stated-settings.js';
import { readCatalog, TABLES } from './catalog.js';
import { FOLDERS, mariadbPrograms, mysqlPrograms } from './programs.js';

/** The names of scratch databases, as GRANT takes them. */
export const SCRATCH_PATTERN = '`guardian\\_scratch\\_%`';

const DATABASES = 'SELECT schema_name AS name FROM information_schema.schemata';

async function accountOf({ query, server }: Connection, user?: string): Promise<string> {
  const [row] = await query<{ account: string }>('SELECT CURRENT_USER() AS account');
  const [, own = '', host = '%'] = /^(.*)@(.*)$/s.exec(row?.account ?? '') ?? [];
  return [user ?? own, host].map(server.quote.string).join('@');
}

async function grants(connection: Connection): Promise<Grants> {
  const account = await accountOf(connection);
  const database = connection.server.quote.name((connection.address as ServerAddress).database);
  return {
    toSeeSessions: `GRANT PROCESS ON *.* TO ${account}`,
    toRead: () => `GRANT SELECT ON ${database}.* TO ${account}`,
  };
}

async function endSessions({ query, server }: Connection, database: string): Promise<void> {
  const sessions = await query<{ id: number }>(
    `SELECT id AS id FROM information_schema.processlist WHERE db = ${server.quote.string(database)} AND id <> CONNECTION_ID()`,
  );
  // A session may end by itself in between.
  for (const { id } of sessions) await query(`KILL ${Number(id)}`).catch(() => undefined);
}

export function mysqlClient(dialect: 'mysql' | 'mariadb'): Client {
  const mariadb = dialect === 'mariadb';
  const [own, standIn] = mariadb ? [mariadbPrograms, mysqlPrograms] : [mysqlPrograms, mariadbPrograms];
  return {
    driver: 'mysql2',
    readAsText: ['decimal'],
    version: 'VERSION()',
    // Unlike a SELECT, it passes over a variable that a later version lacks.
    settings: `SHOW VARIABLES WHERE Variable_name IN ('${Object.values(VARIABLES).join("', '")}')`,
    readCatalog,
    hidesTables: true,
    hasDefiners: true,
    guard: (sql, limitMs) => ({
      begin: 'START TRANSACTION READ ONLY',
      statement: mariadb
        ? `SET STATEMENT max_statement_time = ${limitMs / 1000}, lock_wait_timeout = ${Math.ceil(limitMs / 1000)} FOR ${sql}`
        : sql.replace(/^\s*SELECT\b/i, `SELECT /*+ MAX_EXECUTION_TIME(${Math.ceil(limitMs)}) */`),
    }),
    script: {
      openers: String.raw`(?<comment>--\s|#)`,
      ends: { "'": /\\.|(')/gs, '"': /\\.|(")/gs, '`': /(`)/g },
      delimiter: /^\s*DELIMITER\s+(\S+)/i,
    },
    host: {
      port: 3306,
      modeWithAuthority: 'verify-ca',
      hasTlsOnSockets: true,
      installCommand: `sudo apt-get install ${mariadb ? 'mariadb' : 'default-mysql'}-server (macOS: brew install ${dialect})`,
      refusesRoot: false,
      folders: () => FOLDERS,
      programs: (find) => own(find) ?? standIn(find),
      grants,
      toCreateScratch: ({ server }, user) => `GRANT ALL ON ${SCRATCH_PATTERN}.* TO ${server.quote.string(user)}`,
      claim: (name) => `SELECT GET_LOCK('${name}', 0)`,
      unclaimed:
        "SELECT schema_name AS name FROM information_schema.schemata WHERE schema_name LIKE 'guardian%' AND IS_USED_LOCK(schema_name) IS NULL",
      endSessions,
      busySessions: `SELECT state LIKE 'Waiting for%lock' AS waits FROM information_schema.processlist
        WHERE db = DATABASE() AND command <> 'Sleep' AND id <> CONNECTION_ID()`,
      openTransactions: {
        list: `SELECT p.id AS session, p.user AS user, IF(p.command = 'Sleep', 'idle in transaction', 'active') AS state,
            TIMESTAMPDIFF(SECOND, t.trx_started, CONVERT_TZ(NOW(), @@session.time_zone, 'SYSTEM')) AS seconds
          FROM information_schema.innodb_trx t JOIN information_schema.processlist p ON p.id = t.trx_mysql_thread_id
          WHERE p.id <> CONNECTION_ID() AND (p.db IS NULL OR p.db = DATABASE())`,
        // Only innodb_trx refuses a user without PROCESS, and in a join the server may never get to it.
        view: `SELECT COUNT(*) >= 0 AS sees, CONCAT(@@read_only) NOT IN ('0', 'OFF') AS replica, 1 AS tracks FROM information_schema.innodb_trx`,
        end: 'KILL SESSION',
      },
      namespaces: { schema: DATABASES, database: DATABASES },
      tableSizes: TABLES,
      accountOf,
    },
  };
}
