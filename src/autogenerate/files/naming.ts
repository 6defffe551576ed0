import path from 'node:path';
import { GuardianError } from '../../support/errors.js';
import { groupBy } from '../../support/group.js';
import { snakeCase } from '../../support/snake-case.js';
import { nextNumber, previousNumber, timestamp } from './numbering.js';

/** How many of the newest migrations show a project's habits. */
export const RECENT = 10;
const LONGEST_WORDS = 80;
const EXTENSION = /(?:[._-](?:up|do)(?=\.sql$)|\.migrat(?:ion|e))?\.\w+$/;
const NUMBER = /^(?:[A-Za-z]{0,10}?[-_]?)?\d+(?:[-_.:T]\d+(?=[-_.:TZ ]|$))*Z?/;

/** `<number><gap><words>`, as the name of a file or of a folder with one. */
interface Name {
  readonly number: string;
  /** What was put after a number that could not grow. */
  readonly letters: string;
  readonly gap: string;
  readonly words: string;
}

export function commonest<Item>(items: readonly Item[]): Item | undefined {
  const groups = [...groupBy(items.toReversed(), (item) => item).values()];
  return groups.sort((a, b) => b.length - a.length)[0]?.[0];
}

/** The part of a path that names the migration, and what follows it. */
function partsOf(file: string): { folder: string; stem: string; ending: string } {
  const [folder, base] = [path.dirname(file), path.basename(file)];
  if (!/\d/.test(base) && /^v?\d+[-_.]./i.test(path.basename(folder))) {
    return { folder: path.dirname(folder), stem: path.basename(folder), ending: path.sep + base };
  }
  const ending = EXTENSION.exec(base)?.[0] ?? '';
  return { folder, stem: base.slice(0, base.length - ending.length), ending };
}

export const stemOf = (file: string) => partsOf(file).stem;

function nameOf(stem: string, number: string): Name {
  const [, letters = '', gap = '', words = ''] = /^(z*[a-z](?=[-_.]))?([-_. ]*)(.*)$/s.exec(stem.slice(number.length))!;
  return { number, letters, gap, words };
}

/** The names of one series. Digits that only start the words of some, as in `007-2024-rates`, are no part of the number. */
function seriesOf(stems: readonly string[]): Name[] {
  const numbered = stems.flatMap((stem) => {
    const number = NUMBER.exec(stem)?.[0];
    // `add-2fa` and `fix-v2` have no number.
    const isWord = /^\D{2}/.test(stem) && !/\d{3}|^z+\d/.test(number ?? '');
    return number && !isWord ? { stem, number, parts: number.split(/(?<=\d)(?=[-_.:T])/) } : [];
  });
  const last = numbered.at(-1);
  const lengthOf = ({ parts }: { parts: string[] }) => parts[0]!.replace(/^\D+/, '').length;
  const alike = numbered.filter((one) => Math.abs(lengthOf(one) - lengthOf(last!)) < 2).slice(-RECENT);
  const counts = alike.map(({ parts }) => parts.length);
  const count = counts.length === 2 ? Math.min(...counts) : commonest(counts);
  return alike.map(({ stem, parts }) => nameOf(stem, parts.slice(0, count).join('')));
}

function joinerOf(words: string): string | undefined {
  if (/^[A-Z][a-z\d]+[A-Z][^-_.]*$/.test(words)) return 'Pascal';
  return commonest(words.match(/[-_.]/g) ?? []) ?? (/[a-z][A-Z]/.test(words) ? 'camel' : undefined);
}

function joined(words: readonly string[], joiner: string): string {
  if (joiner.length === 1) return words.join(joiner);
  const capital = (word: string) => word.replace(/^./u, (letter) => letter.toUpperCase());
  return words.map((word, index) => (index > 0 || joiner === 'Pascal' ? capital(word) : word)).join('');
}

