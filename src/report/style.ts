import { Chalk, type ChalkInstance } from 'chalk';
import type { Severity } from '../config/settings.js';
import { printable } from '../support/printable.js';

export interface TextOptions {
  readonly color: boolean;
  readonly verbose: boolean;
  /** Only the findings that fail the scan. */
  readonly quiet?: boolean;
}

export function createStyle(color: boolean): ChalkInstance {
  return new Chalk({ level: color ? 1 : 0 });
}

export const SEVERITY_COLORS = { critical: 'red', high: 'yellow', medium: 'cyan' } as const satisfies Record<
  Severity,
  string
>;

export const STATUS_ICONS = { pass: '✅', warn: '⚠️', fail: '❌', unknown: '❔' } as const;

export const DIVIDER = '═'.repeat(47);

export function bannerLines(title: string, style: ChalkInstance): string[] {
  return [DIVIDER, style.bold(title), DIVIDER];
}

export function titleLines(subject: string, style: ChalkInstance): string[] {
  return bannerLines(`🛡️ DATABASE MIGRATION GUARDIAN - ${subject}`, style);
}

/** `• Label: text`, or no line when there is no text. */
export function bulletLines(label: string, text: string | undefined, style: ChalkInstance): string[] {
  return text ? [`• ${style.bold(`${label}:`)} ${printable(text)}`] : [];
}

/** Ends a list that was cut short. */
export function leftOutLines(count: number, style: ChalkInstance, indent = ''): string[] {
  return count > 0 ? [style.dim(`${indent}… and ${count} more (--verbose shows them)`)] : [];
}
