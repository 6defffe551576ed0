// Each of these once let a certain fault through with exit code 0.
import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { CLEAN_ENV, CLI, guardian, run, temporaryProject, writeFiles } from '../support/cli.js';
import { repository } from '../support/repository.js';
import { scanFiles } from '../support/scan.js';
import { addColumn, inFolder, migration, orderModel, SHOP, unawaited } from '../support/shop.js';

const isMigration = ([name]: [string, string]) => name.startsWith('migrations/');
const APPLICATION = Object.fromEntries(Object.entries(SHOP).filter((entry) => !isMigration(entry)));
/** With an old fault, which no later change is to be blamed for. */
const STEPS = {
  ...Object.fromEntries(
    Object.entries(SHOP).flatMap((entry) => (isMigration(entry) ? [[path.basename(entry[0]), entry[1]]] : [])),
  ),
  '003-add-a.js': unawaited('a'),
};
const NEW = '004-add-b.js';
const BLOCKED = { status: 1, found: [`unawaited-operation migrations/${NEW}`] };
const gaveUp = (cause: RegExp) => ({ status: 2, stdout: '', stderr: expect.stringMatching(cause) });

describe('the models of a config that init wrote', () => {
  const { 'models/order.js': order, ...rest } = SHOP;
  const SCATTERED = { ...rest, 'src/orders/order.js': order, 'src/server.js': '', 'src/unused.js': '' };
  const INVOICE = order.replace("'Order'", "'Invoice'").replace("'orders'", "'invoices'");
  const listing = (...models: string[]) => ({
    'guardian.config.json': JSON.stringify({
      $schema: './x.json',
      migrations: 'migrations',
      models,
      failOn: 'critical',
    }),
  });

  it.each([
    ['now', {}],
    ['as a list of files', listing('src/orders/order.js', 'src/server.js', 'src/unused.js')],
  ])('%s: a new one counts, and a file may go', (_, config) => {
    const repo = repository({ ...SCATTERED, ...config });
    guardian(['init'], repo.folder);
    repo.git('rm', 'src/unused.js');
    expect(repo.scan('--staged')).toMatchObject({ status: 0, found: [] });
    repo.stage({ 'src/billing/invoice.js': INVOICE });
    expect(repo.scan('--staged')).toMatchObject({ status: 1, found: ['missing-table src/billing/invoice.js'] });
  });

  it('gain only neighbours when the list holds nothing but models', async () => {
    const added = { 'src/billing/invoice.js': INVOICE, 'src/orders/draft.js': order.replace("'Order'", "'Draft'") };
    const { scope } = await scanFiles({ ...SCATTERED, ...listing('src/orders/order.js'), ...added });
    expect(scope.models).toEqual(['Draft', 'Order']);
  });

  it('are those of --models, when it was given', () => {
    const repo = repository(SCATTERED);
    guardian(['init', '--models', 'src/orders'], repo.folder);
    expect(JSON.parse(readFileSync(path.join(repo.folder, 'guardian.config.json'), 'utf8')).models).toBe('src/orders');
  });
});

it('a merge of two branches that each add the same column is stopped', () => {
  const repo = repository(SHOP);
  repo.git('branch', 'topic');
  repo.commit({ 'migrations/003-add-b.js': addColumn('b') });
  repo.git('switch', 'topic');
  repo.commit({ [`migrations/${NEW}`]: addColumn('b') });
  repo.git('merge', '--no-commit', 'main');
  const { status, found } = repo.scan('--staged');
  expect([status, found]).toEqual([1, expect.arrayContaining([`duplicate-object migrations/${NEW}`])]);
});

describe('a migrations folder that is a link', () => {
  function linked() {
    const repo = repository({
      ...APPLICATION,
      ...inFolder('shared/steps', STEPS),
      '.sequelizerc': 'module.exports = {};',
    });
    symlinkSync('shared/steps', path.join(repo.folder, 'migrations'));
    repo.git('add', 'migrations');
    return repo;
  }

  it('shows a new migration, as it is staged', () => {
    const repo = linked();
    repo.git('commit', '-m', 'Link');
    repo.stage({ [`shared/steps/${NEW}`]: unawaited('b') });
    expect(repo.scan('--since', 'main')).toMatchObject(BLOCKED);
    repo.write({ [`shared/steps/${NEW}`]: addColumn('b') });
    expect(repo.scan('--staged')).toMatchObject(BLOCKED);
  });

  it('shows all of another folder that it is turned to', () => {
    const repo = linked();
    repo.commit(inFolder('shared/later', { ...STEPS, '003-add-a.js': addColumn('a'), [NEW]: unawaited('b') }));
    rmSync(path.join(repo.folder, 'migrations'));
    symlinkSync('shared/later', path.join(repo.folder, 'migrations'));
    repo.git('add', 'migrations');
    expect(repo.scan('--staged').found).toContain(BLOCKED.found[0]);
  });

  it('is exit 2 when it leaves the repository, and another such link is named', () => {
    const repo = repository(SHOP);
    const outside = temporaryProject(STEPS);
    for (const name of ['common', 'node_modules']) symlinkSync(outside, path.join(repo.folder, name));
    expect(guardian(['scan'], repo.folder).stdout.match(/Not read: .*/g)).toEqual([
      'Not read: common, as it is a link to a place outside the repository',
    ]);
    rmSync(path.join(repo.folder, 'migrations'), { recursive: true });
    symlinkSync(outside, path.join(repo.folder, 'migrations'));
    expect(guardian(['scan'], repo.folder)).toEqual(
      gaveUp(/migrations cannot be read: it is a link to a place outside/),
    );
  });
});

