import { expect, test } from 'vitest';
import { migrationFile } from '../../rules/shared/examples/migrations.js';
import { type Contents, scanFiles } from '../support/scan.js';

const MODEL = `module.exports = (sequelize, DataTypes) => sequelize.define('Task', { code: DataTypes.STRING });`;

async function syncFindings(contents: Contents, env?: 'development') {
  const { findings } = await scanFiles({ 'models/task.js': MODEL, ...contents }, { dialect: 'mysql', env });
  return findings.filter(({ rule }) => rule.startsWith('sync-')).map(({ rule, severity }) => `${rule} ${severity}`);
}

test.each([
  ['sequelize.drop();', 'sync-force critical'],
  ['if (process.env.RESET) sequelize.sync({ force: true });', 'sync-force high'],
  ['Task.sync({ alter: true });', 'sync-alter critical'],
  ['Task.sync(); sequelize.sync();', 'sync-in-production high'],
  ['if (process.env.SYNC) sequelize.sync();', 'sync-in-production medium'],
])('%s gives %s', async (code, expected) => {
  expect(await syncFindings({ 'server.js': code })).toEqual([expected]);
});

test.each([
  ['node', ['sync-force critical']],
  ['bash', []],
])('a command with no extension is read if it runs with node: %s', async (program, expected) => {
  const text = `#!/usr/bin/env ${program}\nsequelize.sync({ force: true }).then(() => server.listen(80));`;
  expect(await syncFindings({ 'bin/www': text })).toEqual(expected);
});

test('--env development allows only a plain sync()', async () => {
  const contents = { 'server.js': 'sequelize.sync();\nsequelize.sync({ force: true });' };
  expect(await syncFindings(contents, 'development')).toEqual(['sync-force critical']);
});

test.each<[string, string?]>([
  ['queryInterface.sequelize.sync()', 'sync-in-production critical'],
  ['queryInterface.sequelize.sync({ force: true })', 'sync-force critical'],
  ['queryInterface.sequelize.sync({ alter: true })', 'sync-alter critical'],
  [`queryInterface.sequelize.define('Note', {}, { tableName: 'notes' }).sync({ force: true })`],
])('in a migration, %s gives %s', async (call, expected) => {
  const contents = { 'migrations/1-sync.js': migrationFile([`await ${call};`]) };
  expect(await syncFindings(contents)).toEqual(expected ? [expected] : []);
});
