import { rmSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { guardian, run, temporaryProject } from '../support/cli.js';
import { repository } from '../support/repository.js';
import { scanFiles } from '../support/scan.js';
import { addColumn, migration, orderModel, serious, SHOP, unawaited } from '../support/shop.js';

const NOTE = 'migrations/002-add-note.js';
const NEW = 'migrations/004-add-b.js';
const LEGACY = { ...SHOP, 'migrations/003-add-a.js': unawaited('a') };

describe('--staged', () => {
  it('reads the index, not the working tree, and reports only the change', () => {
    const repo = repository(LEGACY);
    repo.stage({ [NEW]: unawaited('b') });
    repo.write({ [NEW]: addColumn('b'), 'migrations/005-untracked.js': 'not javascript' });
    expect(repo.scan('--staged')).toMatchObject({ status: 1, found: [`unawaited-operation ${NEW}`] });
    rmSync(path.join(repo.folder, 'migrations'), { recursive: true });
    expect(repo.scan('--staged').found).toEqual([`unawaited-operation ${NEW}`]);
    repo.stage({ [NEW]: addColumn('b') });
    repo.write({ [NEW]: unawaited('b') });
    expect(repo.scan('--staged')).toMatchObject({ status: 0, found: [] });
  });

  it('sees the drift of a model whose migration was not staged', () => {
    const repo = repository(LEGACY);
    repo.write({ [NEW]: addColumn('b') });
    repo.stage({ 'models/order.js': orderModel('note', 'b') });
    expect(repo.scan('--staged').found).toEqual(['missing-column models/order.js']);
  });

  it('sees what deleting a migration causes elsewhere', () => {
    const repo = repository(LEGACY);
    repo.git('rm', NOTE);
    expect(repo.scan('--staged').found).toEqual(['missing-column models/order.js', `edited-migration ${NOTE}`]);
  });

  it('sees a change to a constant that a migration imports', () => {
    const usesName = addColumn('NAME').replaceAll("'NAME'", "require('../lib/name')");
    const repo = repository({ ...SHOP, [NEW]: usesName, 'lib/name.js': "module.exports = 'b';" });
    repo.stage({ 'lib/name.js': "module.exports = 'note';" });
    expect(repo.scan('--staged').found).toContain(`duplicate-object ${NEW}`);
  });

  it('sees a query in a source file that is new or had none, and passes over one that has none', () => {
    const query = "const Order = require('../models/order');\nOrder.findAll({ where: { ghost: 1 } });";
    const repo = repository({ ...SHOP, 'src/old.js': '' });
    repo.stage({ 'src/old.js': '// The model of a button.' });
    expect(repo.scan('--staged').report.findings).toEqual([]);
    for (const file of ['src/new.js', 'src/old.js']) {
      repo.git('reset', '--hard');
      repo.stage({ [file]: query });
      expect(repo.scan('--staged').found).toEqual([`unknown-column-in-query ${file}`]);
    }
  });

  it('takes the dialect from a config that git ignores', () => {
    const { 'config/config.json': _, ...tracked } = SHOP;
    const repo = repository({ ...tracked, '.gitignore': 'config/' });
    repo.write({ 'config/config.json': '{"production":{"dialect":"postgres"}}' });
    repo.stage({ [NEW]: addColumn('b') });
    expect(repo.scan('--staged').report.dialect).toBe('postgres');
  });

  it.each([
    ['README.md', 0],
    ['ui/button.js', 1],
  ])('passes %s whatever the history holds', (file, projects) => {
    const repo = repository(LEGACY);
    repo.stage({ [file]: 'export {};' });
    const { status, report } = repo.scan('--staged');
    expect([status, report.findings, report.projects.length]).toEqual([0, [], projects]);
  });

  it('gives an idle commit the same answer by its short cut as in full', () => {
    const repo = repository(LEGACY);
    repo.stage({ 'README.md': '' });
    for (const format of ['text', 'json']) {
      const args = ['scan', '--staged', '--format', format];
      expect(guardian(args, repo.folder)).toEqual(guardian([...args, '--verbose'], repo.folder));
    }
    expect(guardian(['scan', '--staged', '--dialect', 'oracle'], repo.folder).status).toBe(2);
  });

  it('does not blame a merge for what the other branch brings', () => {
    const repo = repository(SHOP);
    repo.git('branch', 'topic');
    repo.commit({ [NEW]: unawaited('b') });
    repo.git('switch', 'topic');
    repo.commit({ 'README.md': '' });
    repo.git('merge', '--no-commit', 'main');
    expect(repo.scan('--staged')).toMatchObject({ status: 0, found: [] });
  });
});

describe('--since', () => {
  it('compares with the merge base, and includes uncommitted work', () => {
    const repo = repository(LEGACY);
    repo.git('branch', 'topic');
    repo.commit({ 'migrations/009-on-main.js': unawaited('z') });
    repo.git('switch', 'topic');
    repo.commit({ [NEW]: unawaited('b') });
    repo.write({ 'migrations/005-add-c.js': unawaited('c') });
    expect(repo.scan('--since', 'main').found).toEqual([
      `unawaited-operation ${NEW}`,
      'unawaited-operation migrations/005-add-c.js',
    ]);
  });

  it('stops on an unknown ref, a shallow clone and a folder outside git', () => {
    const repo = repository(SHOP);
    repo.commit({ [NEW]: unawaited('b') });
    const clone = temporaryProject();
    run('git', ['clone', '--depth', '1', pathToFileURL(repo.folder).href, clone]);
    const refusal = (text: string) => ({ status: 2, stdout: '', stderr: expect.stringContaining(text) });
    expect(guardian(['scan', '--since', 'nope'], repo.folder)).toEqual(refusal('unknown ref "nope"'));
    expect(guardian(['scan', '--since', 'origin/main'], clone)).toEqual(refusal('fetch-depth: 0'));
    expect(guardian(['scan', '--since', 'main'], temporaryProject(SHOP))).toEqual(refusal('needs a git repository'));
  });
});

describe('edited-migration', () => {
  const { [NOTE]: note, ...withoutNote } = SHOP;
  const messages = async (contents: Record<string, string>, before: Record<string, string> = SHOP) =>
    (await scanFiles(contents, { before })).findings.flatMap(({ rule, message }) =>
      rule === 'edited-migration' ? message : [],
    );

  it.each([
    [{ ...SHOP, [NOTE]: note.replace('STRING', 'TEXT') }, 'alters what it does'],
    [{ ...withoutNote, 'migrations/002-note.js': note }, 'was renamed to 002-note.js'],
    [withoutNote, 'was deleted'],
    [{ ...SHOP, 'migrations/001-z-add-b.js': addColumn('b') }, 'sorts before the existing 002-add-note.js'],
  ])('fires once: %#', async (contents, message) => {
    expect(await messages(contents)).toEqual([expect.stringContaining(message)]);
  });

  it('allows an await, a comment, a new down, and the repair of one that cannot run', async () => {
    expect(await messages({ ...SHOP, [NOTE]: `// why\n${note}` }, { ...SHOP, [NOTE]: unawaited('note') })).toEqual([]);
    expect(await messages(SHOP, { ...SHOP, [NOTE]: note.replace(/await queryInterface.remove.*/, '') })).toEqual([]);
    expect(await messages(SHOP, { ...SHOP, [NOTE]: addColumn('note', 'order') })).toEqual([]);
  });
});

it('reports on a named helper through its migration', async () => {
  const contents = {
    ...LEGACY,
    [NEW]: migration(`await require('../lib/wipe')(queryInterface);`),
    'lib/wipe.js': `module.exports = (queryInterface) => queryInterface.bulkDelete('orders', {});`,
  };
  expect(serious(await scanFiles(contents, { paths: ['lib/wipe.js'] }))).toEqual([`unfiltered-write ${NEW}`]);
});
