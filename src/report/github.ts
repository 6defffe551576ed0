import { printable } from '../support/printable.js';
import { annotationOf } from './annotation.js';
import type { FormatOptions } from './formats.js';
import type { Report } from './report.js';

const COMMANDS = { critical: 'error', high: 'warning', medium: 'notice' } as const;

const escapeData = (text: string) => text.replace(/[%\r\n]/g, encodeURIComponent);
const escapeProperty = (text: string) => printable(text).replace(/[%:,]/g, encodeURIComponent);

/** Workflow commands, which GitHub Actions shows as annotations on the changed lines. */
export function formatGithub(report: Report, { inRepository }: FormatOptions): string {
  const annotations = report.findings.map((finding) => {
    const { severity, file, line, endLine, column, rule } = finding;
    // GitHub accepts a column only on an annotation of one line.
    const span = `line=${line},endLine=${endLine}${line === endLine ? `,col=${column}` : ''}`;
    const properties = `file=${escapeProperty(inRepository(file))},${span},title=${escapeProperty(`guardian ${rule}`)}`;
    return `::${COMMANDS[severity]} ${properties}::${escapeData(annotationOf(finding))}`;
  });
  const { critical, high, medium, suppressed } = report.summary;
  const counts = `${critical} critical, ${high} high, ${medium} medium, ${suppressed} suppressed`;
  return [...annotations, `guardian: ${counts}. ${report.recommendation}.`, ''].join('\n');
}
