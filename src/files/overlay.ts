import path from 'node:path';
import { ancestors } from './paths.js';
import { checkSize, type Entry, type Kind, type Store } from './store.js';

/** For each path, how to get its other content, or undefined when it is to be hidden. */
export type Overrides = ReadonlyMap<string, (() => Buffer) | undefined>;

export const EMPTY_STORE: Store = {
  bytes: () => undefined,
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
  return {
    ...base,
    bytes(file) {
      if (!overrides.has(file)) return base.bytes(file);
      const bytes = overrides.get(file)?.();
      checkSize(bytes?.length ?? 0);
      return bytes;
    },
    kind(file) {
      if (added.has(file)) return 'directory';
      return overrides.has(file) ? overrides.get(file) && 'file' : base.kind(file);
    },
    entries(directory) {
      const own = added.get(directory) ?? new Map<string, Kind>();
      const stays = ({ name }: Entry) => !own.has(name) && !overrides.has(path.join(directory, name));
      return [...base.entries(directory).filter(stays), ...Array.from(own, ([name, kind]) => ({ name, kind }))];
    },
  };
}
