import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { Namer, wordsIn } from '../../src/autogenerate/files/naming.js';
import { printFiles } from '../../src/autogenerate/files/print-files.js';
import { writeNewFiles } from '../../src/autogenerate/files/write.js';
import { inverseOf } from '../../src/generate/inverse.js';
import * as plan from '../../src/generate/steps.js';
import { analyse } from '../../src/scan/analyse.js';
import { temporaryProject } from '../support/cli.js';
import { analyseContents, type Contents, ROOT } from '../support/scan.js';

const NOW = Date.parse('2026-03-04T05:06:07.089Z');
const ISBN = { name: 'isbn', type: { name: 'text', args: [] }, nullable: true, autoIncrement: false };
const ADD = [plan.addColumn('books', ISBN)];
const CREATE = "createTable('books', { id: { type: 'INTEGER', primaryKey: true } })";
const CLI = `module.exports = {\n  async up(queryInterface) {\n    await queryInterface.${CREATE};\n  },\n};\n`;
const manifest = (more = {}) => ({
  'package.json': JSON.stringify({
    dependencies: { sequelize: '^6.37.0', pg: '8', umzug: '3', 'sequelize-cli': '6' },
    ...more,
  }),
});

/** Prints one draft, and holds the project with the new file to have the column. */
async function generated(contents: Contents, up: plan.Plan = ADD) {
  const analysis = await analyseContents({ ...manifest(), ...contents });
  const draft = { words: ['add', 'isbn'], stage: 'expand' as const, up, down: inverseOf(up) };
  const { files, notes, list } = await printFiles(analysis, [{ ...draft, schema: analysis.history.schema }], {
    now: NOW,
  });
  const added = Object.fromEntries(files.map((file) => [path.relative(ROOT, file.path), file.text]));
  if (!list) {
    const last = (await analyseContents({ ...manifest(), ...contents, ...added })).history.migrations.at(-1)!;
    expect(last.file).toBe(files[0]!.path);
    expect([last.up?.thrown, last.down?.thrown, last.up?.unread]).toEqual([undefined, undefined, []]);
    expect(last.up!.steps.length * last.down!.steps.length).toBeGreaterThan(0);
  }
  return { names: Object.keys(added), text: files[0]!.text, notes };
}

