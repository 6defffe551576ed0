import path from 'node:path';
import { expect, test } from 'vitest';
import { proposeFor } from '../../src/autogenerate/generate.js';
import { analyseContents, ROOT, scanFiles } from '../support/scan.js';
import { migration } from '../support/shop.js';

const ID = 'id: { type: Sequelize.INTEGER, primaryKey: true, autoIncrement: true }';
const options = { dialect: 'postgres' } as const;

function project(attributes: string, columns?: string, more = '', sql = '') {
  const model = `module.exports = (sequelize, DataTypes) => {
    const Book = sequelize.define('book', { ${attributes} }, { timestamps: false });
    ${more}
  };`;
  const up = `await queryInterface.createTable('books', { ${ID}, ${columns} });${sql && `await queryInterface.sequelize.query('${sql}');`}`;
  return {
    'package.json': '{ "dependencies": { "sequelize": "^6.37.0", "sequelize-cli": "6" } }',
    'models/book.js': model,
    ...(columns !== undefined && {
      'migrations/001-books.js': migration(up, "await queryInterface.dropTable('books');"),
    }),
  };
}

async function driftIn(contents: Record<string, string>) {
  const { findings } = await scanFiles(contents, options);
  return findings.filter(({ category }) => category === 'drift');
}

const hintOf = (fix: string) =>
  /To have it written: npx guardian (generate.*) --dialect postgres([^]*)/.exec(fix)?.slice(1).join('');
const SHELF = "const Shelf = sequelize.define('shelf', {}); Book.belongsTo(Shelf);";

test.each([
  ['generate --only books.isbn', project('isbn: DataTypes.TEXT', '')],
  [`generate --only 'books.it'\\''s $5'`, project(`"it's $5": DataTypes.TEXT`, '')],
  [
    'generate --only books.isbn --fill books.isbn=SQL',
    project('isbn: { type: DataTypes.INTEGER, allowNull: false }', ''),
  ],
  [
    'generate --only books.alias\n//   with one of: --rename books.name=alias | --drop books.name | --keep books.name',
    project('alias: DataTypes.TEXT', 'name: Sequelize.TEXT'),
  ],
  [
    'generate --only books.isbn\n//   with one of: --drop books.isbn | --keep books.isbn',
    project('', 'isbn: { type: Sequelize.TEXT, allowNull: false }'),
  ],
  ['generate --only books.title', project('title: DataTypes.TEXT', 'title: Sequelize.STRING(9)')],
  [
    'generate --only books.n --all-steps --fill books.n=SQL',
    project('n: { type: DataTypes.INTEGER, allowNull: false }', 'n: Sequelize.INTEGER'),
  ],
  ['generate --only books.kind', project("kind: DataTypes.ENUM('a', 'b')", "kind: Sequelize.ENUM('a')")],
  [
    'generate --only books.books_isbn_key',
    project('isbn: { type: DataTypes.TEXT, unique: true }', 'isbn: Sequelize.TEXT'),
  ],
  ['generate --only books.shelfId --only shelves', project('', '', SHELF)],
  ['generate --only shelves', project('', 'shelfId: Sequelize.INTEGER', SHELF)],
  ['generate', project('title: DataTypes.TEXT')],
])('`%s` closes its finding', async (hint, contents) => {
  const finding = (await driftIn(contents)).find(({ fix }) => hintOf(fix) === hint);
  expect(finding).toBeDefined();
  const values = (flag: string) =>
    Array.from(
      hint.replace(/ \| .*/, '').matchAll(new RegExp(`--${flag} (?:'(.*)'|(\\S+))`, 'g')),
      ([, quoted, bare]) => (quoted?.replace("'\\''", "'") ?? bare!).replace('=SQL', '=1'),
    );
  const flags = Object.fromEntries(
    ['only', 'fill', 'rename', 'drop'].flatMap((flag) => (values(flag)[0] ? [[flag, values(flag)]] : [])),
  );
  const [proposal] = await proposeFor([await analyseContents(contents, options)], {
    ...flags,
    allSteps: hint.includes('--all-steps'),
  });
  const added = Object.fromEntries(proposal!.files.map((file) => [path.relative(ROOT, file.path), file.text]));
  expect((await driftIn({ ...contents, ...added })).map(({ fingerprint }) => fingerprint)).not.toContain(
    finding!.fingerprint,
  );
});

test.each([
  [
    'a validator',
    project('title: { type: DataTypes.STRING(9), validate: { len: [1, 20] } }', 'title: Sequelize.STRING(9)'),
  ],
  ['a model that cannot be read', project("title: { type: require('types').Odd }, isbn: DataTypes.TEXT", '')],
])('names no command for %s', async (_, contents) => {
  expect((await driftIn(contents)).map(({ fix }) => hintOf(fix))).toEqual([undefined]);
});
