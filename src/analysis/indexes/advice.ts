import type { Query } from '../../application/usage.js';
import type { RuleContext } from '../../engine/rule.js';
import { newMigrationWriter } from '../../generate/choose-writer.js';
import { jsStrings } from '../../generate/javascript.js';
import { addIndexOnline, constraintName } from '../../generate/recipes.js';
import { partsOf } from '../../schema/parts.js';
import type { Place } from '../../support/place.js';
import { lines } from '../../support/prose.js';
import { counted } from '../../support/text.js';
import type { IndexedTable } from './tables.js';

const MOST_CITED = 5;

export function cited(queries: readonly Query[]): Place[] {
  return queries.slice(0, MOST_CITED).map(({ place }) => place);
}

/** `1 query filters`, `3 queries filter`. */
export function queriesThat(verb: string, { length }: readonly Query[]): string {
  return `${counted(length, 'query', 'queries')} ${verb}${length === 1 ? 's' : ''}`;
}

export function addIndexFix({ name, table }: IndexedTable, columns: readonly string[], context: RuleContext): string {
  if (!table) {
    return lines("Declare the index in the model's options:", `indexes: [{ fields: ${jsStrings(columns)} }],`);
  }
  const index = {
    name: constraintName(name, columns, 'idx'),
    unique: false,
    parts: partsOf(columns),
  };
  const where = context.database.dialect === 'postgres' ? 'a new migration with no transaction' : 'a new migration';
  return lines(
    `Index ${name} (${columns.join(', ')}) in ${where}:`,
    addIndexOnline(newMigrationWriter(context), name, index),
  );
}
