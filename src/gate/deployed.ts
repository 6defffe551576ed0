// Which commit is in production.
import { askGit, commitOf, commitsOf } from '../files/git.js';
import { GuardianError } from '../support/errors.js';
import { changeFrom, FETCH_HISTORY, type GitChange, isShallow, repositoryOf } from './change.js';

export interface DeployedCommit {
  /** As reports name it. */
  readonly ref: string;
  readonly commit: string;
}

const DEFAULT_BRANCHES = ['origin/main', 'origin/master', 'main', 'master'];

/** The branch that others are merged into, the remote's before the local one. */
export function defaultBranch(root: string): string | undefined {
  const stated = askGit(root, ['symbolic-ref', '--quiet', '--short', 'refs/remotes/origin/HEAD']);
  const refs = [...(stated ? [stated] : []), ...DEFAULT_BRANCHES];
  return refs[commitsOf(root, refs).findIndex(Boolean)];
}

/** `source` is the flag or key that gave the ref. A CI checkout has a branch only as the remote's. */
export function resolveDeployed(directory: string, ref: string, source: string): DeployedCommit {
  const root = repositoryOf(directory, source);
  const commit = commitOf(root, ref) ?? commitOf(root, `origin/${ref}`);
  if (commit) return { ref, commit };
  if (isShallow(root)) {
    throw new GuardianError(`${source} names "${ref}", which this shallow clone does not reach.`, FETCH_HISTORY);
  }
  throw new GuardianError(
    `${source} names the unknown ref "${ref}".`,
    'Give the branch, tag or commit that is in production. `git fetch origin --tags` brings them.',
  );
}

/** What a staged change on a branch is deployed over. Undefined for HEAD itself. */
export function branchPoint({ root, bases }: GitChange): DeployedCommit | undefined {
  const ref = defaultBranch(root);
  const current = askGit(root, ['symbolic-ref', '--quiet', '--short', 'HEAD']);
  if (!ref || ref.replace(/^origin\//, '') === current) return undefined;
  const commit = askGit(root, ['merge-base', ref, ...bases()]);
  return commit ? { ref, commit } : undefined;
}

/** The work that is not deployed. The release may have commits that HEAD lacks, and those were not undone here. */
export function undeployedChange(directory: string, { commit }: DeployedCommit): GitChange {
  const root = repositoryOf(directory, '--deployed');
  return changeFrom(root, askGit(root, ['merge-base', commit, 'HEAD']) ?? commit);
}
