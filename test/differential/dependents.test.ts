/** Statements on views, triggers, policies and predicates that the random histories do not reach. */
import { expect, test } from 'vitest';
import { simulate } from '../schema/support.js';
import { describeOn } from '../support/servers.js';

const SETUP = `CREATE TYPE state AS ENUM ('open', 'done');
  CREATE TABLE t (id int PRIMARY KEY, name varchar(20), org uuid, at timestamptz, day timestamp, state state, total numeric(8,2));
  CREATE TABLE u (id int, t_id int, note text);
  CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NEW; END $$;
  CREATE FUNCTION to_slug(text) RETURNS text LANGUAGE plpgsql AS $$ BEGIN RETURN $1; END $$;
  CREATE FUNCTION my_org() RETURNS uuid LANGUAGE sql AS $$ SELECT NULL::uuid $$;
  CREATE VIEW v AS SELECT id, name FROM t`;

const trigger = (head: string, rest = '') => `CREATE TRIGGER g ${head} ON t FOR EACH ROW ${rest} EXECUTE FUNCTION f()`;
const replace = (outputs: string) => `CREATE OR REPLACE VIEW v AS SELECT ${outputs} FROM t`;
const sqlFunction = (parameters: string, body: string) =>
  `CREATE OR REPLACE FUNCTION n(${parameters}) RETURNS int LANGUAGE sql AS $$ ${body} $$`;
const PARTITIONED = 'CREATE TABLE p (id int, day date) PARTITION BY RANGE (day)';
const MATERIALIZED = 'CREATE MATERIALIZED VIEW m AS SELECT id, name FROM t';
const REFRESH = 'REFRESH MATERIALIZED VIEW CONCURRENTLY m';

