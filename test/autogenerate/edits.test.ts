// Single edits of one model. `generate` replays what it writes, so each also shows that the difference is closed.
import { expect, test } from 'vitest';
import type { GenerateOptions } from '../../src/autogenerate/generate.js';
import { analyseContents } from '../support/scan.js';
import { migration } from '../support/shop.js';
import { generateIn } from './project.js';

const ID = 'id: { type: T.INTEGER, primaryKey: true, autoIncrement: true }';
const DIALECTS = ['mysql', 'postgres', 'sqlite'] as const;

interface Side {
  readonly columns: string;
  readonly indexes?: readonly string[];
  readonly options?: string;
  /** Statements that follow the model's definition. */
  readonly more?: string;
}

async function edited(before: Side, after: Side, flags: GenerateOptions) {
  const indexes = (before.indexes ?? []).map((index) => `await queryInterface.addIndex('items', ${index});`);
  const files = {
    'migrations/001-items.js': migration(
      `const T = Sequelize; await queryInterface.createTable('items', { ${before.columns} }, { ${before.options ?? ''} }); ${indexes.join('')}`,
      "await queryInterface.dropTable('items');",
    ),
    'models/item.js': `module.exports = (sequelize, T) => {
      const Item = sequelize.define('item', { ${after.columns} }, { timestamps: false, indexes: [${after.indexes ?? ''}], ${after.options ?? ''} });
      ${after.more ?? ''}
    };`,
  };
  const proposal = await generateIn(files, { allSteps: true, ...flags });
  expect([proposal.questions, proposal.refusals]).toEqual([[], []]);
  const { history } = await analyseContents({ ...files, ...proposal.written }, { dialect: flags.dialect });
  const textOf = (stage: string) =>
    proposal.files.flatMap(({ draft, text }) => (draft.stage === stage ? text : [])).join();
  const table = history.schema.tables.get('items')!;
  return {
    ...proposal,
    table,
    column: (name: string) => table.columns.find((each) => each.name === name),
    first: textOf('expand'),
    second: textOf('contract'),
  };
}

const having = (columns: string, ...indexes: string[]): Side => ({ columns: `${ID}, ${columns}`, indexes });

test('PostgreSQL gets the NULL default that it keeps for sync(), and loses it again', async () => {
  const optional = (name: string) => `${name}: { type: T.STRING, defaultValue: null }`;
  const { column } = await edited(
    having(`${optional('old')}, ${optional('required')}, changed: { type: T.STRING, defaultValue: 'x' }`),
    having(`${['renamed', 'changed', 'added'].map(optional)}, required: { type: T.STRING, allowNull: false }`),
    { dialect: 'postgres', rename: ['items.old=renamed'], fill: ["items.required='x'"] },
  );
  const kept = ['renamed', 'changed', 'added', 'required'].map((name) => column(name)!.hasTypedNull);
  expect(kept).toEqual([true, true, true, false]);
});

test.each(DIALECTS)('an index that only gets a name is renamed on %s', async (dialect) => {
  const { table, second, kept } = await edited(
    having('a: T.INTEGER', "{ fields: ['a'], unique: true }"),
    having('a: T.INTEGER', "{ name: 'by_a', fields: ['a'], unique: true }"),
    { dialect },
  );
  expect([table.indexes.map(({ name }) => name), second, kept]).toEqual([['by_a'], '', []]);
});

test('an index keeps a name that the model does not state', async () => {
  const [named, bare] = ["{ name: 'by_a', fields: ['a'] }", "{ fields: ['a'] }"];
  const { files } = await edited(having('a: T.INTEGER', named), having('a: T.INTEGER', bare), { dialect: 'mysql' });
  expect(files).toEqual([]);
});

