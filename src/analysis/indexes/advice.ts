import type { Query } from '../../application/usage.js';
import type { RuleContext } from '../../engine/rule.js';
import { constraintName } from '../../generate/names.js';
import { printValue } from '../../generate/print-value.js';
import * as plan from '../../generate/steps.js';
import { partsOf } from '../../schema/parts.js';
import type { Place } from '../../support/place.js';
import { counted } from '../../support/text.js';
import type { MissingIndex } from './missing.js';
import type { IndexedTable } from './tables.js';

const MOST_CITED = 5;

export function cited(queries: readonly Query[]): Place[] {
  return queries.slice(0, MOST_CITED).map(({ place }) => place);
}

/** `1 query filters`, `3 queries filter`. */
export function queriesThat(verb: string, { length }: readonly Query[]): string {
  return `${counted(length, 'query', 'queries')} ${verb}${length === 1 ? 's' : ''}`;
}

export function addIndexFix({ name, table }: IndexedTable, columns: readonly string[], context: RuleContext): plan.Fix {
  if (!table) {
    const option = plan.code(`indexes: [{ fields: ${printValue([...columns])} }],`);
    return plan.fix("Declare the index in the model's options:", option);
  }
  const index = { name: constraintName(name, columns, 'idx'), unique: false, parts: partsOf(columns) };
  const where = context.database.locks.concurrentIndexes ? 'a new migration with no transaction' : 'a new migration';
  return plan.fix(`Index ${name} (${columns.join(', ')}) in ${where}:`, plan.online(plan.addIndex(name, index)));
}

/** What every finding on a missing index has in common. */
export function aboutMissing({ indexed, columns, queries }: MissingIndex, context: RuleContext) {
  return { trace: cited(queries), table: indexed.name, field: columns[0], fix: addIndexFix(indexed, columns, context) };
}
