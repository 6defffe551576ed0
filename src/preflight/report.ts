import type { LiveFinding, Verdict } from '../live/findings.js';
import type { Dialect } from '../support/database.js';
import type { RowCheck } from './row-checks.js';

export interface TableSize {
  readonly name: string;
  readonly rows: number;
  /** Counted, rather than taken from the server's statistics. */
  readonly exact: boolean;
  /** With its indexes. */
  readonly bytes?: number;
}

export interface OpenTransaction {
  readonly session: number;
  readonly user: string;
  readonly state: string;
  readonly seconds: number;
}

export interface CheckResult extends Pick<RowCheck, 'kind' | 'table' | 'columns' | 'what' | 'sql'> {
  readonly file: string;
  readonly line: number;
  /** Null when it could not be counted. */
  readonly count: number | null;
  /** No earlier pending step can change the count. */
  readonly exact: boolean;
}

/** A finding's `kind` is that of its row check, the id of a scan's rule, or says what is wrong with the history. */
export interface PreflightReport extends Verdict<LiveFinding> {
  readonly version: 1;
  /** `address` is the URL without its password. */
  readonly database: { readonly dialect: Dialect; readonly version: string; readonly address: string };
  readonly migrations: {
    readonly applied: number;
    readonly pending: readonly string[];
    /** Pending, and sorted before one that has been applied. */
    readonly outOfOrder: readonly string[];
    /** Recorded as applied, with no file. */
    readonly missing: readonly string[];
  };
  /** How the live schema differs from what the applied migrations build. */
  readonly differences: readonly string[];
  readonly checks: readonly CheckResult[];
  /** Those that the pending migrations touch; all of them with `--write-stats`. */
  readonly tables: readonly TableSize[];
  /** Null when this user may not see other sessions. */
  readonly longTransactions: readonly OpenTransaction[] | null;
  /** What `guardian scan` has to say beyond the findings here. */
  readonly otherScanFindings: { readonly critical: number; readonly high: number };
  readonly statsFile?: string;
}
