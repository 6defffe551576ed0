import { expect, test } from 'vitest';
import { diffSchemas } from '../../src/schema/diff.js';
import { assumeMetaTable, assumeTables, Ids } from '../../src/schema/schema.js';
import { markUncertain } from '../../src/schema/uncertainty.js';
import { UNKNOWN_TEXT } from '../../src/support/plain.js';
import { ORIGIN, simulate } from './support.js';

const USERS = 'CREATE TABLE users (id int PRIMARY KEY, email text NOT NULL)';

test('an assumed table learns its columns, and is described only once one is known', async () => {
  const database = await simulate('postgres');
  const start = (database.schema = assumeTables(database.schema, ['legacy'], ORIGIN, new Ids(1000)));
  database.run('UPDATE legacy SET a = 1; CREATE TABLE other (); DROP TABLE other');
  expect(database.schema.tables.get('legacy').columns.map(({ name }) => name)).toEqual(['a']);
  expect(database.table('legacy')).toBeUndefined();
  expect(diffSchemas(start, database.schema)).toEqual([]);
  database.run('ALTER TABLE legacy ADD b int; ALTER TABLE legacy DROP c; DROP TYPE from_the_dump');
  expect(Object.keys(database.table('legacy').columns)).toEqual(['b']);
});

test('CREATE TABLE defines an assumed table, which stays uncertain with IF NOT EXISTS', async () => {
  const database = await simulate('mysql');
  database.schema = assumeTables(database.schema, ['a', 'b'], ORIGIN, new Ids(1000));
  database.run('CREATE TABLE a (id int); CREATE TABLE IF NOT EXISTS b (id int)');
  expect(database.code('ALTER TABLE a DROP nope')).toBe('ER_CANT_DROP_FIELD_OR_KEY');
  expect(database.code('ALTER TABLE b DROP nope')).toBeUndefined();
});

test("the runner's own table makes nothing else uncertain", async () => {
  const database = await simulate('postgres');
  database.schema = assumeMetaTable(database.schema, 'meta', ORIGIN, new Ids(1000));
  expect(database.code('DELETE FROM meta WHERE name IS NULL')).toBeUndefined();
  expect([database.code('DROP INDEX nope'), database.code('DROP TYPE nope')]).toEqual(['42704', '42704']);
});

test('uncertainty covers the names that it is given, whether or not they exist, and no others', async () => {
  const database = await simulate('postgres', `${USERS}; CREATE TABLE sure (id int)`);
  database.schema = markUncertain(database.schema, ['users', 'maybe', `log_${UNKNOWN_TEXT}`]);
  database.run('ALTER TABLE users ADD email text; ALTER TABLE maybe ADD a int; DROP TABLE log_2020');
  expect([database.code('ALTER TABLE sure DROP a'), database.code('DROP TABLE nope')]).toEqual(['42703', '42P01']);
});

test('a table created after everything became uncertain is certain again', async () => {
  const database = await simulate('postgres', USERS);
  database.schema = markUncertain(database.schema, 'everything');
  database.run('ALTER TABLE users DROP a; DROP TABLE nope; CREATE TABLE later (id int)');
  expect(database.code('ALTER TABLE later DROP a')).toBe('42703');
});

test('a value that is only known at run time is never refused', async () => {
  const database = await simulate('postgres', USERS);
  expect(database.code(`INSERT INTO users VALUES ('${UNKNOWN_TEXT}', 'a'), ('${UNKNOWN_TEXT}', 'b')`)).toBeUndefined();
});

test.each([
  ['a misspelled table', 'ALTER TABLE user_s ADD age int', 'CREATE INDEX ON users (age)'],
  ['a misspelled column', 'ALTER TABLE users RENAME emial TO mail', 'ALTER TABLE users ALTER mail DROP NOT NULL'],
  [
    'a table that comes later',
    'ALTER TABLE posts ADD a int',
    'CREATE TABLE IF NOT EXISTS posts (); UPDATE posts SET a = 1',
  ],
  ['a bad key', 'CREATE TABLE posts (author text REFERENCES users)', 'CREATE INDEX ON posts (author)'],
  ['a refused type', 'ALTER TABLE users ALTER email TYPE int', 'ALTER TABLE users ALTER email TYPE bigint'],
])('after %s, what the author wrote next does not fail too', async (_, faulty, next) => {
  const database = await simulate('postgres', USERS);
  expect(database.code(faulty)).toBeDefined();
  expect(database.attempt(faulty, true).effects).toHaveLength(1);
  expect(database.attempt(next).error).toBeUndefined();
});

async function afterBuilt(sql: string) {
  const database = await simulate('postgres', `${USERS}; CREATE TABLE log_a (id int)`);
  const effects = database.run(
    `CREATE FUNCTION built(t text) RETURNS void LANGUAGE plpgsql AS $$ BEGIN EXECUTE format('${sql}', t); END $$; SELECT built(current_user)`,
  );
  const uncertain = database.schema.tables
    .values()
    .flatMap(({ name, uncertain, columns }) =>
      uncertain ? [name] : columns.filter((column) => column.uncertain).map((column) => `${name}.${column.name}`),
    );
  return { uncertain: uncertain.sort(), unread: effects.some(({ change }) => change.kind === 'unreadable') };
}

test.each([
  ['ALTER TABLE log_%s ADD a int', ['log_a']],
  ['ALTER TABLE %I ALTER COLUMN email TYPE numeric(8, 2)', ['users.email']],
  ['ALTER TABLE log_%s ALTER id SET NOT NULL', ['log_a.id']],
  ['UPDATE %1$I SET a = 1; ALTER TABLE %1$I ALTER email DROP NOT NULL', ['users.email']],
  ['DROP TABLE IF EXISTS copy; CREATE TEMP TABLE copy AS SELECT * FROM users JOIN %I USING (id)', []],
  ['SELECT * FROM users; SELECT * FROM %I', []],
  ['ALTER TABLE %I ALTER email DROP NOT NULL, ADD a int', ['log_a', 'users']],
  ['ALTER TABLE %1$I ALTER email TYPE %1$s', ['log_a', 'users']],
  ['CREATE TEMP TABLE copy (); DROP TABLE %I', ['log_a', 'users']],
])('the built statement %s leaves only %j uncertain', async (sql, uncertain) => {
  expect(await afterBuilt(sql)).toEqual({ uncertain, unread: true });
});

test.each([
  ['DROP TRIGGER IF EXISTS %1$I ON %1$I', false],
  ['DROP FUNCTION IF EXISTS %I()', false],
  ['DROP FUNCTION %I() CASCADE', true],
  ['DROP FUNCTION f() %s', true],
])('the built statement %s counts as unread: %s', async (sql, unread) => {
  expect(await afterBuilt(sql)).toMatchObject({ unread });
});

test('a trigger that built SQL may have dropped can be created again, and no other', async () => {
  const trigger = (name: string) => `CREATE TRIGGER ${name} AFTER INSERT ON users EXECUTE FUNCTION f()`;
  const database = await simulate(
    'postgres',
    `${USERS}; CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN END'; ${trigger('log_a')}; ${trigger('kept')}`,
  );
  database.run(`DO $$ BEGIN EXECUTE format('DROP TRIGGER %I ON users', 'log_' || random()); END $$`);
  expect([database.code(trigger('log_a')), database.code(trigger('kept'))]).toEqual([undefined, '42710']);
});
