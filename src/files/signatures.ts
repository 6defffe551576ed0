// Spares reading a file to learn that it is as it was, in the way of git's index.
import type { Stats } from 'node:fs';
import type { Clue } from '../support/files.js';
import { memo } from '../support/memo.js';

/** What is known of a file's text. */
export interface Seen {
  readonly signature: string;
  readonly hash: string;
  /** The numbers of the clues that it does not have. */
  readonly lacks: number[];
}

export interface KnownFiles {
  readonly files: Map<string, Seen>;
  readonly clues: Map<string, number>;
}

/** Some clues are a project's own names, which come and go. */
const MOST_CLUES = 500;

/** A file system may stamp two writes alike if they are this close. Some keep only every other second. */
const marginOf = ({ ctimeMs }: Stats) => (ctimeMs % 1000 === 0 ? 2_000 : 50);

const signatureOf = ({ ctimeMs, mtimeMs, size, ino }: Stats) => `${ctimeMs} ${mtimeMs} ${size} ${ino}`;

function keyOf(clue: Clue): string {
  if (typeof clue === 'string') return `"${clue}`;
  return clue instanceof RegExp ? String(clue) : JSON.stringify(clue.map(keyOf));
}

export class Signatures {
  readonly known: KnownFiles;
  /** The texts and clues that have been learnt since it was last stored. */
  news = 0;
  /** A file was written while a scan read it, so that scan's work may rest on two texts of it. */
  isTorn = false;
  private readonly numberOfPattern = memo((pattern: Exclude<Clue, string>) => this.numberOfKey(keyOf(pattern)));

  constructor(known?: KnownFiles) {
    this.known = known && known.clues.size < MOST_CLUES ? known : { files: new Map(), clues: new Map() };
  }

  recall(file: string, stats: Stats): Seen | undefined {
    const seen = this.known.files.get(file);
    return seen?.signature === signatureOf(stats) ? seen : undefined;
  }

  /** @param since A time before the text was read. */
  note(file: string, stats: Stats, hash: string, since: number): Seen {
    const known = this.recall(file, stats);
    if (known?.hash === hash) return known;
    const seen = { signature: signatureOf(stats), hash, lacks: [] };
    if (stats.ctimeMs + marginOf(stats) < since) {
      this.known.files.set(file, seen);
      this.news++;
    }
    return seen;
  }

  has({ lacks }: Seen, clue: Clue, look: () => boolean): boolean {
    const number = typeof clue === 'string' ? this.numberOfKey(keyOf(clue)) : this.numberOfPattern(clue);
    if (lacks.includes(number)) return false;
    if (look()) return true;
    lacks.push(number);
    this.news++;
    return false;
  }

  private numberOfKey(key: string): number {
    const { clues } = this.known;
    return clues.get(key) ?? clues.set(key, clues.size).size - 1;
  }
}
