// A table or a column at one point of the history, and what has become of it at the end.
import type { RuleContext } from '../../engine/rule.js';
import type { History } from '../../replay/history.js';
import type { Column, Schema, Table } from '../../schema/model.js';
import { memo } from '../../support/memo.js';

export interface TableSite {
  readonly schema: Schema;
  readonly table: Table;
}

export interface ColumnSite extends TableSite {
  readonly column: Column;
}

const finalTablesById = memo(
  ({ schema }: History) => new Map(schema.tables.values().map((table) => [table.id, table])),
);

/** The same table or column when the history ends, whatever it is called by then. */
export function inTheEnd<Site extends TableSite>(site: Site, { history }: RuleContext): Site | undefined {
  const { schema } = history;
  // A SQLite rebuild keeps only the names.
  const table = finalTablesById(history).get(site.table.id) ?? schema.tables.get(site.table.name);
  if (!table || !('column' in site)) return table && { ...site, schema, table };
  const { id, name } = site.column as Column;
  const column = table.columns.find((other) => (table.id === site.table.id ? other.id === id : other.name === name));
  return column && !column.uncertain ? { ...site, schema, table, column } : undefined;
}
