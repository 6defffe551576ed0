import { createContext, Script } from 'node:vm';

/** For one `up`, one `down` or one module; each is far above what real migrations use. */
export const LIMITS = {
  steps: 2_000_000,
  callDepth: 150,
  databaseCalls: 5_000,
  stringLength: 10_000_000,
  regExpMilliseconds: 1_000,
};

/** Scanned code cannot catch this. The message completes "could not be read, because …". */
export class LimitExceeded extends Error {}

/** A stack overflow in the evaluator is one more limit. Other errors are ours, and go on up. */
export function limitMessage(error: unknown): string {
  if (error instanceof LimitExceeded) return error.message;
  if (error instanceof RangeError) return 'its code or data is nested too deeply or grows too large';
  throw error;
}

/** Long strings and arrays cost steps too, which bounds memory. */
const CHARACTERS_PER_STEP = 100;

export class Budget {
  private left = LIMITS.steps;

  spend(steps = 1): void {
    if (!((this.left -= steps) >= 0)) {
      throw new LimitExceeded(`it takes more than ${LIMITS.steps.toLocaleString('en-US')} steps to evaluate`);
    }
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

let watchdog: { script: Script; context: { work?: () => unknown } } | undefined;

/** Stops a runaway regular expression. The script is a constant of ours: `vm` serves only as the timer. */
export function withRegExpTimeout<Result>(work: () => Result): Result {
  watchdog ??= { script: new Script('work()'), context: createContext({}) };
  watchdog.context.work = work;
  try {
    return watchdog.script.runInContext(watchdog.context, { timeout: LIMITS.regExpMilliseconds }) as Result;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    throw new LimitExceeded('a regular expression in it does not finish');
  }
}
