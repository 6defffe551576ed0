import { expect, test } from 'vitest';
import { simulate } from './support.js';

const SETUP = `CREATE TABLE IF NOT EXISTS \`users\` (\`id\` INTEGER PRIMARY KEY, email TEXT UNIQUE, age INT, CHECK (age > 0));
  CREATE TABLE posts (id INTEGER PRIMARY KEY, author INT REFERENCES users (id), title TEXT); CREATE INDEX by_title ON posts (title)`;

test.each([
  ['ALTER TABLE USERS ADD Email TEXT', 'duplicate column name: Email'],
  ['ALTER TABLE users ADD code TEXT UNIQUE', 'Cannot add a UNIQUE column'],
  ['ALTER TABLE users DROP COLUMN email', 'cannot drop UNIQUE column: "email"'],
  ['ALTER TABLE posts DROP COLUMN title', 'error in index by_title after drop column: no such column: title'],
  ['CREATE TABLE IF NOT EXISTS users (id INTEGER AUTOINCREMENT)', 'near "AUTOINCREMENT": syntax error'],
  ['CREATE INDEX by_title ON users (age)', 'index by_title already exists'],
  ['DROP TABLE users; INSERT INTO posts (id) VALUES (1)', 'no such table: main.users'],
  [
    'CREATE VIEW v AS SELECT id FROM posts; DROP TABLE posts; ALTER TABLE users RENAME TO posts',
    'error in view v: no such table: main.posts',
  ],
  ['ALTER TABLE users ADD code TEXT NOT NULL', undefined],
  ['PRAGMA foreign_keys = OFF; DROP TABLE users; INSERT INTO posts (id) VALUES (1)', undefined],
])('%s', async (sql, message) => {
  expect((await simulate('sqlite', SETUP)).attempt(sql).error?.message).toBe(message);
});

test('the stored text is edited as SQLite edits it', async () => {
  const database = await simulate('sqlite', SETUP);
  database.run(`ALTER TABLE users ADD COLUMN a TEXT DEFAULT 'id'; ALTER TABLE users RENAME COLUMN id TO code;
    ALTER TABLE users RENAME TO people; DROP INDEX by_title; ALTER TABLE posts DROP COLUMN title`);
  expect(database.schema.tables.values().map(({ sql }) => sql)).toEqual([
    'CREATE TABLE "people" ("code" INTEGER PRIMARY KEY, email TEXT UNIQUE, age INT, a TEXT DEFAULT \'id\', CHECK (age > 0))',
    'CREATE TABLE posts (id INTEGER PRIMARY KEY, author INT REFERENCES "people" (code))',
  ]);
  expect(database.indexNames('people')).toEqual(['sqlite_autoindex_people_1']);
});
