import { spawn } from 'node:child_process';
import { expect, it, onTestFinished } from 'vitest';
import { eventually } from '../editor/client.js';
import { CLEAN_ENV, CLI, guardian, OFFLINE, temporaryProject, writeFiles } from '../support/cli.js';
import { repository } from '../support/repository.js';
import { addColumn, serious, SHOP, unawaited } from '../support/shop.js';

const NEW = 'migrations/003-new.js';

function watch(cwd, ...flags) {
  const args = [CLI, 'scan', '--watch', '--format', 'json', ...flags];
  const child = spawn(process.execPath, args, { cwd, env: { ...CLEAN_ENV, ...OFFLINE } });
  onTestFinished(() => void child.kill());
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (chunk) => (output[name] += chunk));
  const reports = () => output.stdout.match(/^\{$.*?^\}\n/gms) ?? [];
  return { output, reports, found: () => reports().map((text) => serious(JSON.parse(text))) };
}

it('prints a report whenever it changes, and outlasts a broken config', async () => {
  const cwd = temporaryProject(SHOP);
  const { output, reports, found } = watch(cwd);
  await eventually(found).toEqual([[]]);
  writeFiles(cwd, { 'README.md': 'Nothing of note.', [NEW]: unawaited('size') });
  await eventually(() => found().at(-1)).toEqual([`unawaited-operation ${NEW}`]);
  writeFiles(cwd, { 'guardian.config.json': '{ "failOn": 1 }' });
  await eventually(() => output.stderr).toContain('failOn');
  writeFiles(cwd, { [NEW]: addColumn('size'), 'guardian.config.json': '{}' });
  await eventually(() => reports().at(-1)).toBe(guardian(['scan', '--format', 'json', '--no-cache'], cwd).stdout);
});

it('follows the index under --staged', async () => {
  const { folder, stage } = repository(SHOP);
  const { found } = watch(folder, '--staged');
  await eventually(found).toEqual([[]]);
  stage({ [NEW]: unawaited('size') });
  await eventually(() => found().at(-1)).toEqual([`unawaited-operation ${NEW}`]);
});

it.each([
  [['--fix'], 'cannot be used with'],
  [['--since', 'nowhere'], 'unknown ref'],
])('refuses %s at once', (flags, cause) => {
  const result = guardian(['scan', '--watch', ...flags], repository(SHOP).folder);
  expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining(cause) });
});
