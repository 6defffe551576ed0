import { expect, test } from 'vitest';
import { simulate } from './support.js';

const SETUP = `CREATE TYPE mood AS ENUM ('calm', 'glad');
  CREATE TABLE users (id serial PRIMARY KEY, email varchar(9) NOT NULL UNIQUE, mood mood DEFAULT 'calm', age int, data json);
  CREATE TABLE posts (id serial PRIMARY KEY, author int REFERENCES users, title text);
  CREATE VIEW titles AS SELECT title FROM posts`;

const open = (version?: string) => simulate('postgres', SETUP, version);

test.each([
  ['ALTER TABLE "Users" ADD a int', '42P01', 'relation "Users" does not exist'],
  ['ALTER TABLE users ADD age int', '42701', 'column "age" of relation "users" already exists'],
  ['CREATE INDEX posts_pkey ON users (age)', '42P07', 'relation "posts_pkey" already exists'],
  ['DROP TABLE users', '2BP01', 'cannot drop table users because other objects depend on it'],
  ['DROP TYPE mood', '2BP01', 'cannot drop type mood because other objects depend on it'],
  ['ALTER TABLE posts ALTER title TYPE text', '0A000', 'cannot alter type of a column used by a view or rule'],
  ['ALTER TABLE users ALTER email TYPE int', '42804', 'column "email" cannot be cast automatically to type integer'],
  [
    'ALTER TABLE posts ADD a text REFERENCES users',
    '42804',
    'foreign key constraint "posts_a_fkey" cannot be implemented',
  ],
  ["UPDATE users SET age = 1 WHERE mood IN ('calm', 'sad')", '22P02', 'invalid input value for enum mood: "sad"'],
  ["INSERT INTO users (email) VALUES ('far too long')", '22001', 'value too long for type character varying(9)'],
  [
    "INSERT INTO users (email) VALUES ('a'), ('a')",
    '23505',
    'duplicate key value violates unique constraint "users_email_key"',
  ],
  ['ALTER TABLE users ADD a text DEFAULT "x"', '0A000', 'cannot use column reference in DEFAULT expression'],
  ['ALTER TABLE users ADD a datetime', '42704', 'type "datetime" does not exist'],
])('%s', async (sql, code, message) => {
  expect((await open()).attempt(sql).error).toMatchObject({ code, message });
});

test.each([
  'DROP VIEW titles; DROP TABLE users, posts',
  'CREATE TABLE drafts () INHERITS (posts); ALTER TABLE posts ADD a int; UPDATE drafts SET a = 1',
  'CREATE CAST (varchar AS int) WITH INOUT AS ASSIGNMENT; ALTER TABLE users ALTER email TYPE int',
  `CREATE FUNCTION half(int) RETURNS int AS 'SELECT 1' LANGUAGE sql; CREATE INDEX i ON users (half(age)); CREATE VIEW v AS SELECT half(2);
   DROP FUNCTION half CASCADE; CREATE INDEX i ON users (age); CREATE VIEW v AS SELECT 1`,
  'ALTER TABLE users ADD UNIQUE (nick), ADD nick citext',
  "UPDATE users SET age = 1 WHERE mood::text = 'sad' AND ctid IS NOT NULL",
  'CREATE TEMP TABLE users (other int); UPDATE users SET other = 1; DROP TABLE users; UPDATE users SET age = 1',
  'CREATE TABLE next (LIKE posts INCLUDING ALL); ALTER SEQUENCE posts_id_seq OWNED BY next.id; DROP VIEW titles; DROP TABLE posts',
  `CREATE FUNCTION fill() RETURNS trigger AS $$ BEGIN NEW.email := 'a'; RETURN NEW; END $$ LANGUAGE plpgsql;
   CREATE TRIGGER fill BEFORE INSERT ON users FOR EACH ROW EXECUTE FUNCTION fill(); INSERT INTO users (age) VALUES (1)`,
])('accepts %s', async (sql) => {
  expect((await open()).attempt(sql).error).toBeUndefined();
});

test('chosen names are numbered, and cut to 63 bytes from the longer part', async () => {
  const database = await open();
  const long = 'é'.repeat(30);
  database.run(
    `ALTER TABLE users ADD UNIQUE (email), ADD ${long} int UNIQUE; CREATE INDEX ON users (lower(email), (age + 1))`,
  );
  expect(database.indexNames('users').sort()).toEqual(
    ['users_email_key', 'users_email_key1', `users_${'é'.repeat(26)}_key`, 'users_lower_expr_idx'].sort(),
  );
});

test('renames reach keys and views, and CASCADE removes only what depends', async () => {
  const database = await open();
  database.run(
    'ALTER TABLE users RENAME TO people; ALTER TABLE people RENAME id TO key; ALTER TABLE posts RENAME title TO head',
  );
  expect(database.table('posts').foreignKeys).toMatchObject([{ table: 'people', references: ['key'] }]);
  expect(database.code('ALTER TABLE posts DROP head')).toBe('2BP01');
  database.run('DROP TABLE people CASCADE; ALTER TABLE posts DROP head CASCADE');
  expect(database.table('posts').foreignKeys).toEqual([]);
  expect(database.schema.views.size).toBe(0);
});

