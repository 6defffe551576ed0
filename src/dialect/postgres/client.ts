import type { Connection } from '../../live/connection.js';
import { messageOf } from '../../support/errors.js';
import type { Client, Definition, Grants, Script } from '../client.js';
import { definitionsIn, TABLE_SIZES } from './catalog.js';
import { debianFolders, postgresPrograms } from './programs.js';

export const STANDARD_SCRIPT: Script = {
  openers: String.raw`(?<comment>--)|\b[Ee]'|(?<![\w$])\$(?:[A-Za-z_]\w*)?\$`,
  ends: { "'": /(')/g, '"': /(")/g, '`': /(`)/g, "E'": /\\.|''|(')/gs },
};

async function grants({ query, server: { quote } }: Connection): Promise<Grants> {
  // A pooler may log in under another name than the URL's.
  const [row] = await query<{ name: string }>('SELECT current_user AS name');
  const role = quote.name(row!.name);
  return {
    toSeeSessions: `GRANT pg_read_all_stats TO ${role}`,
    toRead(table, refusal) {
      if (/row-level security/.test(messageOf(refusal))) return `ALTER ROLE ${role} BYPASSRLS`;
      const usage = table.includes('.') ? `GRANT USAGE ON SCHEMA ${quote.name(table.split('.')[0]!)} TO ${role}; ` : '';
      return `${usage}GRANT SELECT ON ${quote.table(table)} TO ${role}`;
    },
  };
}

export const POSTGRES_CLIENT: Client = {
  driver: 'pg',
  readAsText: ['numeric', 'bigint'],
  version: "current_setting('server_version')",
  readCatalog: ({ query, server }, scope) => query<Definition>(definitionsIn(scope, server.quote)),
  searchPath: (schemas, database) => `${database ? `ALTER DATABASE ${database} ` : ''}SET search_path TO ${schemas}`,
  reset: 'RESET ALL',
  // A policy that hides rows must give an error, not a count that is too low.
  guard: (statement, limitMs) => ({
    begin: `BEGIN READ ONLY; SET LOCAL statement_timeout = ${Math.ceil(limitMs)}; SET LOCAL row_security = off`,
    statement,
  }),
  script: { ...STANDARD_SCRIPT, isSentWhole: true },
  host: {
    port: 5432,
    modeWithAuthority: 'verify-full',
    hasTlsOnSockets: false,
    installCommand: 'sudo apt-get install postgresql (macOS: brew install postgresql)',
    refusesRoot: true,
    folders: debianFolders,
    programs: postgresPrograms,
    grants,
    toCreateScratch: ({ server }, user) => `ALTER ROLE ${server.quote.name(user)} CREATEDB`,
    // Advisory locks are per database, so the session's name serves.
    claim: (name) => `SET application_name = '${name}'`,
    unclaimed:
      'SELECT datname AS name FROM pg_database WHERE NOT EXISTS (SELECT FROM pg_stat_activity WHERE application_name = pg_database.datname)',
    endSessions: ({ query, server }, database) =>
      query(
        `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = ${server.quote.string(database)} AND usename = current_user AND pid <> pg_backend_pid()`,
      ),
    busySessions: `SELECT (wait_event_type = 'Lock')::int AS waits FROM pg_stat_activity
      WHERE datname = current_database() AND state = 'active' AND backend_type = 'client backend' AND pid <> pg_backend_pid()`,
    openTransactions: {
      list: `SELECT pid AS session, usename AS user, state, EXTRACT(EPOCH FROM now() - xact_start) AS seconds
        FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid() AND backend_type = 'client backend'`,
      view: `SELECT pg_has_role('pg_read_all_stats', 'usage') AS sees, pg_is_in_recovery() AS replica,
        current_setting('track_activities')::boolean AS tracks`,
      end: 'SELECT pg_terminate_backend(SESSION)',
    },
    namespaces: {
      schema: 'SELECT nspname AS name FROM pg_namespace',
      database: 'SELECT datname AS name FROM pg_database',
    },
    tableSizes: TABLE_SIZES,
  },
};
