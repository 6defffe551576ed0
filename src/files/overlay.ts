import path from 'node:path';
import { memoByName } from '../support/memo.js';
import { decode } from './decode.js';
import { ancestors } from './paths.js';
import { byName, checkSize, type Entry, hasClueIn, hashIn, type Kind, type Store } from './store.js';

/** For each path, how to get its other content, or undefined when it is to be hidden. */
export type Overrides = ReadonlyMap<string, (() => Buffer) | undefined>;

export const EMPTY_STORE: Store = {
  text: () => undefined,
  hash: () => '',
  has: () => false,
  kind: () => undefined,
  entries: () => [],
  closed: new Map(),
  forced: () => [],
};

/** A store with some files replaced, added or hidden. */
export function overlay(base: Store, overrides: Overrides): Store {
  const added = new Map<string, Map<string, Kind>>();
  for (const [file, content] of overrides) {
    if (!content) continue;
    for (const entry of ancestors(file).slice(0, -1)) {
      const parent = path.dirname(entry);
      const siblings = added.get(parent) ?? new Map<string, Kind>();
      added.set(parent, siblings.set(path.basename(entry), entry === file ? 'file' : 'directory'));
    }
  }
  const touched = new Set([...added.keys(), ...Array.from(overrides.keys(), (file) => path.dirname(file))]);
  const hasOwnIgnores = [...overrides.keys()].some((file) => path.basename(file) === '.gitignore');
  const ownText = memoByName((file) => {
    const bytes = overrides.get(file)?.();
    checkSize(bytes?.length ?? 0);
    return bytes && decode(bytes);
  });
  const ownHash = memoByName((file) => hashIn({ text: ownText }, file));
  return {
    ...base,
    forced: (which) => base.forced(hasOwnIgnores ? 'all' : which),
    text: (file) => (overrides.has(file) ? ownText(file) : base.text(file)),
    hash: (file) => (overrides.has(file) ? ownHash(file) : base.hash(file)),
    has: (file, clue) => (overrides.has(file) ? hasClueIn({ text: ownText }, file, clue) : base.has(file, clue)),
    kind(file) {
      if (added.has(file)) return 'directory';
      return overrides.has(file) ? overrides.get(file) && 'file' : base.kind(file);
    },
    entries(directory) {
      if (!touched.has(directory)) return base.entries(directory);
      const own = added.get(directory) ?? new Map<string, Kind>();
      const stays = ({ name }: Entry) => !own.has(name) && !overrides.has(path.join(directory, name));
      const others = Array.from(own, ([name, kind]) => ({ name, kind }));
      return [...base.entries(directory).filter(stays), ...others].sort(byName);
    },
  };
}
