import { cpSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { generate, type GenerateOptions } from '../../src/autogenerate/generate.js';
import { GuardianError } from '../../src/support/errors.js';
import { guardian, temporaryProject } from '../support/cli.js';
import { repository } from '../support/repository.js';
import { analyseContents } from '../support/scan.js';
import { migration } from '../support/shop.js';
import { generateIn } from './project.js';

const COLUMNS = "title: T.STRING(20), state: T.ENUM('new', 'sold', 'lost')";
const RENAMED = COLUMNS.replace('title', 'name');
const model = (attributes: string) => ({
  'models/book.js': `module.exports = (sequelize, T) => sequelize.define('book', { ${attributes} }, { timestamps: false });`,
});

function shop(attributes: string, more = '') {
  const id = 'id: { type: T.INTEGER, primaryKey: true, autoIncrement: true }';
  const up = `const T = Sequelize; await queryInterface.createTable('books', { ${id}, ${COLUMNS} }); ${more}`;
  return {
    'package.json': '{ "dependencies": { "sequelize": "^6.37.0", "sequelize-cli": "6" } }',
    'migrations/001-books.js': migration(up, "await queryInterface.dropTable('books');"),
    ...model(attributes),
  };
}

test('a rename goes through two releases, and --check follows it', () => {
  const { folder, git, write } = repository(shop(COLUMNS));
  const run = (...args: string[]) => guardian(['generate', '--dialect', 'postgres', ...args], folder);
  const files = () => readdirSync(path.join(folder, 'migrations')).slice(1);
  const rename = ['--rename', 'books.title=name'];
  git('tag', 'v1');
  write(model(RENAMED));

  expect(run('--check').status).toBe(1);
  expect(run()).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(rename.join(' ')) });
  const { stdout: shown } = run(...rename, '--dry-run');
  expect(files()).toEqual([]);

  expect(run(...rename, '--deployed', 'v1').stdout).toContain('run: guardian generate --deployed REF\n');
  expect(files()).toEqual(['002-add-name-to-books.js', '003-fill-name-in-books.js']);
  for (const name of files()) expect(shown).toContain(readFileSync(path.join(folder, 'migrations', name), 'utf8'));
  expect(run('--check', '--deployed', 'v1').status).toBe(0);

  git('add', '.');
  git('commit', '-m', 'Rename');
  git('tag', 'v2');
  expect(run('--check', '--deployed', 'v2').status).toBe(1);
  expect(run('--deployed', 'v2').status).toBe(0);
  expect(files().slice(2)).toEqual(['004-remove-title-from-books.js']);
  expect(run('--check', '--all-steps').status).toBe(0);
});

