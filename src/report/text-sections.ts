// The findings of the text report, in as much detail as there is room for.
import type { ChalkInstance } from 'chalk';
import { SEVERITIES, type Severity } from '../config/settings.js';
import { byPriority, entriesOf, pastTest, type Repeats } from './priority.js';
import type { Report, ReportFinding } from './report.js';
import { SEVERITY_COLORS, STATUS_ICONS } from './style.js';
import { entryLines, entrySummary } from './text-finding.js';

const SECTIONS: Record<Severity, { heading: string; none: string }> = {
  critical: { heading: '🚨 CRITICAL FINDINGS', none: 'No critical issues detected' },
  high: { heading: '⚠️ HIGH PRIORITY', none: 'No high-priority issues detected' },
  medium: { heading: '💡 OPTIMIZATIONS', none: 'No optimizations to suggest' },
};

interface Layout {
  readonly entries: readonly Repeats[];
  /** The others get one line. */
  readonly full: ReadonlySet<Repeats>;
  /** Entries that get no line of their own. */
  readonly leftOut: readonly Repeats[];
}

interface Look {
  readonly style: ChalkInstance;
  readonly verbose: boolean;
  readonly severities: readonly Severity[];
}

function render(report: Report, { entries, full, leftOut }: Layout, { style, verbose, severities }: Look): string[] {
  const sections = severities.flatMap((severity) => {
    const { heading, none } = SECTIONS[severity];
    const title = `${heading}: ${report.summary[severity]}`;
    if (report.summary[severity] === 0) return [style.bold(title), `${STATUS_ICONS.pass} ${none}`, ''];
    const isOwn = ([first]: Repeats) => first.severity === severity;
    const lines = entries
      .filter(isOwn)
      .flatMap((entry, index) =>
        full.has(entry) ? [...entryLines(entry, index + 1, style, verbose), ''] : entrySummary(entry, index + 1, style),
      );
    const rest = leftOut.filter(isOwn).map((entry) => `${entry[0].rule} (${entry.length})`);
    if (rest.length > 0) lines.push(style.dim(`Also: ${rest.join(', ')}`));
    return [style[SEVERITY_COLORS[severity]].bold(title), ...lines, ...(lines.at(-1) === '' ? [] : [''])];
  });
  if (full.size === entries.length && leftOut.length === 0) return sections;
  return [
    ...sections,
    style.dim('--verbose shows every finding in full, and `guardian scan FILE` those of one file.'),
    '',
  ];
}

/** Where a ref tells what is about to go out, a critical finding there is never cut short. */
function blockingTest({ projects, selection }: Report): (finding: ReportFinding) => boolean {
  const pending = new Set(projects.flatMap(({ deployed }) => deployed?.pending ?? []));
  const isChange = selection.staged || selection.since !== undefined;
  return ({ severity, file }) => severity === 'critical' && (isChange || pending.has(file));
}

/** Every rule gets a line, as far as they fit. What room is left goes to the details of what can still be changed. */
function condensed(report: Report, room: number, look: Look): Layout {
  const isBlocking = blockingTest(report);
  const isPast = pastTest(report);
  const blocking = entriesOf(report, 'critical', false).filter(([finding]) => isBlocking(finding));
  const findings = report.findings.filter((one) => !isBlocking(one) && look.severities.includes(one.severity));
  const folded = byPriority({ ...report, findings });
  const full = new Set(blocking);
  const layoutOf = (shown: number) => ({
    entries: [...blocking, ...folded.slice(0, shown)],
    full,
    leftOut: folded.slice(shown),
  });
  const fits = (shown: number) => render(report, layoutOf(shown), look).length <= room;

  const serious = folded.filter(([first]) => first.severity !== 'medium');
  const byUrgency = serious.toSorted(([a], [b]) => Number(isPast(a)) - Number(isPast(b)));
  if (byUrgency[0] && full.size === 0) full.add(byUrgency[0]);
  let shown = folded.length;
  const criticals = folded.filter(([first]) => first.severity === 'critical').length;
  while (shown > criticals && !fits(shown)) shown--;
  for (const entry of [...byUrgency, ...folded.slice(serious.length)]) {
    if (full.has(entry) || folded.indexOf(entry) >= shown) continue;
    full.add(entry);
    if (fits(shown)) continue;
    full.delete(entry);
    break;
  }
  return layoutOf(shown);
}

/** `room` is the number of lines that they may take, unless the report is verbose. */
export function sectionLines(report: Report, room: number, given: Omit<Look, 'severities'> & Partial<Look>): string[] {
  const look = { severities: SEVERITIES, ...given };
  const entries = look.severities.flatMap((severity) => entriesOf(report, severity, look.verbose));
  const whole =
    look.verbose || entries.length < room
      ? render(report, { entries, full: new Set(entries), leftOut: [] }, look)
      : undefined;
  return whole && (look.verbose || whole.length <= room) ? whole : render(report, condensed(report, room, look), look);
}
