import { createContext, Script } from 'node:vm';

let watchdog: { script: Script; context: { work?: () => unknown } } | undefined;

/**
 * Stops work that never yields, and throws what `late` gives. Each call costs a thread. The script is a constant of
 * ours: `vm` serves only as the timer.
 */
export function withTimeout<Result>(milliseconds: number, work: () => Result, late: () => Error): Result {
  watchdog ??= { script: new Script('work()'), context: createContext({}) };
  watchdog.context.work = work;
  try {
    return watchdog.script.runInContext(watchdog.context, { timeout: milliseconds, displayErrors: false }) as Result;
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT' ? late() : error;
  }
}
