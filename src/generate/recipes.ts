import { defaultProfile } from '../dialect/profile.js';
import { enumValues } from '../schema/lookup.js';
import type { Schema, Table } from '../schema/model.js';
import { partsOf } from '../schema/parts.js';
import { type TypeFamily, typeFamily } from '../schema/type-change.js';
import { isAtLeast, isMysqlFamily } from '../support/database.js';
import { lines } from '../support/prose.js';
import { onOneLine } from '../support/text.js';
import type { CheckShape, ColumnShape, ForeignKeyShape, IndexShape } from './ddl.js';
import { constraintName } from './names.js';
import type { CodeWriter } from './writer.js';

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
export function placeholderFor(code: CodeWriter, schema: Schema, table: Table, column: ColumnShape): string {
  const { ddl, database } = code;
  if (column.default && column.default.kind !== 'null') return column.default.text;
  const key = table.foreignKeys.find(({ columns }) => columns.length === 1 && columns[0] === column.name);
  if (key?.references[0]) {
    const parent = ddl.name(key.references[0]);
    return `(SELECT ${parent} FROM (SELECT ${parent} FROM ${ddl.table(key.table)} ORDER BY 1 LIMIT 1) AS parent)`;
  }
  if (column.type.array) return "'{}'";
  const [value] = enumValues(schema, column) ?? [];
  if (value !== undefined) return ddl.string(value);
  const family = typeFamily(column.type, defaultProfile(database.dialect));
  if (family === 'uuid' && database.dialect === 'postgres') return 'gen_random_uuid()';
  if (isMysqlFamily(database.dialect) && ddl.type(column.type) === 'char(36) BINARY') return 'UUID()';
  return PLACEHOLDERS[family] ?? "''";
}

export function backfill(code: CodeWriter, table: string, column: string, value: string): string {
  const name = code.ddl.name(column);
  return code.query(`UPDATE ${code.ddl.table(table)} SET ${name} = ${value} WHERE ${name} IS NULL`);
}

/** The heading of one migration of a recipe. */
export function stage(code: CodeWriter, number: number, when?: string): string {
  return code.comment(`Migration ${number}${when ? `, ${when}` : ''}:`);
}

/** A query for the user to run by hand. */
export function lookFirst(code: CodeWriter, sql: string): string {
  return code.comment(`Find them: ${onOneLine(sql)}`);
}

export function acknowledge(code: CodeWriter, rule: string, reason: string): string {
  return code.comment(`guardian-ignore ${rule} -- ${reason}`);
}

export { constraintName };

function validated(code: CodeWriter, table: string, name: string, add: string): string {
  return lines(add, code.alter(table, `VALIDATE CONSTRAINT ${code.ddl.name(name)}`));
}

/** Makes a filled column NOT NULL. From version 12 PostgreSQL trusts a validated CHECK, and does not scan under its lock. */
export function tighten(code: CodeWriter, table: string, column: ColumnShape): string {
  const required = code.changeColumn(table, { ...column, nullable: true }, { ...column, nullable: false });
  if (code.database.dialect !== 'postgres' || !isAtLeast(code.database, '12')) return required;
  const name = constraintName(table, [column.name], 'filled');
  const check = `ADD CONSTRAINT ${code.ddl.name(name)} CHECK (${code.ddl.name(column.name)} IS NOT NULL) NOT VALID`;
  return lines(validated(code, table, name, code.alter(table, check)), required, code.removeConstraint(table, name));
}

export function addCheckOnline(code: CodeWriter, table: string, check: CheckShape): string {
  if (code.database.dialect !== 'postgres') return code.addCheck(table, check);
  const name = check.name ?? constraintName(table, check.expression.columns, 'check');
  return validated(code, table, name, code.addCheck(table, { ...check, name, notValid: true }));
}

export function addForeignKeyOnline(code: CodeWriter, table: string, key: ForeignKeyShape): string {
  const name = key.name ?? constraintName(table, key.columns, 'fkey');
  if (code.database.dialect === 'postgres') {
    return validated(code, table, name, code.addForeignKey(table, { ...key, name, notValid: true }));
  }
  if (code.database.dialect === 'sqlite') return '';
  // The setting belongs to one connection, and a transaction is the only way to hold one.
  return code.transaction((inner) => [
    inner.query('SET foreign_key_checks = 0'),
    inner.addForeignKey(table, { ...key, name }),
    inner.query('SET foreign_key_checks = 1'),
  ]);
}

export function addIndexOnline(code: CodeWriter, table: string, index: IndexShape, kind = 'UNIQUE'): string {
  const { dialect } = code.database;
  if (dialect === 'sqlite' && index.constraint) {
    const name = constraintName(
      table,
      index.parts.map(({ column }) => column ?? 'expression'),
      'key',
    );
    return code.addIndex(table, { ...index, name, constraint: false });
  }
  const build = code.addIndex(table, index, { concurrently: dialect === 'postgres' });
  if (dialect !== 'postgres' || !index.constraint) return build;
  const name = code.ddl.name(index.name);
  return lines(build, code.alter(table, `ADD CONSTRAINT ${name} ${kind} USING INDEX ${name}`));
}

export function addPrimaryKeyOnline(
  code: CodeWriter,
  table: string,
  key: { name: string; columns: readonly string[] },
): string {
  if (code.database.dialect !== 'postgres') return code.addPrimaryKey(table, key);
  const parts = partsOf(key.columns);
  return addIndexOnline(code, table, { name: key.name, parts, unique: true, constraint: true }, 'PRIMARY KEY');
}

/**
 * Moves a column's values to a new column while old and new code both run. `value` is the SQL that converts them.
 * The old column must accept NULL before the code stops writing it.
 */
export function replaceColumn(
  code: CodeWriter,
  table: Table,
  from: ColumnShape,
  to: ColumnShape,
  value?: string,
): string {
  const { name } = table;
  const { ddl, database } = code;
  const sqlite = database.dialect === 'sqlite';
  const target = {
    ...to,
    name: to.name === from.name ? `${to.name}_new` : to.name,
    autoIncrement: false,
    identity: undefined,
  };
  const bare = { ...target, nullable: true, default: undefined };
  const filled = { ...target, nullable: true, default: to.autoIncrement ? undefined : to.default };
  const cast =
    database.dialect === 'postgres' &&
    ddl.type(from.type) !== ddl.type(to.type) &&
    typeFamily(to.type, defaultProfile('postgres')) !== 'text';
  const converted =
    value ?? ddl.name(from.name) + (cast ? `${to.type.custom ? '::text' : ''}::${ddl.type(to.type)}` : '');
  const keyed = [table.primaryKey, ...table.foreignKeys].some((key) => key?.columns.includes(from.name));
  const indexed = table.indexes.some(({ parts }) => parts.some(({ column }) => column === from.name));
  const mustLoosen = !from.nullable && !from.default && !keyed;
  return lines(
    stage(code, 1),
    code.addColumn(name, bare),
    stage(code, 2, 'after deploying code that writes both columns'),
    backfill(code, name, target.name, converted),
    !sqlite && filled.default && code.changeColumn(name, bare, filled),
    !sqlite && !to.nullable && tighten(code, name, filled),
    !sqlite && mustLoosen && code.changeColumn(name, from, { ...from, nullable: true }),
    (keyed || indexed) && code.comment(`Move the indexes and keys of ${from.name} to ${target.name} here.`),
    stage(code, 3, `after deploying code that uses only ${target.name}`),
    code.removeColumn(name, from.name),
  );
}