/** Only ASCII letters and digits stay, which every runner's pattern and every file system takes. */
export function wordsIn(texts: readonly string[]): string[] {
  const all = texts.flatMap(
    (text) => snakeCase(text.normalize('NFKD').replace(/\p{M}/gu, '')).match(/[a-z\d]+/g) ?? [],
  );
  let length = 0;
  return all
    .map((word) => word.slice(0, LONGEST_WORDS - 1))
    .filter((word) => (length += word.length + 1) <= LONGEST_WORDS);
}

export function wordsOfName(name: string): string[] {
  const words = wordsIn([name.replace(/\.[cm]?[jt]s$/, '')]);
  if (words.length > 0) return words;
  throw new GuardianError(
    `The name ${JSON.stringify(name)} has no Latin letter or digit to make a file name of.`,
    'Give one such as add-isbn-to-books, or none.',
  );
}

/** Names new migrations so that each sorts after all before it. */
export class Namer {
  private readonly series: Name[];
  private readonly joiner: string;
  private readonly gap: string;
  private readonly folder: string;
  private greatest: string;
  /** Set once a name had to leave the series in order to sort last: the name that was in its way. */
  obstacle?: string;

  /** @param isSorted The runner orders by name, and not by a list. */
  constructor(
    private readonly migrations: readonly string[],
    folder: string,
    private readonly now: number,
    private readonly isSorted: boolean,
  ) {
    const stems = migrations.map(stemOf);
    this.series = seriesOf(stems);
    const names = this.series.length > 0 ? this.series : stems.slice(-RECENT).map((stem) => nameOf(stem, ''));
    this.gap = commonest(this.series.filter(({ words }) => words).map(({ gap }) => gap)) ?? '-';
    this.joiner = commonest(names.flatMap(({ words }) => joinerOf(words) ?? [])) ?? (this.gap[0]?.trim() || '-');
    this.folder = migrations.length > 0 ? partsOf(migrations.at(-1)!).folder : folder;
    const beside = migrations.map(partsOf).map(({ stem, ending }) => stem + ending);
    this.greatest = beside.reduce((a, b) => (a > b ? a : b), '');
  }

  /** A name that sorts before all others. */
  first(words: readonly string[], like: string): string {
    const oldest = this.migrations[0]!;
    const { folder, stem, ending: own } = partsOf(oldest);
    const number = seriesOf([stem, ...this.migrations.slice(1, 2).map(stemOf)])[0]?.number;
    const rest = this.gap + joined(words, this.joiner) + partsOf(like).ending;
    const previous = number && stem.startsWith(number) ? previousNumber(number) : timestamp(this.now);
    const names = [previous, `${previous}${this.gap}0`, '0', '0-0'].map((start) => start + rest);
    return path.join(folder, names.find((name) => name < stem + own) ?? names[0]!);
  }

  /** `like` is a file whose ending it takes. */
  next(words: readonly string[], like: string): string {
    const { series, gap, greatest } = this;
    const { ending } = partsOf(like);
    const last = series.at(-1);
    const text = joined(words.length > 0 ? words : ['change'], this.joiner);
    const sortsLast = (start: string) => !this.isSorted || start + gap + text + ending > greatest;
    const numbers = series.map(({ number }) => number);
    let name = { number: last ? nextNumber(numbers, this.now) : timestamp(this.now), letters: '', gap, words: text };
    if (!sortsLast(name.number)) {
      this.obstacle ??= greatest;
      const letters = last?.letters.replace(/z?$/, (z) => z && 'z`').replace(/.$/, following) || 'a';
      if (last && sortsLast(last.number + letters)) name = { ...name, number: last.number, letters };
      // No run of z passes a name in another script.
      const lead = greatest > '{' ? following(greatest) : 'z';
      while (!sortsLast(name.number + name.letters)) name = { ...name, number: lead + name.number };
    }
    series.push(name);
    this.greatest = name.number + name.letters + gap + text + ending;
    return path.join(this.folder, this.greatest);
  }
}

const following = (text: string) => String.fromCodePoint(text.codePointAt(0)! + 1);
