import { withTimeout } from '../support/timeout.js';

/** For one `up`, one `down` or one module; each is far above what real migrations use. */
export const LIMITS = {
  steps: 2_000_000,
  seconds: 10,
  callDepth: 150,
  databaseCalls: 5_000,
  sqlTokens: 1_500_000,
  stringLength: 10_000_000,
  regExpMilliseconds: 1_000,
};

/** What is left for the rest of a migration, or of a chain of imports, once a part of it has run away. */
export const STEPS_AFTER_OVERRUN = 100_000;

/** Scanned code cannot catch this. The message completes "could not be read, because …". */
export class LimitExceeded extends Error {
  /** How many this thread has met. Work during which it rises is not stored. */
  static count = 0;

  constructor(message: string) {
    super(message);
    LimitExceeded.count++;
  }
}

class TimeExceeded extends LimitExceeded {}

const tooSlow = () => new TimeExceeded(`it takes more than ${LIMITS.seconds} seconds to evaluate`);

/** A stack overflow in the evaluator is one more limit. */
export function isLimit(error: unknown): boolean {
  return error instanceof LimitExceeded || error instanceof RangeError;
}

/** Other errors are ours, and go on up. */
export function limitMessage(error: unknown): string {
  if (!isLimit(error)) throw error;
  return error instanceof LimitExceeded ? error.message : 'its code or data is nested too deeply or grows too large';
}

/** Long strings and arrays cost steps too, which bounds memory. */
const CHARACTERS_PER_STEP = 100;
/** A search may compare every place of a text with all that it looks for. */
const COMPARISONS_PER_STEP = 2_000;
const STEPS_PER_LOOK = 64;
/** One long pause is no fault of the code: a module was parsed, or the process was stopped. */
const LONGEST_COUNTED_PAUSE_MS = 1_000;

/** The scan's budget is charged for time too, where a run is slow by any machine's measure. */
const FREE_MILLISECONDS = 1_000;
const STEPS_PER_MILLISECOND = 200;

/** Steps give every machine the same answer. The clock ends only code whose steps are far dearer than they are charged. */
export class Budget {
  private used = 0;
  private tokens = 0;
  private charged = 0;
  private nextLook = STEPS_PER_LOOK;
  private lastLook = performance.now();
  private milliseconds = 0;

  /** @param charge Passes what is spent on to the scan's budget. */
  constructor(
    private readonly charge?: (steps: number) => void,
    private readonly steps = LIMITS.steps,
  ) {}

  spend(steps = 1): void {
    if (!((this.used += steps) <= this.nextLook)) this.look();
  }

  private look(): void {
    if (!(this.used <= this.steps)) {
      throw new LimitExceeded(`it takes more than ${this.steps.toLocaleString('en-US')} steps to evaluate`);
    }
    const now = performance.now();
    this.milliseconds += Math.min(now - this.lastLook, LONGEST_COUNTED_PAUSE_MS);
    this.lastLook = now;
    this.chargeUpTo(Math.max(this.used + this.tokens, (this.milliseconds - FREE_MILLISECONDS) * STEPS_PER_MILLISECOND));
    if (this.milliseconds > LIMITS.seconds * 1000) throw tooSlow();
    this.nextLook = Math.min(this.steps, this.used + STEPS_PER_LOOK);
  }

  private chargeUpTo(total: number): void {
    const due = total - this.charged;
    if (due <= 0) return;
    this.charged = total;
    this.charge?.(due);
  }

  /** Settles a run that `error` has ended. Says whether it ran away, and did not just meet a limit early. */
  endWith(error: unknown): boolean {
    if (!isLimit(error)) return false;
    if (error instanceof TimeExceeded || !(this.used <= this.steps) || this.tokensLeft < 0) this.chargeUpTo(this.steps);
    return this.charged >= STEPS_AFTER_OVERRUN;
  }

  get tokensLeft(): number {
    return LIMITS.sqlTokens * (this.steps / LIMITS.steps) - this.tokens;
  }

  /** Call it before the SQL is parsed. It has a count of its own, so that a seed does not pay for its rows twice. */
  spendOnSql(tokens: number): void {
    this.tokens += tokens;
    if (this.tokensLeft < 0) throw new LimitExceeded('it sends too much SQL to read');
    this.chargeUpTo(this.used + this.tokens);
  }

  /** For comparing or hashing values, of which the long strings cost more. */
  spendOnValues(values: readonly unknown[]): void {
    let characters = 0;
    for (const value of values) if (typeof value === 'string') characters += value.length;
    this.spend(values.length + Math.floor(characters / CHARACTERS_PER_STEP));
  }

  /** Call it before the search, which nothing can interrupt. */
  spendOnSearch(textLength: number, soughtLength: number): void {
    this.spend(Math.floor((textLength * soughtLength) / COMPARISONS_PER_STEP));
  }

  /** Call it before building the string. */
  spendOnText(length: number): void {
    if (length > LIMITS.stringLength) {
      throw new LimitExceeded(
        `it builds a string of more than ${LIMITS.stringLength.toLocaleString('en-US')} characters`,
      );
    }
    this.spend(Math.floor(length / CHARACTERS_PER_STEP));
  }
}

export function withRegExpTimeout<Result>(work: () => Result): Result {
  const late = () => new TimeExceeded('a regular expression in it does not finish');
  return withTimeout(LIMITS.regExpMilliseconds, work, late);
}

/** For one piece of work that spends no steps as it goes. */
export function withinTimeLimit<Result>(work: () => Result): Result {
  return withTimeout(LIMITS.seconds * 1000, work, tooSlow);
}
