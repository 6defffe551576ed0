import type { RowCheck } from '../generate/row-check.js';
import type { LiveFinding, Verdict } from '../live/findings.js';
import type { Dialect, StatedSettings } from '../support/database.js';
import type { StatementState } from './applied-statements.js';
import type { PendingCheck } from './pending-checks.js';

export interface TableSize {
  readonly name: string;
  readonly rows: number;
  /** Counted, rather than taken from the server's statistics. */
  readonly exact: boolean;
  /** With its indexes. */
  readonly bytes?: number;
  /** In a tenant history, where the figures above are those of all tenants together. */
  readonly largest?: { readonly tenant: string; readonly rows: number };
}

export interface OpenTransaction {
  readonly session: number;
  readonly user: string;
  readonly state: string;
  readonly seconds: number;
}

/** Something that this user, or this server, could not show. */
export interface NotChecked {
  readonly what: string;
  readonly reason: string;
  /** The statement with which an administrator allows it. */
  readonly grant?: string;
  /** `grant` is for the first of them. */
  readonly tenants?: readonly string[];
}

export interface CheckResult extends Pick<RowCheck, 'kind' | 'table'>, Pick<PendingCheck, 'columns' | 'what' | 'sql'> {
  readonly file: string;
  readonly line: number;
  /** Null when it could not be counted. */
  readonly count: number | null;
  /** No earlier pending step can change the count. */
  readonly exact: boolean;
  /** In a tenant history, where `count` is the sum. `found` are those with rows, or with no count. */
  readonly tenants?: {
    readonly checked: number;
    readonly found: readonly { readonly name: string; readonly count: number | null }[];
  };
}

export interface Script {
  /** For the server's own client. Null when none can be written. */
  readonly sql: string | null;
  /** What to know before running it, or why there is none. */
  readonly cautions: readonly string[];
}

/** How far the first pending migration came, and the ways out. */
export interface HalfApplied {
  readonly file: string;
  readonly statements: readonly { readonly line: number; readonly sql: string; readonly state: StatementState }[];
  /** Runs the rest, and records the migration. */
  readonly finish: Script;
  /** Leaves it pending, on the schema that it found. */
  readonly undo: Script;
}

export interface TenantReport {
  readonly name: string;
  /** `fails`: it has a critical finding of its own. `lags`: it lacks migrations that another tenant has. */
  readonly status: 'ok' | 'fails' | 'lags' | 'missing' | 'unreadable';
  readonly pending?: readonly string[];
  /** Of the tables that are listed in `tables`. */
  readonly rows?: Readonly<Record<string, number>>;
  readonly halfApplied?: HalfApplied;
}

export interface HistoryReport {
  readonly name: string;
  /** In a tenant history a migration is pending until every tenant has it. */
  readonly migrations: {
    readonly applied: number;
    /** The table or file that they were read from; absent when there is none. */
    readonly record?: string;
    readonly pending: readonly string[];
    /** Pending, and sorted before one that has been applied. */
    readonly outOfOrder: readonly string[];
    /** Recorded as applied, with no file. */
    readonly missing: readonly string[];
  };
  readonly tenants?: readonly TenantReport[];
}

/** A finding's `kind` is that of its row check, the id of a scan's rule, or says what is wrong with the history. */
export interface PreflightReport extends Verdict<LiveFinding> {
  readonly version: 1;
  /** `address` is the URL without its password. */
  readonly database: {
    readonly dialect: Dialect;
    readonly version: string;
    readonly settings?: StatedSettings;
    readonly address: string;
  };
  /** Of all the histories together. */
  readonly migrations: HistoryReport['migrations'];
  /** In the order in which they run. */
  readonly histories: readonly HistoryReport[];
  /** How the live schema differs from what the applied migrations build. */
  readonly differences: readonly string[];
  /** Those that the migrations expect and this user may not see, which were not compared. */
  readonly hiddenTables: readonly string[];
  /** Where each schema change commits by itself. */
  readonly halfApplied?: HalfApplied;
  readonly checks: readonly CheckResult[];
  /** Those that the pending migrations touch; all of them with `--write-stats`. */
  readonly tables: readonly TableSize[];
  /** Null when they cannot be seen. */
  readonly longTransactions: readonly OpenTransaction[] | null;
  readonly notChecked: readonly NotChecked[];
  /** What `guardian scan` has to say beyond the findings here. */
  readonly otherScanFindings: { readonly critical: number; readonly high: number };
  readonly statsFile?: string;
}
