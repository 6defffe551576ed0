import type { TableFacts } from '../engine/rule.js';
import { counted } from '../support/text.js';
import { describeFinding, named, namedLine, type PlannedMigration, type Runbook } from './runbook.js';
import type { Judged } from './select.js';
import { costOf, costText } from './statements.js';

export const WINDOW_ADVICE: Record<Runbook['maintenanceWindow']['answer'], string> = {
  needed: 'Needed: a large table is locked for a time that grows with its size.',
  depends: 'Needed unless the test on a copy is quick enough: a table is locked for a time that grows with its size.',
  unknown: 'Cannot be told, because part of a migration could not be read.',
  'not needed': 'Not needed: no table that is large, or may be, is locked for more than a moment.',
};

/** The statements that keep others waiting for a time that grows with their table. Backfills have a rule of their own. */
function* longLocks({ file, statements }: PlannedMigration, tables: TableFacts) {
  for (const statement of statements) {
    const { table, newTable, writesRows, line } = statement;
    const cost = costOf(statement);
    if (!table || newTable || writesRows || !cost || cost.blocks === 'nothing' || cost.work === 'none') continue;
    const rows = tables.rows(table);
    const size = rows === undefined ? 'size unknown' : counted(rows, 'row');
    yield { size: tables.size(table), reason: `${named(table)} (${size}): ${namedLine(file, line)} ${costText(cost)}` };
  }
}

export function maintenanceWindow({ planned, findings, release, tables }: Judged): Runbook['maintenanceWindow'] {
  const locks = planned.flatMap((migration) => [...longLocks(migration, tables)]);
  const backfills = findings.filter(({ rule, severity }) => rule.id === 'unbatched-backfill' && severity !== 'medium');
  const unread = planned.filter((migration) => migration.unread.length > 0);
  const reasons = [
    ...new Set(locks.map(({ reason }) => reason)),
    ...backfills.map((finding) => describeFinding(finding, release)),
    ...unread.map(({ file }) => `${named(file)} could not be fully read, and may hold locks that are not listed`),
  ];
  if (locks.some(({ size }) => size === 'large') || backfills.some(({ severity }) => severity === 'critical')) {
    return { answer: 'needed', reasons };
  }
  if (locks.some(({ size }) => size === 'unknown') || backfills.length > 0) return { answer: 'depends', reasons };
  return { answer: unread.length > 0 ? 'unknown' : 'not needed', reasons };
}
