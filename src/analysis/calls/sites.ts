// The table or column that a call names, and what has become of it at the end of the history.
import type { RuleContext } from '../../engine/rule.js';
import type { History, Migration, Operation } from '../../replay/history.js';
import { findColumn, findTable } from '../../schema/lookup.js';
import type { Column, Schema, Table } from '../../schema/model.js';
import { argumentOf, optionsOf, tableKey } from '../../sequelize/signatures.js';
import { hasHole } from '../../sql/names.js';
import { memo } from '../../support/memo.js';

export interface TableSite {
  readonly schema: Schema;
  readonly table: Table;
}

export interface ColumnSite extends TableSite {
  readonly column: Column;
}

/** The calls of `up` that succeed and whose arguments the migration wrote. */
export function succeedingCalls({ up }: Migration): Operation[] {
  return up?.operations.filter(({ failure, model }) => !failure && !model) ?? [];
}

/** The table that a QueryInterface call names, as the call leaves it or as `schema` has it. */
export function tableSite(operation: Operation, context: RuleContext, schema = operation.after): TableSite | undefined {
  const { dialect } = context.database;
  const own = operation.method === 'createTable' ? optionsOf(operation).schema : undefined;
  const stepped = operation.steps.find((step) => step.table !== undefined && dialect !== 'sqlite')?.table;
  const table = findTable(schema, stepped ?? tableKey(argumentOf(operation, 'table'), dialect, own), dialect);
  return table && !hasHole(table.name) ? { schema, table } : undefined;
}

/** Undefined too when the column's definition is a guess. */
export function columnSite(site: TableSite | undefined, name: string, context: RuleContext): ColumnSite | undefined {
  const column = site && findColumn(site.table, name, context.database.dialect);
  return column && !column.uncertain && !hasHole(column.name)
    ? { schema: site.schema, table: site.table, column }
    : undefined;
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

/** A fault that a later step has mended, or whose table is gone, leaves nothing to do. */
export function lasts<Site extends TableSite>(
  site: Site,
  context: RuleContext,
  fault: (site: Site) => boolean,
): boolean {
  const last = fault(site) ? inTheEnd(site, context) : undefined;
  return last !== undefined && fault(last);
}
