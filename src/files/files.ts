import path from 'node:path';
import type { Files } from '../support/files.js';
import { decode } from './decode.js';
import { EMPTY_STORE, overlay } from './overlay.js';
import { isInside } from './paths.js';
import type { RepositoryState } from './state.js';
import type { Entry, Store } from './store.js';
import { createWalker } from './walk.js';

export interface TrackedFiles extends Files {
  /** Every file that has been read so far, with its text. */
  readonly opened: ReadonlyMap<string, string>;
  readonly closed: Store['closed'];
  /** Undefined when some of the files exist only in memory. */
  readonly state?: RepositoryState;
}

/** Decodes and remembers what a store holds, so that one scan sees one state. */
export function filesOf(root: string, store: Store, state?: RepositoryState): TrackedFiles {
  const opened = new Map<string, string>();
  const listings = new Map<string, readonly Entry[]>();

  function read(given: string): string | undefined {
    const known = opened.get(given);
    if (known !== undefined) return known;
    const file = path.resolve(root, given);
    if (opened.has(file) || !isInside(root, file)) return opened.get(file);
    const bytes = store.bytes(file);
    if (bytes) opened.set(file, decode(bytes));
    return opened.get(file);
  }

  function entries(directory: string): readonly Entry[] {
    if (!isInside(root, directory)) return [];
    const listing = listings.get(directory) ?? store.entries(directory).toSorted((a, b) => (a.name < b.name ? -1 : 1));
    listings.set(directory, listing);
    return listing;
  }

  const walk = createWalker({ root, read }, entries, store.forced);
  return {
    root,
    opened,
    closed: store.closed,
    state,
    read,
    kind(given) {
      const file = path.resolve(root, given);
      return isInside(root, file) ? store.kind(file) : undefined;
    },
    list: (directory) => entries(path.resolve(root, directory)).map(({ name }) => name),
    folders: (directory) =>
      entries(path.resolve(root, directory))
        .filter(({ kind }) => kind === 'directory')
        .map(({ name }) => name),
    walk: (directory) => walk(path.resolve(root, directory)),
  };
}

/** A repository held in memory. The keys are paths relative to `root`. */
export function memoryFiles(root: string, contents: Readonly<Record<string, string | Buffer>>): TrackedFiles {
  const files = Object.entries(contents).map(
    ([file, content]) => [path.resolve(root, file), () => Buffer.from(content)] as const,
  );
  return filesOf(root, overlay(EMPTY_STORE, new Map(files)));
}
