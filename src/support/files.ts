export type Json = Record<string, unknown>;

/** What a text must have to be worth a closer look. Of a list it must have all, so the quickest to look for goes first. */
export type Clue = string | RegExp | readonly Clue[];

/** The texts of some files, by path. */
export type Texts = Pick<ReadonlyMap<string, string>, 'get' | 'has'>;

/**
 * One state of a repository: the working tree, git's index or a commit. Every read of scanned code goes through it,
 * and nothing outside `root` is visible. Paths are absolute.
 */
export interface Files {
  readonly root: string;
  /** The decoded text, or undefined when there is no such file. Throws UnreadableFile past the size limit. */
  read(file: string): string | undefined;
  /** The text if it has the clue, and otherwise ''. Work that got '' holds when the file changes in other ways. */
  skim(file: string, clue: Clue): string;
  /** Work that only asked this holds for any other text of which the same is true. */
  has(file: string, pattern: RegExp): boolean;
  kind(path: string): 'file' | 'directory' | undefined;
  /** Sorted names in a directory, ignored by git or not; empty when there is no such directory. */
  list(directory: string): readonly string[];
  /** Those of them that are directories. */
  folders(directory: string): readonly string[];
  /** Every file below a directory, sorted, without dependencies and the untracked files that .gitignore names. */
  walk(directory: string): readonly string[];
  /** The scripts among those whose text matches. */
  search(directory: string, pattern: RegExp): readonly string[];
  /** The members of a JSON file that match, if it can be read. Work that asked only for these holds when others change. */
  json(file: string, keys: RegExp): Json | undefined;
}

/** The file is there, and guardian will not or cannot read it. */
export class UnreadableFile extends Error {}
