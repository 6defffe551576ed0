import { describe, expect, test, vi } from 'vitest';
import { assumeTables, Ids } from '../../src/schema/schema.js';
import { markUncertain } from '../../src/schema/uncertainty.js';
import { DIALECTS } from '../../src/support/database.js';
import { MORE_KEYS, OPERATOR_PREFIX, Special, specialOf } from '../../src/support/plain.js';
import { ORIGIN, simulate, TRANSACTION, type, UNKNOWN } from './harness.js';

async function withUsers(dialect, project?) {
  const simulated = await simulate(dialect, project);
  await simulated.call('createTable', 'users', {
    id: { type: type('INTEGER'), primaryKey: true },
    name: type('STRING'),
  });
  return simulated;
}

describe('raw queries', () => {
  test.each([
    ['mysql', ['SELECT :a, :b', { replacements: { a: "it's", b: [1, 2] } }], "SELECT 'it\\'s', 1, 2"],
    ['postgres', [{ query: 'SELECT ?', values: [true] }], 'SELECT true'],
    ['postgres', ["SELECT ':a', :a", { replacements: { a: 1 } }], "SELECT ':a', 1"],
    ['postgres', ['SELECT $b, $a, $b', { bind: { a: 1, b: null } }], "SELECT NULL, '1', NULL"],
    ['mysql', ["SELECT '?', $2, $1", { bind: [1, 'x'] }], "SELECT '?', 'x', 1"],
    ['sqlite', ['SELECT $name', { bind: { name: 'x' } }], "SELECT 'x'"],
    ['postgres', ['SELECT :a::text', { replacements: UNKNOWN }], "SELECT 'guardian_unknown'::text"],
    ['mysql', ['SELECT ?, ?', { replacements: UNKNOWN }], "SELECT 'guardian_unknown', 'guardian_unknown'"],
    ['mysql', ['SELECT :a, :b', { replacements: { a: 1, [MORE_KEYS]: UNKNOWN } }], "SELECT 1, 'guardian_unknown'"],
  ])('%s fills in %j', async (dialect, args, expected) => {
    const { call } = await simulate(dialect);
    expect((await call('query', ...args)).sql).toEqual([expected]);
  });

  test('a replacement without a value throws before anything is sent', async () => {
    const { call } = await simulate('mysql');
    expect(await call('query', 'SELECT :a', { replacements: { b: 1 } })).toMatchObject({
      sql: [],
      error: { kind: 'call', message: 'Named replacement ":a" has no entry in the replacement map.' },
    });
  });
});

test.each([
  [['query', 'SELECT ?', { replacements: [1], bind: [1] }], 'Both `replacements` and `bind`'],
  [['query', { query: 'SELECT ?', values: [1] }, { replacements: [1] }], 'Both `sql.values` and'],
  [['query', { query: 'SELECT $1', bind: [1] }, { bind: [1] }], 'Both `sql.bind` and'],
  [['bulkDelete', 'users', { name: ['a'], id: undefined }], 'Give a value, or null'],
  [['dropColumn', 'users', 'name'], 'Call queryInterface.removeColumn.'],
])('%j throws before anything is sent', async (args, text) => {
  const { sql, error } = await (await withUsers('mysql')).call(...args);
  expect([sql, error.kind]).toEqual([[], 'call']);
  expect(`${error.message} ${error.remedy}`).toContain(text);
});

test("PostgreSQL's schemas and enums are listed from the replayed schema", async () => {
  const { call } = await simulate('postgres');
  await call('query', "CREATE SCHEMA audit; CREATE TYPE mood AS ENUM ('a', 'b'); CREATE TYPE audit.kind AS ENUM ('c')");
  expect((await call('showAllSchemas')).value).toEqual(['audit']);
  expect((await call('pgListEnums')).value).toEqual([{ enum_name: 'mood', enum_value: '{a,b}' }]);
});

test("MariaDB's list of tables names the database, and dropAllTables drops them all the same", async () => {
  const { call, state } = await withUsers('mariadb');
  expect((await call('showAllTables')).value).toMatchObject([{ tableName: 'users' }]);
  expect((await call('dropAllTables')).error).toBeUndefined();
  expect(state.schema.tables.size).toBe(0);
});

