import type { Session } from '../session/session.js';
import { type Dialect, DIALECTS } from '../support/database.js';
import { GuardianError } from '../support/errors.js';
import { ENVIRONMENTS, FAIL_LEVELS, PARSERS, type Settings, VERSION_PATTERN } from './settings.js';

/** The flags that every command shares. They win over the config file. Paths are relative to `cwd`. */
export interface ProjectOptions {
  readonly cwd?: string;
  readonly config?: string;
  readonly migrations?: string | readonly string[];
  readonly models?: string | readonly string[];
  readonly dialect?: Dialect;
  readonly dbVersion?: string;
  readonly env?: Settings['env'];
  readonly failOn?: Settings['failOn'];
  readonly parser?: Settings['parser'];
  /** Told what is being worked on, for a progress display. */
  readonly onProgress?: (activity: string) => void;
  /**
   * What earlier scans have worked out.
   * @internal
   */
  readonly session?: Session;
  /**
   * Awaited between migrations. It may throw, to end a scan that is no longer wanted.
   * @internal
   */
  readonly pause?: () => Promise<void>;
  /**
   * Only the findings in these files are put into words, which an editor wants first.
   * @internal
   */
  readonly focus?: ReadonlySet<string>;
}

const CHOICES = { dialect: DIALECTS, env: ENVIRONMENTS, failOn: FAIL_LEVELS, parser: PARSERS } as const;

/** Callers of the library may have no type checker. */
export function checkOptions(options: ProjectOptions): void {
  for (const [name, choices] of Object.entries<readonly string[]>(CHOICES)) {
    const value = options[name as keyof typeof CHOICES];
    if (value !== undefined && !choices.includes(value)) {
      throw new GuardianError(`"${value}" is not a value of ${name}.`, `Use one of: ${choices.join(', ')}.`);
    }
  }
  if (options.dbVersion !== undefined && !VERSION_PATTERN.test(options.dbVersion)) {
    throw new GuardianError(
      `"${options.dbVersion}" is not a database version.`,
      'Give --db-version as dotted numbers, such as 8.0.36 or 15.',
    );
  }
}
