import { type Content, sql } from '../../support/blocks.js';
import { type Database, isAtLeast } from '../../support/database.js';
import type { BackupNames, InContainer, Operations, Tools } from '../operations.js';

function tools(mariadb: boolean, { file, restored }: BackupNames, inContainer?: InContainer): Tools {
  const client = mariadb ? 'mariadb' : 'mysql';
  const dump = mariadb ? 'mariadb-dump' : 'mysqldump';
  // With GTIDs, a dump would otherwise need RELOAD, and load only into a server that has run nothing.
  const flags = `--single-transaction --routines --hex-blob --no-tablespaces${mariadb ? '' : ' --set-gtid-purged=OFF'}`;
  const variable = (name: string) => (mariadb ? `"\${MARIADB_${name}:-$MYSQL_${name}}"` : `"$MYSQL_${name}"`);
  const { password, login, name } = inContainer
    ? { password: variable('ROOT_PASSWORD'), login: '-u root', name: variable('DATABASE') }
    : { password: '"$DB_PASSWORD"', login: '-h "$DB_HOST" -P "$DB_PORT" -u "$DB_USER"', name: '"$DB_NAME"' };
  const run = (program: string, rest: string, interactive?: boolean) =>
    (inContainer ?? String)(`MYSQL_PWD=${password} ${program} ${login} ${rest}`, interactive);
  return {
    needs:
      'Set `DATABASE_URL` to the URL of the database, and `DB_HOST`, `DB_PORT`, `DB_USER`, `DB_PASSWORD` and `DB_NAME` to its parts.',
    console: run(client, name, true),
    batch: inContainer ? `${run(client, `-D ${name} "$@"`)} sh` : run(client, `-D ${name}`),
    plainly: '-N -B -r',
    backup: `${run(dump, `${flags} ${name}`)} > ${file}`,
    restore: [run(client, `-e "CREATE DATABASE ${restored}"`), `${run(client, restored)} < ${file}`],
  };
}

function waits(database: Database): Content {
  if (database.dialect === 'mysql' && isAtLeast(database, '8')) {
    return [
      sql(`SELECT l.object_name, l.lock_type, l.lock_status, t.processlist_id, t.processlist_time
FROM performance_schema.metadata_locks l
JOIN performance_schema.threads t ON t.thread_id = l.owner_thread_id
WHERE l.object_schema = DATABASE() ORDER BY l.object_name, l.lock_status`),
      sql(`SELECT waiting_pid, wait_age, locked_table, waiting_query, blocking_pid, blocking_query
FROM sys.innodb_lock_waits`),
    ];
  }
  return [
    sql(`SELECT id, time AS seconds, state, LEFT(info, 80) AS query
FROM information_schema.processlist WHERE state LIKE 'Waiting for%lock' ORDER BY time DESC`),
    sql(`SELECT waiting.trx_mysql_thread_id AS id, LEFT(waiting.trx_query, 80) AS query,
       blocker.trx_mysql_thread_id AS blocked_by, blocker.trx_started AS blocker_started
FROM information_schema.innodb_lock_waits w
JOIN information_schema.innodb_trx waiting ON waiting.trx_id = w.requesting_trx_id
JOIN information_schema.innodb_trx blocker ON blocker.trx_id = w.blocking_trx_id`),
  ];
}

export function mysqlOperations(database: Database): Operations {
  return {
    tools: (backup, inContainer) => tools(database.dialect === 'mariadb', backup, inContainer),
    tenants: { select: 'DB_NAME=$tenant', containerVariables: ['MYSQL_DATABASE', 'MARIADB_DATABASE'] },
    explain: 'EXPLAIN',
    connections: `SELECT command, state, COUNT(*) AS sessions, MAX(time) AS longest_seconds, @@max_connections AS \`limit\`
FROM information_schema.processlist GROUP BY command, state ORDER BY sessions DESC`,
    lockWaits: [
      'Waits for a table, then waits for rows:',
      waits(database),
      'A wait for a table is most often caused by the oldest open transaction:',
      sql(`SELECT trx_mysql_thread_id AS id, trx_started, trx_state, LEFT(trx_query, 80) AS query
FROM information_schema.innodb_trx ORDER BY trx_started LIMIT 10`),
      'If the migration waits and the application queues behind it, stop the migration with `KILL QUERY id`, or its blocker with `KILL id`.',
    ],
    slowQueries: [
      sql("SHOW GLOBAL VARIABLES WHERE Variable_name IN ('slow_query_log', 'slow_query_log_file', 'long_query_time')"),
      'Look in that file for statements on the changed tables. This counter rises with each slow one, even when the log is off:',
      sql("SHOW GLOBAL STATUS LIKE 'Slow_queries'"),
    ],
  };
}
