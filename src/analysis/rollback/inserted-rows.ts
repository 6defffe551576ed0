// The rows that `up` lists, as far as `down` can name them again.
import type { ServerProfile } from '../../dialect/profile.js';
import * as plan from '../../generate/steps.js';
import type { Run, Step } from '../../replay/history.js';
import type { Table } from '../../schema/model.js';
import { allIndexes } from '../../schema/parts.js';
import { columnNames, hasColumn } from '../../schema/table-parts.js';
import { groupBy } from '../../support/group.js';
import { isConstant } from '../rows/values.js';
import { is, liveSteps, tableOf } from '../steps.js';

/** By column, the SQL of the values that are the same on every run and not NULL. */
export type FixedRow = ReadonlyMap<string, string>;

export function fixedRows(step: Step): FixedRow[] {
  if (!is(step, 'insert')) return [];
  const { columns = [], rows = [] } = step.change;
  return rows.map((row) => {
    const values = columns.map((name, position) => [name, row[position]] as const);
    return new Map(
      values.flatMap(([name, value]) =>
        value && isConstant(value) && value.kind !== 'null' ? [[name, value.text]] : [],
      ),
    );
  });
}

export function deleteRows(
  table: Table,
  rows: readonly FixedRow[],
  keyOf: (row: FixedRow) => readonly string[],
  { quote }: ServerProfile,
): plan.PlanStep {
  const tuple = (items: readonly (string | undefined)[]) => (items.length > 1 ? `(${items.join(', ')})` : items[0]);
  const filters = Array.from(groupBy(rows, (row) => JSON.stringify(keyOf(row))).values(), (group) => {
    const key = keyOf(group[0]);
    return `${tuple(key.map(quote.name))} IN (${group.map((row) => tuple(key.map((name) => row.get(name)))).join(', ')})`;
  });
  return plan.sql(`DELETE FROM ${quote.table(table.name)} WHERE ${filters.join(' OR ')}`);
}

/** The inserts whose rows outlast `down`, and have fixed values in a unique key. */
export function* rowsLeftBehind(up: Run, down: Run) {
  const clearing = [...up.steps, ...down.steps].filter((step) => is(step, 'delete', 'truncate', 'dropTable', 'update'));
  const looksFirst = up.steps.some((step) => is(step, 'select'));
  if (looksFirst || down.unread.length > 0 || down.operations.some(({ model }) => model)) return;
  for (const step of liveSteps(up)) {
    const { conditional, handlers, place } = step.operation;
    if (
      !is(step, 'insert') ||
      step.change.onConflict ||
      conditional ||
      handlers.some(({ swallows }) => swallows !== 'none')
    ) {
      continue;
    }
    const table = tableOf(step);
    const left = table && down.after.tables.get(table.name);
    if (!table || !left) continue;
    const related = [table.name, ...table.foreignKeys.map((key) => key.table)];
    if (clearing.some((other) => related.includes(other.table ?? ''))) continue;
    const rows = fixedRows(step);
    const isFixed = (name: string) => hasColumn(left, name) && rows.length > 0 && rows.every((row) => row.has(name));
    const keys = allIndexes(table).filter(({ unique, where }) => unique && !where);
    const key = keys.map(columnNames).find((names) => names.length > 0 && names.every(isFixed));
    if (key) yield { place, table, key, rows };
  }
}
