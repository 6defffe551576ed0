import { printable, printableLines } from '../support/printable.js';
import { escalationOf } from './priority.js';
import type { ReportFinding } from './report.js';

/** A finding as plain text, for the formats that have one field for all of it. */
export function annotationOf(finding: ReportFinding): string {
  const { message, impact, fix } = finding;
  const escalation = escalationOf([finding]);
  const asks = escalation ? [`Ask a database owner: ${printable(escalation)}`] : [];
  return [printable(message), `Impact: ${printable(impact)}`, ...asks, ...printableLines(`Fix: ${fix}`)].join('\n');
}
