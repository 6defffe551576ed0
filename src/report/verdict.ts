import type { Category } from '../engine/rule.js';
import { uniqueBy } from '../support/group.js';
import { counted } from '../support/text.js';
import { byPriority, inOldMigrations, type Repeats } from './priority.js';
import type { Report, Risk } from './report.js';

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

export function recommendationOf(facts: Facts): string {
  const { summary, findings, errors, projects } = facts;
  const high = counted(summary.high, 'high-priority issue');
  if (summary.critical > 0) return `Do not deploy: fix ${counted(summary.critical, 'critical issue')} first`;
  if (errors.length > 0) return 'None: the scan is incomplete';
  if (projects.length === 0) return 'Nothing that was selected concerns a migration or a model';
  if (findings.some(({ escalation }) => escalation)) {
    return `Have a database owner review it${summary.high > 0 ? `, and address ${high},` : ''} before deploying`;
  }
  if (riskOf(facts) === 'HIGH') return `Address ${high} before deploying`;
  if (summary.high > 0) return `Safe to deploy after addressing ${high}`;
  const unread = findings.some(({ rule }) => rule === 'unreadable-code');
  return unread ? 'Review the code that could not be read, then deploy' : 'Safe to deploy';
}

/** The sentence that opens a fix, without the lead-in to its code. */
function adviceOf(fix: string): string {
  return (fix.split('\n', 1)[0] ?? '').split(/(?<!\b[a-z])\. (?=[A-Z])/, 1)[0]!.replace(/[.:]$/, '');
}

function actionFor([first, ...others]: Repeats): string {
  const more = others.length > 0 ? `, and ${others.length} more like it` : '';
  return `${first.message} (${first.file}:${first.line}${more}). ${adviceOf(first.fix)}.`;
}

export function nextActionsOf(facts: Facts): string[] {
  const actions = uniqueBy(byPriority(facts), ([{ rule }]) => rule).map(actionFor);
  const old = inOldMigrations(facts).filter(({ severity }) => severity !== 'medium').length;
  if (old < WORTH_A_BASELINE || facts.summary.baselined > 0) return actions.slice(0, MOST_ACTIONS);
  return [
    ...actions.slice(0, MOST_ACTIONS - 1),
    `${old} critical and high findings are in older migrations. If those have run everywhere, run \`guardian baseline\` to hear only about new ones.`,
  ];
}