describe('what is not known', () => {
  test('an unknown filter still filters', async () => {
    const { call } = await withUsers('mysql');
    expect((await call('bulkDelete', 'users', UNKNOWN)).sql[0]).toContain('WHERE `guardian_unknown`');
    expect((await call('bulkDelete', 'users', { id: { [`${OPERATOR_PREFIX}in`]: UNKNOWN } })).sql[0]).toContain(
      "IN ('guardian_unknown')",
    );
  });

  test('a throw that an unknown may have caused is no error', async () => {
    const { call } = await withUsers('postgres');
    const result = await call('addColumn', 'users', 'age', { allowNull: true, [MORE_KEYS]: UNKNOWN });
    expect([result.error, result.unreadable]).toEqual([
      undefined,
      'an argument of addColumn is not known (the environment)',
    ]);
  });

  test("a data type of the project's own is not taken for SQL", async () => {
    const { call } = await withUsers('postgres');
    for (const own of [type('ABSTRACT'), { dimensions: 3 }]) {
      expect((await call('addColumn', 'users', 'embedding', { type: own })).sql[0]).toContain(
        '"embedding" guardian_unknown',
      );
    }
  });

  test('a certain fault beside an unknown is still one', async () => {
    const { call } = await withUsers('postgres');
    expect((await call('addColumn', 'users', 'age', { defaultValue: UNKNOWN })).error?.kind).toBe('call');
  });

  test.each(DIALECTS)("on %s, Sequelize's look-ups pass on a table from a dump", async (dialect) => {
    const { call, state } = await simulate(dialect);
    state.schema = assumeTables(state.schema, ['legacy'], ORIGIN, new Ids(1000));
    for (const [method, ...args] of [
      ['renameColumn', 'legacy', 'a', 'b'],
      ['changeColumn', 'legacy', 'c', type('TEXT')],
      ['removeColumn', 'legacy', 'd'],
      ['addConstraint', 'legacy', { type: 'unique', fields: ['e'] }],
      ['removeConstraint', 'legacy', 'f'],
    ]) {
      const { error, unreadable } = await call(method, ...args);
      expect({ method, error, unreadable }).toEqual({ method });
    }
    expect(state.schema.tables.get('legacy')?.uncertain).toBe(true);
  });

  test.each([
    ['INTEGER', []],
    ['INTEGER(11)', ['sqlite_autoindex_codes_1']],
  ])("SQLite's %s PRIMARY KEY has the indexes %j", async (type, names) => {
    const { call } = await withUsers('sqlite');
    await call('query', `CREATE TABLE codes (id ${type} PRIMARY KEY)`);
    expect((await call('showIndex', 'codes')).value.map(({ name }) => name)).toEqual(names);
  });

  test('answers about an uncertain table are open', async () => {
    const { call, state } = await withUsers('mysql');
    state.schema = markUncertain(state.schema, ['users']);
    expect(Object.keys((await call('describeTable', 'users')).value)).toEqual(['id', 'name', MORE_KEYS]);
    expect(specialOf((await call('showIndex', 'users')).value, 'unknown')).toBeDefined();
  });
});

