import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { GuardianError } from '../support/errors.js';

function spawnGit(root: string, args: readonly string[], input?: string) {
  // Without optional locks, git leaves the index alone while a commit is under way.
  const env = { ...process.env, GIT_OPTIONAL_LOCKS: '0' };
  const result = spawnSync('git', args, { cwd: root, env, input, maxBuffer: 2 ** 30 });
  if (result.error) {
    throw new GuardianError(`Cannot run git: ${result.error.message}.`, 'Install git and put it on the PATH.');
  }
  return result;
}

export function git(root: string, args: readonly string[], input?: string): Buffer {
  const { status, stdout, stderr } = spawnGit(root, args, input);
  if (status === 0) return stdout;
  const [cause = '', ...advice] = stderr.toString().trim().split('\n');
  throw new GuardianError(
    `git ${args[0]} failed: ${cause}`,
    advice.join(' ').trim() || 'Check that `git status` works in this folder.',
  );
}

/** The one-line answer of a git command, or undefined when it fails. */
export function askGit(root: string, args: readonly string[]): string | undefined {
  const { status, stdout } = spawnGit(root, args);
  return status === 0 ? stdout.toString().replace(/\r?\n$/, '') : undefined;
}

export function gitFields(root: string, args: readonly string[]): string[] {
  return git(root, args).toString().split('\0').slice(0, -1);
}

export interface Difference {
  readonly file: string;
  /** A for added, D for deleted, U for unmerged, else changed. */
  readonly status: string;
  /** Neither side is a link or a submodule. */
  readonly plain: boolean;
  readonly oldBlob: string;
}

/** What `git diff` lists for these arguments. A rename is a deletion and an addition. */
export function differences(root: string, args: readonly string[]): Difference[] {
  const fields = gitFields(root, ['diff', '--raw', '-z', '--no-renames', '--no-abbrev', ...args, '--']);
  const found: Difference[] = [];
  for (let at = 0; at < fields.length; at += 2) {
    const [oldMode, newMode, oldBlob = '', , status = ''] = fields[at]!.slice(1).split(' ');
    const plain = [oldMode, newMode].every((mode) => mode !== '120000' && mode !== '160000');
    found.push({ file: path.join(root, fields[at + 1]!), status, plain, oldBlob });
  }
  return found;
}
