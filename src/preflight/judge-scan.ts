import { countBySeverity } from '../config/settings.js';
import type { Finding } from '../engine/finding.js';
import type { LiveFinding } from '../live/findings.js';
import type { Standing } from '../live/pending.js';
import { findingsOn, type Release } from '../live/release.js';
import { withoutSecrets } from '../support/secrets.js';
import type { PreflightReport } from './report.js';

/** What decides whether this deployment goes through on this database. The rest is the scan's to tell. */
function belongsHere({ rule, severity, escalation }: Finding): boolean {
  if (escalation !== undefined || rule.id === 'unreadable-code') return true;
  return severity !== 'medium' && (rule.category === 'will-fail' || rule.category === 'locking');
}

/** The scan's "may fail" has become a count. */
function isCounted({ rule, place }: Finding, checks: PreflightReport['checks'], release: Release): boolean {
  return (
    rule.category === 'data' &&
    checks.some(({ file, line }) => file === release.relative(place.file) && line === place.line)
  );
}

function fromScan(
  { rule, severity, place, message, impact, escalation, errorCode }: Finding,
  release: Release,
): LiveFinding {
  const asks = escalation && escalation !== message ? [`Ask a database owner: ${escalation}`] : [];
  return {
    kind: rule.id,
    severity,
    file: release.relative(place.file),
    line: place.line,
    errorCode,
    message: withoutSecrets(message),
    details: [impact, ...asks].map(withoutSecrets),
    fix: '`guardian scan` shows the code, and `guardian plan` the runbook.',
  };
}

/** The rules know what each step locks, and what to escalate, once they are told the real sizes. */
export async function judgeScan(
  { release, pending }: Standing,
  rowCounts: ReadonlyMap<string, number>,
  checks: PreflightReport['checks'],
): Promise<{ findings: LiveFinding[]; others: PreflightReport['otherScanFindings'] }> {
  const { project } = release;
  const settings = { ...project.settings, rowCounts: new Map([...project.settings.rowCounts, ...rowCounts]) };
  const { findings } = await findingsOn({ ...release, project: { ...project, settings } }, pending);
  const { critical, high } = countBySeverity(
    findings.filter((finding) => !belongsHere(finding) && !isCounted(finding, checks, release)),
  );
  return {
    findings: findings.filter(belongsHere).map((finding) => fromScan(finding, release)),
    others: { critical, high },
  };
}
