import { printable, printableLines } from '../support/printable.js';
import type { ReportFinding } from './report.js';

/** A finding as plain text, for the formats that have one field for all of it. */
export function annotationOf({ message, impact, escalation, fix }: ReportFinding): string {
  const asks = escalation && escalation !== message ? [`Ask a database owner: ${printable(escalation)}`] : [];
  return [printable(message), `Impact: ${printable(impact)}`, ...asks, ...printableLines(`Fix: ${fix}`)].join('\n');
}
