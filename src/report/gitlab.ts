import { digest } from '../engine/key.js';
import { printableJson } from '../support/printable.js';
import { annotationOf } from './annotation.js';
import type { FormatOptions } from './formats.js';
import type { Report } from './report.js';

const SEVERITIES = { critical: 'critical', high: 'major', medium: 'minor' } as const;

/** GitLab's Code Quality report. */
export function formatGitlab(report: Report, { inRepository }: FormatOptions): string {
  return printableJson(
    report.findings.map((finding) => ({
      type: 'issue',
      check_name: finding.rule,
      description: finding.message,
      content: { body: annotationOf(finding) },
      // GitLab merges equal fingerprints, and ours are unique only within a package.
      fingerprint: digest(finding.fingerprint + inRepository(finding.file)),
      severity: SEVERITIES[finding.severity],
      location: { path: inRepository(finding.file), lines: { begin: finding.line, end: finding.endLine } },
    })),
  );
}
