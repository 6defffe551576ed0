import type { ChalkInstance } from 'chalk';
import type { Category } from '../engine/rule.js';
import { printable, printableLines } from '../support/printable.js';
import { clipped } from '../support/text.js';
import { escalationOf, type Repeats } from './priority.js';
import type { ReportFinding } from './report.js';
import { bulletLines, leftOutLines, SEVERITY_COLORS } from './style.js';

const FEW_PLACES = 3;
const SHORT_SQL = 240;
const EXPLAINED_BY_SQL: readonly Category[] = ['will-fail', 'ignored', 'locking', 'data'];

function subjectOf({ table, field }: ReportFinding): { label: string; name: string } | undefined {
  if (field === undefined) return table === undefined ? undefined : { label: 'Table', name: table };
  return { label: 'Field', name: table === undefined ? field : `${table}.${field}` };
}

function sqlOf({ sql, category, errorCode }: ReportFinding, verbose: boolean): string | undefined {
  if (verbose || sql === undefined) return sql;
  return errorCode || EXPLAINED_BY_SQL.includes(category)
    ? clipped(sql.replace(/\s+/g, ' ').trim(), SHORT_SQL)
    : undefined;
}

function placesOf({ trace = [] }: ReportFinding, verbose: boolean): string | undefined {
  const shown = verbose ? trace : trace.slice(0, FEW_PLACES);
  const more = trace.length > shown.length ? ` and ${trace.length - shown.length} more` : '';
  return trace.length > 0 ? shown.map(({ file, line }) => `${file}:${line}`).join(', ') + more : undefined;
}

function foldedLines(others: readonly ReportFinding[], style: ChalkInstance): string[] {
  if (others.length === 0) return [];
  const lines = others.slice(0, FEW_PLACES).map((other) => {
    const name = subjectOf(other)?.name;
    return printable(`    ${other.file}:${other.line}${name ? `  ${name}` : ''}`);
  });
  const more = leftOutLines(others.length - lines.length, style, '    ');
  return [`• ${style.bold(`${others.length} more like it:`)}`, ...lines, ...more];
}

function headingOf({ severity, message, rule }: ReportFinding, number: number, style: ChalkInstance): string {
  return `${number}. ${style[SEVERITY_COLORS[severity]].bold(printable(message))}  ${style.dim(`[${rule}]`)}`;
}

/** One numbered entry: a finding in full, then the places of its repeats. */
export function entryLines([finding, ...others]: Repeats, number: number, style: ChalkInstance, verbose: boolean) {
  const { file, line, column, source } = finding;
  const bullet = (label: string, text?: string) => bulletLines(label, text, style);
  const [advice, ...code] = printableLines(finding.fix);
  const subject = subjectOf(finding);
  const body = [
    style.underline(printable(`${file}:${line}:${column}`)),
    ...(source ? [`${style.dim(`${line} │`)} ${printable(source)}`] : []),
    ...(subject ? bullet(subject.label, subject.name) : []),
    ...bullet('Related', placesOf(finding, verbose)),
    ...bullet('SQL', sqlOf(finding, verbose)?.replaceAll('\n', ' ')),
    ...bullet('Error', finding.errorCode),
    ...bullet('Impact', finding.impact),
    ...bullet('Ask a database owner', escalationOf([finding, ...others])),
    ...bullet('Fix', advice),
    ...code.map((text) => text && `    ${style.green(text)}`),
    ...foldedLines(others, style),
  ];
  return [headingOf(finding, number, style), ...body.map((text) => text && `   ${text}`)];
}

/** The same entry in one line. */
export function entrySummary([finding, ...others]: Repeats, number: number, style: ChalkInstance): string {
  const more = others.length > 0 ? `, and ${others.length} more` : '';
  return `${headingOf(finding, number, style)}  ${printable(`${finding.file}:${finding.line}`)}${more}`;
}
