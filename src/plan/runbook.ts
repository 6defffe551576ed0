import type { Severity } from '../config/settings.js';
import type { Finding } from '../engine/finding.js';
import type { Release } from '../live/release.js';
import type { Cost } from '../schema/outcome.js';
import type { Dialect } from '../support/database.js';
import { withoutSecrets } from '../support/secrets.js';

/** Prose, a list, or something to run. Prose is plain text in which `backticks` mark code. */
export type Block =
  | { readonly kind: 'text' | 'warning'; readonly text: string }
  | { readonly kind: 'list'; readonly items: readonly string[] }
  /** `sql` is for the person deploying to run; `statements` only shows what a migration sends. */
  | { readonly kind: 'sh' | 'sql' | 'js' | 'statements'; readonly code: string };

export interface Task {
  readonly title: string;
  readonly blocks: readonly Block[];
}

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

interface Decision<Answer extends string> {
  readonly answer: Answer;
  readonly reasons: readonly string[];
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
  readonly rollback: Decision<'ready' | 'loses data' | 'unknown' | 'broken'>;
  readonly escalations: readonly string[];
  readonly phases: Readonly<Record<'before' | 'during' | 'after' | 'rollback', readonly Task[]>>;
  /** No finding reaches `failOn`. */
  readonly passed: boolean;
}

export const text = (content: string): Block => ({ kind: 'text', text: content });
export const warning = (content: string): Block => ({ kind: 'warning', text: content });
export const list = (items: readonly string[]): Block[] => (items.length > 0 ? [{ kind: 'list', items }] : []);
export const sh = (code: string): Block => ({ kind: 'sh', code });
export const sql = (code: string): Block => ({ kind: 'sql', code: `${code};` });

/** A user's name as code in prose. */
export function named(name: string): string {
  return `\`${name.replaceAll('`', "'")}\``;
}

export function namedLine(file: string, line: number): string {
  return named(`${file}:${line}`);
}

/** A finding, or other words about it, followed by its place. */
export function describeFinding({ message, place }: Finding, release: Release, words = message): string {
  return `${withoutSecrets(words).replace(/\.$/, '')} (${namedLine(release.relative(place.file), place.line)})`;
}
