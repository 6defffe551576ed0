import { dataTypeMember } from '../dialect/data-types.js';
import type { ServerProfile } from '../dialect/profile.js';
import { enumValues } from '../schema/lookup.js';
import type { Schema, Table } from '../schema/model.js';
import { columnNames, hasDefault, keysOn } from '../schema/table-parts.js';
import { type TypeFamily, typeFamily } from '../schema/type-change.js';
import { asCode, literal } from '../sequelize/arguments.js';
import type { Plain } from '../support/plain.js';
import { ddlOf } from './ddl.js';
import type { ColumnShape } from './plan.js';

const PLACEHOLDERS: Partial<Record<TypeFamily, string>> = {
  integer: '0',
  decimal: '0',
  float: '0',
  boolean: 'FALSE',
  date: 'CURRENT_DATE',
  timestamp: 'CURRENT_TIMESTAMP',
  time: "'00:00:00'",
  json: "'{}'",
};

function isInUniqueIndex({ indexes }: Table, { name }: ColumnShape): boolean {
  return indexes.some((index) => index.unique && columnNames(index).includes(name));
}

/** SQL for the moment that is `count` units after the start of 2000. */
function momentAfter(count: string, unit: 'DAY' | 'SECOND', { syntax, features }: ServerProfile): string {
  if (syntax.needsCasts) return `DATE '2000-01-01' + ${count} * INTERVAL '1 ${unit}'`;
  if (features.enforcesTypes) return `DATE_ADD('2000-01-01', INTERVAL ${count} ${unit})`;
  return `${unit === 'DAY' ? 'date' : 'datetime'}('2000-01-01', ${count} || ' ${unit}')`;
}

/** SQL that gives each row a value of its own, where the column's type and the table's key allow one. */
export function distinctValue(table: Table, column: ColumnShape, database: ServerProfile): string | undefined {
  if (column.type.array || keysOn(table, column.name).length > 0) return undefined;
  if (dataTypeMember(column.type, database) === 'UUID' && database.defaults.uuid) return database.defaults.uuid;
  const [name, ...more] = table.primaryKey?.columns ?? [];
  const id = more.length === 0 && name !== column.name && table.columns.find((each) => each.name === name);
  if (!id) return undefined;
  const family = typeFamily(column.type, database);
  const isNumber = /^(integer|decimal|float)$/.test(family) && typeFamily(id.type, database) === 'integer';
  if (/^(date|timestamp)$/.test(family) && typeFamily(id.type, database) === 'integer') {
    return momentAfter(database.quote.name(id.name), family === 'date' ? 'DAY' : 'SECOND', database);
  }
  return family === 'text' || isNumber ? database.quote.name(id.name) : undefined;
}

/** SQL for a value that the column accepts, which the user replaces with one that means something. */
export function placeholderFor(table: Table, column: ColumnShape, database: ServerProfile, schema: Schema): string {
  const ddl = ddlOf(database);
  const distinct = isInUniqueIndex(table, column) && distinctValue(table, column, database);
  if (column.default && hasDefault(column) && (!distinct || column.default.text.includes('()'))) {
    return column.default.text;
  }
  if (distinct) return distinct;
  const key = table.foreignKeys.find(({ columns }) => columns.length === 1 && columns[0] === column.name);
  if (key?.references[0]) {
    const parent = ddl.name(key.references[0]);
    return `(SELECT ${parent} FROM (SELECT ${parent} FROM ${ddl.table(key.table)} ORDER BY 1 LIMIT 1) AS parent)`;
  }
  if (column.type.array) return "'{}'";
  const [value] = enumValues(schema, column) ?? [];
  if (value !== undefined) return ddl.string(value);
  const uuid = dataTypeMember(column.type, database) === 'UUID' && database.defaults.uuid;
  return uuid || (PLACEHOLDERS[typeFamily(column.type, database)] ?? "''");
}

/** The same for the row at `position` of a `bulkInsert`. Numbers and texts differ by row, as a key may need. */
export function rowPlaceholder(
  table: Table,
  column: ColumnShape,
  position: number,
  database: ServerProfile,
  schema: Schema,
): Plain {
  const sql = literal(placeholderFor({ ...table, indexes: [] }, column, database, schema));
  if (column.type.array || keysOn(table, column.name).length > 0) return sql;
  const [value] = enumValues(schema, column) ?? [];
  if (value !== undefined) return value;
  if (dataTypeMember(column.type, database) === 'UUID') {
    return `00000000-0000-4000-8000-${String(position + 1).padStart(12, '0')}`;
  }
  const family = typeFamily(column.type, database);
  if (family === 'date' || family === 'timestamp') return asCode('new Date()');
  if (family === 'boolean') return false;
  const isKey = table.primaryKey?.columns.includes(column.name) || isInUniqueIndex(table, column);
  if (family === 'text') return isKey ? String(position + 1) : '';
  return PLACEHOLDERS[family] === '0' ? (isKey ? position + 1 : 0) : sql;
}
