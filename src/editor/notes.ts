// A report's findings as an editor shows them, each with what it was made from.
import path from 'node:path';
import type { Finding } from '../engine/finding.js';
import type { Report, ReportFinding } from '../report/report.js';
import type { Reviewed } from '../scan/review.js';
import { groupBy } from '../support/group.js';

export interface Note {
  /** Its texts, in which secrets are masked. */
  readonly shown: ReportFinding;
  readonly finding: Finding;
  readonly project: Reviewed;
}

export function notesByFile(report: Report, projects: readonly Reviewed[], cwd: string): ReadonlyMap<string, Note[]> {
  const sources = new Map(
    projects.flatMap((project) =>
      project.findings.map((finding) => [finding.fingerprint + finding.place.file, { finding, project }] as const),
    ),
  );
  const notes = report.findings.map((shown) => ({
    shown,
    ...sources.get(shown.fingerprint + path.resolve(cwd, shown.file))!,
  }));
  return groupBy(notes, ({ finding }) => finding.place.file);
}

/** The text of a file as the scan read it. */
export const textOf = ({ workspace }: Reviewed, file: string) => workspace.files.opened.get(file) ?? '';
