import path from 'node:path';
import type { Clue, Files, Texts } from '../support/files.js';
import { memoByName } from '../support/memo.js';
import { textOrEmpty } from '../support/read-text.js';
import { noteInput } from './inputs.js';
import { readJson } from './json.js';
import { EMPTY_STORE, overlay } from './overlay.js';
import { isInside, resolved, SCRIPT_EXTENSION } from './paths.js';
import { type Answerer, answererOf, holds, Ledger, type Question, withoutRepeats } from './questions.js';
import type { RepositoryState } from './state.js';
import type { Store } from './store.js';
import { createWalker } from './walk.js';

/** The files that have been read so far, here or by work that was taken over. Those are read only when they are asked for. */
export interface Opened extends Texts {
  having(clue: Clue): string[];
}

export interface TrackedFiles extends Files {
  readonly opened: Opened;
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
  const texts = new Map<string, string>();

  function read(given: string): string | undefined {
    const known = texts.get(given);
    if (known !== undefined) return known;
    const file = resolved(root, given);
    if (texts.has(file) || !isInside(root, file)) return texts.get(file);
    const text = store.text(file);
    if (text === undefined) return undefined;
    texts.set(file, text);
    noteInput(file);
    return text;
  }

  const entries = memoByName((directory) => (isInside(root, directory) ? store.entries(directory) : []));
  const walk = createWalker({ root, read }, entries, store.forced);
  /** Undefined outside the root. */
  const placeOf = memoByName((given) => {
    const file = resolved(root, given);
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
    has: bounded.has,
    skim: (file, clue) => (bounded.has(file, clue) ? textOrEmpty(files, file) : ''),
    kind(given) {
      const file = resolved(root, given);
      return isInside(root, file) ? store.kind(file) : undefined;
    },
    list: (directory) => entries(resolved(root, directory)).map(({ name }) => name),
    folders: (directory) =>
      entries(resolved(root, directory))
        .filter(({ kind }) => kind === 'directory')
        .map(({ name }) => name),
    walk: (directory) => walk(resolved(root, directory)),
    json: (file, keys) => readJson(read, file, keys),
    search: (directory, pattern) =>
      files.walk(directory).filter((file) => isScript(file) && bounded.has(file, pattern)),
  };
  const answerOf = answererOf(files, bounded);
  const ledger = new Ledger(files);
  const parts = new Set<readonly Question[]>();
  const adopted = new Set<string>();
  let gathered = { parts: 0, questions: [] as readonly Question[] };
  function get(file: string): string | undefined {
    if (adopted.has(file)) textOrEmpty(files, file);
    return texts.get(file);
  }
  return {
    ...ledger.files,
    opened: {
      get,
      has: (file) => get(file) !== undefined,
      having: (clue) => [...new Set([...texts.keys(), ...adopted])].filter((file) => bounded.has(file, clue)),
    },
    closed: store.closed,
    state,
    answerOf,
    answersAlike: (questions) => questions.every((question) => holds(question, answerOf, bounded)),
    adopt(questions) {
      parts.add(questions);
      for (const [method, file] of questions) if (method === 'read') adopted.add(resolved(root, file));
    },
    questions() {
      const latest = ledger.take(answerOf);
      if (latest.length > 0) parts.add(latest);
      if (gathered.parts < parts.size) gathered = { parts: parts.size, questions: withoutRepeats([...parts].flat()) };
      return gathered.questions;
    },
  };
}

/** A repository held in memory. The keys are paths relative to `root`. */
export function memoryFiles(root: string, contents: Readonly<Record<string, string | Buffer>>): TrackedFiles {
  const files = Object.entries(contents).map(
    ([file, content]) => [path.resolve(root, file), () => Buffer.from(content)] as const,
  );
  return filesOf(root, overlay(EMPTY_STORE, new Map(files)));
}
