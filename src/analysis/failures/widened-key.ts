import * as plan from '../../generate/steps.js';
import { planWidening, withWider } from '../../generate/widen.js';
import { compareTypes } from '../../schema/type-change.js';
import type { RefusedCall } from './refused-call.js';

/** The fix for a call that widens one side of a foreign key, and leaves the other as it is. */
export function widenBothSides({ operation: { before, after }, database }: RefusedCall): plan.Fix | undefined {
  let wanted = after;
  for (const table of after.tables.changedKeys(before.tables).flatMap((name) => after.tables.get(name) ?? [])) {
    for (const { id, name, type } of table.columns) {
      const old = before.tables.get(table.name)?.columns.find((column) => column.id === id);
      if (!old || old.uncertain || compareTypes(old.type, type, database).kind !== 'wider') continue;
      wanted = withWider(wanted, table.name, name, type, database);
    }
  }
  const steps = wanted === after ? [] : planWidening(before, wanted, database);
  if (!steps.some(({ kind }) => kind === 'dropForeignKey')) return undefined;
  return plan.fix(
    'Drop the foreign keys, widen the columns on both sides, and add the keys again. Stop writes meanwhile:',
    steps,
  );
}
