import type { Dialect, SettingsSource } from '../support/database.js';

export const SEVERITIES = ['critical', 'high', 'medium'] as const;
export type Severity = (typeof SEVERITIES)[number];

export const FAIL_LEVELS = [...SEVERITIES, 'never'] as const;
export const ENVIRONMENTS = ['production', 'development'] as const;
export const PRESETS = ['recommended', 'strict'] as const;
export const PARSERS = ['auto', 'oxc', 'typescript-estree'] as const;
export const TENANCIES = ['schema', 'database', 'none'] as const;
export const VERSION_PATTERN = /^\d+(\.\d+){0,3}$/;

/** What the user says of one database. Discovery fills in the rest. Paths are absolute. */
export interface DatabaseSettings {
  readonly name?: string;
  readonly migrations?: readonly string[];
  /** Empty when they are not to be read. */
  readonly seeders?: readonly string[];
  readonly models?: readonly string[];
  /** `models` lists the files that the project had when `init` ran, so discovery adds the later ones. */
  readonly modelsMayGrow?: boolean;
  readonly dialect?: Dialect;
  /** `--dialect`, or the config file that states it. */
  readonly dialectSource?: string;
  readonly dbVersion?: string;
  /** The server's settings, as far as the config states them. */
  readonly server?: SettingsSource;
  /** PostgreSQL: those that are installed whatever the migrations do. */
  readonly extensions?: readonly string[];
  /** A SQL dump that the history starts from. */
  readonly initialSchema?: string;
  /** Findings in this migration and those before it are not reported. */
  readonly startAfter?: string;
  readonly metaTable?: string;
  readonly metaFile?: string;
  readonly tenancy?: (typeof TENANCIES)[number];
  readonly tenantQuery?: string;
  readonly tenantVariable?: string;
  readonly tenantOnConnection?: boolean;
  readonly searchPath?: readonly string[];
  /** The first path in `migrations` of each history that runs before this one. Empty when none does. */
  readonly buildsOn?: readonly string[];
  readonly rowCounts: ReadonlyMap<string, number>;
  readonly replicated: boolean;
}

/** Flags over the config file over the defaults. */
export interface Settings {
  readonly cwd: string;
  readonly configFile?: string;
  /** Never empty. A single entry that names no migrations applies to every history that discovery finds. */
  readonly databases: readonly DatabaseSettings[];
  /** The entries of the config that `--migrations` leaves out. */
  readonly otherDatabases?: readonly DatabaseSettings[];
  readonly env: (typeof ENVIRONMENTS)[number];
  /** `process.env` as scanned code sees it. */
  readonly variables: ReadonlyMap<string, string>;
  /** The deployed release keeps running while the migrations do. */
  readonly zeroDowntime: boolean;
  readonly preset: (typeof PRESETS)[number];
  readonly rules: ReadonlyMap<string, Severity | 'off'>;
  readonly failOn: Severity | 'never';
  /** Globs of files whose findings are not reported, relative to the config file. */
  readonly ignore: readonly string[];
  readonly largeTableRows: number;
  readonly smallTableRows: number;
  readonly parser: (typeof PARSERS)[number];
}

/** Sorts the most serious first. */
export function compareSeverity(a: Severity, b: Severity): number {
  return SEVERITIES.indexOf(a) - SEVERITIES.indexOf(b);
}

export function reaches(severity: Severity, failOn: Settings['failOn']): boolean {
  return failOn !== 'never' && compareSeverity(severity, failOn) <= 0;
}

export function countBySeverity(findings: readonly { readonly severity: Severity }[]): Record<Severity, number> {
  const counts = { critical: 0, high: 0, medium: 0 };
  for (const { severity } of findings) counts[severity]++;
  return counts;
}
