import path from 'node:path';
import type { TrackedFiles } from '../files/files.js';
import { differences, gitFields } from '../files/git.js';
import { type Blobs, filesAt, workingTree } from '../files/state.js';
import { type GitChange, untrackedFiles } from './change.js';

/** A repository after a change and before it. */
export interface Comparison {
  readonly files: TrackedFiles;
  readonly bases: readonly TrackedFiles[];
  /** Added, edited or deleted. */
  readonly changed: ReadonlySet<string>;
  readonly added: ReadonlySet<string>;
}

/** Guardian's own files apply from the moment `init` writes them, staged or not. */
const OWN_FILE = /^(guardian\.config|\.guardian-\w+)\.json$/;

/** Files that `git diff` does not look at: outside a sparse checkout, or assumed unchanged. */
function unwatchedBlobs(root: string): [string, string][] {
  return gitFields(root, ['ls-files', '-z', '--stage', '-v']).flatMap((row) => {
    const [, id, file] = /^[a-zS] 100\d+ (\w+) 0\t(.*)$/s.exec(row) ?? [];
    return id && file ? [[path.join(root, file), id] as [string, string]] : [];
  });
}

/**
 * The working tree with git's version of whatever differs, and without untracked files. Files that git ignores stay
 * visible, because the connection config that names the dialect is often among them.
 */
function stateOf(root: string, common: Blobs, commit?: string): TrackedFiles {
  const blobs = new Map(common);
  for (const { file, status, plain, oldBlob } of differences(root, commit ? [commit] : [])) {
    if (status === 'A') blobs.set(file, undefined);
    else if (plain) blobs.set(file, oldBlob);
  }
  return filesAt({ root, blobs });
}

export function compare(change: GitChange): Comparison {
  const { root, staged } = change;
  const commits = change.bases();
  const hidden = untrackedFiles(root).filter((file) => !OWN_FILE.test(path.basename(file)));
  const common = new Map<string, string | undefined>([
    ...hidden.map((file) => [file, undefined] as const),
    ...unwatchedBlobs(root),
  ]);
  // What a merge takes unchanged from the other branch is not the work of this commit.
  const merged = commits[1] && new Set(differences(root, ['--cached', commits[1]]).map(({ file }) => file));
  const own = change.files.filter(({ file }) => !merged || merged.has(file));
  return {
    files: staged ? stateOf(root, common) : workingTree(root),
    bases: commits.map((commit) => stateOf(root, common, commit)),
    changed: new Set(own.map(({ file }) => file)),
    added: new Set(change.files.filter(({ status }) => status === 'A').map(({ file }) => file)),
  };
}
