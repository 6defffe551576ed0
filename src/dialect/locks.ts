import { type Database } from '../support/database.js';

/** What blocks an application, and the ways around it. */
export interface Locks {
  readonly concurrentIndexes: boolean;
}

export function locksOf({ dialect }: Database): Locks {
  return { concurrentIndexes: dialect === 'postgres' };
}