describe('other major versions', () => {
  const oldConstraint = [
    'addConstraint',
    'users',
    ['name'],
    { type: 'unique', name: 'once', transaction: TRANSACTION },
  ];

  test("addConstraint's old signature works on 5 and fails on 6", async () => {
    expect(await (await withUsers('mysql', { sequelizeMajor: 5 })).call(...oldConstraint)).toMatchObject({
      sql: ['ALTER TABLE `users` ADD CONSTRAINT `once` UNIQUE (`name`);'],
      transaction: 7,
    });
    expect((await (await withUsers('mysql')).call(...oldConstraint)).error?.kind).toBe('call');
  });

  test('4 reads the old index options, string operators and replacements in quotes', async () => {
    const { call } = await withUsers('mysql', { sequelizeMajor: 4 });
    expect((await call('addIndex', 'users', ['name'], { indexName: 'once', indicesType: 'UNIQUE' })).sql).toEqual([
      'ALTER TABLE `users` ADD UNIQUE INDEX `once` (`name`)',
    ]);
    expect((await call('bulkDelete', 'users', { id: { $gt: 1 } })).sql).toEqual(['DELETE FROM `users` WHERE `id` > 1']);
    expect((await call('query', "SELECT ':a'", { replacements: { a: 1 } })).sql).toEqual(["SELECT '1'"]);
  });

  test.each([
    ['mysql', 'users_id_foreign_idx'],
    ['postgres', 'id_foreign_idx'],
  ])('4 names the key that changeColumn adds on %s', async (dialect, name) => {
    const { call, state } = await withUsers(dialect, { sequelizeMajor: 4 });
    await call('createTable', 'people', { id: { type: type('INTEGER'), primaryKey: true } });
    await call('changeColumn', 'users', 'id', { type: type('INTEGER'), references: { model: 'people' } });
    expect(state.schema.tables.get('users')?.foreignKeys).toMatchObject([{ name }]);
  });

  test('7 has guards, `references.table` and a wrapped filter', async () => {
    const { call } = await withUsers('postgres', { sequelizeMajor: 7 });
    expect((await call('addColumn', 'users', 'name', type('TEXT'), { ifNotExists: true })).sql).toEqual([]);
    expect(
      (await call('addColumn', 'users', 'boss', { type: type('INTEGER'), references: { table: 'users' } })).sql[0],
    ).toContain('REFERENCES "users" ("id")');
    expect((await call('bulkDelete', 'users', { where: { id: 1 } })).sql).toEqual([
      'DELETE FROM "users" WHERE "id" = 1',
    ]);
    expect((await call('removeColumn', 'users', 'gone', { ifExists: true })).sql).toEqual([]);
    expect((await call('removeConstraint', 'users', 'gone', { ifExists: true })).sql).toEqual([]);
    expect((await call('truncate', 'users')).sql).toEqual(['TRUNCATE "users"']);
  });
});

test('only the options argument carries a transaction', async () => {
  const { bridge } = await simulate('postgres');
  const transaction = TRANSACTION;
  expect(bridge.transactionOf('addIndex', ['t', { fields: ['a'], transaction }])).toBe(7);
  expect(bridge.transactionOf('addIndex', ['t', { fields: ['a'] }, { transaction }])).toBeUndefined();
  expect(bridge.transactionOf('addColumn', ['t', 'a', { transaction }])).toBeUndefined();
  expect(bridge.transactionOf('bulkUpdate', ['t', {}, {}, { transaction }])).toBe(7);
});

test("computes the query generator's pure methods and no others", async () => {
  const { bridge } = await simulate('mysql');
  expect(bridge.compute('quoteTable', ['a'])).toBe('`a`');
  expect(bridge.compute('toSql', [type('UUID')])).toBe('CHAR(36) BINARY');
  expect(specialOf(bridge.compute('escape', [UNKNOWN]), 'unknown')?.text).toBe("'guardian_unknown'");
  expect(specialOf(bridge.compute('constructor', []), 'unknown')).toBeDefined();
});

describe('only plain data crosses', () => {
  test.each([
    ['dataType', ['STRING', 'constructor']],
    ['dataType', ['__proto__']],
    ['dataType', ['postgres', 'STRING']],
    ['sequelize', ['useCLS']],
    ['sequelize', ['literal', 'constructor']],
    ['sequelize', ['Deferrable', 'constructor']],
  ])('refuses the %s chain %j', async (kind, names) => {
    const { call } = await withUsers('postgres');
    const value = new Special({ kind, chain: names.map((name) => ({ name })) });
    expect(await call('addColumn', 'users', 'a', value)).toMatchObject({ sql: [], unreadable: expect.any(String) });
  });

  test.each(DIALECTS)('a column called __proto__ changes no prototype on %s', async (dialect) => {
    const { call } = await withUsers(dialect);
    for (const name of ['__proto__', 'constructor']) {
      await call('changeColumn', 'users', name, { type: type('TEXT'), polluted: true });
      await call('createTable', 'odd', { [name]: { type: type('TEXT'), polluted: true } });
      await call('renameColumn', 'users', 'name', name);
    }
    expect([Object.prototype, Object].map((target) => Object.keys(target))).toEqual([[], []]);
  });

  test("Sequelize's warnings stay off the console", async () => {
    const warn = vi.spyOn(console, 'warn');
    const { call } = await withUsers('postgres');
    expect((await call('addColumn', 'users', 'bio', type('TEXT', 'long'), { logging: true })).sql).toHaveLength(1);
    expect(warn).not.toHaveBeenCalled();
  });
});
