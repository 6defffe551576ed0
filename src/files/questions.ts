// What a piece of work asked of the files. Where another state of the repository answers alike, the work holds there too.
import { isDeepStrictEqual } from 'node:util';
import { type Clue, type Files, UnreadableFile } from '../support/files.js';
import { hashOf } from '../support/hash.js';
import { memo } from '../support/memo.js';
import type { Store } from './store.js';

type Method = Exclude<keyof Files, 'root'>;

/** The answer is a hash. A `skim` found none of its clues, so it also holds for any other text that lacks them. */
export type Question = readonly [method: Method, path: string, answer: string, clues?: readonly Clue[]];

/** Answers without being noted. */
export type Answerer = (method: Method, path: string, pattern?: RegExp) => string;

export function answererOf(files: Files, store: Pick<Store, 'hash'>): Answerer {
  const known = new Map<string, string>();
  function compute(method: Exclude<Method, 'read' | 'skim' | 'has'>, path: string, pattern: RegExp): string {
    try {
      return hashOf(JSON.stringify(files[method](path, pattern)) ?? '');
    } catch (error) {
      if (error instanceof UnreadableFile) return error.message;
      throw error;
    }
  }
  return (method, path, pattern) => {
    if (method === 'read' || method === 'skim') return store.hash(path);
    if (method === 'has') return String(files.has(path, pattern!));
    if (method === 'kind') return files.kind(path) ?? '';
    const key = `${method} ${pattern} ${path}`;
    if (!known.has(key)) known.set(key, compute(method, path, pattern!));
    return known.get(key)!;
  };
}

export function holds([method, path, answer, clues = []]: Question, answerOf: Answerer, store: Pick<Store, 'has'>) {
  if (answerOf(method, path, clues[0] as RegExp) === answer) return true;
  return method === 'skim' && !clues.some((clue) => store.has(path, clue));
}

/** Most files are skimmed for the same lists, so they go on sharing one. */
const unionOf = memo((first: readonly Clue[]) =>
  memo((second: readonly Clue[]) => {
    const further = second.filter((clue) => !first.some((other) => isDeepStrictEqual(clue, other)));
    return further.length > 0 ? [...first, ...further] : first;
  }),
);

export const cluesOfBoth = (first: readonly Clue[], second: readonly Clue[]): readonly Clue[] => unionOf(first)(second);

/** Whether a file lacks these clues. Its answer is that of a missing file, which is sure to. */
export const lacking = (file: string, clues: readonly Clue[]): Question => ['skim', file, '', clues];

function bothSkims([, path, answer, clues]: Question, other: Question): Question {
  const both = cluesOfBoth(clues!, other[3]!);
  return answer === other[2] ? ['skim', path, answer, both] : lacking(path, both);
}

/** Of questions that all hold in one state. Those that list a folder come first, as they are the likeliest to fail. */
export function withoutRepeats(questions: readonly Question[]): Question[] {
  const [read, others] = [new Set<string>(), new Set<string>()];
  const [lists, rest]: [Question[], Question[]] = [[], []];
  const skims = new Map<string, Question>();
  for (const question of questions) {
    const [method, path, , clues] = question;
    if (method === 'skim') {
      const earlier = skims.get(path);
      skims.set(path, earlier ? bothSkims(earlier, question) : question);
      continue;
    }
    const seen = method === 'read' ? read : others;
    const key = method === 'read' ? path : `${method} ${clues?.[0]} ${path}`;
    if (seen.has(key)) continue;
    seen.add(key);
    (method === 'walk' || method === 'list' ? lists : rest).push(question);
  }
  for (const [path, question] of skims) if (!read.has(path)) rest.push(question);
  return lists.concat(rest);
}

/** Most files are skimmed for the same clues in the same order, so they share one list. */
class ClueList {
  private readonly longer = new Map<Clue, ClueList>();

  constructor(readonly clues: readonly Clue[] = []) {}

  with(clue: Clue): ClueList {
    let list = this.longer.get(clue);
    if (!list) this.longer.set(clue, (list = this.clues.includes(clue) ? this : new ClueList([...this.clues, clue])));
    return list;
  }
}

/** Notes the questions that are asked through `files`. */
export class Ledger {
  readonly files: Files;
  /** All that has been skimmed for, found or not. */
  readonly clues = new Set<Clue>();
  private readonly asked: [Method, string, RegExp?][] = [];
  private readonly skimmed = new Map<string, ClueList>();
  private readonly noClues = new ClueList();
  private readonly known = new Map<Method, Set<string>>();

  constructor(files: Files) {
    const noting =
      <Answer>(method: Method, ask: (path: string, pattern: RegExp) => Answer) =>
      (path: string, pattern?: RegExp) => {
        this.note(method, path, pattern);
        return ask(path, pattern!);
      };
    this.files = {
      root: files.root,
      read: noting('read', files.read),
      kind: noting('kind', files.kind),
      list: noting('list', files.list),
      folders: noting('folders', files.folders),
      walk: noting('walk', files.walk),
      search: noting('search', files.search),
      json: noting('json', files.json),
      has: noting('has', files.has),
      skim: (file, clue) => {
        const text = files.skim(file, clue);
        this.clues.add(clue);
        if (text) this.note('read', file);
        else this.skimmed.set(file, (this.skimmed.get(file) ?? this.noClues).with(clue));
        return text;
      },
    };
  }

  note(method: Method, path: string, pattern?: RegExp): void {
    const known = this.known.get(method) ?? new Set();
    const key = pattern ? `${path}\0${pattern}` : path;
    if (known.has(key)) return;
    this.known.set(method, known.add(key));
    this.asked.push([method, path, pattern]);
  }

  /** The questions that are new since the last call. */
  take(answerOf: Answerer): Question[] {
    const questions = this.asked.splice(0).map(([method, path, pattern]): Question => {
      const answer = answerOf(method, path, pattern);
      return pattern ? [method, path, answer, [pattern]] : [method, path, answer];
    });
    for (const [file, { clues }] of this.skimmed) {
      if (!this.known.get('read')?.has(file)) questions.push(['skim', file, answerOf('skim', file), clues]);
    }
    this.skimmed.clear();
    return questions;
  }
}
