import type { ServerProfile } from '../dialect/profile.js';
import { enumValues } from './lookup.js';
import type { Column, Schema, Table } from './model.js';
import { hasUnknownType } from './schema.js';

export interface ColumnDescription {
  type: string;
  nullable: boolean;
  values?: string[];
  /** As SQL. */
  default?: string;
}

export interface TableDescription {
  columns: Record<string, ColumnDescription>;
  primaryKey: string[];
  /** An expression is null. */
  indexes: { name: string; columns: (string | null)[]; unique: boolean }[];
  foreignKeys: { name: string | null; columns: string[]; table: string; references: string[]; onDelete: string }[];
}

/** What `guardian schema --format json` prints. */
export interface SchemaDescription {
  tables: Record<string, TableDescription>;
}

function describeColumn(schema: Schema, column: Column, database: ServerProfile): ColumnDescription {
  const values = column.type.array || column.type.name === 'set' ? undefined : enumValues(schema, column);
  return {
    type: values ? 'enum' : database.types.format(column.type),
    nullable: column.nullable,
    ...(values && { values: [...values] }),
    ...(column.default && { default: column.default.text }),
  };
}

function describeTable(schema: Schema, table: Table, database: ServerProfile): TableDescription {
  const columns = table.columns.filter((column) => !hasUnknownType(column));
  return {
    columns: Object.fromEntries(columns.map((column) => [column.name, describeColumn(schema, column, database)])),
    primaryKey: [...(table.primaryKey?.columns ?? [])],
    indexes: table.indexes.map(({ name, parts, unique }) => ({
      name,
      columns: parts.map((part) => part.column),
      unique,
    })),
    foreignKeys: table.foreignKeys.map((key) => ({
      name: database.statements.listsKeyNames ? key.name : null,
      columns: [...key.columns],
      table: key.table,
      references: [...key.references],
      onDelete: key.onDelete ?? database.statements.unstatedAction,
    })),
  };
}

/** Leaves out what is only known to exist: assumed tables with no known column, and columns with no known type. */
export function describeSchema(schema: Schema, database: ServerProfile): SchemaDescription {
  const tables = schema.tables
    .values()
    .filter((table) => !table.temporary && !table.meta)
    .filter((table) => !(table.assumed && table.columns.every(hasUnknownType)));
  return { tables: Object.fromEntries(tables.map((table) => [table.name, describeTable(schema, table, database)])) };
}
