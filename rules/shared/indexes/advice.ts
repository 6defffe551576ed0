import type { Query } from '../../../src/application/usage.js';
import type { RuleContext } from '../../../src/engine/rule.js';
import type { Place } from '../../../src/support/place.js';
import { counted } from '../../../src/support/text.js';
import { jsStrings } from '../code/javascript.js';
import { addIndexOnline, constraintName } from '../code/recipes.js';
import { type CodeWriter, writerFor } from '../code/writer.js';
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

/** Writes in the style of the newest migration. */
export function newMigrationWriter({ history, database }: RuleContext): CodeWriter {
  return writerFor(history.migrations.at(-1)?.up, database, history.schema);
}

export function addIndexFix({ name, table }: IndexedTable, columns: readonly string[], context: RuleContext): string {
  if (!table)
    return lines("Declare the index in the model's options:", `indexes: [{ fields: ${jsStrings(columns)} }],`);
  const index = {
    name: constraintName(name, columns, 'idx'),
    unique: false,
    parts: columns.map((column) => ({ column })),
  };
  const where = context.database.dialect === 'postgres' ? 'a new migration with no transaction' : 'a new migration';
  return lines(
    `Index ${name} (${columns.join(', ')}) in ${where}:`,
    addIndexOnline(newMigrationWriter(context), name, index),
  );
}
