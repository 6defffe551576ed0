import { compareSeverity, countBySeverity, reaches, type Settings, type Severity } from '../config/settings.js';

/** Something that a real database showed. `file` is relative to the working directory. */
export interface LiveFinding<Kind extends string = string> {
  readonly kind: Kind;
  readonly severity: Severity;
  readonly file?: string;
  readonly line?: number;
  readonly message: string;
  readonly details?: readonly string[];
  readonly sql?: string;
  readonly errorCode?: string;
  readonly fix?: string;
  /** How many rows are at fault. Among tenants, in the one that has the most. */
  readonly rows?: number;
  /** Those in which it was found. */
  readonly tenants?: readonly { readonly name: string; readonly rows?: number }[];
}

export interface Verdict<Finding = LiveFinding> {
  readonly summary: Readonly<Record<Severity, number>>;
  /** The most serious first. */
  readonly findings: readonly Finding[];
  readonly passed: boolean;
}

export function verdictOn<Finding extends { readonly severity: Severity }>(
  all: readonly Finding[],
  failOn: Settings['failOn'],
): Verdict<Finding> {
  return {
    summary: countBySeverity(all),
    findings: all.toSorted((a, b) => compareSeverity(a.severity, b.severity)),
    passed: !all.some(({ severity }) => reaches(severity, failOn)),
  };
}
