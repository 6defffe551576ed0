import path from 'node:path';
import { added, type Difference, differencesOnDisk, stagedDifferences } from '../files/differences.js';
import type { TrackedFiles } from '../files/files.js';
import { gitFields } from '../files/git.js';
import { type Blobs, filesAt } from '../files/state.js';
import { Session } from '../session/session.js';
import { memo } from '../support/memo.js';
import type { GitChange } from './change.js';
import type { DeployedCommit } from './deployed.js';
import { followLinks, type PathsTo } from './links.js';

/** A repository after a change and before it. */
export interface Comparison {
  readonly files: TrackedFiles;
  readonly bases: readonly TrackedFiles[];
  /** Added, edited or deleted. */
  readonly changed: ReadonlySet<string>;
  readonly added: ReadonlySet<string>;
  /** Also what a merge takes unchanged from the other branch. */
  readonly differing: ReadonlySet<string>;
  /** The release in production. Its files are one of `bases` where it is the same commit. */
  readonly deployed?: { readonly ref: string; readonly files: TrackedFiles };
  /** The whole project is reported on, and not the change alone. */
  readonly whole?: boolean;
}

/** Guardian's own files apply from the moment `init` writes them, staged or not. */
const isOwnFile = (file: string) => /^(guardian\.config|\.guardian-\w+)\.json$/.test(path.basename(file));

/**
 * The untracked files, the index's links, and the files that `git diff` does not look at: outside a sparse checkout, or
 * assumed unchanged.
 */
function readIndex(root: string) {
  const listed = gitFields(root, ['ls-files', '-z', '--stage', '-v', '--others', '--exclude-standard']);
  const others = listed.flatMap((row) => (row.startsWith('? ') ? path.join(root, row.slice(2)) : []));
  const rows = listed.flatMap((row) => {
    const [, isLink, id, file] = /^(?:[a-zS] 100\d+|[^?] (120000)) (\w+) 0\t(.*)$/s.exec(row) ?? [];
    return id && file ? { isLink, file: path.join(root, file), old: { repository: root, id } } : [];
  });
  return {
    untracked: others.filter((file) => !isOwnFile(file)),
    links: rows.filter(({ isLink }) => isLink).map(({ file }) => file),
    unwatched: rows.flatMap(({ isLink, file, old }) => (isLink ? [] : { file, status: 'M', plain: true, old })),
  };
}

/** What lies behind a link that is new, or that leads elsewhere now, is new under that name. */
function behindLinks(differences: readonly Difference[], links: readonly string[], disk: TrackedFiles): Difference[] {
  return differences.flatMap(({ file, plain }) => (!plain && links.includes(file) ? disk.walk(file).map(added) : []));
}

/**
 * The working tree with git's version of whatever differs, and without untracked files. Files that git ignores stay
 * visible, because the connection config that names the dialect is often among them.
 */
function blobsOf(differences: readonly Difference[], pathsTo: PathsTo): Blobs {
  const blobs = differences
    .filter(({ status, plain }) => plain || status === 'A')
    .flatMap(({ file, status, old }) => pathsTo(file).map((one) => [one, status === 'A' ? undefined : old] as const));
  return new Map(blobs);
}

type FindRelease = () => DeployedCommit | undefined;

/** @param findRelease It takes several calls of git, which an unrelated change is spared. */
export function compare(change: GitChange, findRelease?: FindRelease, session = new Session()): Comparison {
  const { root, staged } = change;
  const commits = change.bases();
  const store = session.disk(root);
  const disk = session.workingTree(root, store);
  const index = readIndex(root);
  const links = [...index.links, ...index.untracked];
  const pathsTo = followLinks(links);
  const common = [...index.untracked.map(added), ...index.unwatched];
  const relinked = behindLinks(change.files, links, disk);
  const pathsOf = (files: readonly Difference[]) => new Set(files.flatMap(({ file }) => pathsTo(file)));
  const unsaved = Array.from(session.unsaved.keys(), (file) => ({
    ...added(file),
    status: store.kind(file) ? 'M' : 'A',
  }));
  // What a merge takes unchanged from the other branch is not the work of this commit.
  const merged = commits[1] && pathsOf(stagedDifferences(root, commits[1]));
  const stateWithout = (differences: readonly Difference[]) =>
    filesAt({ root, blobs: blobsOf([...common, ...differences], pathsTo) }, store);
  const unstaged = staged ? differencesOnDisk(root) : [];
  const sinceBase = [...unstaged, ...change.files.filter(({ file, old }) => old ?? !isOwnFile(file)), ...relinked];
  const bases = commits.map((commit, at) => stateWithout(at === 0 ? sinceBase : differencesOnDisk(root, commit)));
  const releaseOf = memo((find: FindRelease) => {
    const release = find();
    if (!release) return undefined;
    const { ref, commit } = release;
    return { ref, files: bases[commits.indexOf(commit)] ?? stateWithout(differencesOnDisk(root, commit)) };
  });
  // An editor's text may undo what was saved.
  const isUndone = (file: string) =>
    session.unsaved.has(file) && disk.answerOf('read', file) === bases[0]?.answerOf('read', file);
  const files = [...change.files, ...relinked, ...unsaved].filter(({ file }) => !isUndone(file));
  return {
    files: staged ? stateWithout(unstaged) : disk,
    bases,
    get deployed() {
      return findRelease && releaseOf(findRelease);
    },
    changed: pathsOf(files.filter(({ file }) => !merged || merged.has(file))),
    added: pathsOf(files.filter(({ status }) => status === 'A')),
    differing: pathsOf(files),
  };
}
