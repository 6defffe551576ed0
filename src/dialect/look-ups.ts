/** What Sequelize's look-ups give, after each driver and Sequelize have had their way with the server's rows. */
import type { Column, Index, Schema, Table } from '../schema/model.js';
import { DATABASE_NAME } from '../support/database.js';
import { listConstraints } from './catalog/listings.js';
import { splitKey } from './names.js';
import type { ServerProfile } from './profile.js';

export type Row = Record<string, unknown>;

export interface LookUps {
  /** The parts of `describeTable` other than `allowNull` and `primaryKey`. */
  column(column: Column, table: Table, schema: Schema, database: ServerProfile): Row;
  indexes(table: Table): Row[];
  /** Absent where Sequelize reads them from the table's stored SQL. */
  constraints?(table: Table, wanted: string | undefined, database: ServerProfile): Row[];
  /** One row a column, before the query interface reshapes them. */
  foreignKeys(table: Table, database: ServerProfile): Row[];
}

export function indexRow({ name, unique, parts }: Index, primary: boolean, ascending?: 'ASC', descending?: 'DESC') {
  const fields = parts.map((part) => ({
    attribute: part.column,
    length: part.length,
    order: part.descending ? descending : ascending,
  }));
  return { name, primary, unique, fields };
}

/** The rows of `information_schema.table_constraints`. */
export function constraintRows(table: Table, constraintCatalog: string, database: ServerProfile) {
  const [tableSchema, tableName] = splitKey(table.name, database);
  return listConstraints(table, { database }).map(({ name, type }) => ({
    constraintCatalog,
    constraintName: name,
    constraintSchema: tableSchema,
    constraintType: type,
    tableName,
    tableSchema,
  }));
}

export function foreignKeyRows(table: Table, database: ServerProfile): Row[] {
  const [tableSchema, tableName] = splitKey(table.name, database);
  return table.foreignKeys.flatMap((key) => {
    const [referencedTableSchema, referencedTableName] = splitKey(key.table, database);
    return key.columns.map((columnName, position) => ({
      constraint_name: key.name,
      constraintName: key.name,
      constraintSchema: tableSchema,
      constraintCatalog: DATABASE_NAME,
      tableName,
      tableSchema,
      tableCatalog: DATABASE_NAME,
      columnName,
      referencedTableSchema,
      referencedTableCatalog: DATABASE_NAME,
      referencedTableName,
      referencedColumnName: key.references[position],
    }));
  });
}
