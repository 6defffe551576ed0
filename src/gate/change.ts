import { added, type Difference, differencesOnDisk, stagedDifferences } from '../files/differences.js';
import { askGit, commitOf, commitsOf, git, untrackedFiles } from '../files/git.js';
import { mayMatter } from '../files/relevance.js';
import { gitTopLevel } from '../files/root.js';
import { GuardianError } from '../support/errors.js';

/** What `--staged` or `--since` is about. */
export interface GitChange {
  readonly root: string;
  readonly staged: boolean;
  readonly files: readonly Difference[];
  /** The commits that it builds on: none for a first commit, two during a merge. */
  bases(): readonly string[];
}

export const FETCH_HISTORY =
  'Run `git fetch --unshallow`. In GitHub Actions set `fetch-depth: 0` on the checkout; in GitLab CI set `GIT_DEPTH: 0`.';

export function repositoryOf(directory: string, flag: string): string {
  const root = gitTopLevel(directory);
  if (root) return root;
  throw new GuardianError(
    `${flag} needs a git repository, and ${directory} is not in one.`,
    `Run \`git init\`, or scan without ${flag}.`,
  );
}

export function isShallow(root: string): boolean {
  return git(root, ['rev-parse', '--is-shallow-repository']).toString().trim() === 'true';
}

export function changeMayMatter({ root, files }: GitChange): boolean {
  return files.some(({ file, plain }) => !plain || mayMatter(root, file));
}

export function stagedChange(directory: string): GitChange {
  const root = repositoryOf(directory, '--staged');
  const files = stagedDifferences(root);
  const conflict = files.find(({ status }) => status === 'U');
  if (conflict) {
    throw new GuardianError(`${conflict.file} has an unresolved conflict.`, 'Resolve it and stage the result.');
  }
  let bases: string[] | undefined;
  return {
    root,
    staged: true,
    files,
    bases: () => (bases ??= commitsOf(root, ['HEAD', 'MERGE_HEAD']).flatMap((commit) => commit ?? [])),
  };
}

export function changeSince(directory: string, ref: string): GitChange {
  const root = repositoryOf(directory, '--since');
  if (isShallow(root)) {
    throw new GuardianError(`This is a shallow clone, so what changed since ${ref} cannot be told.`, FETCH_HISTORY);
  }
  const commit = commitOf(root, ref);
  if (!commit) {
    throw new GuardianError(
      `--since names the unknown ref "${ref}".`,
      'Give a branch, tag or commit that this clone has, such as origin/main. `git fetch origin` brings the branches.',
    );
  }
  const base = askGit(root, ['merge-base', commit, 'HEAD']);
  if (!base) {
    throw new GuardianError(
      `${ref} and HEAD have no commit in common.`,
      'Name the branch that this one was made from.',
    );
  }
  return changeFrom(root, base);
}

/** All that the working tree has changed since a commit, untracked files included. */
export function changeFrom(root: string, base: string): GitChange {
  const tracked = differencesOnDisk(root, base);
  const known = new Set(tracked.map(({ file }) => file));
  const untracked = untrackedFiles(root).filter((file) => !known.has(file));
  const files = [...tracked, ...untracked.map(added)];
  return { root, staged: false, files, bases: () => [base] };
}
