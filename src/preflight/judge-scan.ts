import { countBySeverity } from '../config/settings.js';
import type { Finding } from '../engine/finding.js';
import type { LiveFinding } from '../live/findings.js';
import type { Standing } from '../live/pending.js';
import { findingsOn, type Release } from '../live/release.js';
import { uniqueBy } from '../support/group.js';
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
  standings: readonly Standing[],
  rowCounts: ReadonlyMap<string, number>,
  checks: PreflightReport['checks'],
): Promise<{ findings: LiveFinding[]; others: PreflightReport['otherScanFindings'] }> {
  const findings: Finding[] = [];
  // A table that is new to a tenant that lags has rows in the others.
  for (const { release, pending } of uniqueBy(standings, (one) => one.pending.map(({ file }) => file).join())) {
    const { project } = release;
    const settings = { ...project.settings, rowCounts: new Map([...project.settings.rowCounts, ...rowCounts]) };
    const keyOf = ({ rule, place }: Finding) => JSON.stringify([rule.id, place]);
    const known = new Set(findings.map(keyOf));
    const found = await findingsOn({ ...release, project: { ...project, settings } }, pending);
    findings.push(...found.findings.filter((finding) => !known.has(keyOf(finding))));
  }
  const { release } = standings[0]!;
  const { critical, high } = countBySeverity(
    findings.filter((finding) => !belongsHere(finding) && !isCounted(finding, checks, release)),
  );
  return {
    findings: findings.filter(belongsHere).map((finding) => fromScan(finding, release)),
    others: { critical, high },
  };
}