describe('a migrations folder that is a submodule', () => {
  function withSubmodule() {
    const repo = repository(APPLICATION);
    repo.git('-c', 'protocol.file.allow=always', 'submodule', 'add', repository(STEPS).folder, 'migrations');
    return repo;
  }

  it('shows what its new commit adds, in a hook too', () => {
    const repo = withSubmodule();
    expect(repo.scan('--staged').found).toEqual(['unawaited-operation migrations/003-add-a.js']);
    repo.git('commit', '-m', 'Add the submodule');
    repo.write({ [`migrations/${NEW}`]: unawaited('b') });
    expect(repo.scan('--since', 'main')).toMatchObject(BLOCKED);
    repo.git('-C', 'migrations', 'add', '.');
    repo.git('-C', 'migrations', 'commit', '-m', 'Add b');
    repo.git('add', 'migrations');
    repo.write({ [`migrations/${NEW}`]: addColumn('b') });
    expect(repo.scan('--staged')).toMatchObject(BLOCKED);
    const inHook = { GIT_INDEX_FILE: path.join(repo.folder, '.git/index'), GIT_DIR: path.join(repo.folder, '.git') };
    expect(guardian(['scan', '--staged'], repo.folder, inHook)).toMatchObject({ status: 1, stderr: '' });
  });

  it('is exit 2 when it is not checked out', () => {
    const repo = withSubmodule();
    repo.git('commit', '-m', 'Add the submodule');
    repo.git('submodule', 'deinit', 'migrations');
    expect(guardian(['scan'], repo.folder)).toEqual(gaveUp(/submodule that is not checked out/));
  });
});

const USER = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : {};
const canBeDenied =
  spawnSync('test', ['-r', path.resolve('node_modules/zod'), '-a', '-x', process.execPath], USER).status === 0;
if (!canBeDenied) {
  process.stderr.write('SKIPPED: a folder that may not be read. No user but root can run this checkout.\n');
}

describe.runIf(canBeDenied && process.platform !== 'win32')('a folder that may not be read', () => {
  /** Root may read anything, so it runs a copy of the build as `nobody`, for whom the project is then opened. */
  function scanWithout(closed: string, contents: Record<string, string>) {
    const folder = temporaryProject(contents);
    const tool = temporaryProject();
    cpSync(path.dirname(path.dirname(CLI)), tool, { recursive: true });
    symlinkSync(path.resolve('node_modules'), path.join(tool, 'node_modules'));
    for (const open of [folder, tool]) chmodSync(open, 0o755);
    chmodSync(path.join(folder, closed), 0);
    onTestFinished(() => chmodSync(path.join(folder, closed), 0o755));
    const options = { cwd: folder, env: CLEAN_ENV, encoding: 'utf8', ...USER } as const;
    const { status, stdout, stderr } = spawnSync(process.execPath, [path.join(tool, 'dist/cli.js'), 'scan'], options);
    return { status, stdout, stderr };
  }

  it('is exit 2 when it holds the migrations', () => {
    expect(scanWithout('migrations', SHOP)).toEqual(gaveUp(/migrations cannot be read: permission/));
    const named = {
      ...APPLICATION,
      ...inFolder('db/steps', STEPS),
      '.sequelizerc': "exports['migrations-path'] = 'db/steps';",
    };
    expect(scanWithout('db', named)).toEqual(gaveUp(/in db cannot be read: permission/));
  });

  it('is otherwise named', () => {
    expect(scanWithout('data', { ...SHOP, 'data/base': '' })).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('Not read: data, as permission to read it is denied'),
    });
  });
});

describe('a folder that .gitignore names', () => {
  it('is found when it is tracked all the same', () => {
    const repo = repository({ ...APPLICATION, ...inFolder('db/migrations', STEPS) });
    repo.commit({ '.gitignore': 'db/\nold/\n' });
    repo.write({ 'old/models/order.js': orderModel('gone'), [`db/migrations/${NEW}`]: unawaited('b') });
    expect(repo.scan().report.scope).toMatchObject({ models: ['Order'], migrations: { length: 4 } });
    repo.git('add', '--force', 'db');
    expect(repo.scan('--staged').found).toEqual([`unawaited-operation db/migrations/${NEW}`]);
  });

  it("does not make a scan run the program that the folder's git config names", () => {
    const repo = repository({ ...SHOP, '.gitignore': 'old/\n' });
    writeFiles(repo.folder, { 'old/notes.txt': '' });
    const mark = path.join(repo.folder, 'ran');
    run('git', ['config', 'core.fsmonitor', `touch '${mark}'; true`], repo.folder);
    expect([repo.scan().status, existsSync(mark)]).toEqual([0, false]);
  });
});

it('a migration that could not be read is never called safe', async () => {
  const unread = migration(`await require('helper').apply(queryInterface);`, 'await queryInterface.dropTable("a");');
  const report = await scanFiles({ ...SHOP, [`migrations/${NEW}`]: unread }, { before: SHOP });
  expect(report).toMatchObject({
    passed: true,
    recommendation: expect.stringMatching(/^Review the code that could not/),
  });
});
