import { describeFinding, named, type Runbook } from './runbook.js';
import type { Judged } from './select.js';

export const ROLLBACK_ADVICE: Record<Runbook['rollback']['answer'], string> = {
  ready: 'The scan finds no fault in any `down`.',
  'loses data': '`down` cannot bring everything back: keep the backup.',
  unknown: 'Not confirmed, because part of a migration could not be read.',
  broken: 'Do not rely on `down`: mend it first, or plan to restore the backup.',
};

const LOSES_DATA = [
  'drop-table',
  'drop-column',
  'data-not-copied',
  'unfiltered-write',
  'narrowing-change',
  'sqlite-rebuild',
  'down-destroys-data',
];

/** Findings that a comment silences count too: the rows are gone all the same. */
export function rollbackReadiness({ release, migrations, ...scan }: Judged): Runbook['rollback'] {
  const findings = [...scan.findings, ...scan.suppressed];
  const losing = findings.filter(
    ({ rule, severity }) => LOSES_DATA.includes(rule.id) || (rule.id === 'missing-down' && severity === 'medium'),
  );
  const broken = findings.filter(
    (finding) => finding.rule.category === 'rollback' && finding.severity !== 'medium' && !losing.includes(finding),
  );
  const unknown = migrations.filter(
    ({ up, down, unread }) => !up || [...unread, ...up.unread, ...(down?.unread ?? [])].length > 0,
  );
  const reasons = [
    ...broken.map((finding) => describeFinding(finding, release)),
    ...losing.map((finding) => `Only the backup undoes this: ${describeFinding(finding, release)}`),
    ...unknown.map(({ name }) => `${named(name)} could not be fully read`),
  ];
  if (broken.length > 0) return { answer: 'broken', reasons };
  if (losing.length > 0) return { answer: 'loses data', reasons };
  return { answer: unknown.length > 0 ? 'unknown' : 'ready', reasons };
}
