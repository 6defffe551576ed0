import { readdirSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { writeNewFiles } from '../../src/autogenerate/files/write.js';
import { generate } from '../../src/autogenerate/generate.js';
import { formatRunbook } from '../../src/plan/markdown.js';
import { plan } from '../../src/plan/plan.js';
import { repository } from '../support/repository.js';
import { migration } from '../support/shop.js';

const model = (attributes: string) => ({
  'models/book.js': `module.exports = (sequelize, T) => sequelize.define('book', { ${attributes} }, { timestamps: false });`,
});

/** The runbook for what `generate` writes after this edit of the deployed model. */
async function planned(attributes: string, decisions: object = {}) {
  const { folder, git, write } = repository({
    'package.json': '{ "dependencies": { "sequelize": "^6.37.0", "sequelize-cli": "6", "pg": "8" } }',
    'migrations/001-books.js': migration(
      `await queryInterface.createTable('books', { id: { type: Sequelize.INTEGER, primaryKey: true, autoIncrement: true }, title: Sequelize.TEXT });`,
      `await queryInterface.dropTable('books');`,
    ),
    ...model('title: T.TEXT'),
  });
  git('tag', 'v1');
  write(model(attributes));
  const options = { cwd: folder, deployed: 'v1' };
  writeNewFiles((await generate({ ...options, ...decisions }))[0]!.files);
  const written = readdirSync(path.join(folder, 'migrations')).map((name) => `migrations/${name}`);
  return { runbook: await plan({ ...options, timeout: 60 }), written: written.slice(1) };
}

const RENAME = { rename: ['books.title=name'] };

test('a change that only adds is one release', async () => {
  const { runbook, written } = await planned('title: T.TEXT, isbn: T.TEXT');
  expect(runbook.releases).toEqual([{ migrations: written, unwritten: [], code: 'after' }]);
  expect(formatRunbook(runbook)).not.toContain('## Releases');
});

test('the second release of a rename is named before it is written', async () => {
  const { runbook, written } = await planned('name: T.TEXT', RENAME);
  expect(runbook).toMatchObject({
    passed: true,
    releases: [
      { migrations: written, code: 'after' },
      { migrations: [], unwritten: ['remove title from books'] },
    ],
  });
});

test('written steps that must wait for the new code are a release of their own', async () => {
  const { runbook, written } = await planned('name: T.TEXT', { ...RENAME, allSteps: true });
  expect(runbook.releases.map(({ migrations }) => migrations)).toEqual([written.slice(0, -1), written.slice(-1)]);
  expect(runbook.passed).toBe(false);
  expect(formatRunbook(runbook)).toMatch(/not deploy it all at once[^]*Release 1[^]*Deploy the code[^]*Release 2/);
});
