// What only a person can decide. A flag is matched against the names that exist, so a name may hold any character.
import { oneLine } from '../generate/javascript.js';
import type { Analysis } from '../scan/analyse.js';
import type { Schema } from '../schema/model.js';
import { GuardianError } from '../support/errors.js';
import { shellWord } from '../support/shell.js';
import { notesOf } from './notes.js';

export const FLAGS = ['rename', 'fill', 'map', 'drop', 'keep'] as const;
export type Flag = (typeof FLAGS)[number];
/** A rename shows in the schema, and a drop must be asked for by the run that writes it. */
export const RECORDED: readonly Flag[] = ['fill', 'map', 'keep'];
export type DecisionFlags = Partial<Record<Flag, readonly string[]>>;

/** A flag with its argument. */
export interface Decision {
  readonly flag: Flag;
  readonly text: string;
}

export interface Answer extends Decision {
  /** What follows the `=`. */
  readonly value: string;
  /** A migration has recorded it. */
  readonly isRecorded: boolean;
}

/** `about` is a sentence. In a choice, a word in capitals is the user's to replace. */
export interface Question {
  readonly about: string;
  readonly choices: readonly Decision[];
  /** A flag of this run has given an answer that cannot be. */
  readonly isFlagged?: boolean;
}

const FORMS: Partial<Record<Flag, string>> = {
  rename: 'table.old=new or old=new',
  fill: 'table.column=SQL',
  map: 'table.column.old=new',
};

export function givenDecisions(flags: DecisionFlags): Decision[] {
  const given = FLAGS.flatMap((flag) => Array.from(new Set(flags[flag]), (text) => ({ flag, text })));
  for (const { flag, text } of given) {
    const form = FORMS[flag];
    if (form && !(flag === 'map' ? /.=/s : /.=\s*\S/s).test(text)) {
      throw new GuardianError(`--${flag} ${text} is incomplete.`, `Write it as ${form}.`);
    }
  }
  return given;
}

/** The flags of this run, and those that a first step has recorded for the steps that wait. */
export class Decisions {
  private readonly used = new Set<Decision>();

  constructor(
    private readonly given: readonly Decision[],
    private readonly analysis: Analysis,
  ) {}

  /**
   * @param subjects The names by which the flag may call its subject.
   * @param isOpen A recorded decision counts only while this has held ever since, so that it is never used twice.
   */
  answer(flag: Flag, subjects: readonly string[], isOpen?: (schema: Schema) => boolean): Answer | undefined {
    const subjectOf = (text: string) =>
      subjects.find((each) => (FORMS[flag] ? text.startsWith(`${each}=`) : text === each));
    const [own, other] = this.given.filter((each) => each.flag === flag && subjectOf(each.text) !== undefined);
    if (other) {
      throw new GuardianError(`--${flag} ${own!.text} and --${flag} ${other.text} disagree.`, 'Give only one.');
    }
    if (own) this.used.add(own);
    const { migrations } = this.analysis.history;
    // The record may stand a few files before the step that makes its subject.
    const isOpenSince = (index: number) => {
      const states = migrations.slice(index).map(({ after }) => isOpen?.(after));
      return states.includes(true) && !states.includes(false, states.indexOf(true));
    };
    const recorded = notesOf(this.analysis).findLast(
      ({ kind, words: [text], migration }) =>
        kind === flag && subjectOf(text) !== undefined && isOpenSince(migration.index),
    )?.words[0];
    const text = own?.text ?? recorded;
    if (text === undefined) return undefined;
    return { flag, text, value: text.slice(subjectOf(text)!.length + 1), isRecorded: text === recorded };
  }

  unused(): Decision[] {
    return this.given.filter((each) => !this.used.has(each));
  }
}

/** As it is typed into a shell. */
export function printDecision({ flag, text }: { flag: Flag | 'only'; text: string }): string {
  const word = text.includes("'") && !/["$`\\!]/.test(text) ? `"${text}"` : shellWord(text);
  return oneLine(`--${flag} ${word}`);
}
