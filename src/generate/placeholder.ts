import { dataTypeMember } from '../dialect/data-types.js';
import type { ServerProfile } from '../dialect/profile.js';
import { enumValues } from '../schema/lookup.js';
import type { Schema, Table } from '../schema/model.js';
import { type TypeFamily, typeFamily } from '../schema/type-change.js';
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

/** SQL for a value that the column accepts, which the user replaces with one that means something. */
export function placeholderFor(
  table: Pick<Table, 'foreignKeys'>,
  column: ColumnShape,
  database: ServerProfile,
  schema: Schema,
): string {
  const ddl = ddlOf(database);
  if (column.default && column.default.kind !== 'null') return column.default.text;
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
