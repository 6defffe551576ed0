import { sql } from '../../support/blocks.js';
import { type Database, isAtLeast } from '../../support/database.js';
import type { BackupNames, InContainer, Operations, TenantTools, Tools } from '../operations.js';

function tools({ file, restored }: BackupNames, inContainer?: InContainer): Tools {
  const run = inContainer ?? String;
  const target = inContainer
    ? '-U "${POSTGRES_USER:-postgres}" -d "${POSTGRES_DB:-${POSTGRES_USER:-postgres}}"'
    : '-d "$DATABASE_URL"';
  const batch = `psql -X ${target} -v ON_ERROR_STOP=1`;
  return {
    needs:
      "Set `DATABASE_URL` to the URL of the database. It must not be a pooler's: `pg_dump` changes its session, which a pooler would hand on to the application.",
    console: run(`psql ${target}`, true),
    batch: inContainer ? `${run(`${batch} "$@"`)} sh` : batch,
    plainly: `-At -F "$(printf '\\t')"`,
    backup: `${run(`pg_dump ${target}`)} > ${file}`,
    restore: [
      run(`psql ${target} -c "CREATE DATABASE ${restored}"`),
      `${run(`psql ${target} -v ON_ERROR_STOP=1 -c "\\connect ${restored}" -f -`)} < ${file}`,
    ],
  };
}

const TENANTS: TenantTools = {
  select: `DATABASE_URL=$(node -p 'u = new URL(process.argv[1]); u.pathname = encodeURIComponent(process.argv[2]); u.href' "$DATABASE_URL" "$tenant")`,
  containerVariables: ['POSTGRES_DB'],
  variable: {
    name: (name) => `:"${name}"`,
    string: (name) => `:'${name}'`,
    option: (name, value) => `-v ${name}=${value}`,
  },
};

export function postgresOperations(database: Database): Operations {
  const progress = `SELECT relid::regclass AS "table", phase, blocks_done, blocks_total, tuples_done, tuples_total
FROM pg_stat_progress_create_index`;
  return {
    tools,
    tenants: TENANTS,
    explain: 'EXPLAIN',
    connections: `SELECT state, count(*) AS sessions, max(now() - xact_start) AS oldest_transaction,
       current_setting('max_connections') AS "limit"
FROM pg_stat_activity WHERE datname = current_database() GROUP BY state`,
    lockWaits: [
      sql(`SELECT waiting.pid, now() - waiting.query_start AS waited, left(waiting.query, 80) AS query,
       blocker.pid AS blocked_by, blocker.state, left(blocker.query, 80) AS blocking_query
FROM pg_stat_activity waiting
JOIN pg_stat_activity blocker ON blocker.pid = ANY (pg_blocking_pids(waiting.pid))
ORDER BY waited DESC`),
      'If the migration waits and the application queues behind it, stop the migration with `SELECT pg_cancel_backend(pid)`, or its blocker with `SELECT pg_terminate_backend(pid)`.',
    ],
    indexBuilds: isAtLeast(database, '12') ? progress : undefined,
    invalidIndexes: 'SELECT indexrelid::regclass AS invalid_index FROM pg_index WHERE NOT indisvalid',
    slowQueries: [
      sql(
        "SELECT name, setting FROM pg_settings WHERE name IN ('log_min_duration_statement', 'log_destination', 'log_directory')",
      ),
      "Statements slower than `log_min_duration_statement` milliseconds are in the server's log; -1 means that none are logged. Those that are slow right now:",
      sql(`SELECT pid, now() - query_start AS running, left(query, 120) AS query
FROM pg_stat_activity WHERE state = 'active' AND query_start < now() - interval '1 second' ORDER BY running DESC`),
    ],
  };
}
