import type { Severity } from '../config/settings.js';
import type { Finding } from '../engine/finding.js';
import type { Release } from '../live/release.js';
import type { Cost } from '../schema/outcome.js';
import type { Task } from '../support/blocks.js';
import type { Dialect } from '../support/database.js';
import { markdownCode } from '../support/markdown.js';
import { withoutSecrets } from '../support/secrets.js';

export interface PlannedStatement extends Partial<Cost> {
  readonly line: number;
  readonly sql: string;
  readonly table?: string;
  /** The table is created in this deployment, so nothing waits for it. */
  readonly newTable: boolean;
  readonly inTransaction: boolean;
  /** Whether it runs, or how often, depends on something that the scan cannot know. */
  readonly conditional: boolean;
  readonly writesRows: boolean;
}

export interface PlannedMigration {
  readonly file: string;
  readonly statements: readonly PlannedStatement[];
  /** Why the list may be incomplete. */
  readonly unread: readonly string[];
}

export interface Decision<Answer extends string> {
  readonly answer: Answer;
  readonly reasons: readonly string[];
}

/** One release of the code, with the migrations that go out with it. */
export interface PlannedRelease {
  /** In the order in which they run. */
  readonly migrations: readonly string[];
  /** What `guardian generate` writes for it once the release before is deployed. */
  readonly unwritten: readonly string[];
  /** When its code is deployed. Absent where it needs no new code. */
  readonly code?: 'before' | 'after' | 'with a stop' | 'before and after' | 'any time';
}

export interface Runbook {
  readonly version: 1;
  readonly database: { readonly dialect: Dialect; readonly version: string; readonly assumed: boolean };
  /** How the migrations were chosen. */
  readonly selection: string;
  readonly migrations: readonly PlannedMigration[];
  readonly findings: readonly { rule: string; severity: Severity; file: string; line: number; message: string }[];
  readonly maintenanceWindow: Decision<'needed' | 'depends' | 'unknown' | 'not needed'>;
  readonly order: Decision<'schema first' | 'code first' | 'split' | 'together' | 'unknown' | 'any'> & {
    /** In a split: the first migration that waits for the new code. Absent when the runner cannot stop there. */
    readonly afterCode?: string;
  };
  readonly releases: readonly PlannedRelease[];
  readonly rollback: Decision<'ready' | 'loses data' | 'unknown' | 'broken'>;
  readonly escalations: readonly string[];
  readonly phases: Readonly<Record<'before' | 'during' | 'after' | 'rollback', readonly Task[]>>;
  /** No finding reaches `failOn`. */
  readonly passed: boolean;
}

/** A user's name as code in prose. */
export function named(name: string): string {
  return markdownCode(name);
}

export function namedLine(file: string, line: number): string {
  return named(`${file}:${line}`);
}

/** A finding, or other words about it, followed by its place. */
export function describeFinding({ message, place }: Finding, release: Release, words = message): string {
  return `${withoutSecrets(words).replace(/\.$/, '')} (${namedLine(release.relative(place.file), place.line)})`;
}
