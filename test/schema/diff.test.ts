import { expect, test } from 'vitest';
import { diffSchemas } from '../../src/schema/diff.js';
import { simulate } from './support.js';

const SETUP = `CREATE TYPE mood AS ENUM ('a'); CREATE TABLE p (id serial PRIMARY KEY);
  CREATE TABLE t (id int, p int REFERENCES p, n int DEFAULT 1); CREATE INDEX by_n ON t (n)`;

test.each([
  ["ALTER TABLE t DROP n; ALTER TABLE t ADD n int DEFAULT '1'; CREATE INDEX by_n ON t (n)", []],
  ['CREATE TEMP TABLE scratch (id int)', []],
  ['ALTER TABLE t DROP n', ['column n removed', 'index by_n removed']],
  ['ALTER TABLE t ALTER n TYPE bigint, ALTER n SET NOT NULL', ['column n changed type,nullable']],
  ['ALTER INDEX by_n RENAME TO other', ['index by_n changed name']],
  [
    'ALTER TABLE t DROP CONSTRAINT t_p_fkey, ADD FOREIGN KEY (p) REFERENCES p ON DELETE CASCADE',
    ['foreignKey t_p_fkey changed'],
  ],
  ['ALTER TABLE t ADD PRIMARY KEY (id)', ['column id changed nullable', 'primaryKey t_pkey added']],
  ["ALTER TYPE mood ADD VALUE 'b'; CREATE VIEW v AS SELECT 1", ['enum mood changed', 'view v added']],
  ['DROP TABLE t', ['table t removed']],
])('%s', async (sql, expected) => {
  const database = await simulate('postgres', SETUP);
  const before = database.schema;
  database.run(sql);
  const lines = diffSchemas(before, database.schema).map(({ kind, name, change, aspects, onlyName }) =>
    `${kind} ${name} ${change} ${onlyName ? 'name' : (aspects ?? '')}`.trim(),
  );
  expect(lines).toEqual(expected);
});

test('snapshots share the tables that did not change', async () => {
  const database = await simulate('postgres', SETUP);
  const before = database.schema;
  database.run('ALTER TABLE t ADD more int');
  expect(database.schema.tables.get('p')).toBe(before.tables.get('p'));
  expect(before.tables.get('t').columns).toHaveLength(3);
});
