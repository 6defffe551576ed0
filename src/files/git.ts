import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { GuardianError } from '../support/errors.js';
import { isInside } from './paths.js';
import { gitTopLevel } from './root.js';

/** A hook's variables describe the repository that it runs in, and not that one's submodules. */
function environmentFor(root: string): NodeJS.ProcessEnv {
  const { GIT_DIR, GIT_INDEX_FILE, GIT_WORK_TREE, ...neutral } = process.env;
  const own = gitTopLevel(process.cwd()) ?? root;
  return own !== root && isInside(own, root) ? neutral : process.env;
}

function spawnGit(root: string, args: readonly string[], input?: string) {
  // Without optional locks, git leaves the index alone while a commit is under way.
  const env = { ...environmentFor(root), GIT_OPTIONAL_LOCKS: '0' };
  // A file monitor is a program that the scanned folder's own config may name.
  const result = spawnSync('git', ['-c', 'core.fsmonitor=', ...args], { cwd: root, env, input, maxBuffer: 2 ** 30 });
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

export function commitOf(root: string, ref: string): string | undefined {
  return ref.startsWith('-') ? undefined : askGit(root, ['rev-parse', '--quiet', '--verify', `${ref}^{commit}`]);
}

/** The commit of each ref that names one, from one process. The refs are guardian's own, or git's. */
export function commitsOf(root: string, refs: readonly string[]): (string | undefined)[] {
  const asked = refs.map((ref) => `${ref}^{commit}\n`).join('');
  const lines = spawnGit(root, ['cat-file', '--batch-check'], asked).stdout.toString().split('\n');
  return refs.map((_, at) => /^(\w+) commit \d+$/.exec(lines[at] ?? '')?.[1]);
}

export function gitFields(root: string, args: readonly string[]): string[] {
  return git(root, args).toString().split('\0').slice(0, -1);
}

export function untrackedFiles(root: string): string[] {
  return gitFields(root, ['ls-files', '-z', '--others', '--exclude-standard']).map((file) => path.join(root, file));
}

/** Files that were committed although a .gitignore names them, or else all. None where git cannot say. */
export function trackedFiles(root: string, which: 'ignored' | 'all'): string[] {
  if (gitTopLevel(root) !== root) return [];
  try {
    const filter = which === 'ignored' ? ['--ignored', '--exclude-per-directory=.gitignore'] : [];
    const files = gitFields(root, ['ls-files', '-z', '--cached', ...filter]);
    return files.map((file) => path.join(root, file));
  } catch (error) {
    if (error instanceof GuardianError) return [];
    throw error;
  }
}
