import type { ServerProfile } from '../dialect/profile.js';
import type { ColumnType } from '../sql/change.js';
import { linked, linkedTables } from './links.js';
import type { Column, ForeignKey, Schema, Table, View } from './model.js';
import { sameName } from './names.js';
import { columnsCalled } from './tallies.js';

export function findTable(schema: Schema, name: string, database: ServerProfile): Table | undefined {
  const exact = schema.tables.get(name);
  if (exact || database.names.tableCase !== 'ignored') return exact;
  return schema.tables.get(linked(schema, 'tables called', name)[0] ?? name);
}

export function findView(schema: Schema, name: string, database: ServerProfile): View | undefined {
  const exact = schema.views.get(name);
  if (exact || database.names.tableCase !== 'ignored') return exact;
  return schema.views.get(linked(schema, 'views called', name)[0] ?? name);
}

export function findRelation(schema: Schema, name: string, database: ServerProfile): Table | View | undefined {
  return findTable(schema, name, database) ?? findView(schema, name, database);
}

/** A narrower table is as quickly searched. */
const WIDE = 64;

export function findColumn(table: Table, name: string, database: ServerProfile): Column | undefined {
  return findNamed(table.columns.length > WIDE ? columnsCalled(table, name) : table.columns, name, database);
}

/** Finds a column, index or constraint among its like. */
export function findNamed<Part extends { readonly name: string | null }>(
  parts: readonly Part[],
  name: string,
  database: ServerProfile,
): Part | undefined {
  for (const part of parts) if (part.name !== null && sameName(part.name, name, database)) return part;
  return undefined;
}

/** The foreign keys that point at a table, its own included. */
export function keysReferencing(schema: Schema, tableName: string): { table: Table; key: ForeignKey }[] {
  return linkedTables(schema, 'tables referencing', tableName).flatMap((table) =>
    table.foreignKeys.filter((key) => key.table === tableName).map((key) => ({ table, key })),
  );
}

/** The tables that refer to one through such keys, however indirectly. It is among them only if a key leads back. */
export function tablesBelow(
  schema: Schema,
  tableName: string,
  follows: (key: ForeignKey) => boolean = () => true,
): Set<string> {
  const childrenOf = (parent: string) =>
    keysReferencing(schema, parent).flatMap(({ table, key }) => (follows(key) ? table.name : []));
  // A Set visits what is added while it is iterated.
  const reached = new Set(childrenOf(tableName));
  for (const child of reached) for (const next of childrenOf(child)) reached.add(next);
  return reached;
}

/** The views that read a table or another view directly. */
export function viewsReading(schema: Schema, name: string): View[] {
  return linked(schema, 'views reading', name)
    .map((key) => schema.views.get(key)!)
    .filter((view) => view.source.tables.includes(name));
}

export interface TableColumn {
  readonly table: Table;
  readonly column: Column;
}

export function columnsWhere(tables: readonly Table[], test: (column: Column) => boolean): TableColumn[] {
  return tables.flatMap((table) => table.columns.filter(test).map((column) => ({ table, column })));
}

/** Whether this is the PostgreSQL enum or domain `name`, or an array of it. */
export function isOfType(type: ColumnType | undefined, name: string): boolean {
  return type?.custom === true && type.name === name;
}

/** The columns of a PostgreSQL enum or domain, or of an array of it. */
export function columnsOfType(schema: Schema, type: string): TableColumn[] {
  return columnsWhere(linkedTables(schema, 'tables using type', type), (column) => isOfType(column.type, type));
}

/** The values of an enum column, which MySQL keeps in the column and PostgreSQL in a type. */
export function enumValues(schema: Schema, { type }: Pick<Column, 'type'>): readonly string[] | undefined {
  return type.custom ? schema.enums.get(type.name)?.values : type.values;
}

export function isTable(relation: Table | View): relation is Table {
  return !('source' in relation);
}
