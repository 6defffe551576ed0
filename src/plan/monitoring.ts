import { type Database, isAtLeast } from '../support/database.js';
import { type Block, sql, type Task, text } from './runbook.js';

const CLIMBING_COUNT = 'A count that climbs towards the limit means that queries are queueing.';

function postgresTasks(database: Database, buildsIndex: boolean): Task[] {
  const progress = sql(`SELECT relid::regclass AS "table", phase, blocks_done, blocks_total, tuples_done, tuples_total
FROM pg_stat_progress_create_index`);
  return [
    {
      title: 'Watch the connections',
      blocks: [
        text(CLIMBING_COUNT),
        sql(`SELECT state, count(*) AS sessions, max(now() - xact_start) AS oldest_transaction,
       current_setting('max_connections') AS "limit"
FROM pg_stat_activity WHERE datname = current_database() GROUP BY state`),
      ],
    },
    {
      title: 'Watch the lock waits',
      blocks: [
        sql(`SELECT waiting.pid, now() - waiting.query_start AS waited, left(waiting.query, 80) AS query,
       blocker.pid AS blocked_by, blocker.state, left(blocker.query, 80) AS blocking_query
FROM pg_stat_activity waiting
JOIN pg_stat_activity blocker ON blocker.pid = ANY (pg_blocking_pids(waiting.pid))
ORDER BY waited DESC`),
        text(
          'If the migration waits and the application queues behind it, stop the migration with `SELECT pg_cancel_backend(pid)`, or its blocker with `SELECT pg_terminate_backend(pid)`.',
        ),
      ],
    },
    ...(buildsIndex && isAtLeast(database, '12') ? [{ title: 'Watch the index builds', blocks: [progress] }] : []),
  ];
}

function mysqlLockWaits(database: Database): Block[] {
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

function mysqlTasks(database: Database): Task[] {
  return [
    {
      title: 'Watch the connections',
      blocks: [
        text(CLIMBING_COUNT),
        sql(`SELECT command, state, COUNT(*) AS sessions, MAX(time) AS longest_seconds, @@max_connections AS \`limit\`
FROM information_schema.processlist GROUP BY command, state ORDER BY sessions DESC`),
      ],
    },
    {
      title: 'Watch the lock waits',
      blocks: [
        text('Waits for a table, then waits for rows:'),
        ...mysqlLockWaits(database),
        text('A wait for a table is most often caused by the oldest open transaction:'),
        sql(`SELECT trx_mysql_thread_id AS id, trx_started, trx_state, LEFT(trx_query, 80) AS query
FROM information_schema.innodb_trx ORDER BY trx_started LIMIT 10`),
        text(
          'If the migration waits and the application queues behind it, stop the migration with `KILL QUERY id`, or its blocker with `KILL id`.',
        ),
      ],
    },
  ];
}

export function monitoringTasks(database: Database, buildsIndex: boolean): Task[] {
  if (database.dialect === 'postgres') return postgresTasks(database, buildsIndex);
  if (database.dialect !== 'sqlite') return mysqlTasks(database);
  const advice =
    "SQLite has one lock for the whole file, and no view of who waits for it. Watch the application's log for `SQLITE_BUSY`.";
  return [{ title: 'Watch for lock waits', blocks: [text(advice)] }];
}

export function slowQueryTask({ dialect }: Database): Task {
  const title = 'Read the slow-query log';
  if (dialect === 'sqlite') {
    return { title, blocks: [text("SQLite keeps none. Sequelize's `benchmark: true` logs the time of each query.")] };
  }
  if (dialect === 'postgres') {
    return {
      title,
      blocks: [
        sql(
          "SELECT name, setting FROM pg_settings WHERE name IN ('log_min_duration_statement', 'log_destination', 'log_directory')",
        ),
        text(
          "Statements slower than `log_min_duration_statement` milliseconds are in the server's log; -1 means that none are logged. Those that are slow right now:",
        ),
        sql(`SELECT pid, now() - query_start AS running, left(query, 120) AS query
FROM pg_stat_activity WHERE state = 'active' AND query_start < now() - interval '1 second' ORDER BY running DESC`),
      ],
    };
  }
  return {
    title,
    blocks: [
      sql("SHOW GLOBAL VARIABLES WHERE Variable_name IN ('slow_query_log', 'slow_query_log_file', 'long_query_time')"),
      text(
        'Look in that file for statements on the changed tables. This counter rises with each slow one, even when the log is off:',
      ),
      sql("SHOW GLOBAL STATUS LIKE 'Slow_queries'"),
    ],
  };
}
