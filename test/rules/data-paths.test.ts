// The rarer ways in which a migration risks rows, or rules the risk out.
import { describe, expect, it } from 'vitest';
import { findingsIn, headings } from './store.js';

const raw = (...statements: string[]) => statements.map((text) => `await sql(${JSON.stringify(text)});`).join('\n');
const ADD_TAG = `await qi.addColumn('users', 'tag', T.STRING(9));`;
const UNIQUE_TAG = `await qi.addIndex('users', ['tag'], { unique: true });`;
const REQUIRE_TAG = raw('ALTER TABLE users ALTER tag SET NOT NULL');

describe('a history for PostgreSQL', () => {
  it.each([
    [
      'drop-column',
      [raw('ALTER TABLE users ADD twice int GENERATED ALWAYS AS (id * 2) STORED'), raw('ALTER TABLE users DROP twice')],
      ['high: The generated column users.twice is dropped'],
    ],
    [
      'drop-column',
      [raw('ALTER TABLE orders DROP code', 'ALTER TABLE orders RENAME note TO code')],
      ['high: orders.code is replaced by a column with other values'],
    ],
    [
      'data-not-copied',
      [raw('ALTER TABLE users ADD phone_number text', 'ALTER TABLE users DROP phone')],
      ['critical: users.phone is replaced by phone_number, and nothing copies its values'],
    ],
    [
      'data-not-copied',
      [
        raw(
          'ALTER TABLE users ADD phone_number text',
          "UPDATE users SET phone_number = ''",
          'ALTER TABLE users DROP phone',
        ),
      ],
      [],
    ],
    [
      'enum-value-removed',
      [
        raw(
          "DELETE FROM pg_enum WHERE enumlabel = 'trial' AND enumtypid = (SELECT oid FROM pg_type WHERE typname = 'enum_users_tier')",
        ),
      ],
      ["high: The value 'trial' of enum_users_tier is deleted straight from pg_enum"],
    ],
    ['unfiltered-write', [raw('CREATE TABLE archive AS SELECT * FROM orders', 'DELETE FROM orders')], []],
    ['unfiltered-write', [ADD_TAG + raw('UPDATE users SET tag = phone', "UPDATE users SET phone = ''")], []],
    [
      'unique-on-existing-rows',
      [ADD_TAG + raw("UPDATE users SET tag = 'a' WHERE tag IS NULL") + UNIQUE_TAG],
      ['high: users.tag must become unique, and every existing row has the same value'],
    ],
    ['unique-on-existing-rows', [ADD_TAG + raw("UPDATE users SET tag = 'a' WHERE id = 1") + UNIQUE_TAG], []],
    ['unique-on-existing-rows', [ADD_TAG + raw('CREATE UNIQUE INDEX ON users (lower(tag))')], []],
    [
      'unique-on-existing-rows',
      [raw('CREATE UNIQUE INDEX ON users (lower(name))')],
      ['high: An expression on users.name must become unique, and nothing removes duplicates first'],
    ],
    ['not-null-without-backfill', [ADD_TAG + raw('DELETE FROM users WHERE id > 0') + REQUIRE_TAG], []],
    [
      'not-null-without-backfill',
      [ADD_TAG + raw("UPDATE users SET tag = 'a' WHERE id IN (SELECT user_id FROM orders)") + REQUIRE_TAG],
      [],
    ],
    [
      'not-null-without-default',
      [`await qi.addColumn('users', 'tag', { type: T.TEXT, allowNull: false, defaultValue: process.env.TAG });`],
      [],
    ],
    [
      'fails-on-existing-rows',
      [raw('CREATE UNIQUE INDEX ON users (phone)'), raw("UPDATE users SET phone = '' WHERE phone IS NULL")],
      ["high: An UPDATE sets users.phone to '', but the column is unique"],
    ],
    [
      'fails-on-existing-rows',
      [raw('ALTER TABLE users ALTER tier DROP DEFAULT', 'ALTER TABLE users ALTER tier TYPE varchar(5)')],
      [],
    ],
    [
      'fails-on-existing-rows',
      [raw('ALTER TABLE users ALTER tier DROP DEFAULT', 'ALTER TABLE users ALTER tier TYPE varchar(4)')],
      [
        'high: users.tier is converted from "enum_users_tier" to character varying(4), and nothing mends its values first',
      ],
    ],
    [
      'fails-on-existing-rows',
      [raw('ALTER TABLE orders ALTER code TYPE integer[] USING code::integer[]')],
      ['high: orders.code is converted from character varying(20) to integer[], and nothing mends its values first'],
    ],
  ])('%s: %j', async (rule, migrations, expected) => {
    expect(await headings(rule, 'postgres')(...migrations)).toEqual(expected);
  });
});

it('INSERT IGNORE goes on past a required column, and ON CONFLICT DO NOTHING does not', async () => {
  const found = (dialect, statement) => headings('fails-on-existing-rows', dialect)(raw(statement));
  expect(await found('mysql', 'INSERT IGNORE INTO users (phone) SELECT code FROM orders')).toEqual([]);
  expect(
    await found('postgres', 'INSERT INTO users (phone) SELECT code FROM orders ON CONFLICT DO NOTHING'),
  ).toHaveLength(1);
});

it.each([
  ['datetime', 'date', '`c` <> CAST(`c` AS date)'],
  ['text', 'json', 'NOT JSON_VALID(`c`)'],
  ['text', "set('a')", undefined],
])('the fix for %s to %s finds the rows by %s', async (from, to, condition) => {
  const findings = await findingsIn('mysql', [
    raw(`ALTER TABLE users ADD c ${from}`),
    raw(`ALTER TABLE users MODIFY c ${to}`),
  ]);
  const { fix } = findings.find(({ category }) => category === 'data');
  expect(/Find them: .* WHERE (.*)/.exec(fix)?.[1]).toBe(condition);
});

describe('a SQLite rebuild', () => {
  const CHANGE = `await qi.changeColumn('notes', 'body', T.STRING);`;
  const notes = (more = '') => `CREATE TABLE notes (id integer PRIMARY KEY, body text, rank integer${more})`;

  it.each([
    [[notes(', CHECK (rank > 0)')], 'high: changeColumn rebuilds notes, which loses CHECK (rank > 0)'],
    [
      [notes(), 'CREATE TRIGGER noted AFTER INSERT ON notes BEGIN SELECT 1; END'],
      'high: changeColumn rebuilds notes, which loses trigger noted',
    ],
    [
      [notes(), 'CREATE UNIQUE INDEX by_rank ON notes (rank)'],
      'high: changeColumn rebuilds notes, which turns index by_rank into a constraint that cannot be dropped',
    ],
    [
      [notes(', author integer REFERENCES users (id) ON UPDATE CASCADE')],
      'high: changeColumn rebuilds notes, which loses ON UPDATE CASCADE on author',
    ],
    [
      [notes(), 'CREATE TABLE links (note integer REFERENCES notes (id) ON DELETE SET NULL)'],
      'critical: changeColumn rebuilds notes and sets links.note to NULL',
    ],
  ])('after %j', async (statements, heading) => {
    expect(await headings('sqlite-rebuild', 'sqlite')(raw(...statements), CHANGE)).toEqual([heading]);
  });
});
