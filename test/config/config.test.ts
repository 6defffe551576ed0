import path from 'node:path';
import { Ajv } from 'ajv';
import { describe, expect, it } from 'vitest';
import { RULES } from '../../rules/index.js';
import { loadSettings } from '../../src/config/load.js';
import { configJsonSchema } from '../../src/config/schema.js';
import { memoryFiles } from '../../src/files/files.js';

const ROOT = path.resolve('/p');
const RULE_IDS = RULES.map(({ id }) => id);
const FOLDERS = { 'db/a/1.js': '', 'db/b/1.js': '' };

const loadFiles = (contents: Record<string, string | Buffer>, options = {}, home = ROOT) =>
  loadSettings(memoryFiles(ROOT, { ...FOLDERS, ...contents }), home, options, RULE_IDS);
const load = (config: object, options = {}) => loadFiles({ 'guardian.config.json': JSON.stringify(config) }, options);

it('reads comments, trailing commas, CRLF and UTF-16', async () => {
  const text = '\ufeff{\r\n// café\r\n"failOn": "high", /* x */ "ignore": ["a",],\r\n}';
  expect(await loadFiles({ 'guardian.config.json': Buffer.from(text, 'utf16le') })).toMatchObject({
    failOn: 'high',
    ignore: ['a'],
  });
});

it('reads the guardian key of package.json, from a folder below too, and not a script of that name', async () => {
  const manifest = { 'package.json': '{"guardian":{"migrations":"db/a"}}' };
  const settings = await loadFiles(manifest, {}, path.join(ROOT, 'db'));
  expect(settings.databases[0].migrations).toEqual([path.join(ROOT, 'db/a')]);
  expect((await loadFiles({ 'package.json': '{"scripts":{"guardian": "guardian scan"}}' })).configFile).toBeUndefined();
});

describe('several databases', () => {
  const config = {
    dialect: 'mysql',
    dbVersion: 8.0,
    databases: [{ migrations: 'db/a' }, { migrations: 'db/b', dialect: 'postgres', replicated: true }],
  };

  it('inherit the top level, but not the version of another dialect', async () => {
    expect((await load(config)).databases).toMatchObject([
      { dialect: 'mysql', dbVersion: '8.0', replicated: false },
      { dialect: 'postgres', dbVersion: undefined, replicated: true },
    ]);
  });

  it('are chosen with --migrations, and flags win', async () => {
    const { databases } = await load(config, { migrations: 'db/b', dbVersion: '16' });
    expect(databases).toMatchObject([{ dialect: 'postgres', dbVersion: '16', replicated: true }]);
  });
});

it.each([
  [{ failon: 'high' }, 'Unknown key "failon" in the top level. Did you mean "failOn"?'],
  [{ migrationsPath: 'db/a' }, 'Did you mean "migrations"?'],
  [{ databases: [{ migrations: 'db/a', dialcet: 'mysql' }] }, 'in "databases[0]". Did you mean "dialect"?'],
  [{ rules: { 'edited-migrations': 'off' } }, 'Did you mean "edited-migration"?'],
  [{ rules: { 'edited-migration': 'warn' } }, 'must be one of: critical, high, medium, off'],
  [{ dialect: 'postgresql' }, 'Did you mean "postgres"?'],
  [{ rowCounts: { users: '1M' } }, '"rowCounts.users" must be a whole number'],
  [{ dbVersion: 'latest' }, '"dbVersion" must be dotted numbers'],
  [{ migrations: 'db/c' }, 'migrations names db/c, which does not exist'],
  [{ initialSchema: '../dump.sql' }, 'outside the repository'],
  [[], 'the top level must be of type object'],
])('refuses %j', async (config, message) => {
  await expect(load(config)).rejects.toThrow(message);
});

it('gives the position of bad JSON, and none of its text', async () => {
  const error = await loadFiles({ 'guardian.config.json': '{\n"variables": { "A": hunter2 } }' }).catch(
    (thrown) => thrown,
  );
  expect(error.message).toBe('guardian.config.json:2:21 is not valid JSON: invalid symbol.');
  await expect(loadFiles({ 'guardian.config.json': '['.repeat(50_000) })).rejects.toThrow('nested too deeply');
});

it('has a JSON Schema that is up to date (`npx vitest run test/config -u` renews it)', async () => {
  const schema = configJsonSchema(RULE_IDS);
  await expect(`${JSON.stringify(schema, undefined, 2)}\n`).toMatchFileSnapshot('../../guardian.schema.json');
  const accepts = new Ajv({ strict: false }).compile(schema);
  expect([accepts({ rules: { 'edited-migration': 'off' } }), accepts({ failon: 'high' })]).toEqual([true, false]);
});
