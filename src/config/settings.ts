import type { Dialect } from '../support/database.js';

export const SEVERITIES = ['critical', 'high', 'medium'] as const;
export type Severity = (typeof SEVERITIES)[number];

/** What the user says of one database. Discovery fills in the rest. Paths are absolute. */
export interface DatabaseSettings {
  readonly name?: string;
  readonly migrations?: readonly string[];
  readonly models?: readonly string[];
  readonly dialect?: Dialect;
  readonly dbVersion?: string;
  /** A SQL dump that the history starts from. */
  readonly initialSchema?: string;
  /** Findings in this migration and those before it are not reported. */
  readonly startAfter?: string;
  readonly metaTable?: string;
  readonly rowCounts: ReadonlyMap<string, number>;
  readonly replicated: boolean;
}

/** Flags over the config file over the defaults. */
export interface Settings {
  readonly cwd: string;
  readonly configFile?: string;
  /** Never empty. A single entry that names no migrations applies to every history that discovery finds. */
  readonly databases: readonly DatabaseSettings[];
  readonly env: 'production' | 'development';
  /** `process.env` as scanned code sees it. */
  readonly variables: ReadonlyMap<string, string>;
  readonly preset: 'recommended' | 'strict';
  readonly rules: ReadonlyMap<string, Severity | 'off'>;
  readonly failOn: Severity | 'never';
  /** Globs of files whose findings are not reported. */
  readonly ignore: readonly string[];
  readonly largeTableRows: number;
  readonly smallTableRows: number;
  readonly parser: 'auto' | 'oxc' | 'typescript-estree';
}