/** The code with which the last statement fails, and the statements. */
const SCRIPTS: [string | undefined, ...string[]][] = [
  ['42P16', replace('name, id')],
  ['42P16', replace("id, coalesce(name, '') AS name")],
  ['42P16', replace('count(*) AS id, max(name) AS name')],
  ['42P16', replace('id, NULL AS name')],
  [undefined, replace("id, coalesce(name, '')::varchar(20) AS name, total * 2")],
  [undefined, replace('id, CASE WHEN id > 1 THEN name ELSE name END')],
  [undefined, 'ALTER VIEW v RENAME name TO title', replace('id, name AS title')],
  ['42P16', 'ALTER TABLE t RENAME name TO title', replace('id, title')],
  [
    undefined,
    'CREATE VIEW w AS SELECT state FROM t',
    'ALTER TYPE state RENAME TO stage',
    'CREATE OR REPLACE VIEW w AS SELECT state FROM t',
  ],
  ['42P16', replace("id, name || '!' AS name")],
  ['42P16', replace('id * total AS id, name')],
  ['42P16', replace('extract(year FROM at) AS id, name')],
  [undefined, replace('greatest(id + 1, 0) AS id, name')],
  ['42803', 'CREATE VIEW w AS SELECT t.id, note, count(*) FROM t JOIN u ON t_id = t.id GROUP BY t.id'],
  ['42803', 'CREATE VIEW w AS SELECT lower(name), count(*) FROM t'],
  ...[
    't.*, count(*) FROM t JOIN u ON t_id = t.id GROUP BY t.id',
    "date_trunc('day', at) AS d, state, stddev(total) FROM t GROUP BY d, 2",
    'name, state, grouping(name) FROM t GROUP BY ROLLUP (name, state)',
    'name, count(*) OVER (PARTITION BY state) FROM t',
    'name, x.* FROM t, LATERAL (SELECT t.total, count(*) FROM u) x',
    't AS whole, count(*) FROM t GROUP BY t',
    'unnest.unnest FROM t, unnest(ARRAY[id])',
    "id FROM t WHERE day::date < at AND total > 1 AND state IN ('open') AND state::text = name",
  ].map((query): [undefined, string] => [undefined, `CREATE VIEW w AS SELECT ${query}`]),
  ['42P01', 'CREATE VIEW w AS SELECT t.id FROM t x'],
  ['42601', 'CREATE VIEW w AS SELECT id FROM t UNION SELECT id, note FROM u'],
  ['42883', 'CREATE VIEW w AS SELECT note FROM t JOIN u ON t_id = org'],
  ['22P02', "CREATE VIEW w AS SELECT id FROM t WHERE state = 'lost'"],
  ['42703', 'SELECT org FROM v'],
  ['42809', MATERIALIZED, 'DELETE FROM m'],
  ['42P17', 'CREATE OR REPLACE VIEW v AS SELECT * FROM v', 'CREATE MATERIALIZED VIEW m AS SELECT id FROM v'],
  ['3F000', 'CREATE SCHEMA s', 'DROP SCHEMA s', 'DROP SCHEMA IF EXISTS s', 'DROP SCHEMA s'],
  ['42P01', 'ALTER TABLE nowhere SET SCHEMA public'],
  ['23502', 'CREATE POLICY p ON t USING (true)', "INSERT INTO t (name) VALUES ('a')"],
  ['42809', 'ALTER TABLE v DISABLE TRIGGER USER'],
  [undefined, 'ALTER TABLE u ADD up int REFERENCES u (id), ADD UNIQUE (id)'],
  ['42704', 'ALTER TYPE mood SET SCHEMA public'],
  ['42702', 'CREATE VIEW w AS SELECT id FROM t JOIN u ON t_id = t.id'],
  ['42703', 'CREATE VIEW w AS SELECT nope FROM t JOIN u ON t_id = t.id'],
  ['42703', 'CREATE VIEW w AS SELECT org FROM v'],
  ['42701', 'CREATE VIEW w AS SELECT * FROM t JOIN u ON t_id = t.id'],
  [undefined, 'CREATE VIEW w AS SELECT t.id FROM t JOIN u ON t_id = t.id GROUP BY t.id ORDER BY id'],
  [undefined, 'CREATE VIEW w AS SELECT DISTINCT ON (k) note AS k, to_json(t) AS j, t.ctid FROM t, u ORDER BY k'],
  [undefined, 'CREATE VIEW w AS SELECT x, y FROM t, LATERAL (SELECT name AS x) a, unnest(ARRAY[id]) y'],
  [
    undefined,
    'CREATE VIEW w AS WITH RECURSIVE r AS (SELECT id FROM t UNION SELECT r.id + 1 FROM r) CYCLE id SET c USING p SELECT id, c FROM r',
  ],
  [undefined, 'CREATE VIEW w AS WITH t AS (SELECT 1 AS one) SELECT one, name FROM t, public.t x'],
  [undefined, 'CREATE VIEW w AS SELECT a, column1 FROM (VALUES (1)) x (a), (VALUES (2)) y'],
  [undefined, 'CREATE VIEW w AS SELECT note AS total FROM t, u ORDER BY total', 'ALTER TABLE t DROP total'],
  [undefined, 'CREATE VIEW w AS SELECT to_json(u.*) FROM u', 'ALTER TABLE u DROP note'],
  ['2BP01', 'CREATE VIEW w AS SELECT note FROM t JOIN u ON t_id = t.id', 'ALTER TABLE u DROP t_id'],
  ['2BP01', 'CREATE VIEW w AS WITH u AS (SELECT note FROM u) SELECT * FROM u', 'DROP TABLE u'],
  ['2BP01', 'CREATE VIEW w AS SELECT my_org()', 'DROP FUNCTION my_org'],
  ['55000', MATERIALIZED, 'CREATE UNIQUE INDEX ON m (lower(name))', REFRESH],
  ['55000', MATERIALIZED, 'CREATE UNIQUE INDEX ON m (id)', 'DROP MATERIALIZED VIEW m', MATERIALIZED, REFRESH],
  [undefined, `${MATERIALIZED} WITH NO DATA`, 'CREATE UNIQUE INDEX ON m (id)', 'REFRESH MATERIALIZED VIEW m', REFRESH],

  [
    '0A000',
    trigger('AFTER UPDATE', 'WHEN (OLD.total IS DISTINCT FROM NEW.total)'),
    'ALTER TABLE t ALTER total TYPE numeric',
  ],
  [
    undefined,
    trigger('AFTER UPDATE', 'WHEN (OLD.* IS DISTINCT FROM NEW.*)'),
    'ALTER TABLE t ALTER total TYPE numeric, DROP at',
  ],
  ['42P17', trigger('AFTER INSERT OR UPDATE', 'WHEN (OLD.* IS DISTINCT FROM NEW.*)')],
  ['0A000', trigger('AFTER INSERT', 'WHEN (EXISTS (SELECT FROM u))')],
  ['42883', trigger('AFTER INSERT').replace('f()', "to_slug('a')")],
  [undefined, trigger('BEFORE UPDATE').replace('f()', 'suppress_redundant_updates_trigger()')],
  [undefined, 'DROP FUNCTION IF EXISTS f(int)', trigger('AFTER INSERT')],
  [
    undefined,
    'CREATE FUNCTION f(int) RETURNS int LANGUAGE sql AS $$ SELECT 1 $$',
    trigger('AFTER INSERT'),
    'DROP FUNCTION f(integer)',
  ],
  [
    undefined,
    'DROP FUNCTION to_slug(IN input text)',
    'DROP TRIGGER IF EXISTS g ON nowhere',
    'DROP POLICY IF EXISTS p ON nowhere',
  ],
  ['42P13', 'CREATE OR REPLACE FUNCTION my_org() RETURNS text LANGUAGE sql AS $$ SELECT NULL $$'],
  ['42P13', sqlFunction('a int', 'SELECT 1'), sqlFunction('b int', 'SELECT 1')],
  [undefined, sqlFunction('int', 'SELECT 1'), sqlFunction('b int', 'SELECT 1')],
  ['42P01', sqlFunction('', 'SELECT id FROM nowhere')],
  ['42P01', sqlFunction('', 'DELETE FROM nowhere; SELECT 1')],
  [undefined, sqlFunction('', 'WITH w AS (SELECT id FROM v) SELECT id FROM w, pg_class')],
  [undefined, sqlFunction('anyelement', 'SELECT id FROM nowhere')],
  [undefined, 'SET check_function_bodies = false', sqlFunction('', 'SELECT id FROM nowhere')],
  ['42P17', 'ALTER TABLE t ADD words tsvector GENERATED ALWAYS AS (to_tsvector(name)) STORED'],
  [undefined, "ALTER TABLE t ADD words tsvector GENERATED ALWAYS AS (to_tsvector('english', name)) STORED"],
  ['0A000', PARTITIONED.replace('id int', 'id int PRIMARY KEY')],
  ['0A000', PARTITIONED, 'CREATE UNIQUE INDEX ON p (id)'],
  [
    undefined,
    PARTITIONED,
    'CREATE TABLE part PARTITION OF p (UNIQUE (id)) DEFAULT',
    'CREATE TABLE c (LIKE p, UNIQUE (id))',
  ],
  [undefined, PARTITIONED, 'ALTER TABLE p RENAME day TO at', 'ALTER TABLE p ADD PRIMARY KEY (id, at)'],
  ['2BP01', 'ALTER TABLE t ALTER org SET DEFAULT my_org()', 'DROP FUNCTION my_org()'],

  ['42883', "CREATE POLICY p ON t USING (org = current_setting('app.org'))"],
  ['0A000', "CREATE POLICY p ON t USING (org = current_setting('app.org')::uuid)", 'ALTER TABLE t ALTER org TYPE uuid'],
  ['2BP01', 'CREATE POLICY p ON t USING (org = my_org())', 'DROP FUNCTION my_org()'],
  [
    undefined,
    "CREATE POLICY p ON t TO CURRENT_USER USING (name = current_user AND state = 'open' AND t IS NOT NULL)",
    'DROP TABLE t CASCADE',
  ],
  [
    undefined,
    "DO $$ BEGIN EXECUTE format('CREATE POLICY %I ON u USING (true)', 'p' || (SELECT count(*) FROM t)); END $$",
    'DROP POLICY p0 ON u',
  ],
  [
    '42710',
    'CREATE POLICY p ON t USING (true)',
    "DO $$ BEGIN IF EXISTS (SELECT 1 FROM pg_policies WHERE tablename = 't' AND policyname = 'p') THEN CREATE POLICY p ON t USING (true); END IF; END $$",
  ],

  ...[
    "at::date = '2020-01-01'",
    "date_trunc('day', at) IS NULL",
    'extract(year FROM at) = 1',
    "state::text = 'open'",
    "to_slug(name) = 'a'",
    "concat(name, id) = 'a'",
    'at > now()',
  ].map((predicate): [string, string] => ['42P17', `CREATE INDEX ON t (id) WHERE ${predicate}`]),
  [
    undefined,
    "CREATE INDEX ON t (day, (at AT TIME ZONE 'UTC'), (day::date), date_trunc('day', day), my_org()) WHERE at > '2020-01-01'",
  ],
  ['0A000', 'CREATE INDEX ON t (id) WHERE id IN (SELECT 1)'],
  ['42883', "ALTER TABLE t ADD CHECK (state <> 'done')", 'ALTER TABLE t ALTER state TYPE text'],
];

