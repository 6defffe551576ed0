import type { Category } from '../engine/rule.js';
import { uniqueBy } from '../support/group.js';
import { counted } from '../support/text.js';
import { byPriority, oldMigrations, pastTest, type Repeats } from './priority.js';
import type { Report, ReportFinding, Risk } from './report.js';

type Facts = Pick<Report, 'findings' | 'summary' | 'projects' | 'errors'>;

const RISKY_ALONE: readonly Category[] = ['data', 'locking', 'coverage'];
const MOST_ACTIONS = 5;
const WORTH_A_BASELINE = 10;

export function riskOf({ findings, summary }: Facts): Risk {
  if (summary.critical > 0) return 'CRITICAL';
  if (summary.high > 5 || findings.some(({ escalation }) => escalation)) return 'HIGH';
  const risky = findings.some(({ severity, category }) => severity === 'high' && RISKY_ALONE.includes(category));
  return summary.high >= 3 || risky ? 'MEDIUM' : 'LOW';
}

/** A migration from years ago is no reason to hold back today's release, unless it has yet to run. */
function againstCriticals(facts: Facts): string {
  const migrations = oldMigrations(facts);
  const old = facts.findings.filter(({ severity, file }) => severity === 'critical' && migrations.has(file)).length;
  const current = facts.summary.critical - old;
  if (current === 0) {
    return `Say what is deployed: ${old === 1 ? 'the critical issue is' : `all ${old} critical issues are`} in old migrations`;
  }
  return `Do not deploy: fix ${counted(current, 'critical issue')} first${old > 0 ? ` (${old} more in old migrations)` : ''}`;
}

export function recommendationOf(facts: Facts): string {
  const { summary, findings, errors, projects } = facts;
  const high = counted(summary.high, 'high-priority issue');
  if (summary.critical > 0) return againstCriticals(facts);
  if (errors.length > 0) return 'None: the scan is incomplete';
  if (projects.length === 0) return 'Nothing that was selected concerns a migration or a model';
  if (findings.some(({ escalation }) => escalation)) {
    return `Have a database owner review it${summary.high > 0 ? `, and address ${high},` : ''} before deploying`;
  }
  if (riskOf(facts) === 'HIGH') return `Address ${high} before deploying`;
  const unread = findings.filter(({ rule }) => rule === 'unreadable-code');
  const others = summary.high - unread.filter(({ severity }) => severity === 'high').length;
  if (unread.length > 0) {
    const more = others > 0 ? `, and address ${counted(others, 'other high-priority issue')}` : '';
    return `Review the code that could not be read${more}, then deploy`;
  }
  return summary.high > 0 ? `Safe to deploy after addressing ${high}` : 'Safe to deploy';
}

/** The sentence that opens a fix. */
function adviceOf(fix: string): string {
  const [sentence = ''] = (fix.split('\n', 1)[0] ?? '').split(/(?<!\b[a-z])\. (?=[A-Z])/, 1);
  return sentence.replace(/[.:]$/, '');
}

export function nextActionsOf(facts: Facts, fixedByCode: ReadonlySet<ReportFinding> = new Set()): string[] {
  function actionFor([first, ...others]: Repeats): string {
    const more = others.length > 0 ? `, and ${others.length} more like it` : '';
    const advice = fixedByCode.has(first) ? 'Use the code in its fix' : adviceOf(first.fix);
    return `${first.message} (${first.file}:${first.line}${more}). ${advice}.`;
  }

  const groups = uniqueBy(byPriority(facts), ([{ rule }]) => rule);
  const isPast = pastTest(facts);
  const past = facts.findings.filter((finding) => finding.severity !== 'medium' && isPast(finding)).length;
  if (past < WORTH_A_BASELINE || facts.summary.baselined > 0) return groups.slice(0, MOST_ACTIONS).map(actionFor);
  // The baseline answers for the past, which leaves room for what can still be mended.
  const open = groups.filter(([first], rank) => rank === 0 || !isPast(first));
  return [
    ...open.slice(0, MOST_ACTIONS - 1).map(actionFor),
    `${past} critical and high findings are in older migrations. If those have run everywhere, set "deployed" or run \`guardian baseline\` to hear only about new ones.`,
  ];
}
