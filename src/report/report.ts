import type { Settings, Severity } from '../config/settings.js';
import type { Category } from '../engine/categories.js';
import type { Dialect, SettingName, StatedSettings } from '../support/database.js';

/** Paths are relative to the working directory, with forward slashes. Lines and columns count from 1. */
export interface ReportFinding {
  readonly rule: string;
  readonly category: Category;
  readonly severity: Severity;
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly endLine: number;
  /** Helpers on the way, or the other side of a mismatch. */
  readonly trace?: readonly { readonly file: string; readonly line: number; readonly endLine?: number }[];
  readonly table?: string;
  readonly field?: string;
  readonly message: string;
  readonly impact: string;
  readonly fix: string;
  readonly sql?: string;
  readonly errorCode?: string;
  /** Why a database owner should be asked. */
  readonly escalation?: string;
  /** The line of source that it points at. */
  readonly source?: string;
  readonly fingerprint: string;
}

export type Strategy = 'migrations' | 'sync' | 'both' | 'none';

export interface Scope {
  readonly migrations: readonly string[];
  /** In the order in which they run. Absent when there are none. */
  readonly seeders?: readonly string[];
  readonly models: readonly string[];
  readonly tables: readonly string[];
  readonly strategy: Strategy;
}

interface Coverage {
  readonly migrations: number;
  readonly fullyRead: number;
}

/** One migration history with its models. */
export interface ReportProject {
  readonly name: string;
  readonly dialect: Dialect;
  readonly dbVersion: string;
  /** A file or `--dialect`. Absent when MySQL was assumed. */
  readonly dialectSource?: string;
  /** The server's settings that the project states, and the file that states each. Absent when there are none. */
  readonly settings?: StatedSettings;
  readonly settingSources?: Partial<Record<SettingName, string>>;
  /** What is not certain for the project's release. Absent for 6, which guardian itself asks for SQL. */
  readonly sequelize?: { readonly major: number; readonly caveat: string };
  readonly scope: Scope;
  readonly coverage: Coverage;
  readonly seederCoverage?: { readonly seeders: number; readonly fullyRead: number };
  /** What each tenant has of its own, where the history runs once for each. */
  readonly tenancy?: 'schema' | 'database';
  /** The histories that run before it on the same server. */
  readonly buildsOn?: readonly string[];
  readonly searchPath?: readonly string[];
  readonly unreadModels: number;
  /** Tables that the migrations use and none creates. */
  readonly assumedTables: readonly string[];
  /** The release that was taken to be in production, and the migrations that it lacks. */
  readonly deployed?: { readonly ref: string; readonly pending: readonly string[] };
  /** Folders that the search for migrations and models could not enter. Absent when there are none. */
  readonly unreadFolders?: readonly { readonly folder: string; readonly reason: string }[];
}

/** What narrowed the report. The whole history is replayed all the same. */
export interface Selection {
  readonly staged?: boolean;
  readonly since?: string;
  readonly paths?: readonly string[];
  /** Under `staged` and `since`: the migrations that the change adds or edits. */
  readonly migrations?: readonly string[];
}

export interface ReadinessCheck {
  readonly check: string;
  readonly status: 'pass' | 'warn' | 'fail' | 'unknown';
}

export type Risk = 'LOW' | 'MEDIUM' | 'HIGH' | 'CRITICAL';

export interface Report {
  readonly version: 1;
  /** That of the first project. */
  readonly dialect: Dialect;
  readonly scope: Scope;
  readonly coverage: Coverage;
  /** `suppressed` counts what comments and the baseline hid; `baselined` is the baseline's part of it. */
  readonly summary: Readonly<Record<Severity | 'suppressed' | 'baselined', number>>;
  readonly findings: readonly ReportFinding[];
  readonly readiness: readonly ReadinessCheck[];
  readonly risk: Risk;
  readonly recommendation: string;
  readonly nextActions: readonly string[];
  /** No finding reaches `failOn`, and there are no `errors`. */
  readonly passed: boolean;
  readonly failOn: Settings['failOn'];
  readonly selection: Selection;
  /** Empty when nothing that was selected concerns a migration or a model. */
  readonly projects: readonly ReportProject[];
  /** The rules that have findings. */
  readonly rules: readonly { readonly id: string; readonly summary: string; readonly why: string }[];
  /** Parts of guardian that crashed, so that findings may be missing. */
  readonly errors: readonly { readonly part: string; readonly file?: string; readonly message: string }[];
}
