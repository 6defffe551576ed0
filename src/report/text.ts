import type { ChalkInstance } from 'chalk';
import { SEVERITIES } from '../config/settings.js';
import { NOTHING_TO_CHECK } from '../files/relevance.js';
import { printable } from '../support/printable.js';
import type { Report } from './report.js';
import { changeOf, projectFacts, selectionFacts } from './scope-lines.js';
import { bannerLines, createStyle, DIVIDER, STATUS_ICONS, type TextOptions, titleLines } from './style.js';
import { sectionLines } from './text-sections.js';

const MOST_LINES = 150;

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
  const severities = failing.filter((severity) => report.summary[severity] > 0);
  return severities.length > 0 ? sectionLines(report, MOST_LINES, { style, verbose: false, severities }) : [];
}

export function formatText(report: Report, { color, verbose, quiet }: TextOptions): string {
  const style = createStyle(color);
  if (quiet) return failingLines(report, style).join('\n');
  if (report.projects.length === 0) return NOTHING_TO_CHECK;
  const change = changeOf(report);
  if (change && !verbose && isUneventful(report)) return `guardian: ${printable(change)} has no findings.\n`;
  const actions = report.nextActions.map((action, index) => `${index + 1}. ${printable(action)}`);
  const head = [...titleLines('SCAN RESULTS', style), ...scopeLines(report, style, verbose), ''];
  const foot = [
    ...bannerLines('PRODUCTION READINESS', style),
    ...report.readiness.map(({ check, status }) => `${STATUS_ICONS[status]} ${check}`),
    '',
    style[RISK_COLORS[report.risk]].bold(`RISK LEVEL: ${report.risk}`),
    `${style.bold('DEPLOYMENT RECOMMENDATION:')} ${report.recommendation}`,
    style.bold('NEXT ACTIONS:'),
    ...(actions.length > 0 ? actions : ['None']),
    DIVIDER,
  ];
  const sections = sectionLines(report, MOST_LINES - head.length - foot.length, { style, verbose });
  return [...head, ...sections, ...foot, ''].join('\n');
}
