import { reaches } from '../config/settings.js';
import { groupBy } from '../support/group.js';
import { printable } from '../support/printable.js';
import { annotationOf } from './annotation.js';
import type { Report, ReportFinding } from './report.js';

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&apos;' };

const escapeXml = (text: string) => text.replace(/[&<>"']/g, (character) => ENTITIES[character]!);

function attributes(values: Record<string, string | number>): string {
  return Object.entries(values)
    .map(([name, value]) => `${name}="${escapeXml(printable(String(value)))}"`)
    .join(' ');
}

interface TestCase {
  readonly suite: string;
  readonly name: string;
  readonly outcome?: 'failure' | 'skipped' | 'error';
  readonly message?: string;
  readonly type?: string;
  readonly details?: string;
}

/** A finding below `--fail-on` is skipped, so that the test report and the exit code agree. */
function caseOf(finding: ReportFinding, { failOn }: Report): TestCase {
  const { file, rule, line, column, severity, message } = finding;
  const outcome = reaches(severity, failOn) ? 'failure' : 'skipped';
  const name = `${rule} at ${line}:${column}: ${message}`;
  return { suite: file, name, outcome, message, type: severity, details: annotationOf(finding) };
}

function caseXml({ suite, name, outcome, message = '', type, details = '' }: TestCase): string {
  const opening = `    <testcase ${attributes({ classname: suite, name, file: suite })}`;
  if (!outcome) return `${opening}/>`;
  const about = attributes(type && outcome === 'failure' ? { message, type } : { message });
  return `${opening}>\n      <${outcome} ${about}>${escapeXml(details)}</${outcome}>\n    </testcase>`;
}

function totals(name: string, cases: readonly TestCase[]) {
  const count = (outcome: TestCase['outcome']) => cases.filter((test) => test.outcome === outcome).length;
  return { name, tests: cases.length, failures: count('failure'), errors: count('error') };
}

/** A suite for each file. CI servers reject a report with no test, so a clean scan is one passing case. */
export function formatJunit(report: Report): string {
  const found: TestCase[] = [
    ...report.findings.map((finding) => caseOf(finding, report)),
    ...report.errors.map(({ part, message }) => ({
      suite: 'guardian',
      name: part,
      outcome: 'error' as const,
      message,
    })),
  ];
  const cases = found.length > 0 ? found : [{ suite: 'guardian', name: 'scan' }];
  const suites = Array.from(
    groupBy(cases, ({ suite }) => suite),
    ([name, own]) => {
      const skipped = own.filter(({ outcome }) => outcome === 'skipped').length;
      return [`  <testsuite ${attributes({ ...totals(name, own), skipped })}>`, ...own.map(caseXml), '  </testsuite>'];
    },
  );
  const opening = `<testsuites ${attributes(totals('guardian', cases))}>`;
  return ['<?xml version="1.0" encoding="UTF-8"?>', opening, ...suites.flat(), '</testsuites>', ''].join('\n');
}