describe('bad input', () => {
  const REQUIRED = `${COLUMNS}, cover: { type: T.ENUM('hard', 'soft'), allowNull: false }`;
  const SHORTER = COLUMNS.replace(", 'lost'", '');

  test.each<[string, GenerateOptions, string]>([
    [RENAMED, { rename: ['books.title'] }, 'Write it as table.old=new or old=new.'],
    [RENAMED, { rename: ['book.title=name'] }, 'Choose from:\n  --rename books.title=name'],
    [RENAMED, { rename: ['books.title=nme'] }, 'Choose from:\n  --rename books.title=name'],
    [RENAMED, { drop: ['books.state'] }, 'Choose from:\n  --drop books.title'],
    [RENAMED, { rename: ['books.title=name'], drop: ['books.title'] }, 'and --drop books.title disagree'],
    [COLUMNS, { fill: ['books.isbn=1'] }, 'names no column of a model'],
    [RENAMED, { only: ['shelves'] }, 'Choose from:\n  --only books'],
    [SHORTER, { map: ['books.state.sold=new'] }, 'Choose from:\n  --map books.state.lost=new'],
  ])('is refused with the choices: %#', async (attributes, flags, said) => {
    const error = await generateIn(shop(attributes), { dialect: 'mysql', ...flags }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(GuardianError);
    expect(`${error.message}\n${error.remedy}`).toContain(said);
  });

  test.each<[string, GenerateOptions, string[]]>([
    [RENAMED, {}, ['books.title=name', 'books.title', 'books.title']],
    [SHORTER, {}, ['books.state.lost=new', 'books.state.lost=sold']],
    [SHORTER, { map: ['books.state.lost=gone'] }, ['books.state.lost=new', 'books.state.lost=sold']],
    [REQUIRED, {}, ["books.cover='hard'", "books.cover='soft'", 'books.cover=SQL']],
    [REQUIRED, { fill: ["books.cover='thin'"] }, ["books.cover='hard'", "books.cover='soft'", 'books.cover=SQL']],
  ])('leaves a decision open, and no file: %#', async (attributes, flags, choices) => {
    for (const dialect of ['mysql', 'postgres', 'sqlite'] as const) {
      const { questions, files } = await generateIn(shop(attributes), { dialect, ...flags });
      expect([questions.flatMap((each) => each.choices.map(({ text }) => text)), files]).toEqual([choices, []]);
    }
  });
});

test.each(['mysql', 'postgres', 'sqlite'] as const)(
  'an index that becomes unique is replaced on %s',
  async (dialect) => {
    const files = shop(COLUMNS, "await queryInterface.addIndex('books', ['title']);");
    const edited = files['models/book.js'].replace('timestamps', "indexes: [{ unique: true, fields: ['title'] }], $&");
    const { written, kept } = await generateIn({ ...files, 'models/book.js': edited }, { dialect });
    expect([Object.keys(written).length > 0, kept]).toEqual([true, []]);
  },
);

test.each(["['name']", "['name', 'state']"])('an index keeps its name when it moves to %s', async (fields) => {
  const files = shop(RENAMED, "await queryInterface.addIndex('books', ['title']);");
  const index = `indexes: [{ name: 'books_title', fields: ${fields} }], $&`;
  const edited = { ...files, 'models/book.js': files['models/book.js'].replace('timestamps', index) };
  for (const dialect of ['mysql', 'postgres', 'sqlite'] as const) {
    const { written } = await generateIn(edited, { dialect, rename: ['books.title=name'], allSteps: true });
    const { history } = await analyseContents({ ...edited, ...written }, { dialect });
    expect(history.schema.tables.get('books')!.indexes.map(({ name }) => name)).toEqual(['books_title']);
  }
});

test('keeps what the models cannot express', async () => {
  const handMade = [
    'CREATE INDEX by_title ON books (LOWER(title))',
    "ALTER TABLE books ADD CONSTRAINT titled CHECK (title <> ''::text)",
    'CREATE VIEW titles AS SELECT title FROM books',
  ].map((sql) => `await queryInterface.sequelize.query(${JSON.stringify(sql)});`);
  const { files, kept } = await generateIn(shop(COLUMNS, handMade.join('\n')), { dialect: 'postgres', allSteps: true });
  expect([files, kept.map(({ drop }) => drop.text)]).toEqual([[], ['books.by_title']]);
});

test('writes nothing for a table that unread code may have changed', async () => {
  const unread = 'await queryInterface.sequelize.query(`ALTER TABLE books ${await require("plugin").change()}`);';
  const { files, skipped } = await generateIn(shop(`${COLUMNS}, isbn: T.TEXT`, unread), { dialect: 'postgres' });
  expect([files, skipped.map(({ table }) => table)]).toEqual([[], ['books']]);
});

describe('old drift', () => {
  /** Each model differs from its table in three lengths and an index. */
  const decorated = (table: string, more = '') => ({
    [`models/${table}.ts`]: `import { Column, DataType, Default, Index, Model, Table } from 'sequelize-typescript';
@Table({ tableName: '${table}', timestamps: false })
export class ${table.toUpperCase()} extends Model {
  ${more}
  @Column(DataType.STRING(30))
  a: string;

  @Column(DataType.STRING(30))
  b: string;

  @Index
  @Column(DataType.STRING(30))
  c: string;
}`,
  });
  const creation = (table: string) => `await queryInterface.createTable('${table}', {
    id: { type: Sequelize.INTEGER, primaryKey: true, autoIncrement: true },
    a: Sequelize.STRING(20), b: Sequelize.STRING(20), c: Sequelize.STRING(20),
  });`;

  test.each([1, 5])('in %i tables stays out of the migration for an edit', async (count) => {
    const tables = Array.from({ length: count }, (_, at) => `t${at}`);
    const { folder, write } = repository({
      'package.json': '{ "dependencies": { "sequelize": "^6.37.0", "sequelize-typescript": "2" } }',
      'migrations/001-start.js': migration(tables.map(creation).join('\n'), ''),
      ...Object.assign({}, ...tables.map((table) => decorated(table))),
    });
    const proposed = async (flags: GenerateOptions = {}) => {
      const [proposal] = await generate({ cwd: folder, dialect: 'postgres', ...flags });
      return { text: proposal!.files.map(({ text }) => text).join(), old: proposal!.old.length };
    };
    write(decorated('t0', "@Default('x')"));
    const { text, old } = await proposed();
    expect([text.includes(`"a" SET DEFAULT 'x'`), /varying|addIndex/.test(text), old]).toEqual([
      true,
      false,
      4 * count,
    ]);
    expect(await proposed({ oldDrift: true })).toEqual({ text: expect.stringContaining('addIndex'), old: 0 });
  });
});

test("a tenant's tables go by their bare names, and the shared ones are not its to drop", async () => {
  const folder = temporaryProject({
    'models/all.js': `const { DataTypes: T } = require('sequelize');
      const sequelize = require('../db/connection');
      const mail = { type: T.STRING, allowNull: false, unique: true };
      sequelize.define('member', { id: { type: T.INTEGER, primaryKey: true }, mail, plan_id: T.INTEGER }, { timestamps: false });
      sequelize.define('note', { body: T.TEXT }, { timestamps: false });`,
  });
  cpSync('fixtures/tenants', folder, { recursive: true });
  const [proposal] = await generate({ cwd: folder, rename: ['members.email=mail'] });
  expect([proposal!.questions, proposal!.kept.filter(({ kind }) => kind === 'table')]).toEqual([[], []]);
  const { path: file, text } = proposal!.files.at(-1)!;
  expect(path.relative(folder, file)).toBe(path.join('migrations', 'tenant', '007-create-notes.js'));
  expect(text).toContain("{ schema, tableName: 'notes' }");
  expect(text).not.toContain('SCHEMA');
});
