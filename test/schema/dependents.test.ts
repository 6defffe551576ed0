import { expect, test } from 'vitest';
import type { Dialect } from '../../src/support/database.js';
import { simulate } from './support.js';

const TABLES = 'CREATE TABLE t (id int, a varchar(9)); CREATE TABLE u (id int, b text)';

async function columnsOf(dialect: Dialect, sql: string) {
  const { schema } = await simulate(dialect, `${TABLES}; ${sql}`);
  return schema.views
    .get('v')!
    .columns?.map(({ name, type }) => `${name} ${type?.name ?? '?'}`)
    .join(', ');
}

test.each([
  ['postgres', 'CREATE VIEW v AS SELECT * FROM t; ALTER TABLE t ADD c int', 'id integer, a character varying'],
  [
    'postgres',
    'CREATE VIEW v (x) AS SELECT b, count(*), 1 + 1 FROM u GROUP BY b',
    'x text, count bigint, ?column? integer',
  ],
  ['postgres', 'CREATE VIEW v AS SELECT * FROM u JOIN t USING (id)', 'id integer, b text, a character varying'],
  ['postgres', 'CREATE VIEW v AS SELECT * FROM generate_series(1, 2)', undefined],
  ['mysql', 'CREATE VIEW v AS SELECT * FROM t; ALTER TABLE t ADD c int, MODIFY a text', 'id int, a text'],
  ['sqlite', 'CREATE VIEW v AS SELECT * FROM u; ALTER TABLE u ADD c int', 'id int, b text, c int'],
  ['sqlite', 'CREATE VIEW v AS SELECT b FROM u; ALTER TABLE u RENAME b TO c', 'c text'],
] as const)('%s: %s', async (dialect, sql, columns) => {
  expect(await columnsOf(dialect, sql)).toBe(columns);
});

test.each([
  ['postgres', 'FOR EACH ROW WHEN (NEW.a <> OLD.a) EXECUTE FUNCTION f()', 'f'],
  ['sqlite', 'WHEN NEW.a <> OLD.a BEGIN SELECT 1; END', undefined],
] as const)("%s: a trigger's columns follow a rename", async (dialect, rest, runs) => {
  const database = await simulate(dialect, TABLES);
  if (runs) database.run('CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NEW; END $$');
  database.run(`CREATE TRIGGER g AFTER UPDATE OF id, a ON t ${rest}; ALTER TABLE t RENAME a TO c`);
  expect(database.schema.objects.values().find(({ kind }) => kind === 'trigger')).toMatchObject({
    table: 't',
    runs,
    trigger: {
      timing: 'AFTER',
      events: ['UPDATE'],
      columns: ['id', 'c'],
      when: { text: 'NEW.c <> OLD.c', columns: ['c'] },
    },
  });
});

test.each([
  ['CREATE VIEW v WITH (security_invoker = true) AS SELECT 1', 15, '22023'],
  ['CREATE FUNCTION one() RETURNS int RETURN 1', 14, '42601'],
  ['CREATE TABLE g (a int, b int GENERATED ALWAYS AS (a * 2) STORED)', 12, '42601'],
])('%s needs PostgreSQL %i', async (sql, version, code) => {
  const codeOn = async (major: number) => (await simulate('postgres', 'SELECT 1', String(major))).code(sql);
  expect([await codeOn(version - 1), await codeOn(version)]).toEqual([code, undefined]);
});
