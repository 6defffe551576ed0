import type { LiveFinding, Verdict } from '../live/findings.js';
import type { Dialect, SettingName, StatedSettings } from '../support/database.js';
import type { Engine } from './engine.js';
import type { StepOutcome } from './protocol.js';

export type VerifyFinding = LiveFinding<
  | 'up-fails'
  | 'hangs'
  | 'left-running'
  | 'open-transaction'
  | 'rolled-back'
  | 'race'
  | 'refused'
  | 'missing-down'
  | 'down-fails'
  | 'down-mismatch'
  | 'not-reapplicable'
  | 'rows-lost'
  | 'swallowed-error'
  | 'tenant-leak'
  | 'tenant-differs'
  | 'approximated'
  | 'prediction-differs'
>;

export type Phase = 'up' | 'down' | 'again';

export interface StepReport {
  readonly status: StepOutcome['status'];
  readonly ms: number;
}

export interface MigrationReport extends Partial<Record<Phase, StepReport>> {
  readonly file: string;
  /** `not run`: an earlier failure left no database to run it on. */
  readonly status: 'passed' | 'failed' | 'not run';
}

export interface RowChange {
  readonly table: string;
  /** Null when there is no such table. */
  readonly before: number | null;
  readonly after: number | null;
}

export interface VerifyReport extends Verdict<VerifyFinding> {
  readonly version: 1;
  /** The project's. */
  readonly dialect: Dialect;
  /** Absent when there was nothing to verify. */
  readonly database?: {
    readonly dialect: Dialect;
    readonly version: string;
    readonly settings?: StatedSettings;
    /** Those that the project states, and that this server could not be given. */
    readonly otherSettings?: readonly SettingName[];
    readonly engine: Engine['kind'];
    readonly description: string;
  };
  /** The schemas or databases for which a tenant history ran. */
  readonly tenants?: readonly string[];
  /** Those that were to run up, down and up again. */
  readonly migrations: readonly MigrationReport[];
  /** The others that were applied on the way. */
  readonly applied: number;
  /** Every table from just after the dump was loaded to the end. */
  readonly seed?: { readonly file: string; readonly loadedBefore?: string; readonly rows: readonly RowChange[] };
}
