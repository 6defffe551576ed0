import path from 'node:path';
import type { Files } from '../support/files.js';
import { memoByName } from '../support/memo.js';
import { textOrEmpty } from '../support/read-text.js';
import { noteInput } from './inputs.js';
import { readJson } from './json.js';
import { EMPTY_STORE, overlay } from './overlay.js';
import { isInside, SCRIPT_EXTENSION } from './paths.js';
import { type Answerer, answererOf, holds, Ledger, type Question } from './questions.js';
import type { RepositoryState } from './state.js';
import type { Store } from './store.js';
import { createWalker } from './walk.js';

export interface TrackedFiles extends Files {
  /** Every file that has been read so far, with its text. */
  readonly opened: ReadonlyMap<string, string>;
  readonly answerOf: Answerer;
  answersAlike(questions: readonly Question[]): boolean;
  /** Takes over the questions of work that was done elsewhere, as if they had been asked here. */
  adopt(questions: readonly Question[]): void;
  /** All that has been asked so far. */
  questions(): readonly Question[];
  readonly closed: Store['closed'];
  /** Undefined when some of the files exist only in memory. */
  readonly state?: RepositoryState;
}

const isScript = (file: string) => SCRIPT_EXTENSION.test(file) || path.basename(file) === '.sequelizerc';

export function filesOf(root: string, store: Store, state?: RepositoryState): TrackedFiles {
  const opened = new Map<string, string>();

  function read(given: string): string | undefined {
    const known = opened.get(given);
    if (known !== undefined) return known;
    const file = path.resolve(root, given);
    if (opened.has(file) || !isInside(root, file)) return opened.get(file);
    const text = store.text(file);
    if (text === undefined) return undefined;
    opened.set(file, text);
    noteInput(file);
    return text;
  }

  const entries = memoByName((directory) => (isInside(root, directory) ? store.entries(directory) : []));
  const walk = createWalker({ root, read }, entries, store.forced);
  /** Undefined outside the root. */
  const placeOf = memoByName((given) => {
    const file = path.resolve(root, given);
    noteInput(file);
    return isInside(root, file) ? file : undefined;
  });
  const bounded: Pick<Store, 'hash' | 'has'> = {
    hash: (given) => (placeOf(given) ? store.hash(placeOf(given)!) : ''),
    has: (given, clue) => placeOf(given) !== undefined && store.has(placeOf(given)!, clue),
  };
  const files: Files = {
    root,
    read,
    skim: (file, clue) => (bounded.has(file, clue) ? textOrEmpty(files, file) : ''),
    kind(given) {
      const file = path.resolve(root, given);
      return isInside(root, file) ? store.kind(file) : undefined;
    },
    list: (directory) => entries(path.resolve(root, directory)).map(({ name }) => name),
    folders: (directory) =>
      entries(path.resolve(root, directory))
        .filter(({ kind }) => kind === 'directory')
        .map(({ name }) => name),
    walk: (directory) => walk(path.resolve(root, directory)),
    json: (file, keys) => readJson(read, file, keys),
    search: (directory, pattern) =>
      files.walk(directory).filter((file) => isScript(file) && bounded.has(file, pattern)),
  };
  const answerOf = answererOf(files, bounded);
  const ledger = new Ledger(files);
  const parts = new Set<readonly Question[]>();
  return {
    ...ledger.files,
    opened,
    closed: store.closed,
    state,
    answerOf,
    answersAlike: (questions) => questions.every((question) => holds(question, answerOf, bounded)),
    adopt(questions) {
      parts.add(questions);
      // Suppression comments, and the lines that a report quotes, are looked up in what is open.
      for (const [method, file] of questions) if (method === 'read') textOrEmpty(files, file);
    },
    questions: () => [...parts.add(ledger.take(answerOf))].flat(),
  };
}

/** A repository held in memory. The keys are paths relative to `root`. */
export function memoryFiles(root: string, contents: Readonly<Record<string, string | Buffer>>): TrackedFiles {
  const files = Object.entries(contents).map(
    ([file, content]) => [path.resolve(root, file), () => Buffer.from(content)] as const,
  );
  return filesOf(root, overlay(EMPTY_STORE, new Map(files)));
}
