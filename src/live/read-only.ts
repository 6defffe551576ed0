import type { Dialect } from '../support/database.js';
import type { Connection } from './connection.js';

interface Guarded {
  readonly begin: string;
  readonly statement: string;
}

function guarded(server: Dialect, sql: string, limitMs: number): Guarded {
  const milliseconds = Math.ceil(limitMs);
  const seconds = Math.ceil(limitMs / 1000);
  if (server === 'postgres') {
    // A policy that hides rows must give an error, not a count that is too low.
    const begin = `BEGIN READ ONLY; SET LOCAL statement_timeout = ${milliseconds}; SET LOCAL row_security = off`;
    return { begin, statement: sql };
  }
  const statement =
    server === 'mariadb'
      ? `SET STATEMENT max_statement_time = ${limitMs / 1000}, lock_wait_timeout = ${seconds} FOR ${sql}`
      : sql.replace(/^\s*SELECT\b/i, `SELECT /*+ MAX_EXECUTION_TIME(${milliseconds}) */`);
  return { begin: 'START TRANSACTION READ ONLY', statement };
}

/**
 * Runs each statement in a read-only transaction of its own, with a time limit that ends with it. Nothing is set on the
 * session, because a pooler hands that on to the application, and no lock or snapshot outlasts its statement.
 */
export function readOnly(connection: Connection, server: Dialect, limitMs: number): Connection {
  return {
    ...connection,
    async query<Row>(sql: string) {
      const { begin, statement } = guarded(server, sql, limitMs);
      try {
        await connection.query(begin);
        return await connection.query<Row>(statement);
      } finally {
        // It fails only on a lost connection, whose transaction the server ends.
        await connection.query('ROLLBACK').catch(() => undefined);
      }
    },
  };
}