test.each([
  ['ALTER SEQUENCE posts_id_seq OWNED BY NONE', '42P07'],
  ['ALTER SEQUENCE IF EXISTS public.posts_id_seq OWNED BY public.users.age', '42P07'],
  ['CREATE SEQUENCE IF NOT EXISTS spare START 5 OWNED BY posts.id', '42P07'],
  ['ALTER SEQUENCE posts_id_seq INCREMENT 2', undefined],
])('a sequence goes with the column that owns it after %s', async (sql, code) => {
  const database = await open();
  database.run(`${sql}; DROP TABLE posts CASCADE`);
  expect(database.code('CREATE SEQUENCE posts_id_seq')).toBe(code);
});

test('a default keeps its enum type in use after the column has left it', async () => {
  const database = await open();
  database.run('ALTER TABLE users ALTER mood TYPE text');
  expect(database.attempt('DROP TYPE mood').error.explanation).toBe('the default of users.mood still has this type');
});

test('a new enum value waits for its transaction, and before 12 cannot be added in one', async () => {
  const [recent, old] = [await open(), await open('11')];
  for (const { session } of [recent, old]) session.begin();
  expect(old.code("ALTER TYPE mood ADD VALUE 'sad'")).toBe('25001');
  expect(recent.code("ALTER TYPE mood ADD VALUE 'sad'; UPDATE users SET mood = 'sad'")).toBe('55P04');
  expect(recent.code('CREATE INDEX CONCURRENTLY ON users (age)')).toBe('25001');
  recent.session.end();
  expect(recent.code("UPDATE users SET mood = 'sad'; CREATE INDEX CONCURRENTLY ON users (age)")).toBeUndefined();
});

test('the search path decides where a table is made and found', async () => {
  const database = await open();
  database.run(
    'CREATE SCHEMA app; SET search_path TO app, public; CREATE TABLE jobs (id int PRIMARY KEY, owner int REFERENCES users)',
  );
  expect(database.table('app.jobs').foreignKeys).toMatchObject([{ name: 'jobs_owner_fkey', table: 'users' }]);
  expect(database.code('DROP SCHEMA app')).toBe('2BP01');
  database.run('DROP SCHEMA app CASCADE');
  expect(database.schema.tables.keys()).toEqual(['posts', 'users']);
});

test('a handler undoes its block, and takes only the errors that it names', async () => {
  const database = await open();
  const block = (condition) =>
    `DO $$ BEGIN ALTER TABLE users ADD a int; ALTER TABLE users ADD age int; EXCEPTION WHEN ${condition} THEN NULL; END $$`;
  expect(database.code(block('duplicate_table'))).toBe('42701');
  expect(database.run(block('duplicate_column')).filter(({ change }) => change.kind === 'addColumn')).toMatchObject([
    { skipped: true },
  ]);
  expect(database.table('users').columns.a).toBeUndefined();
});

test('a branch on the catalog is decided, and one on rows claims no error', async () => {
  const database = await open();
  const branch = (query) => `DO $$ BEGIN IF EXISTS (${query}) THEN ALTER TABLE users ADD age int; END IF; END $$`;
  expect(database.code(branch("SELECT 1 FROM pg_type WHERE typname = 'mood'"))).toBe('42701');
  expect(database.code(branch("SELECT 1 FROM pg_type WHERE typname = 'other'"))).toBeUndefined();
  expect(database.run(branch('SELECT 1 FROM posts')).at(-1)).toMatchObject({ conditional: true, table: 'users' });
  expect(database.schema.tables.get('users').uncertain).toBe(true);
});

test('a call runs the function, and endless recursion ends as unreadable', async () => {
  const database = await open();
  const define = (name, body) => `CREATE FUNCTION ${name}() RETURNS void AS $$ BEGIN ${body} END $$ LANGUAGE plpgsql;`;
  database.run(`${define('grow', 'ALTER TABLE users ADD a int;')} SELECT grow()`);
  expect(database.table('users').columns.a.type).toBe('integer');
  const effects = database.run(`${define('spin', 'PERFORM spin(); PERFORM spin();')} SELECT spin()`);
  expect(effects.filter(({ change }) => change.kind === 'unreadable')).toHaveLength(1);
});

test('before 11 any default rewrites, and before 12 a CHECK spares no scan', async () => {
  const tighten = 'ALTER TABLE users ADD CHECK (age IS NOT NULL); ALTER TABLE users ALTER age SET NOT NULL';
  expect((await open('10')).cost('ALTER TABLE users ADD a int DEFAULT 1').work).toBe('rewrite');
  expect([(await open('11')).cost(tighten).work, (await open('12')).cost(tighten).work]).toEqual(['scan', 'none']);
});