test.each([
  ['sqlite', "fields: [sequelize.fn('lower', sequelize.col('a'))]", '((lower(`a`)))'],
  ['sqlite', "fields: [{ name: 'a', collate: 'NOCASE' }]", 'COLLATE "NOCASE"'],
  ['postgres', "fields: [{ name: 'a', collate: 'C', order: 'DESC NULLS LAST' }]", 'COLLATE "C" DESC NULLS LAST'],
  // Sequelize leaves the filter out on MySQL.
  ['mysql', "fields: ['a'], where: { a: 'x' }", '(`a`), ALGORITHM'],
] as const)('an index on %s has %s', async (dialect, options, sql) => {
  const { first } = await edited(having('a: T.STRING'), having('a: T.STRING', `{ name: 'i', ${options} }`), {
    dialect,
  });
  expect(first).toContain(sql);
});

test("the letter case in an index's filter counts", async () => {
  const side = (value: string) => having('a: T.STRING', `{ name: 'i', fields: ['a'], where: { a: '${value}' } }`);
  const { table } = await edited(side('x'), side('X'), { dialect: 'postgres' });
  expect(table.indexes.map(({ where }) => where!.strings)).toEqual([['X']]);
});

test("an association's foreignKey and the option uniqueKeys shape the table", async () => {
  const key = "{ name: 'up', type: T.BIGINT, allowNull: false, defaultValue: 1, comment: 'parent' }";
  const after = {
    ...having('a: T.INTEGER'),
    options: "uniqueKeys: { by_a: { fields: ['a', 'id'] } }",
    more: `Item.belongsTo(Item, { foreignKey: ${key}, constraints: false });`,
  };
  const { column, table } = await edited(having('a: T.INTEGER'), after, { dialect: 'mysql' });
  expect(column('up')).toMatchObject({ type: { name: 'bigint' }, default: { value: '1' }, comment: 'parent' });
  expect(table.indexes).toMatchObject([{ name: 'by_a', unique: true }]);
});

test.each([
  [
    'postgres',
    '{ type: T.BOOLEAN, defaultValue: false }',
    '{ type: T.SMALLINT, defaultValue: 0 }',
    '::integer::smallint',
  ],
  ['mysql', 'T.INTEGER', "T.ENUM('5', '1')", 'Sequelize.STRING'],
  ['mysql', "T.ENUM('5', '1')", 'T.INTEGER', 'Sequelize.STRING'],
] as const)('on %s, %s becomes %s by way of a third type', async (dialect, from, to, through) => {
  const { second, skipped } = await edited(having(`v: ${from}`), having(`v: ${to}`), { dialect });
  expect([second.includes(through), skipped]).toEqual([true, []]);
});

test.each([
  ['postgres', "T.ARRAY(T.ENUM('a', 'b'))", "T.ARRAY(T.ENUM('b'))", 'b', 'array_replace'],
  ['mysql', "T.ENUM('a', 'b')", "T.ENUM('A', 'b')", 'A', "ENUM('A', 'b')"],
] as const)('on %s, %s becomes %s', async (dialect, from, to, value, said) => {
  const { second } = await edited(having(`v: ${from}`), having(`v: ${to}`), { dialect, map: [`items.v.a=${value}`] });
  expect(second.replaceAll('"', "'")).toContain(said);
});

test.each(['mysql', 'postgres'] as const)(
  'numbering starts before the release on %s, and ends after it',
  async (dialect) => {
    const [bare, numbered] = [{ columns: ID.replace(', autoIncrement: true', '') }, { columns: ID }];
    const on = await edited(bare, numbered, { dialect });
    const off = await edited(numbered, bare, { dialect });
    expect([on.column('id')!.autoIncrement, on.second, off.column('id')!.autoIncrement, off.first]).toEqual([
      true,
      '',
      false,
      '',
    ]);
  },
);

test.each(DIALECTS)('an id takes the place of a natural key on %s, and gives it up', async (dialect) => {
  const natural = { columns: 'code: { type: T.STRING(9), primaryKey: true }' };
  const surrogate = having('code: { type: T.STRING(9), unique: true }');
  const forth = await edited(natural, surrogate, { dialect });
  expect([forth.table.primaryKey!.columns, forth.table.indexes.length, forth.column('code')!.nullable]).toEqual([
    ['id'],
    1,
    true,
  ]);
  const back = await edited(having('code: { type: T.STRING(9), allowNull: false }'), natural, {
    dialect,
    drop: ['items.id'],
  });
  expect([back.table.primaryKey!.columns, back.table.indexes, back.column('id')]).toEqual([['code'], [], undefined]);
});

