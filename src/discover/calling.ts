// How a runner of the project's own calls a migration, as data: the replay and `verify` both follow it.
import type { Place } from '../support/place.js';

/** One value that a migration is given. */
export type Passed =
  | { readonly kind: 'queryInterface' | 'sequelize' | 'Sequelize' | 'DataTypes' | 'transaction' | 'console' }
  /** Of the migration's own file. */
  | { readonly kind: 'name' | 'path' }
  /** A text may hold `TENANT`. */
  | { readonly kind: 'literal'; readonly value?: string | number | boolean | null }
  | { readonly kind: 'variable'; readonly name: string }
  | { readonly kind: 'list'; readonly items: readonly Passed[] }
  /** An open one may have more members. */
  | { readonly kind: 'object'; readonly members: readonly (readonly [string, Passed])[]; readonly isOpen: boolean }
  | { readonly kind: 'unknown' };

export interface RunnerCall {
  readonly args: readonly Passed[];
  /** It is open while the migration runs. `run`: it holds all the pending migrations. */
  readonly transaction?: { readonly scope: 'migration' | 'run'; readonly place: Place };
  /** The `SET` and `USE` statements that come first. They may hold `TENANT`. */
  readonly statements: readonly { readonly sql: string; readonly inTransaction: boolean }[];
}

/** A direction is left out where the runner could not be followed. */
export interface RunnerCalls {
  readonly up?: RunnerCall;
  readonly down?: RunnerCall;
}

export interface Calling extends RunnerCalls {
  /** The files that are called in another way, such as those that opt out of the transaction. */
  readonly exceptions: Readonly<Record<string, RunnerCalls>>;
}

export function runnerCallOf(calling: Calling | undefined, file: string, direction: keyof RunnerCalls) {
  return (calling?.exceptions[file] ?? calling)?.[direction];
}
