import { type Dirent, lstatSync, readdirSync, readFileSync, realpathSync, type Stats, statSync } from 'node:fs';
import path from 'node:path';
import { UnreadableFile } from '../support/files.js';
import { isInside } from './paths.js';
import { checkSize, type Entry, type Store } from './store.js';

function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? 'unknown error';
}

/**
 * The disk below `root`. What cannot be followed, such as a link that leaves the root, counts as a file that cannot
 * be read: a migration behind it is then reported, and not passed over.
 */
export function diskStore(root: string): Store {
  const realRoot = realpathSync.native(root);
  const directories = new Map<string, boolean>([[root, true]]);

  function staysInside(link: string): boolean {
    return isInside(realRoot, realpathSync.native(link));
  }

  function isOpenDirectory(directory: string): boolean {
    let open = directories.get(directory);
    if (open === undefined) {
      const found = inspect(directory);
      directories.set(directory, (open = typeof found === 'object' && found.isDirectory()));
    }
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
      return staysInside(file) ? statSync(file) : 'it is a link to a place outside the repository';
    } catch (error) {
      if (own) return `it is a link that cannot be followed (${codeOf(error)})`;
      return codeOf(error) === 'EACCES' ? 'permission to read it is denied' : undefined;
    }
  }

  function kind(file: string) {
    const found = inspect(file);
    if (found === undefined) return undefined;
    return typeof found === 'object' && found.isDirectory() ? 'directory' : 'file';
  }

  function entryOf(directory: string, entry: Dirent): Entry {
    const { name } = entry;
    if (entry.isSymbolicLink()) return { name, kind: kind(path.join(directory, name)) ?? 'file', link: true };
    return { name, kind: entry.isDirectory() ? 'directory' : 'file' };
  }

  return {
    kind,
    bytes(file) {
      const found = inspect(file);
      if (typeof found === 'string') throw new UnreadableFile(found);
      if (!found || found.isDirectory()) return undefined;
      if (!found.isFile()) throw new UnreadableFile('it is not a regular file');
      checkSize(found.size);
      try {
        return readFileSync(file);
      } catch (error) {
        throw new UnreadableFile(`it cannot be opened (${codeOf(error)})`);
      }
    },
    entries(directory) {
      if (!isOpenDirectory(directory)) return [];
      try {
        return readdirSync(directory, { withFileTypes: true }).map((entry) => entryOf(directory, entry));
      } catch {
        // A database's data folder inside the project often belongs to another user.
        return [];
      }
    },
  };
}
