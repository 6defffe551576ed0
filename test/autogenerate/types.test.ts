import { expect, test } from 'vitest';
import { scanFiles } from '../support/scan.js';
import { migration } from '../support/shop.js';
import { generateIn } from './project.js';

const CHANGES = [
  ['STRING(40)', 'STRING(10)'],
  ['TEXT', 'STRING'],
  ['STRING', 'INTEGER'],
  ['STRING', "ENUM('a', 'b')"],
  ['BIGINT', 'INTEGER'],
  ['DECIMAL(8, 2)', 'INTEGER'],
  ['INTEGER', 'STRING(3)'],
  ['DOUBLE', 'REAL'],
  ['DATE', 'DATEONLY'],
];
const SETTINGS = { 'is small': { rowCounts: { books: 5 } }, 'has no writers': { zeroDowntime: false } };

test('a string with a default becomes a TEXT on MySQL, which takes none', async () => {
  const column = (type: string) =>
    `{ id: { type: T.INTEGER, primaryKey: true }, note: { type: T.${type}, defaultValue: 'x' } }`;
  const files = {
    'models/book.js': `module.exports = (sequelize, T) => sequelize.define('book', ${column('TEXT')}, { timestamps: false });`,
    'migrations/001-books.js': migration(
      `const T = Sequelize; await queryInterface.createTable('books', ${column('STRING')});`,
    ),
  };
  const { skipped, notes, waiting } = await generateIn(files, { dialect: 'mysql' });
  expect([skipped, waiting]).toEqual([[], []]);
  expect(notes.expand.join()).toContain('books.note loses its default at once');
});

for (const dialect of ['mysql', 'postgres'] as const) {
  test.each(Object.entries(SETTINGS))(`a type narrows in place on ${dialect} if the table %s`, async (_, config) => {
    const columns = (side: number) => CHANGES.map((types, at) => `c${at}: T.${types[side]}`).join(', ');
    const id = 'id: { type: T.INTEGER, primaryKey: true, autoIncrement: true }';
    const files = {
      'guardian.config.json': JSON.stringify(config),
      'models/book.js': `module.exports = (sequelize, T) => sequelize.define('book', { ${columns(1)} }, { timestamps: false });`,
      'migrations/001-books.js': migration(
        `const T = Sequelize; await queryInterface.createTable('books', { ${id}, ${columns(0)} });`,
        "await queryInterface.dropTable('books');",
      ),
    };
    const { written } = await generateIn(files, { dialect, allSteps: true });
    expect(Object.values(written).join()).not.toContain('TRIGGER');
    const { findings } = await scanFiles({ ...files, ...written }, { dialect });
    const left = findings.filter(({ category, rule }) => /data|drift/.test(category) || rule === 'unused-suppression');
    expect(left.map(({ message }) => message)).toEqual([]);
  });
}
