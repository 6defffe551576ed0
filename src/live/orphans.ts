import type { ForeignKey } from '../schema/model.js';
import { type Dialect, quoteIdentifier } from '../support/database.js';

/** Counts the rows of `child` whose key matches no row of `parent`. Both are SQL; no parent is an empty table. */
export function orphanQuery(
  dialect: Dialect,
  key: Pick<ForeignKey, 'columns' | 'references'>,
  child: string,
  parent: string | undefined,
): string {
  const own = key.columns.map((column) => `child.${quoteIdentifier(dialect, column)}`);
  const matches = key.references.map(
    (column, position) => `parent.${quoteIdentifier(dialect, column)} = ${own[position]}`,
  );
  const conditions = [
    ...own.map((column) => `${column} IS NOT NULL`),
    ...(parent ? [`NOT EXISTS (SELECT 1 FROM ${parent} parent WHERE ${matches.join(' AND ')})`] : []),
  ];
  return `SELECT COUNT(*) AS total FROM ${child} child WHERE ${conditions.join(' AND ')}`;
}
