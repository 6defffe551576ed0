import type { Query } from '../../../src/application/usage.js';
import type { RuleContext } from '../../../src/engine/rule.js';
import { partsOf } from '../../../src/schema/parts.js';
import type { Place } from '../../../src/support/place.js';
import { counted } from '../../../src/support/text.js';
import { newMigrationWriter } from '../code/choose-writer.js';
import { jsStrings } from '../code/javascript.js';
import { addIndexOnline, constraintName } from '../code/recipes.js';
import { lines } from '../prose.js';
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
