import type { TrackedFiles } from '../files/files.js';
import type { Question } from '../files/questions.js';
import type { Session } from './session.js';

/** A change, what it builds on, and the deployed release. */
const MOST_STATES = 3;

export interface Work {
  readonly questions: readonly Question[];
  /** It met a limit, which on another day it may not. */
  readonly ranOut?: boolean;
}

/** The results of one piece of work in the last few states of the repository. */
export class Recent<Result extends Work> {
  constructor(
    private readonly session: Session,
    private readonly key: string,
  ) {}

  get all(): readonly Result[] {
    return this.session.recall<Result[]>(this.key) ?? [];
  }

  holdingIn(files: TrackedFiles, fits: (result: Result) => boolean = () => true): Result | undefined {
    const found = this.all.find((result) => fits(result) && files.answersAlike(result.questions));
    if (found) this.session.keep(this.key, [found, ...this.all.filter((other) => other !== found)], undefined);
    return found;
  }

  add(result: Result): void {
    const latest = [result, ...this.all].slice(0, MOST_STATES);
    this.session.keep(this.key, latest, result.ranOut ? undefined : latest.filter(({ ranOut }) => !ranOut));
  }
}
