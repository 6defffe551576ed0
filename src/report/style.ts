import { Chalk, type ChalkInstance } from 'chalk';
import type { Severity } from '../config/settings.js';

export interface TextOptions {
  readonly color: boolean;
  readonly verbose: boolean;
}

export function createStyle(color: boolean): ChalkInstance {
  return new Chalk({ level: color ? 1 : 0 });
}

export const SEVERITY_COLORS = { critical: 'red', high: 'yellow', medium: 'cyan' } as const satisfies Record<
  Severity,
  string
>;

export const STATUS_ICONS = { pass: '✅', warn: '⚠️', fail: '❌', unknown: '❔' } as const;
