import { expect, test } from 'vitest';
import { migrationFile } from '../../src/generate/examples/migrations.js';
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

test('a function that nothing calls is named', async () => {
  const code = 'export const prepare = () => sequelize.sync({ alter: true });';
  const { findings } = await scanFiles({ 'models/task.js': MODEL, 'src/db.js': code });
  expect(findings[0].message).toBe('sync({ alter: true }) runs in production if prepare() is called');
});

test.each([
  ['nothing calls', 'module.exports = { prepare };', '', 'high'],
  ['another file calls', 'module.exports = { prepare };', `require('./lib').prepare();`, 'critical'],
  ['is the whole module', 'module.exports = prepare;', '', 'critical'],
  ['is exported under another name', 'module.exports = { start: prepare };', '', 'critical'],
])('a forced sync in a function that %s', async (_, exported, caller, severity) => {
  const contents = {
    'src/db/connect.js': `async function prepare() { await sequelize.sync({ force: true }); }\n${exported}`,
    'src/server.js': caller,
  };
  expect(await syncFindings(contents)).toEqual([`sync-force ${severity}`]);
});
