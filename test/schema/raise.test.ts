import { expect, test } from 'vitest';
import { describeOn } from '../support/servers.js';
import { simulate } from './support.js';

const block = (body: string) => [`DO $$ BEGIN ${body}; END $$`];

/** The statements that run a block, and the code and message of the error that leaves it. */
type Block = [statements: string[], code?: string, message?: string];

const signals = (run: (body: string) => string[]): Block[] => [
  [run("SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'late'"), 'ER_SIGNAL_EXCEPTION', 'late'],
  [run("SIGNAL SQLSTATE VALUE '45000'"), 'ER_SIGNAL_EXCEPTION', 'Unhandled user-defined exception condition'],
  [run("SIGNAL SQLSTATE '01000' SET MESSAGE_TEXT = 'only a warning'")],
];

const BLOCKS: Record<'postgres' | 'mysql' | 'mariadb', Block[]> = {
  postgres: [
    [block("RAISE EXCEPTION 'it''s late'"), 'P0001', "it's late"],
    [block('RAISE unique_violation'), '23505', 'unique_violation'],
    [block("RAISE SQLSTATE '22012' USING HINT = 'a', MESSAGE = 'late'"), '22012', 'late'],
    [block("RAISE EXCEPTION 'late' USING ERRCODE = 'check_violation'"), '23514', 'late'],
    [block("RAISE 'late' USING ERRCODE = '23505'; EXCEPTION WHEN unique_violation THEN NULL")],
    [block('RAISE no_data_found; EXCEPTION WHEN no_data_found THEN NULL')],
    [block('RAISE unique_violation; EXCEPTION WHEN raise_exception THEN NULL'), '23505', 'unique_violation'],
    [block("RAISE NOTICE 'late'")],
  ],
  // MySQL has no block outside a routine.
  mysql: signals((body) => ['DROP PROCEDURE IF EXISTS p', `CREATE PROCEDURE p() BEGIN ${body}; END`, 'CALL p()']),
  mariadb: signals((body) => [`BEGIN NOT ATOMIC ${body}; END`]),
};

for (const dialect of ['postgres', 'mysql', 'mariadb'] as const) {
  test.each(BLOCKS[dialect])('%s', async (...[statements, code, message]) => {
    const { error } = (await simulate(dialect, statements.slice(0, -1).join(';'))).attempt(statements.at(-1));
    expect([error?.code, error?.message]).toEqual([code, message]);
  });

  describeOn(dialect, 'errors that a block raises', (server) => {
    test("are the server's", async () => {
      const { connection } = await server.open();
      for (const [statements, code, message] of BLOCKS[dialect]) {
        for (const earlier of statements.slice(0, -1)) await connection.query(earlier);
        const error = await connection.query(statements.at(-1)).then(
          () => undefined,
          (thrown) => thrown.original ?? thrown,
        );
        expect
          .soft([error?.code, error?.message], statements.join('; '))
          .toEqual([code, message && expect.stringContaining(message)]);
      }
    });
  });
}
