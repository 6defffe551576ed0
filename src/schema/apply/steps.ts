// What a change costs of a migration's budget.
import type { Change } from '../../sql/change.js';
import type { Run } from '../run.js';

const STEPS_PER_CHANGE = 40;
/** Each is a finding, for which the rules search the whole migration. */
const STEPS_PER_REFUSAL = 400;
/** A change copies the list that it adds to, so a long list costs time and memory with its square. */
const PARTS_PER_STEP = 8;

export function stepsFor({ schema, context }: Run, change: Change): number {
  const base = context.recovering ? STEPS_PER_REFUSAL : STEPS_PER_CHANGE;
  const withParts = (parts: number) => base + parts / PARTS_PER_STEP;
  if (change.kind === 'createTable') {
    return withParts((change.columns.length + change.constraints.length + change.indexes.length) ** 2);
  }
  if (change.kind === 'addEnumValue') return withParts(schema.enums.get(change.name)?.values.length ?? 0);
  const table = 'table' in change && change.table !== undefined ? schema.tables.get(change.table) : undefined;
  if (!table) return base;
  // A seed may fill a whole file with these, and they leave the schema as it is.
  if (change.kind === 'insert' && !context.recovering) return 0;
  return withParts(table.columns.length + table.indexes.length + table.foreignKeys.length + table.checks.length);
}
