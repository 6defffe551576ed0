import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { scan } from '../../src/index.js';
import { CLI, guardian, run, temporaryProject } from '../support/cli.js';
import { repository } from '../support/repository.js';
import { inFolder, serious, SHOP, unawaited } from '../support/shop.js';

const BAD = 'migrations/003-add-a.js';
const FAULTY = { ...SHOP, [BAD]: unawaited('a') };

it('exits by --fail-on, and gives equal bytes wherever the project lies', async () => {
  const [one, other] = [temporaryProject(FAULTY), temporaryProject(FAULTY)];
  const first = guardian(['scan', '--format', 'json'], one);
  expect(first).toEqual({
    status: 1,
    stderr: '',
    stdout: guardian(['scan', '--format', 'json', '--cwd', other]).stdout,
  });
  expect(await scan({ cwd: one })).toEqual(JSON.parse(first.stdout));
  expect(guardian(['scan', '--fail-on', 'never'], one).status).toBe(0);
});

it.each([
  [['scan', '--dialect', 'oracle'], 'Allowed choices'],
  [['scan', '--stagd'], 'Did you mean --staged?'],
  [['scan', '--db-version', 'new'], 'not a database version'],
  [['scan', '--cwd', 'nowhere'], 'not a folder'],
  [['scan', '--config', 'none.json'], 'does not exist'],
  [['scan', '--migrations', 'nowhere'], 'does not exist'],
  [['scan', 'nowhere.js'], 'There is no file or folder nowhere.js'],
  [['scan', 'docs'], 'Found no Sequelize migrations or models in docs'],
  [['scan', '--staged', '--since', 'main'], 'cannot be combined'],
  [['scan', '--output', 'package.json/report'], 'Cannot write'],
  [['baseline', '--prune'], 'no baseline'],
  [['explain', 'drop-colum'], 'Did you mean drop-column?'],
  [[], 'Usage: guardian'],
])('exits with 2 on %j', (args, message) => {
  const { status, stdout, stderr } = guardian(args, temporaryProject({ ...SHOP, 'docs/a.md': '' }));
  expect({ status, stdout, stderr }).toEqual({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
  expect(stderr).not.toMatch(/^\s+at /m);
});

it('exits with 2 where there is no project', () => {
  expect(guardian(['scan'], temporaryProject({ 'package.json': '{}' }))).toMatchObject({ status: 2, stdout: '' });
});

it('colours only on request or on a terminal, and never a file', () => {
  const folder = temporaryProject(FAULTY);
  const coloured = (args: string[], env = {}) => guardian(['scan', ...args], folder, env).stdout.includes('\x1b[');
  const force = { FORCE_COLOR: '1' };
  expect([
    coloured([]),
    coloured([], force),
    coloured(['--no-color'], force),
    coloured([], { ...force, NO_COLOR: '1' }),
  ]).toEqual([false, true, false, false]);
  expect(guardian(['scan', '--output', 'out/report.txt'], folder, force)).toMatchObject({ status: 1, stdout: '' });
  expect(readFileSync(path.join(folder, 'out/report.txt'), 'utf8')).toBe(guardian(['scan'], folder).stdout);
});

it('sends a large report whole through a slow pipe, and minds no closed one', () => {
  const many = Array.from({ length: 200 }, (_, index) => [
    `migrations/${100 + index}-add-c.js`,
    unawaited(`c${index}`).replace('STRING', 'INTEGER'),
  ]);
  const folder = temporaryProject({ ...SHOP, ...Object.fromEntries(many) });
  const piped = (reader: string) =>
    run('sh', ['-c', `"$0" "$1" scan --format json | ${reader}`, process.execPath, CLI], folder);
  expect(JSON.parse(piped('(read -r first; sleep 0.3; echo "$first"; cat)').stdout).summary.critical).toBe(200);
  expect(piped('head -n 1')).toMatchObject({ stdout: '{\n', stderr: '' });
});

describe('path arguments', () => {
  const found = async (cwd: string, ...paths: string[]) => serious(await scan({ cwd, paths }));

  it('narrow the report to files and folders, and pass over unrelated files', async () => {
    const cwd = temporaryProject({ ...FAULTY, 'README.md': '', 'ui/a.js': '' });
    expect(await found(cwd, path.join(cwd, BAD), 'README.md')).toEqual([`unawaited-operation ${BAD}`]);
    expect(await found(cwd, 'migrations')).toEqual([`unawaited-operation ${BAD}`]);
    expect(await found(cwd, 'migrations/002-add-note.js', 'models', 'ui/a.js')).toEqual([]);
    expect(await found(temporaryProject({ 'ui/a.js': '' }), 'ui/a.js')).toEqual([]);
  });

  it('may be projects, also outside the working directory', async () => {
    const top = temporaryProject({ ...inFolder('a', FAULTY), ...inFolder('b', FAULTY), ...inFolder('c', SHOP) });
    expect(await found(top, 'a', 'c')).toEqual([`unawaited-operation a/${BAD}`]);
    expect(await found(path.join(top, 'c'), `../b/${BAD}`)).toEqual([`unawaited-operation ../b/${BAD}`]);
  });

  it('reach a project that discovery passes over', async () => {
    const cwd = temporaryProject({ ...SHOP, '.gitignore': 'scratch', ...inFolder('scratch/demo', FAULTY) });
    expect(await found(cwd, `scratch/demo/${BAD}`)).toEqual([`unawaited-operation scratch/demo/${BAD}`]);
  });
});

it('prints the schema as text and as JSON', () => {
  const folder = temporaryProject(SHOP);
  expect(guardian(['schema'], folder).stdout).toBe(`orders
  id         int NOT NULL
  createdAt  datetime NOT NULL
  updatedAt  datetime NOT NULL
  note       varchar(255)
  PRIMARY KEY (id)
`);
  const { tables } = JSON.parse(guardian(['schema', '--format', 'json'], folder).stdout);
  expect(tables.orders.columns.note).toEqual({ type: 'varchar(255)', nullable: true });
});

it('adopts a project with init, and keeps its config the second time', () => {
  const repo = repository(FAULTY);
  const before = repo.scan().report.findings;
  expect(guardian(['init', '--baseline'], repo.folder).stdout).toMatch(
    /Models: 1 \(Order\)[^]*Wrote guardian.config.json/,
  );
  expect(JSON.parse(readFileSync(path.join(repo.folder, 'guardian.config.json'), 'utf8'))).toMatchObject({
    migrations: 'migrations',
    dialect: 'mysql',
  });
  expect(repo.scan()).toMatchObject({ status: 0, report: { findings: [] } });
  expect(repo.scan('--no-baseline').report.findings).toEqual(before);
  expect(guardian(['init'], repo.folder).stdout).toContain('Kept the config');
});

it("starts from the bytecode that the build saved, with V8's flags as the command line sets them", () => {
  const spy = `const vm = require('node:vm');
    vm.Script = class extends vm.Script {
      constructor(code, options) {
        super(code, options);
        if (options?.cachedData) console.error(this.cachedDataRejected ? 'refused' : 'taken');
      }
    };`;
  const folder = temporaryProject({ 'spy.cjs': spy });
  expect(run(process.execPath, ['--require', './spy.cjs', CLI, 'rules'], folder).stderr).toMatch(/^(taken\n)+$/);
});

it('runs a bundle that has been patched, and not the bytecode of the old one', () => {
  const copy = path.join(path.dirname(CLI), '..', 'patched');
  cpSync(path.dirname(CLI), copy, { recursive: true });
  const bundle = path.join(copy, 'program.cjs');
  writeFileSync(bundle, readFileSync(bundle, 'utf8').replace('list the rules', 'LIST THE RULES'));
  expect(run(process.execPath, [path.join(copy, 'cli.js'), '--help']).stdout).toContain('LIST THE RULES');
});
