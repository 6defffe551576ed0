/** Hand-written SQL of forms that the random histories do not reach, run on the server and on the simulator. */
import { expect, test } from 'vitest';
import { simulate } from '../schema/support.js';
import { describeOn, TEST_DIALECTS } from '../support/servers.js';

const ACCEPTED = {
  postgres: {
    'a view of some columns holds no others': [
      'CREATE TABLE t (a int, b int)',
      'CREATE VIEW v AS SELECT * FROM (SELECT a FROM t) s',
      'ALTER TABLE t DROP b',
    ],
    'a name in public leaves the others to the search path': [
      'CREATE SCHEMA app',
      'CREATE TABLE u (id int PRIMARY KEY)',
      'SET search_path TO app, public',
      'CREATE TABLE t (a int REFERENCES public.u)',
      'INSERT INTO t SELECT id FROM public.u',
      'CREATE TABLE public.w (a int)',
      'RESET search_path',
      'SELECT t.a, w.a FROM app.t, w',
    ],
    'a renamed type stays in its schema': [
      'CREATE SCHEMA app',
      'SET search_path TO app',
      `CREATE TYPE e AS ENUM ('a')`,
      'ALTER TYPE e RENAME TO f',
      'DROP TYPE app.f',
    ],
    'a guard looks along the search path': [
      'CREATE SCHEMA app',
      'SET search_path TO app',
      'CREATE TABLE t (a int)',
      `DO $$ BEGIN IF to_regclass('t') IS NULL THEN CREATE TABLE t (a int); END IF; END $$`,
    ],
  },
  mariadb: {
    'a copy of a table and a subquery has the columns of both': [
      'CREATE TABLE t (a int)',
      'CREATE TABLE c AS SELECT * FROM t, (SELECT 1 b) s',
      'SELECT b FROM c',
    ],
    'a copy through an outer join takes NULL': [
      'CREATE TABLE t (a int NOT NULL)',
      'CREATE TABLE c AS SELECT y.a FROM t x LEFT JOIN t y ON x.a < y.a',
      'INSERT INTO c VALUES (NULL)',
    ],
  },
  sqlite: {
    'a copy of a table and a function has the columns of both': [
      'CREATE TABLE t (a text)',
      'CREATE TABLE c AS SELECT * FROM t, json_each(a)',
      'SELECT value FROM c',
    ],
  },
};

/** The last statement of each fails. */
const REFUSED = {
  postgres: {
    'a star in a join holds every column of its table': [
      'CREATE TABLE t (a int, b int)',
      'CREATE TABLE u (c int, d int)',
      'CREATE VIEW v AS SELECT x.*, u.c FROM t x JOIN u ON a = c',
      'ALTER TABLE u DROP d',
      'ALTER TABLE t DROP b',
    ],
  },
  mariadb: {
    'a copy of a table has only its columns': [
      'CREATE TABLE t (a int)',
      'CREATE TABLE c AS SELECT * FROM t',
      'SELECT b FROM c',
    ],
  },
};

for (const dialect of TEST_DIALECTS) {
  describeOn(dialect, 'scripts', (server) => {
    /** The statements that each of the two refuses. */
    async function refusals(script: string[]) {
      const database = await server.open();
      const simulated = await simulate(dialect);
      const found = { real: [], simulated: [] };
      for (const sql of script) {
        await database.connection.query(sql).catch(() => found.real.push(sql));
        const { effects, error } = simulated.attempt(sql);
        expect(effects.map(({ change }) => change.kind)).not.toContain('unreadable');
        if (error) found.simulated.push(sql);
      }
      await database.close();
      return found;
    }

    test.each<[string, string[]]>(Object.entries(ACCEPTED[dialect]))('%s', async (_, script) => {
      expect(await refusals(script)).toEqual({ real: [], simulated: [] });
    });

    test.each<[string, string[]]>(Object.entries(REFUSED[dialect] ?? {}))('%s', async (_, script) => {
      expect(await refusals(script)).toEqual({ real: script.slice(-1), simulated: script.slice(-1) });
    });
  });
}