describe('names', () => {
  const namer = (names: string) =>
    new Namer(
      names.split(' ').map((name) => `/m/${name}`),
      '/m',
      NOW,
      true,
    );

  test.each([
    ['20240101090000-create-books.js', '20260304050607-add-isbn.js', '20260304050608-add-isbn.js'],
    ['20261231235959-create-books.js', '20270101000000-add-isbn.js', '20270101000001-add-isbn.js'],
    ['20260304996000-a-b.js', '20260304996001-add-isbn.js', '20260304996002-add-isbn.js'],
    ['99999999999998-a-b.js', '99999999999999-add-isbn.js', '99999999999999a-add-isbn.js'],
    ['202401010900_create_books.cjs', '202603040506_add_isbn.cjs', '202603040507_add_isbn.cjs'],
    ['20240101090000123-a-b.js', '20260304050607089-add-isbn.js', '20260304050607090-add-isbn.js'],
    ['2024.06.09T02.30.14.create.books.ts', '2026.03.04T05.06.07.add.isbn.ts', '2026.03.04T05.06.08.add.isbn.ts'],
    ['2024-06-09-create-books.js', '2026-03-04-add-isbn.js', '2026-03-05-add-isbn.js'],
    ['20240609_00_create_books.ts', '20260304_00_add_isbn.ts', '20260304_01_add_isbn.ts'],
    ['20260304-003-create-books.js', '20260304-004-add-isbn.js', '20260304-005-add-isbn.js'],
    ['240609-create-books.js', '260304-add-isbn.js', '260305-add-isbn.js'],
    ['1717900000_create_books.js', '1772600767_add_isbn.js', '1772600768_add_isbn.js'],
    ['1717900000000-CreateBooks.ts', '1772600767089-AddIsbn.ts', '1772600767090-AddIsbn.ts'],
    ['0008-init.js 0009-createBooks.js', '0010-addIsbn.js', '0011-addIsbn.js'],
    ['001-a.js 002-b.js 003-2024-rates.js', '004-add-isbn.js', '005-add-isbn.js'],
    ['010_a.js 020_b.js 030_c.js', '040_add_isbn.js', '050_add_isbn.js'],
    ['8-a.js 9-b.js', '9a-add-isbn.js', '9b-add-isbn.js'],
    ['V007__create_books.sql', 'V008__add_isbn.sql', 'V009__add_isbn.sql'],
    ['1.2.3-create-books.js', '1.2.4-add-isbn.js', '1.2.5-add-isbn.js'],
    ['001.create-books.migration.ts', '002.add-isbn.migration.ts', '003.add-isbn.migration.ts'],
    ['001-create-books/up.sql', '002-add-isbn/up.sql', '003-add-isbn/up.sql'],
    ['migration-001-a.js', 'migration-002-add-isbn.js', 'migration-003-add-isbn.js'],
    ['20240101090000-a.js fix-books.js', 'z20260304050607-add-isbn.js', 'z20260304050608-add-isbn.js'],
  ])('after %s come %s and %s', (names, ...next) => {
    const own = namer(names);
    const like = `/m/${names.split(' ').at(-1)}`;
    expect(next.map(() => path.posix.relative('/m', own.next(['add', 'isbn'], like)))).toEqual(next);
  });

  test.each([
    ['20240101000000-a.js', '20231231235959-start.js'],
    ['20240101_00_a_b.js', '20231231_00_start.js'],
    ['001-a.js', '000-start.js'],
    ['000-a.js', '000-0-start.js'],
    ['add-users.js', '20260304050607-start.js'],
  ])('before %s comes %s', (name, first) => {
    expect(path.basename(namer(name).first(['start'], name))).toBe(first);
  });

  test('words keep nothing that a path or a pattern would trip on', () => {
    expect(wordsIn(['../a/memberId', 'größe`${x}`', '名前'])).toEqual(['a', 'member', 'id', 'gro', 'e', 'x']);
  });
});

