import type { Schema } from '../schema/model.js';
import type { Plan } from './plan.js';

/** `expand` is safe beside the deployed release and enough for the new one. `contract` waits for the new release. */
export type Stage = 'expand' | 'contract';

/** One migration that is still to be printed. */
export interface MigrationDraft {
  /** The words of its file name, such as `add`, `isbn`, `to`, `books`. */
  readonly words: readonly string[];
  readonly stage: Stage;
  readonly up: Plan;
  readonly down: Plan;
  /** Holds the enum types that the steps name. */
  readonly schema: Schema;
}
