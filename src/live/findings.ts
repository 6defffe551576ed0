import { SEVERITIES, type Settings, type Severity } from '../config/settings.js';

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
  const rank = (severity: Severity) => SEVERITIES.indexOf(severity);
  const count = (severity: Severity) => all.filter((finding) => finding.severity === severity).length;
  return {
    summary: { critical: count('critical'), high: count('high'), medium: count('medium') },
    findings: all.toSorted((a, b) => rank(a.severity) - rank(b.severity)),
    passed: failOn === 'never' || all.every(({ severity }) => rank(severity) > rank(failOn)),
  };
}