describe('code', () => {
  const umzug = (context: string, resolve = '', glob = '*.ts') => ({
    'migrate.ts': `import { Sequelize } from 'sequelize';
      import { Umzug, SequelizeStorage } from 'umzug';
      const sequelize = new Sequelize(process.env.DATABASE_URL!, { dialect: 'postgres' });
      export const umzug = new Umzug({
        migrations: { glob: 'migrations/${glob}', ${resolve} }, context: ${context}, storage: new SequelizeStorage({ sequelize }),
      });`,
  });
  const IN_TRANSACTION = umzug(
    'sequelize.getQueryInterface()',
    `resolve: ({ name, path, context }) => ({ name,
      up: () => sequelize.transaction((transaction) => require(path).up({ context, transaction })),
      down: () => sequelize.transaction((transaction) => require(path).down({ context, transaction })) })`,
  );
  const FORGETFUL = {
    'migrations/1-a.ts': `export const up = async ({ context: qi }: any) => { await qi.${CREATE}; };`,
  };

  test.each<[string, Contents]>([
    [
      'an object of methods',
      { 'migrations/1-a.js': `'use strict';\n\n/** @type {import('sequelize-cli').Migration} */\n${CLI}` },
    ],
    [
      'assigned functions with tabs and no semicolons',
      {
        'migrations/1-a.js': `const { DataTypes, Op } = require("sequelize")\nconst helper = require("./x")\nexports.up = function (q) {\n\treturn q.createTable("books", {\n\t\tid: DataTypes.INTEGER\n\t})\n}\n`,
      },
    ],
    [
      'declarations with a list of exports',
      {
        ...umzug('sequelize.getQueryInterface()', '', '*.mjs'),
        'migrations/1-a.mjs': `async function up({ context: qi }) {\n    await qi.${CREATE};\n}\nexport { up };\n`,
      },
    ],
    [
      'a type of the project, and a variable for the query interface',
      {
        ...umzug('sequelize'),
        'migrations/1-a.ts': `import { QueryTypes } from 'sequelize';\nimport type { Migration } from '../migrate';\n\nexport const up: Migration = async ({ context: sequelize }) => {\n  const qi = sequelize.getQueryInterface();\n  const other = 1;\n  await qi.${CREATE};\n};\n`,
      },
    ],
    [
      'an untyped parameter in TypeScript',
      {
        'migrations/1-a.ts': `import type { QueryInterface } from 'sequelize';\nexport default {\n  up: async (queryInterface: QueryInterface, Sequelize): Promise<unknown> => queryInterface.${CREATE},\n};\n`,
      },
    ],
    [
      'a class with its own name',
      {
        'migrations/1-a.js': `class CreateBooks {\n  name = '1-a';\n  async up(queryInterface) {\n    await queryInterface.${CREATE};\n  }\n}\nexport default CreateBooks;\n`,
      },
    ],
    [
      'a shared header',
      Object.fromEntries([1, 2].map((n) => [`migrations/${n}-a.js`, `// Copyright Acme\n// step ${n}\n${CLI}`])),
    ],
    [
      'no migration, under an Umzug with a context of its own',
      {
        ...umzug('{ db: sequelize.getQueryInterface() }', '', '*.migration.ts'),
        'models/book.js': `module.exports = (sequelize, DataTypes) => sequelize.define('book', { title: DataTypes.TEXT });`,
      },
    ],
    [
      'no migration, in a package of modules',
      {
        ...manifest({ type: 'module' }),
        'models/book.js': `export default (sequelize, DataTypes) => sequelize.define('book', { title: DataTypes.TEXT });`,
      },
    ],
  ])('follows %s', async (_, contents) => {
    const { names, text } = await generated(contents);
    expect(`${names.join()}\n${text}`).toMatchSnapshot();
  });

  test("joins the runner's transaction, and opens no second one", async () => {
    const { text } = await generated({ ...IN_TRANSACTION, ...FORGETFUL }, [plan.transaction(ADD)]);
    expect(text).toContain('async ({ context: qi, transaction }: any)');
    expect(text).toContain("qi.removeColumn('books', 'isbn', { transaction })");
    expect(text).not.toContain('.transaction(');
  });

  test("builds an index concurrently outside the runner's transaction", async () => {
    const index = plan.online(plan.addIndex('books', { name: 'i', parts: [{ column: 'id' }], unique: false }));
    const { text } = await generated({ ...IN_TRANSACTION, ...FORGETFUL }, index);
    expect(text).toMatch(/up = async \(\{ context: qi \}: any\).*\n.*concurrently: true \}/);
  });

  test('writes SQL files where the history is SQL', async () => {
    const { names, text } = await generated({
      'migrations/001-books.up.sql': 'CREATE TABLE books (id int);',
      'migrations/001-books.down.sql': 'DROP TABLE books;',
    });
    expect(names).toEqual(['migrations/002-add-isbn.up.sql', 'migrations/002-add-isbn.down.sql']);
    expect(text).toBe('ALTER TABLE "books" ADD COLUMN "isbn" text;\n');
  });

  test('says what a list of migrations lacks, and writes no more until it has that', async () => {
    const step = (name: string) =>
      `export const ${name} = { name: '${name}', async up({ context }) { await context.${CREATE}; } };`;
    const contents = {
      ...manifest({ dependencies: { sequelize: '6', pg: '8' } }),
      'migrations/001-create-a.ts': step('createA'),
      'migrations/002-create-b.ts': step('createB'),
      'migrations/index.ts': `import { createA } from './001-create-a';\nimport { createB } from './002-create-b';\nexport default [createA, createB];`,
    };
    const { names, text, notes } = await generated(contents);
    expect(text).toContain("export const addIsbn = {\n  name: '003-add-isbn',");
    expect(notes).toEqual([
      'The runner takes only what migrations/index.ts lists. Add to it: addIsbn, from migrations/003-add-isbn.ts, at the end.',
    ]);
    await expect(generated({ ...contents, [names[0]!]: text })).rejects.toThrow(
      "003-add-isbn.ts is not in the runner's list",
    );
  });

  test.each<[string, Contents]>([
    ['.prettierrc in JSON', { '.prettierrc': '{ "useTabs": true, "semi": false }' }],
    ['.prettierrc in YAML', { '.prettierrc': 'useTabs: true\nsemi: false\n' }],
    ['package.json', manifest({ prettier: { useTabs: true, semi: false } })],
    ['a script', { 'prettier.config.js': 'module.exports = { useTabs: true, semi: false, plugins: ["x"] };' }],
    [
      'an override',
      { '.prettierrc.json': '{ "overrides": [{ "files": "*.js", "options": { "useTabs": true, "semi": false } }] }' },
    ],
    [
      'EditorConfig beneath Prettier',
      { '.editorconfig': '[*.{js,ts}]\nindent_style = tab', '.prettierrc.toml': 'semi = false' },
    ],
    ['Biome', { 'biome.json': '{ "javascript": { "formatter": { "semicolons": "asNeeded" } } }' }],
    ['oxfmt', { '.oxfmtrc.json': '{ "useTabs": true, "semi": false, "printWidth": -1 }' }],
  ])('takes its layout from %s', async (_, settings) => {
    const { text } = await generated({ 'migrations/1-a.js': CLI, ...settings });
    expect(text).toContain('\n\t\tawait queryInterface.removeColumn("books", "isbn")\n');
  });

  test.each<[string, Contents]>([
    ['ignores them', { '.prettierrc': '{ "useTabs": true }', '.prettierignore': 'migrations/' }],
    ['is broken', { '.prettierrc': 'a: [' }],
    ['is shared', manifest({ prettier: '@acme/prettier-config' })],
  ])('follows the migrations where the formatter %s', async (_, settings) => {
    const { text } = await generated({ 'migrations/1-a.js': CLI, ...settings });
    expect(text).toContain("\n    await queryInterface.removeColumn('books', 'isbn');\n");
  });

  test('keeps the line ends of the migrations', async () => {
    const cwd = temporaryProject({ ...manifest(), 'migrations/1-a.js': CLI.replaceAll('\n', '\r\n') });
    const [analysis] = await analyse({ cwd });
    const draft = { words: ['a'], stage: 'expand' as const, up: ADD, down: [], schema: analysis!.history.schema };
    const { files } = await printFiles(analysis!, [draft]);
    expect(new Set(files[0]!.text.match(/\r?\n/g))).toEqual(new Set(['\r\n']));
  });
});

describe('writing', () => {
  test.each(['file', 'dangling link'])('leaves nothing behind when a %s is in the way', (kind) => {
    const root = temporaryProject({ file: 'mine' });
    symlinkSync(path.join(root, 'nowhere'), path.join(root, 'dangling link'));
    const files = ['new/deep/a.js', kind].map((name) => ({ path: path.join(root, name), text: 'x' }));
    expect(() => writeNewFiles(files)).toThrow('exists already, so nothing was written');
    expect(readdirSync(root).sort()).toEqual(['dangling link', 'file']);
    expect(readFileSync(path.join(root, 'file'), 'utf8')).toBe('mine');
    writeNewFiles(files.slice(0, 1));
    expect(existsSync(files[0]!.path)).toBe(true);
  });
});
