import {
  closeSync,
  type Dirent,
  lstatSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  realpathSync,
  type Stats,
  statSync,
} from 'node:fs';
import path from 'node:path';
import { UnreadableFile } from '../support/files.js';
import { memoByName } from '../support/memo.js';
import { decode } from './decode.js';
import { codeOf } from './descriptor.js';
import { trackedFiles } from './git.js';
import { entryPath, isInside } from './paths.js';
import type { Seen, Signatures } from './signatures.js';
import { byName, checkSize, type Entry, hasClueIn, hashIn, type Store } from './store.js';

const LEAVES = 'it is a link to a place outside the repository';
const DENIED = 'permission to read it is denied';

const BLOCK_BYTES = 256 * 1024;
let block: Buffer | undefined;

/** Reads a file without asking for its size first. Undefined when it is larger than one block. */
function readSmall(file: string): Buffer | undefined {
  block ??= Buffer.allocUnsafe(BLOCK_BYTES);
  const descriptor = openSync(file, 'r');
  try {
    for (let size = 0; size < BLOCK_BYTES;) {
      const count = readSync(descriptor, block, size, BLOCK_BYTES - size, null);
      if (count === 0) return block.subarray(0, size);
      size += count;
    }
    return undefined;
  } finally {
    closeSync(descriptor);
  }
}

function opening<Bytes>(file: string, read: (file: string) => Bytes): Bytes {
  try {
    return read(file);
  } catch (error) {
    throw new UnreadableFile(`it cannot be opened (${codeOf(error)})`);
  }
}

/**
 * The disk below `root`. What cannot be followed, such as a link that leaves the root, counts as a file that cannot
 * be read: a migration behind it is then reported, and not passed over. Answers are kept, so one scan sees one state.
 */
export function diskStore(root: string, signatures?: Signatures, visited?: Set<string>): Store {
  const started = Date.now();
  const realRoot = realpathSync.native(root);
  const directories = new Map<string, boolean>([[root, true]]);
  /** What listings have shown to be regular files, which need no further look. */
  const regularFiles = new Set<string>();
  const closed = new Map<string, string>();
  const tracked: { ignored?: readonly string[]; all?: readonly string[] } = {};

  function staysInside(link: string): boolean {
    return isInside(realRoot, realpathSync.native(link));
  }

  function isOpenDirectory(directory: string): boolean {
    let open = directories.get(directory);
    if (open === undefined) {
      const found = inspect(directory);
      directories.set(directory, (open = typeof found === 'object' && found.isDirectory()));
    }
    if (open) visited?.add(directory);
    return open;
  }

  /** What is at a path, or why it is refused. */
  function inspect(file: string): Stats | string | undefined {
    if (file === root) return statSync(root);
    if (!isInside(root, file) || !isOpenDirectory(path.dirname(file))) return undefined;
    let own: Stats | undefined;
    try {
      own = lstatSync(file, { throwIfNoEntry: false });
      if (!own?.isSymbolicLink()) return own;
      const target = statSync(file);
      if (staysInside(file)) return target;
      if (target.isDirectory()) closed.set(file, LEAVES);
      return LEAVES;
    } catch (error) {
      if (own) return `it is a link that cannot be followed (${codeOf(error)})`;
      if (codeOf(error) !== 'EACCES') return undefined;
      closed.set(path.dirname(file), DENIED);
      return DENIED;
    }
  }

  function kind(file: string) {
    if (regularFiles.has(file)) return 'file';
    const found = inspect(file);
    if (found === undefined) return undefined;
    return typeof found === 'object' && found.isDirectory() ? 'directory' : 'file';
  }

  function entryOf(directory: string, entry: Dirent): Entry {
    const { name } = entry;
    const file = entryPath(directory, name);
    if (entry.isFile()) regularFiles.add(file);
    else if (entry.isSymbolicLink()) return { name, kind: kind(file) ?? 'file', link: true };
    else if (entry.isDirectory()) {
      directories.set(file, true);
      return { name, kind: 'directory' };
    }
    return { name, kind: 'file' };
  }

  /** Valid until the next call. */
  function bytesOf(file: string): Buffer | undefined {
    const small = regularFiles.has(file) ? opening(file, readSmall) : undefined;
    if (small) return small;
    const found = inspect(file);
    if (typeof found === 'string') throw new UnreadableFile(found);
    if (!found || found.isDirectory()) return undefined;
    if (!found.isFile()) throw new UnreadableFile('it is not a regular file');
    checkSize(found.size);
    return opening(file, (name) => readFileSync(name));
  }

  function entriesOf(directory: string): Entry[] {
    if (!isOpenDirectory(directory)) return [];
    try {
      return readdirSync(directory, { withFileTypes: true }).map((entry) => entryOf(directory, entry));
    } catch (error) {
      // No error yet: a database's data folder inside the project often belongs to another user.
      closed.set(directory, codeOf(error) === 'EACCES' ? DENIED : `it cannot be listed (${codeOf(error)})`);
      return [];
    }
  }

  const loaded = new Set<string>();
  const recalled = new Map<string, Seen>();

  const text = memoByName((file) => {
    loaded.add(file);
    const bytes = bytesOf(file);
    const own = bytes && decode(bytes);
    const expected = recalled.get(file)?.hash;
    if (expected !== undefined && expected !== hashIn({ text: () => own }, file)) signatures!.isTorn = true;
    return own;
  });

  const seenOf = memoByName((file): Seen | undefined => {
    const stats = signatures && inspect(file);
    if (typeof stats !== 'object') return undefined;
    const known = loaded.has(file) ? undefined : signatures!.recall(file, stats);
    if (known) recalled.set(file, known);
    return known ?? signatures!.note(file, stats, hashIn({ text }, file), started);
  });

  return {
    kind: memoByName(kind),
    closed,
    forced: (which = 'ignored') => (tracked[which] ??= trackedFiles(root, which)),
    text,
    hash: memoByName((file) => seenOf(file)?.hash ?? hashIn({ text }, file)),
    has(file, clue) {
      const seen = seenOf(file);
      const look = () => hasClueIn({ text }, file, clue);
      return seen ? signatures!.has(seen, clue, look) : look();
    },
    entries: memoByName((directory) => entriesOf(directory).sort(byName)),
  };
}
