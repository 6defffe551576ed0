import type { ChalkInstance } from 'chalk';
import { SEVERITIES, type Severity } from '../config/settings.js';
import { NOTHING_TO_CHECK } from '../files/relevance.js';
import { printable } from '../support/printable.js';
import { entriesOf } from './priority.js';
import type { Report } from './report.js';
import { changeOf, projectFacts, selectionFacts } from './scope-lines.js';
import {
  bannerLines,
  createStyle,
  DIVIDER,
  SEVERITY_COLORS,
  STATUS_ICONS,
  type TextOptions,
  titleLines,
} from './style.js';
import { entryLines } from './text-finding.js';

const SECTIONS: Record<Severity, { heading: string; none: string }> = {
  critical: { heading: '🚨 CRITICAL FINDINGS', none: 'No critical issues detected' },
  high: { heading: '⚠️ HIGH PRIORITY', none: 'No high-priority issues detected' },
  medium: { heading: '💡 OPTIMIZATIONS', none: 'No optimizations to suggest' },
};

const RISK_COLORS = { LOW: 'green', MEDIUM: 'yellow', HIGH: 'red', CRITICAL: 'red' } as const;

function scopeLines(report: Report, style: ChalkInstance, verbose: boolean): string[] {
  const row = (facts: readonly string[]) => facts.map((fact) => `• ${printable(fact)}`).join('   ');
  const errors = report.errors.map(
    ({ part, file, message }) => `Incomplete: ${part} crashed${file ? ` on ${file}` : ''} (${message})`,
  );
  return [
    style.bold('📊 SCAN SCOPE'),
    ...report.projects.flatMap((project) => [
      ...(report.projects.length > 1 ? [style.bold(`Project ${printable(project.name)}`)] : []),
      ...projectFacts(project, verbose).map(row),
    ]),
    ...selectionFacts(report).map((fact) => row([fact])),
    ...errors.map((error) => style.red(row([error]))),
  ];
}

function sectionLines(report: Report, severity: Severity, style: ChalkInstance, verbose: boolean): string[] {
  const { heading, none } = SECTIONS[severity];
  const entries = entriesOf(report, severity, verbose);
  const title = `${heading}: ${report.summary[severity]}`;
  if (entries.length === 0) return [style.bold(title), `${STATUS_ICONS.pass} ${none}`, ''];
  const lines = entries.flatMap((entry, index) => [...entryLines(entry, index + 1, style, verbose), '']);
  return [style[SEVERITY_COLORS[severity]].bold(title), ...lines];
}

/** A hook runs on every commit, and most have nothing to do with the database. */
function isUneventful({ findings, errors, selection, projects }: Report): boolean {
  return (
    findings.length + errors.length === 0 &&
    !selection.migrations &&
    !projects.some(({ unreadFolders }) => unreadFolders)
  );
}

function failingLines(report: Report, style: ChalkInstance): string[] {
  const failing = SEVERITIES.slice(0, SEVERITIES.findIndex((severity) => severity === report.failOn) + 1);
  return failing.flatMap((severity) =>
    report.summary[severity] > 0 ? sectionLines(report, severity, style, false) : [],
  );
}

export function formatText(report: Report, { color, verbose, quiet }: TextOptions): string {
  const style = createStyle(color);
  if (quiet) return failingLines(report, style).join('\n');
  if (report.projects.length === 0) return NOTHING_TO_CHECK;
  const change = changeOf(report);
  if (change && !verbose && isUneventful(report)) return `guardian: ${printable(change)} has no findings.\n`;
  const actions = report.nextActions.map((action, index) => `${index + 1}. ${printable(action)}`);
  return [
    ...titleLines('SCAN RESULTS', style),
    ...scopeLines(report, style, verbose),
    '',
    ...SEVERITIES.flatMap((severity) => sectionLines(report, severity, style, verbose)),
    ...bannerLines('PRODUCTION READINESS', style),
    ...report.readiness.map(({ check, status }) => `${STATUS_ICONS[status]} ${check}`),
    '',
    style[RISK_COLORS[report.risk]].bold(`RISK LEVEL: ${report.risk}`),
    `${style.bold('DEPLOYMENT RECOMMENDATION:')} ${report.recommendation}`,
    style.bold('NEXT ACTIONS:'),
    ...(actions.length > 0 ? actions : ['None']),
    DIVIDER,
    '',
  ].join('\n');
}
