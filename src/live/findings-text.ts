import type { ChalkInstance } from 'chalk';
import { SEVERITIES } from '../config/settings.js';
import { bulletLines, DIVIDER, leftOutLines, SEVERITY_COLORS } from '../report/style.js';
import { printable } from '../support/printable.js';
import { listOf } from '../support/prose.js';
import { clipped, counted, onOneLine } from '../support/text.js';
import type { LiveFinding, Verdict } from './findings.js';

const HEADINGS = { critical: '🚨 CRITICAL', high: '⚠️ HIGH PRIORITY', medium: '💡 NOTES' };
const FEW_DETAILS = 6;
const SHORT_SQL = 400;

export function sectionLines(heading: string, lines: readonly string[], style: ChalkInstance): string[] {
  return lines.length > 0 ? [style.bold(heading), ...lines, ''] : [];
}

function entryLines(finding: LiveFinding, number: number, style: ChalkInstance, verbose: boolean): string[] {
  const { kind, severity, file, line, message, details = [], sql, errorCode, fix, tenants = [] } = finding;
  const bullet = (label: string, text?: string) => bulletLines(label, text, style);
  const shown = verbose ? details : details.slice(0, FEW_DETAILS);
  const statement = sql && onOneLine(sql).trim();
  const names = tenants.map(({ name, rows }) =>
    rows && tenants.length > 1 ? `${name} (${counted(rows, 'row')})` : name,
  );
  const body = [
    ...(file ? [style.underline(printable(line ? `${file}:${line}` : file))] : []),
    ...bullet(tenants.length > 1 ? `${tenants.length} tenants` : 'Tenant', verbose ? names.join(', ') : listOf(names)),
    ...shown.map((detail) => `• ${printable(detail)}`),
    ...leftOutLines(details.length - shown.length, style),
    ...bullet('SQL', verbose ? statement : statement && clipped(statement, SHORT_SQL)),
    ...bullet('Error', errorCode),
    ...bullet('Fix', fix),
  ];
  const title = style[SEVERITY_COLORS[severity]].bold(printable(message));
  return [`${number}. ${title}  ${style.dim(`[${kind}]`)}`, ...body.map((text) => `   ${text}`), ''];
}

/** A section for each severity that has findings. */
export function findingLines({ findings }: Verdict, style: ChalkInstance, verbose: boolean): string[] {
  return SEVERITIES.flatMap((severity) => {
    const own = findings.filter((finding) => finding.severity === severity);
    if (own.length === 0) return [];
    const entries = own.flatMap((finding, index) => entryLines(finding, index + 1, style, verbose));
    return [style[SEVERITY_COLORS[severity]].bold(`${HEADINGS[severity]}: ${own.length}`), ...entries];
  });
}

export function resultLines({ passed }: Verdict, sentence: string, style: ChalkInstance): string[] {
  const result = passed ? style.green.bold('PASSED') : style.red.bold('FAILED');
  return [DIVIDER, `${style.bold('RESULT:')} ${result}. ${printable(sentence)}`, DIVIDER, ''];
}
