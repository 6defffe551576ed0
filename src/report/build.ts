import { compareSeverity, countBySeverity, reaches, type Settings } from '../config/settings.js';
import type { Finding } from '../engine/finding.js';
import type { Category } from '../engine/rule.js';
import type { Crash } from '../engine/run-rules.js';
import { relativePath } from '../files/paths.js';
import { printFix } from '../generate/print.js';
import type { Dialect } from '../support/database.js';
import { messageOf } from '../support/errors.js';
import { uniqueBy } from '../support/group.js';
import type { Texts } from '../support/files.js';
import type { Place } from '../support/place.js';
import { UNKNOWN_TEXT } from '../support/plain.js';
import { withoutSecrets } from '../support/secrets.js';
import { clipped, compareText } from '../support/text.js';
import { withHabitsFolded } from './habits.js';
import { readinessOf } from './readiness.js';
import type { Report, ReportFinding, ReportProject, Scope, Selection, Strategy } from './report.js';
import { nextActionsOf, recommendationOf, riskOf } from './verdict.js';

/** What the scan of one project leaves to report. */
export interface ProjectResult {
  readonly description: ReportProject;
  readonly findings: readonly Finding[];
  readonly suppressed: number;
  readonly baselined: readonly Finding[];
  readonly crashes: readonly Crash[];
  readonly failOn: Settings['failOn'];
  /** Categories of which no rule ran. */
  readonly skipped: readonly Category[];
  /** The text of the files that were read. */
  readonly texts: Texts;
}

interface Request {
  readonly cwd: string;
  readonly selection: Selection;
  readonly dialect?: Dialect;
  readonly failOn?: Settings['failOn'];
  readonly focus?: ReadonlySet<string>;
}

const LONGEST_TEXT = 20_000;
export const LONGEST_SQL = 4000;
const LONGEST_SOURCE = 120;

/** Masked before it is cut, so that no cut leaves half of a secret unrecognised. */
export function shown(text: string, longest = LONGEST_TEXT): string {
  return clipped(withoutSecrets(text.slice(0, 2 * longest)).replaceAll(UNKNOWN_TEXT, '…'), longest);
}

/** A line of a minified file is shown from the place on. */
function sourceLine(text: string, { start, column }: Place): string | undefined {
  const from = column > LONGEST_SOURCE ? start : start - column + 1;
  const [line = ''] = text.slice(from, from + LONGEST_SQL).split('\n', 1);
  return clipped(withoutSecrets(line).trim(), LONGEST_SOURCE) || undefined;
}

/** A plan that cannot be printed is its rule's crash. The finding keeps its advice. */
function fixOf(finding: Finding, crashes: Crash[]): string {
  const { rule, place, fix } = finding;
  try {
    return printFix(finding);
  } catch (error) {
    if (!crashes.some(({ part }) => part === rule.id)) {
      crashes.push({ part: rule.id, file: place.file, message: messageOf(error) });
    }
    return typeof fix === 'string' ? fix : fix.advice;
  }
}

function describeFinding(finding: Finding, { texts }: ProjectResult, cwd: string, crashes: Crash[]): ReportFinding {
  const { rule, place, trace, sql } = finding;
  return {
    rule: rule.id,
    category: rule.category,
    severity: finding.severity,
    file: relativePath(cwd, place.file),
    line: place.line,
    column: place.column,
    endLine: place.endLine,
    trace:
      trace.length > 0
        ? trace.map(({ file, line, endLine }) => ({ file: relativePath(cwd, file), line, endLine }))
        : undefined,
    table: finding.table,
    field: finding.field,
    message: shown(finding.message),
    impact: shown(finding.impact),
    fix: shown(fixOf(finding, crashes)),
    sql: sql && shown(sql, LONGEST_SQL),
    errorCode: finding.errorCode,
    escalation: finding.escalation && shown(finding.escalation),
    source: place.end > 0 ? sourceLine(texts.get(place.file) ?? '', place) : undefined,
    fingerprint: finding.fingerprint,
  };
}

function inReportOrder(a: ReportFinding, b: ReportFinding): number {
  return (
    compareSeverity(a.severity, b.severity) ||
    compareText(a.file, b.file) ||
    a.line - b.line ||
    a.column - b.column ||
    compareText(a.rule, b.rule) ||
    compareText(a.message, b.message)
  );
}

export function strategyOf(migrates: boolean, syncs: boolean): Strategy {
  if (migrates) return syncs ? 'both' : 'migrations';
  return syncs ? 'sync' : 'none';
}

const sum = (counts: readonly number[]) => counts.reduce((total, count) => total + count, 0);

function scopeOf(projects: readonly ReportProject[]): Scope {
  const migrations = projects.flatMap(({ scope }) => scope.migrations);
  const syncs = projects.some(({ scope }) => scope.strategy === 'sync' || scope.strategy === 'both');
  const seeders = projects.flatMap(({ scope }) => scope.seeders ?? []);
  return {
    migrations,
    ...(seeders.length > 0 && { seeders }),
    models: projects.flatMap(({ scope }) => scope.models),
    tables: projects.flatMap(({ scope }) => scope.tables),
    strategy: strategyOf(migrations.length > 0, syncs),
  };
}

export function buildReport(results: readonly ProjectResult[], request: Request): Report {
  const { cwd, selection, focus } = request;
  const projects = results.map(({ description }) => description);
  const crashes = results.flatMap((result) => result.crashes);
  const described = new Map(
    results.flatMap((result) =>
      withHabitsFolded(result.findings)
        .filter(({ place }) => focus?.has(place.file) ?? true)
        .map((found) => [describeFinding(found, result, cwd, crashes), found] as const),
    ),
  );
  // Two histories may share a model or a helper.
  const findings = uniqueBy(described.keys(), ({ file, fingerprint }) => fingerprint + file).sort(inReportOrder);
  const baselined = results.flatMap((result) => result.baselined);
  const scope = scopeOf(projects);
  const facts = {
    scope,
    coverage: {
      migrations: scope.migrations.length,
      fullyRead: sum(projects.map(({ coverage }) => coverage.fullyRead)),
    },
    summary: {
      ...countBySeverity(findings),
      suppressed: sum(results.map((result) => result.suppressed)) + baselined.length,
      baselined: baselined.length,
    },
    findings,
    projects,
    errors: crashes.map(({ part, file, message }) => ({
      part,
      file: file && relativePath(cwd, file),
      message: shown(message),
    })),
  };
  const fails = results.some((result) => result.findings.some(({ severity }) => reaches(severity, result.failOn)));
  const rules = new Set(results.flatMap((result) => result.findings.map(({ rule }) => rule)));
  const skipped = results.flatMap((result) => result.skipped);
  const accepted = new Set(baselined.filter(({ severity }) => severity !== 'medium').map(({ rule }) => rule.category));
  return {
    version: 1,
    dialect: projects[0]?.dialect ?? request.dialect ?? 'mysql',
    ...facts,
    readiness: readinessOf(facts, skipped, accepted),
    risk: riskOf(facts),
    recommendation: recommendationOf(facts),
    nextActions: nextActionsOf(facts, new Set(findings.filter((finding) => described.get(finding)?.fixIsCode))),
    passed: !fails && facts.errors.length === 0,
    failOn: results[0]?.failOn ?? request.failOn ?? 'critical',
    selection,
    rules: Array.from(rules, ({ id, summary, why }) => ({ id, summary, why })).sort((a, b) => compareText(a.id, b.id)),
  };
}
