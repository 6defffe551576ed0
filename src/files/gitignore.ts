import ignore, { type Ignore } from 'ignore';

/** These keep the regular expression of clues within what V8 compiles. */
const MOST_CLUES = 1000;
const WORD = /\w{1,20}/g;

/** A word that every path which a pattern matches must hold. Empty when the pattern has none. */
function clueOf(pattern: string): string {
  const words = pattern.replace(/\[.*/, '').match(WORD) ?? [];
  return words.reduce((longest, word) => (word.length > longest.length ? word : longest), '');
}

const MOST_GLOBSTARS = 4;

/** Each `**` multiplies the time that a match can take. */
function isCheap(pattern: string): boolean {
  return pattern.split('**').length - 1 <= MOST_GLOBSTARS;
}

const latest = new Map<string, IgnoreFile>();

/** One .gitignore. */
export class IgnoreFile {
  private readonly patterns: Ignore;
  /** Few paths hold any pattern's clue, and the rest need not be tried against each pattern. */
  private readonly clues: RegExp;

  /** The states of a repository, and the scans of a server, mostly have the same file, which remembers its answers. */
  static of(directory: string, text: string): IgnoreFile {
    if (latest.get(directory)?.text !== text) latest.set(directory, new IgnoreFile(directory, text));
    return latest.get(directory)!;
  }

  constructor(
    private readonly directory: string,
    private readonly text: string,
  ) {
    const lines = text.split('\n').filter((line) => line !== '' && !line.startsWith('#') && isCheap(line));
    this.patterns = ignore({ ignorecase: false, allowRelativePaths: true }).add(lines);
    this.clues = new RegExp(lines.length > MOST_CLUES ? '' : lines.map(clueOf).join('|'));
  }

  /** Whether it ignores a path, which for a directory ends in a slash. Undefined when no pattern matches. */
  ignores(file: string): boolean | undefined {
    const relative = file.slice(this.directory.length + 1);
    if (!this.clues.test(relative)) return undefined;
    const { ignored, unignored } = this.patterns.test(relative);
    return ignored || unignored ? ignored : undefined;
  }
}
