import { expect, test } from 'vitest';
import { describeOn } from '../support/servers.js';
import { simulate } from './support.js';

const block = (body: string) => `DO $$ BEGIN ${body}; END $$`;
const atomic = (body: string) => `BEGIN NOT ATOMIC ${body}; END`;

/** A block, and the code and message of the error that leaves it. */
const BLOCKS: Record<'postgres' | 'mariadb', [sql: string, code?: string, message?: string][]> = {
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
  mariadb: [
    [atomic("SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'late'"), 'ER_SIGNAL_EXCEPTION', 'late'],
    [atomic("SIGNAL SQLSTATE VALUE '45000'"), 'ER_SIGNAL_EXCEPTION', 'Unhandled user-defined exception condition'],
    [atomic("SIGNAL SQLSTATE '01000' SET MESSAGE_TEXT = 'only a warning'")],
  ],
};

for (const dialect of ['postgres', 'mariadb'] as const) {
  test.each(BLOCKS[dialect])('%s', async (...[sql, code, message]) => {
    const { error } = (await simulate(dialect)).attempt(sql);
    expect([error?.code, error?.message]).toEqual([code, message]);
  });

  describeOn(dialect, 'errors that a block raises', (server) => {
    test("are the server's", async () => {
      const { connection } = await server.open();
      for (const [sql, code, message] of BLOCKS[dialect]) {
        const error = await connection.query(sql).then(
          () => undefined,
          (thrown) => thrown.original ?? thrown,
        );
        expect.soft([error?.code, error?.message], sql).toEqual([code, message && expect.stringContaining(message)]);
      }
    });
  });
}
