import type { RuleContext } from '../../engine/rule.js';
import type { Migration } from '../../replay/history.js';
import type { Column } from '../../schema/model.js';
import { hasDefault, isCheckedNotNull } from '../../schema/table-parts.js';
import { hasHole } from '../../sql/names.js';
import type { Alteration } from '../alterations.js';
import { is, stepsBefore } from '../steps.js';
import type { Fill } from './history.js';

/** Its filter is a fixed test of other columns, so the rows that fail it keep their NULL. */
function isPartial({ step, column }: Fill): boolean {
  const { where, joined } = step.change;
  if (!where || joined || where.hasSubquery || step.operation.repeated || hasHole(where.text)) return false;
  return where.columns.length > 0 && !where.columns.includes(column) && !/\bIS NOT NULL\b/i.test(where.text);
}

/** Whether the NULLs of a column have been dealt with by the time that a step forbids them. */
export function nullFill(
  alteration: Alteration,
  column: Column,
  migration: Migration,
  context: RuleContext,
): 'filled' | 'partial' | 'unfilled' | 'empty' {
  const { run, step, before } = alteration;
  const rows = alteration.rows(migration, context);
  const original = alteration.original?.columns.find(({ name }) => name === column.name);
  const added = rows.addition(column.name)?.column;
  const converted = step.operation.steps.some(
    (other) =>
      is(other, 'setType') && other.change.column === column.name && other.change.using?.functions.includes('coalesce'),
  );
  const neverNull = (original && !original.nullable && !added) || (added && (!added.nullable || hasDefault(added)));
  if (
    neverNull ||
    converted ||
    isCheckedNotNull(before, column.name) ||
    rows.hasUnreadWrites ||
    rows.deletes([column.name]).length > 0
  ) {
    return 'filled';
  }
  const fills = rows.fills(column.name).filter(({ value }) => value.kind !== 'null');
  if (fills.length === 0 && !rows.isEmpty(column.name)) return 'unfilled';
  // Rows may be replaced by new ones that have the value.
  if (fills.length === 0) {
    return stepsBefore(run, step).some((other) => is(other, 'delete') && other.table === before.name)
      ? 'filled'
      : 'empty';
  }
  return fills.length === 1 && isPartial(fills[0]!) ? 'partial' : 'filled';
}