test('on MySQL the columns that refer to a key become unsigned with it', async () => {
  const side = (type: string) => ({
    columns: `${ID}, up: { type: T.INTEGER, references: { model: 'items', key: 'id' } }`.replaceAll('INTEGER', type),
  });
  const { table } = await edited(side('INTEGER'), side('INTEGER.UNSIGNED'), { dialect: 'mysql' });
  expect([table.columns.map(({ type }) => type.unsigned), table.foreignKeys.length]).toEqual([[true, true], 1]);
});

test('what a key stands in the way of is told, and keeps no other edit from being written', async () => {
  const key = (type: string) => `up: { type: T.${type}, references: { model: 'items', key: 'id' } }`;
  const { skipped, column } = await edited(
    {
      columns: `id: { type: T.BIGINT, primaryKey: true }, code: { type: T.INTEGER, allowNull: false }, ${key('BIGINT')}`,
    },
    {
      columns: `id: { type: T.BIGINT, primaryKey: true }, code: { type: T.INTEGER, allowNull: false }, ${key('INTEGER')}, note: T.TEXT`,
    },
    { dialect: 'mysql' },
  );
  expect([skipped.map(({ name }) => name), column('note')?.name]).toEqual([['up'], 'note']);

  const rekeyed = await edited(
    {
      columns: `no: { type: T.INTEGER, primaryKey: true }, code: { type: T.INTEGER, allowNull: false }, ${key('INTEGER').replace("'id'", "'no'")}`,
    },
    { columns: `no: T.INTEGER, code: { type: T.INTEGER, primaryKey: true }, up: T.INTEGER` },
    { dialect: 'postgres' },
  );
  expect(rekeyed.skipped.map(({ name }) => name).sort()).toEqual(['code', 'no']);
});

test('on MySQL a UUID loses its collation with its type, and a name can change its letter case', async () => {
  const flags: GenerateOptions = { dialect: 'mysql', rename: ['items.nickname=nickName'] };
  const { column } = await edited(
    having('v: T.UUID, nickname: T.TEXT'),
    having('v: T.STRING, nickName: T.TEXT'),
    flags,
  );
  expect([column('v')!.type.collation, column('nickName')?.name]).toEqual([undefined, 'nickName']);
});

test("a table's other character set is told, and left", async () => {
  const side = (charset: string) => ({ ...having('v: T.TEXT'), options: `charset: '${charset}'` });
  const { files, skipped } = await edited(side('utf8'), side('utf8mb4'), { dialect: 'mysql' });
  expect([files, skipped.map(({ name }) => name)]).toEqual([[], ['(charset)']]);
});

test("SQLite's down adds a column without its computed default, and then gives it that", async () => {
  const stamp = "at: { type: T.DATE, allowNull: false, defaultValue: Sequelize.literal('CURRENT_TIMESTAMP') }";
  const { second } = await edited(having(stamp), { columns: ID }, { dialect: 'sqlite', drop: ['items.at'] });
  expect(second).toMatch(
    /addColumn\('items', 'at', \{\s+type: Sequelize.DATE,\s+allowNull: true,\s+\}[^]*DEFAULT CURRENT_TIMESTAMP/,
  );
});

test('an index of a partitioned table on PostgreSQL is not built concurrently', async () => {
  const create = 'CREATE TABLE items (id integer PRIMARY KEY, size integer) PARTITION BY HASH (id)';
  const files = {
    'migrations/001-items.js': migration(`await queryInterface.sequelize.query('${create}');`),
    'models/item.js': `module.exports = (sequelize, T) => sequelize.define('item',
      { id: { type: T.INTEGER, primaryKey: true }, size: T.INTEGER }, { timestamps: false, indexes: [{ fields: ['size'] }] });`,
  };
  const text = Object.values((await generateIn(files, { dialect: 'postgres' })).written).join();
  expect(text).toContain("addIndex('items', ['size']");
  expect(text).not.toMatch(/concurrently/i);
});