for (const target of ['postgres', 'postgres-18'] as const) {
  describeOn(target, 'dependents', (server) => {
    test('the simulator refuses what the server refuses, with its code', { timeout: 60_000 }, async () => {
      const { connection } = await server.open();
      await connection.query(SETUP);
      for (const [code, ...script] of SCRIPTS) {
        const simulated = await simulate('postgres', SETUP, server.database?.version);
        const codes = { real: [], simulated: script.map(simulated.code) };
        await connection.query('BEGIN');
        for (const sql of script) {
          codes.real.push(
            await connection.query(sql).then(
              () => undefined,
              (error) => error.code,
            ),
          );
        }
        await connection.query('ROLLBACK');
        const expected = script.map((_, at) => (at === script.length - 1 ? code : undefined));
        expect.soft(codes, script.join('; ')).toEqual({ real: expected, simulated: expected });
      }
    });

    test('no index of a partitioned table is built or dropped concurrently', async () => {
      const { connection } = await server.open();
      const setUp = `${PARTITIONED}; CREATE INDEX i ON p (id)`;
      await connection.query(setUp);
      const simulated = await simulate('postgres', setUp, server.database?.version);
      for (const sql of ['CREATE INDEX CONCURRENTLY ON p (day)', 'DROP INDEX CONCURRENTLY i']) {
        await expect(connection.query(sql)).rejects.toMatchObject({ code: '0A000' });
        expect(simulated.code(sql)).toBe('0A000');
      }
    });
  });
}
