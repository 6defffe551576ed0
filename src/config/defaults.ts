import type { DatabaseSettings, Settings } from './settings.js';

export const DEFAULT_DATABASE: DatabaseSettings = { rowCounts: new Map(), replicated: false };

export function defaultSettings(cwd: string): Settings {
  return {
    cwd,
    databases: [DEFAULT_DATABASE],
    env: 'production',
    variables: new Map(),
    zeroDowntime: true,
    preset: 'recommended',
    rules: new Map(),
    failOn: 'critical',
    ignore: [],
    largeTableRows: 1_000_000,
    smallTableRows: 10_000,
    parser: 'auto',
  };
}
