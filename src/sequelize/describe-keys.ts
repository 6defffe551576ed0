// What `showIndex`, `showConstraint` and the foreign key look-ups give, in each dialect's own shape and order.
import { isRowId } from '../dialect/sqlite/row-id.js';
import type { ForeignKey, Index, Table } from '../schema/model.js';
import { partsOf } from '../schema/parts.js';
import { DATABASE_NAME, type Dialect } from '../support/database.js';

type Row = Record<string, unknown>;
type ListedIndex = Omit<Index, 'origin'> & { readonly primary?: boolean };

/** `[schema, name]` of a PostgreSQL key. */
export function splitKey(key: string): [string, string] {
  const dot = key.indexOf('.');
  return dot < 0 ? ['public', key] : [key.slice(0, dot), key.slice(dot + 1)];
}

function primaryIndex(table: Table, dialect: Dialect): ListedIndex[] {
  const { primaryKey, name } = table;
  if (!primaryKey) return [];
  const parts = partsOf(primaryKey.columns);
  if (dialect !== 'sqlite') return [{ name: primaryKey.name, parts, unique: true, primary: true }];
  return isRowId(table) ? [] : [{ name: `sqlite_autoindex_${name}_1`, parts, unique: true }];
}

export function describeIndexes(table: Table, dialect: Dialect): Row[] {
  const indexes: ListedIndex[] = [...primaryIndex(table, dialect), ...table.indexes];
  if (dialect === 'postgres') indexes.sort((a, b) => (a.name < b.name ? -1 : 1));
  return indexes.map(({ name, unique, primary = false, parts, method = 'btree', where }) => {
    const ascending = dialect === 'postgres' || dialect === 'sqlite' ? undefined : 'ASC';
    const fields = parts.map(({ column, length, descending }) => ({
      attribute: column,
      length,
      order: descending ? (dialect === 'postgres' ? 'DESC' : undefined) : ascending,
    }));
    const row = { name, primary, unique, fields };
    if (dialect === 'sqlite') return { ...row, constraintName: name, partial: where ? 1 : 0 };
    if (dialect !== 'postgres') return { ...row, tableName: table.name, type: method.toUpperCase() };
    const list = parts
      .map(({ column, expression }) => (column ? asPostgresShows(column) : expression?.text))
      .join(', ');
    const on = splitKey(table.name).map(asPostgresShows).join('.');
    const filter = where ? ` WHERE (${where.text})` : '';
    return {
      ...row,
      fields: fields.filter((field) => field.attribute !== null),
      definition: `CREATE ${unique ? 'UNIQUE ' : ''}INDEX ${asPostgresShows(name)} ON ${on} USING ${method} (${list})${filter}`,
    };
  });
}

function asPostgresShows(name: string): string {
  return /^[a-z_][a-z0-9_]*$/.test(name) ? name : `"${name}"`;
}

function schemaAndName(table: string, dialect: Dialect): [string, string] {
  return dialect === 'postgres' ? splitKey(table) : [DATABASE_NAME, table];
}

/** The rows of `information_schema.table_constraints`. */
export function describeConstraints(table: Table, dialect: Dialect): Row[] {
  const [tableSchema, tableName] = schemaAndName(table.name, dialect);
  const uniques = table.indexes.filter((index) => (dialect === 'postgres' ? index.constraint : index.unique));
  const groups = {
    'PRIMARY KEY': table.primaryKey ? [table.primaryKey] : [],
    UNIQUE: uniques,
    'FOREIGN KEY': table.foreignKeys,
    CHECK: table.checks,
  };
  return Object.entries(groups).flatMap(([constraintType, constraints]) =>
    constraints.map(({ name }) => ({
      constraintCatalog: dialect === 'postgres' ? DATABASE_NAME : 'def',
      constraintName: name,
      constraintSchema: tableSchema,
      constraintType,
      tableName,
      tableSchema,
    })),
  );
}

/** One row a column, as each dialect's query gives it before the query interface reshapes it. */
export function describeForeignKey(key: ForeignKey, table: Table, dialect: Dialect): Row[] {
  const [tableSchema, tableName] = schemaAndName(table.name, dialect);
  const [referencedTableSchema, referencedTableName] = schemaAndName(key.table, dialect);
  return key.columns.map((columnName, position) => {
    const referencedColumnName = key.references[position];
    if (dialect === 'sqlite') return { from: columnName, table: key.table, to: referencedColumnName };
    return {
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
      referencedColumnName,
      ...(dialect === 'postgres' && { isDeferrable: 'NO' }),
    };
  });
}
