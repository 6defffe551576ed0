import { type Clue, UnreadableFile } from '../support/files.js';
import { hashOf } from '../support/hash.js';

export type Kind = 'file' | 'directory';

export interface Entry {
  readonly name: string;
  readonly kind: Kind;
  readonly link?: boolean;
}

/** Where the texts of one state of a repository come from. */
export interface Store {
  text(file: string): string | undefined;
  /** Tells the file's text from any other, from no file, and from one that cannot be read. */
  hash(file: string): string;
  has(file: string, clue: Clue): boolean;
  kind(path: string): Kind | undefined;
  /** Sorted by name. */
  entries(directory: string): readonly Entry[];
  /** The folders met so far that could not be entered, each with the reason. */
  readonly closed: ReadonlyMap<string, string>;
  /** Files that git tracks although a .gitignore names them. Git knows only those on disk, so for others ask for `all`. */
  forced(which?: 'ignored' | 'all'): readonly string[];
}

function hasClue(text: string, clue: Clue): boolean {
  if (typeof clue === 'string') return text.includes(clue);
  return clue instanceof RegExp ? text.search(clue) >= 0 : clue.every((part) => hasClue(text, part));
}

/** A file that is missing or cannot be read has no text to search. */
export function hasClueIn(store: Pick<Store, 'text'>, file: string, clue: Clue): boolean {
  try {
    return hasClue(store.text(file) ?? '', clue);
  } catch (error) {
    if (error instanceof UnreadableFile) return false;
    throw error;
  }
}

export function hashIn(store: Pick<Store, 'text'>, file: string): string {
  try {
    const text = store.text(file);
    return text === undefined ? '' : hashOf(text);
  } catch (error) {
    if (error instanceof UnreadableFile) return error.message;
    throw error;
  }
}

export const byName = (a: Entry, b: Entry): number => (a.name < b.name ? -1 : 1);

const MEBIBYTE = 2 ** 20;
export const MAX_FILE_BYTES = 16 * MEBIBYTE;

export function checkSize(size: number): void {
  if (size > MAX_FILE_BYTES) {
    throw new UnreadableFile(`it is larger than the limit of ${MAX_FILE_BYTES / MEBIBYTE} MiB`);
  }
}
