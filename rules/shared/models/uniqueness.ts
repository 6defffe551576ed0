import { columnsOf } from '../../../src/schema/parts.js';
import type { CodeWriter } from '../code.js';
import type { IndexShape } from '../ddl.js';
import { lines } from '../prose.js';
import { acknowledge, addIndexOnline, lookFirst } from '../recipes.js';

/** Builds a unique index over rows that may hold duplicates. */
export function uniqueness(code: CodeWriter, table: string, index: IndexShape): string {
  const columns = code.ddl.names(columnsOf(index.parts));
  return lines(
    code.comment('Duplicates must go first.'),
    lookFirst(
      code,
      `SELECT ${columns}, COUNT(*) FROM ${code.ddl.table(table)} GROUP BY ${columns} HAVING COUNT(*) > 1`,
    ),
    acknowledge(code, 'unique-on-existing-rows', 'that query finds none'),
    addIndexOnline(code, table, index),
  );
}
