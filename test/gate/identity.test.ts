import { createHash } from 'node:crypto';
import { cpSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { RULES } from '../../rules/index.js';
import { updateBaseline } from '../../src/commands/baseline.js';
import { review, scan } from '../../src/scan/scan.js';
import { CASES } from '../support/cases.js';
import { run, temporaryProject, writeFiles } from '../support/cli.js';
import { scanFiles } from '../support/scan.js';
import { migration, SHOP } from '../support/shop.js';

const release = vi.hoisted(() => ({ wording: undefined as ((message: string) => string) | undefined }));

// A later release, in which every rule words and grades its findings in another way.
vi.mock(import('../../src/engine/finding.js'), async (original) => {
  const real = await original();
  const regraded = { critical: 'high', high: 'critical', medium: 'medium' } as const;
  const draftOf: typeof real.draftOf = (rule, problem) => {
    const draft = real.draftOf(rule, problem);
    const { wording } = release;
    return wording ? { ...draft, message: wording(draft.message), severity: regraded[draft.severity] } : draft;
  };
  return { ...real, draftOf };
});

const scrambled = (message: string) => createHash('md5').update(message).digest('hex');
const reword = (wording = scrambled) => (release.wording = wording);
afterEach(() => (release.wording = undefined));

const BASELINE = '.guardian-baseline.json';
const FIXTURES = path.join(import.meta.dirname, '../../fixtures/baselines');
const fixture = (name: string) => readFileSync(path.join(FIXTURES, name), 'utf8');
const VERSION_1 = fixture('library-version-1.json');
const ENTRIES = JSON.parse(VERSION_1).findings;

const TABLES = 'api/migrations/001-create-tables.js';
const RESTRICT = 'api/migrations/002-restrict-members.js';
const CLEAR = 'api/migrations/003-clear-loans.js';
const MODELS = 'api/models/index.js';

async function library(version: number) {
  const cwd = temporaryProject();
  cpSync(path.join(FIXTURES, 'library'), cwd, { recursive: true });
  run('git', ['init'], cwd);
  if (version === 1) writeFiles(cwd, { [BASELINE]: VERSION_1 });
  else await updateBaseline({ cwd });
  const read = (file: string) => readFileSync(path.join(cwd, file), 'utf8');
  return {
    cwd,
    read,
    edit(file: string, from: string | RegExp, to: string) {
      expect(read(file)).toMatch(from);
      writeFiles(cwd, { [file]: read(file).replace(from, to) });
    },
    reported: async () => (await scan({ cwd })).findings.map(({ rule }) => rule),
  };
}

const DELETE = `queryInterface.bulkDelete('loans', { id: 1 });\n    await`;

/** Each but the first two puts a new fault in the place of an accepted one, on the same object. */
const NEW_FAULTS = [
  ['unawaited-operation', CLEAR, DELETE, `queryInterface.bulkDelete('loans', { id: 1 });\n${DELETE}`],
  ['missing-transaction-option', CLEAR, '{ id: 3 }, { transaction }', '{ id: 3 }'],
  ['unawaited-operation', CLEAR, DELETE, DELETE.replace('1', '2')],
  ['unreadable-code', CLEAR, 'audit.create', 'audit.upsert'],
  ['column-mismatch', MODELS, 'STRING(80), allowNull: true', 'STRING(200), allowNull: false'],
  ['enum-mismatch', MODELS, `'staff'`, `'guest'`],
  ['enum-mismatch', MODELS, `, 'paid', 'staff'`, ''],
  [
    'one-way-association',
    MODELS,
    'module.exports',
    `Member.hasMany(Loan, { foreignKey: 'member_id' });\nLoan.belongsTo(Book, { foreignKey: 'book_id', constraints: false });\n$&`,
  ],
  ['foreign-key-actions', TABLES, `onUpdate: 'CASCADE'`, `onDelete: 'RESTRICT'`],
  ['ignored-option', TABLES, 'trim: true', 'lowercase: true'],
  ['fails-on-existing-rows', RESTRICT, 'id > 1 OR', 'id > 9 OR'],
  ['down-mismatch', RESTRICT, `'fax', Sequelize.TEXT`, `'telex', Sequelize.STRING`],
];

describe.each([1, 2])('a baseline of version %i', (version) => {
  it.each([
    ['as they are', undefined],
    ['reworded', scrambled],
    ['all given the same words', () => 'Something is wrong'],
  ])('accepts all its findings, with the messages %s', async (_, wording) => {
    const { cwd } = await library(version);
    release.wording = wording;
    expect(await scan({ cwd })).toMatchObject({ findings: [], summary: { baselined: ENTRIES.length } });
  });

  it('accepts them reworded, reformatted, moved and with severities of the user', async () => {
    const { cwd, read, reported } = await library(version);
    for (const file of [TABLES, RESTRICT, CLEAR, MODELS]) {
      const text = read(file)
        .replace(/(?<!= )'(\w+)'/g, '"$1"')
        .replace(/(?<=["}]), /g, ',\n');
      writeFiles(cwd, { [file]: `// moved\n\n${text}` });
    }
    const rules = Object.fromEntries(RULES.map(({ id }) => [id, 'critical']));
    writeFiles(cwd, { 'guardian.config.json': JSON.stringify({ rules }) });
    reword();
    expect(await reported()).toEqual([]);
  });

  it.each(NEW_FAULTS)('does not accept a new %s in %s (%#), nor does pruning', async (rule, file, from, to) => {
    const { cwd, edit, reported } = await library(version);
    edit(file, from, to);
    const found = await reported();
    expect(found.filter((id) => id === rule)).toHaveLength(1);
    reword();
    expect((await reported()).sort()).toEqual(found.sort());
    expect(await updateBaseline({ cwd, prune: true })).toMatchObject([{ added: 0 }]);
    expect((await reported()).sort()).toEqual(found);
  });

  it('reports a finding once its suppression is gone, though an equal one is accepted', async () => {
    const { edit, reported } = await library(version);
    edit(CLEAR, /\/\/ guardian-ignore.*/, '');
    reword();
    expect(await reported()).toEqual(['unawaited-operation']);
  });
});

it('gives the fingerprints that baselines in use hold', async () => {
  const { read } = await library(2);
  const identities = (text: string) =>
    JSON.parse(text).findings.map(({ file, rule, fingerprint }) => `${file} ${rule} ${fingerprint}`);
  expect(identities(read(BASELINE))).toEqual(identities(fixture('library-version-2.json')));
});

it('keeps a secret out of the key and the file', async () => {
  const { cwd, read, edit, reported } = await library(2);
  const { projects } = await review({ cwd, baseline: false });
  const keys = JSON.stringify(projects.flatMap(({ findings }) => findings.map(({ key }) => key)));
  for (const text of [keys, read(BASELINE), VERSION_1]) {
    expect(text).toContain('***');
    expect(text).not.toContain('hunter2');
  }
  edit(RESTRICT, 'hunter2', 'swordfish');
  expect(await reported()).toEqual([]);
});

it('keeps a finding accepted when only a count in its message changes', async () => {
  const { cwd, edit } = await library(2);
  const messages = async (baseline: boolean) =>
    (await scan({ cwd, baseline })).findings.flatMap(({ rule, file, message }) =>
      rule === 'non-atomic-migration' && file === RESTRICT ? [message] : [],
    );
  edit(RESTRICT, `'fax');`, `$&\nawait queryInterface.bulkDelete('loans', { id: 7 });`);
  expect([await messages(false), await messages(true)]).toEqual([[expect.stringContaining('3 changes')], []]);
});

describe('pruning a file of version 1', () => {
  it('upgrades it to the file that a new baseline would be', async () => {
    const { cwd, read } = await library(1);
    reword();
    const total = ENTRIES.length;
    expect(await updateBaseline({ cwd, prune: true })).toMatchObject([
      { total, added: 0, dropped: 0, upgraded: total },
    ]);
    expect(read(BASELINE)).toBe((await library(2)).read(BASELINE));
  });

  it('drops what was fixed', async () => {
    const { cwd, edit, read } = await library(1);
    edit(MODELS, `, 'staff'`, '');
    reword();
    expect(await updateBaseline({ cwd, prune: true })).toMatchObject([{ total: ENTRIES.length - 1, dropped: 1 }]);
    expect(read(BASELINE)).not.toContain('enum-mismatch');
  });

  it.each([true, false])('carries along the entries of a project that is not scanned (prune: %s)', async (prune) => {
    const { cwd, read, reported } = await library(1);
    reword();
    const jobs = ENTRIES.filter(({ project }) => project === 'jobs/migrations');
    expect(await updateBaseline({ cwd: path.join(cwd, 'api'), prune })).toMatchObject([
      { total: ENTRIES.length, added: 0, dropped: 0, upgraded: ENTRIES.length - jobs.length },
    ]);
    expect(JSON.parse(read(BASELINE))).toMatchObject({ version: 2, version1: jobs });
    expect(await reported()).toEqual([]);
    await updateBaseline({ cwd: path.join(cwd, 'jobs'), prune });
    expect(read(BASELINE)).toBe((await library(2)).read(BASELINE));
  });
});

const CASE_BASELINES = JSON.parse(fixture('cases-version-1.json'));

it.each(CASES.filter(({ name }) => name in CASE_BASELINES))(
  'accepts the reworded findings of $name by a file of version 1',
  async ({ name, bad, dialect }) => {
    const accepted = async () =>
      (await scanFiles({ ...bad, [BASELINE]: JSON.stringify(CASE_BASELINES[name]) }, { dialect })).summary.baselined;
    const before = await accepted();
    reword();
    expect([before, await accepted()]).toEqual(Array(2).fill(CASE_BASELINES[name].findings.length));
  },
);

it.each(RULES)('finds the same in the example of $id, whatever the words', async ({ example }) => {
  const { dialect, files, bad, staged } = example;
  async function fingerprints() {
    const { findings } = await scanFiles({ ...files, ...bad }, { dialect, before: staged ? files : undefined });
    return findings.map(({ fingerprint }) => fingerprint).sort();
  }
  const before = await fingerprints();
  reword(() => 'Something is wrong');
  expect(await fingerprints()).toEqual(before);
});

it('tells a finding that a change causes from one that was there, whatever the words', async () => {
  const tiers = (...values: string[]) => `module.exports = (sequelize, DataTypes) =>
    sequelize.define('Order', { tier: DataTypes.ENUM(${values.map((value) => `'${value}'`)}) }, { tableName: 'orders' });`;
  const column = (values: string) =>
    migration(`await queryInterface.addColumn('orders', 'tier', Sequelize.ENUM(${values}));`);
  const before = { ...SHOP, 'models/order.js': tiers('a', 'b', 'c'), 'migrations/003-add-tier.js': column(`'a', 'b'`) };
  const mismatches = async (...values: string[]) =>
    (await scanFiles({ ...before, 'models/order.js': tiers(...values) }, { before })).findings.filter(
      ({ rule }) => rule === 'enum-mismatch',
    );
  let turn = 0;
  reword(() => `Wording ${turn++}`);
  expect(await mismatches('b', 'a', 'c')).toHaveLength(0);
  reword(() => 'Something is wrong');
  expect(await mismatches('a', 'b', 'd')).toHaveLength(1);
});
