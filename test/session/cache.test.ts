import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { expect, it, onTestFinished, vi } from 'vitest';
import { outcomeOf } from '../../src/scan/scan.js';
import { Session } from '../../src/session/session.js';
import { Storage } from '../../src/session/storage.js';
import { CLEAN_ENV, CLI, guardian, OFFLINE, temporaryProject, writeFiles } from '../support/cli.js';
import { addColumn, migration, SHOP, unawaited } from '../support/shop.js';

const SCAN = ['scan', '--format', 'json'];
const NEW = 'migrations/003-new.js';
const FAULTY = { ...SHOP, [NEW]: unawaited('size') };

function withCache(contents = FAULTY) {
  const [cwd, home] = [temporaryProject(contents), temporaryProject()];
  const folder = path.join(home, 'database-migration-guardian');
  const env = { XDG_CACHE_HOME: home, CI: undefined };
  return {
    cwd,
    folder,
    env,
    cold: () => guardian([...SCAN, '--no-cache'], cwd, env),
    scan: (flags = [], more = {}) => guardian([...SCAN, ...flags], cwd, { ...env, ...more }),
    entries: () => (fs.existsSync(folder) ? fs.readdirSync(folder).map((name) => path.join(folder, name)) : []),
  };
}

async function scanWith(cwd, storage) {
  const session = new Session(storage);
  const outcome = await outcomeOf({ cwd, session });
  session.save();
  return outcome;
}

it('is on by default, and off with --no-cache and in CI unless it is asked for', () => {
  const { cold, scan, entries } = withCache();
  const expected = cold();
  expect([scan([], { CI: 'true' }), entries()]).toEqual([expected, []]);
  expect(scan(['--cache'], { CI: 'true' })).toEqual(expected);
  expect(entries()).not.toEqual([]);
  expect(scan()).toEqual(expected);
});

it('is never in the repository', () => {
  const { cwd, scan } = withCache();
  expect(scan([], { XDG_CACHE_HOME: path.join(cwd, '.cache') }).status).toBe(1);
  expect(fs.existsSync(path.join(cwd, '.cache'))).toBe(false);
});

it.each([
  ['cut short', (bytes) => bytes.subarray(0, bytes.length >> 1)],
  ['empty', () => Buffer.alloc(0)],
  ['changed in a word', (bytes) => Buffer.from(bytes.toString('latin1').replaceAll('size', 'ezis'), 'latin1')],
  ["another entry's", (_, other) => other],
])('takes an entry that is %s for a miss', async (_, damage) => {
  const { cwd, folder, entries } = withCache();
  const { report } = await scanWith(cwd, new Storage(folder, 'a'));
  const contents = entries().map((file) => fs.readFileSync(file));
  entries().forEach((file, at) => fs.writeFileSync(file, damage(contents[at], contents.at(at - 1))));
  expect((await scanWith(cwd, new Storage(folder, 'a'))).report).toEqual(report);
});

it("takes nothing from another build's cache, also under the names of its own", async () => {
  const { cwd, folder } = withCache();
  const [ours, theirs] = ['a', 'b'].map((build) => new Storage(folder, build));
  await scanWith(cwd, theirs);
  expect((await scanWith(cwd, theirs)).projects).toBeUndefined();
  ours.fileOf = theirs.fileOf.bind(theirs);
  expect((await scanWith(cwd, ours)).projects).toHaveLength(1);
});

it('tells a build by its code', () => {
  const { cwd, env, scan } = withCache();
  expect(scan().stdout).toContain('does not wait');
  const copy = path.join(path.dirname(CLI), '..', 'patched');
  onTestFinished(() => fs.rmSync(copy, { recursive: true }));
  fs.cpSync(path.dirname(CLI), copy, { recursive: true });
  const bundle = path.join(copy, 'program.cjs');
  fs.writeFileSync(bundle, fs.readFileSync(bundle, 'utf8').replaceAll('does not wait', 'will not wait'));
  const patched = promisify(execFile)(process.execPath, [path.join(copy, 'cli.js'), ...SCAN], { cwd, env });
  return expect(patched).rejects.toMatchObject({ stdout: expect.stringContaining('will not wait') });
});

it('gives each of several scans at once the right report, and the scan after them', async () => {
  const { cwd, env, cold, scan, entries } = withCache(SHOP);
  const options = { cwd, env: { ...CLEAN_ENV, ...OFFLINE, ...env } };
  const all = await Promise.all([1, 2, 3].map(() => promisify(execFile)(process.execPath, [CLI, ...SCAN], options)));
  expect([...all, scan()].map(({ stdout }) => stdout)).toEqual(Array(4).fill(cold().stdout));
  expect(entries().filter((file) => !file.endsWith('.bin'))).toEqual([]);
});

it('sees an edit that keeps the size and the time of a file', async () => {
  const { cwd, folder } = withCache();
  const file = path.join(cwd, NEW);
  fs.utimesSync(file, 1000, 1000);
  vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 60_000);
  onTestFinished(() => vi.restoreAllMocks());
  await scanWith(cwd, new Storage(folder, 'a'));
  writeFiles(cwd, { [NEW]: unawaited('note') });
  fs.utimesSync(file, 1000, 1000);
  const { report } = await scanWith(cwd, new Storage(folder, 'a'));
  expect(report.findings.map(({ rule }) => rule)).toContain('duplicate-object');
});

it.each(['ENOSPC', 'EROFS'])('scans where writing gives %s, and leaves nothing behind', async (code) => {
  const { cwd, folder, entries } = withCache();
  vi.spyOn(fs, 'appendFileSync').mockImplementation(() => {
    throw Object.assign(new Error(code), { code });
  });
  onTestFinished(() => vi.restoreAllMocks());
  expect((await scanWith(cwd, new Storage(folder, 'a'))).report.summary.critical).toBe(1);
  expect(entries()).toEqual([]);
});

it('scans where the folder cannot be made', () => {
  const { cwd, cold, scan } = withCache();
  expect(scan([], { XDG_CACHE_HOME: path.join(temporaryProject({ file: '' }), 'file') })).toEqual(cold(cwd));
});

it('keeps within its size by dropping what was used longest ago, and only its own files', () => {
  const { folder, entries } = withCache();
  const storage = new Storage(folder, 'a', 3500);
  writeFiles(folder, { 'notes.txt': 'x'.repeat(5000) });
  for (const [at, key] of ['a', 'b', 'c', 'd'].entries()) {
    storage.write(new Map([[key, ['x'.repeat(1000)]]]));
    fs.utimesSync(storage.fileOf(key), at + 1, at + 1);
    storage.read('a');
  }
  expect(['a', 'b', 'c', 'd'].filter((key) => storage.read(key))).toEqual(['a', 'c', 'd']);
  expect(entries()).toHaveLength(4);
});

it('stores no result that met a limit', async () => {
  const endless = migration('const deeper = () => deeper(); deeper();');
  const { cwd, folder } = withCache({ ...SHOP, [NEW]: endless, 'migrations/004-last.js': addColumn('size') });
  const storage = new Storage(folder, 'a');
  const written = vi.spyOn(Storage.prototype, 'write').mockImplementation(function (entries) {
    this.values = [...entries.values()];
  });
  onTestFinished(() => written.mockRestore());
  await scanWith(cwd, storage);
  expect(storage.values.filter(({ report }) => report)).toEqual([]);
  expect(storage.values.find(({ replayed }) => replayed).replayed).toHaveLength(2);
});
