// Parts of a schema as the arguments of QueryInterface calls, and whether those can say exactly what the schema has.
import { dataTypeMember } from '../dialect/data-types.js';
import type { ServerProfile } from '../dialect/profile.js';
import { enumValues } from '../schema/lookup.js';
import type { Schema, Table } from '../schema/model.js';
import { bareName, prefixOf } from '../schema/names.js';
import { columnsOf } from '../schema/parts.js';
import { hasDefault } from '../schema/table-parts.js';
import { typeFamily } from '../schema/type-change.js';
import type { ColumnType } from '../sql/change.js';
import { type Plain, type PlainObject, Special } from '../support/plain.js';
import { ddlOf } from './ddl.js';
import type { ColumnShape, IndexShape } from './plan.js';

/** Sequelize cuts up a column's SQL by searching for these, so a value that holds one is garbled. */
const CONFUSES_SEQUELIZE = /PRIMARY KEY|REFERENCES|COMMENT |SERIAL|NOT NULL|ENUM\(|\$/;
/** It strips quotes from a name, splits it at a dot, and puts it into patterns and strings as it is. */
const GARBLED_NAME = /['"`$\\]|[.][^]*[.]/;

export const survivesCall = (...names: readonly (string | null | undefined)[]): boolean =>
  !names.some((name) => name && GARBLED_NAME.test(name));

/** A table's key as an argument. */
export function tableValue(key: string, database: ServerProfile): Plain {
  if (!database.names.hasSchemas || !key.includes('.')) return key;
  return { schema: prefixOf(key).slice(0, -1), tableName: bareName(key) };
}

/** A data type, or its SQL as a string, which Sequelize passes on. With `values`, a named enum is an ENUM. */
export function typeValue(type: ColumnType, database: ServerProfile, values?: readonly string[]): Plain {
  const name = dataTypeMember(values ? { name: 'enum', args: [], values } : type, database);
  if (!name) return ddlOf(database).type(type);
  const member = new Special({
    kind: 'dataType',
    chain: [{ name, args: name === 'ENUM' ? (values ?? type.values) : undefined }],
  });
  return type.array ? new Special({ kind: 'dataType', chain: [{ name: 'ARRAY', args: [member] }] }) : member;
}

/** The enum type that Sequelize names after the column is an ENUM. */
export function columnTypeValue(
  table: string,
  { name, type }: ColumnShape,
  database: ServerProfile,
  schema: Schema,
): Plain {
  const isOwn = type.name === `enum_${table}_${name}`;
  return typeValue(type, database, isOwn ? schema.enums.get(type.name)?.values : undefined);
}

export const holdsText = ({ type }: ColumnShape, database: ServerProfile): boolean =>
  /^(?:text|enum)$/.test(typeFamily(type, database));

/** The default as a JavaScript literal, where Sequelize sends that on unchanged. */
function plainDefault(column: ColumnShape, database: ServerProfile, schema: Schema): Plain {
  const { default: value, type } = column;
  const written = value?.value ?? '';
  const textual = !type.array && (holdsText(column, database) || schema.enums.has(type.name));
  if (value?.kind === 'string') return textual ? written : undefined;
  if (value?.kind === 'boolean') return written.toLowerCase() === 'true';
  if (value?.kind !== 'number' || textual || String(Number(written)) !== written) return undefined;
  return /^[01]$/.test(written) && dataTypeMember(type, database) === 'BOOLEAN' ? written === '1' : Number(written);
}

export function defaultValue(column: ColumnShape, database: ServerProfile, schema: Schema): Plain {
  if (!hasDefault(column)) return column.hasTypedNull ? null : undefined;
  return (
    plainDefault(column, database, schema) ??
    new Special({ kind: 'sequelize', chain: [{ name: 'literal', args: [ddlOf(database).defaultOf(column)] }] })
  );
}

/** The object that `addColumn`, `changeColumn` and `createTable` take. */
export function attributeValue(
  table: string,
  column: ColumnShape,
  database: ServerProfile,
  schema: Schema,
): PlainObject {
  return {
    type: columnTypeValue(table, column, database, schema),
    allowNull: column.nullable,
    defaultValue: column.autoIncrement ? undefined : defaultValue(column, database, schema),
    autoIncrement: column.autoIncrement || undefined,
    autoIncrementIdentity: column.identity && true,
    comment: column.comment || undefined,
  };
}

/** Sequelize leaves it out, as MySQL would refuse it. */
export const takesNoDefault = ({ type }: ColumnShape, { sequelize }: ServerProfile): boolean =>
  sequelize.dropsLobDefaults && /text|blob|json|geometry/.test(type.name);

/** Whether an attribute object makes Sequelize send exactly this column. */
export function fitsAttribute(column: ColumnShape, database: ServerProfile, schema: Schema): boolean {
  const { type, identity, generated, onUpdate, default: value, comment } = column;
  if (identity === 'always' || generated || onUpdate || !survivesCall(column.name) || column.name.includes('.')) {
    return false;
  }
  const defaultIsDropped =
    value && database.sequelize.dropsLobDefaults && /^(text|blob|json|geometry)$/.test(type.name);
  const enumWithComment = comment && schema.enums.has(type.name);
  const texts = [value?.text, comment, ...(enumValues(schema, column) ?? [])].join(' ');
  return !defaultIsDropped && !enumWithComment && !CONFUSES_SEQUELIZE.test(texts);
}

/** Sequelize lists a primary key's columns in the table's order and cannot name it, nor put other constraints inline. */
export function fitsCreateTable(
  { name, columns, primaryKey: key }: Table,
  database: ServerProfile,
  schema: Schema,
  inline = false,
): boolean {
  const { altersConstraints, constraintsOwnIndexes } = database.syntax;
  if (!(altersConstraints || inline) || !columns.every((column) => fitsAttribute(column, database, schema))) {
    return false;
  }
  if (!key) return true;
  const keyed = columns.filter((column) => key.columns.includes(column.name));
  const isInOrder = keyed.every((column, position) => column.name === key.columns[position]);
  return isInOrder && (inline || !constraintsOwnIndexes || key.name === database.names.primaryKey(name));
}

/** The keys and unique constraints that `createTable` can make itself: what it needs for them, and the table without them. */
export function inlineParts(table: Table, database: ServerProfile) {
  const attributes = new Map<string, PlainObject>();
  const uniqueKeys: [string, Plain][] = [];
  const add = (column: string, more: PlainObject) => attributes.set(column, { ...attributes.get(column), ...more });
  const indexes = table.indexes.filter((index) => {
    const fields = index.constraint && index.unique && indexFields(index);
    if (!fields) return true;
    const usual = [fields[0], `${bareName(table.name)}_${fields[0]}_key`].includes(index.name);
    if (fields.length === 1 && (usual || !database.syntax.altersConstraints)) add(fields[0]!, { unique: true });
    else uniqueKeys.push([index.name, { fields, customIndex: true }]);
    return false;
  });
  const foreignKeys = table.foreignKeys.filter(({ columns: [column, ...more], references: [key], ...to }) => {
    if (more.length > 0 || attributes.get(column!)?.references || !survivesCall(to.table, key)) return true;
    const { onDelete, onUpdate } = to;
    // Sequelize would look for a bare name in the new table's schema.
    const isAbroad = database.names.hasSchemas && prefixOf(table.name) && !prefixOf(to.table);
    const model = tableValue(isAbroad ? `${database.names.defaultSchema}.${to.table}` : to.table, database);
    add(column!, { references: { model, key }, onDelete, onUpdate });
    return false;
  });
  const options = { uniqueKeys: uniqueKeys.length > 0 ? Object.fromEntries(uniqueKeys) : undefined };
  return { attributes, options, rest: { ...table, indexes, foreignKeys } };
}

export function tableOptions({ options: { engine, charset, collation, rowFormat, comment } }: Table): PlainObject {
  const isUsual = engine?.toLowerCase() === 'innodb';
  return {
    engine: isUsual ? undefined : engine,
    charset,
    collate: collation,
    rowFormat,
    comment: comment || undefined,
  };
}

/** The list of an index's columns, if there is no more to the index than that. */
export function indexFields({ name, parts, where, include }: IndexShape): string[] | undefined {
  const isPlain = ({ column, length, descending, operatorClass, collation, nulls }: IndexShape['parts'][number]) =>
    column !== null && !length && !descending && !operatorClass && !collation && !nulls;
  const fields = columnsOf(parts);
  const isGarbled = !survivesCall(name, ...fields) || [name, ...fields].some((each) => each.includes('.'));
  return !parts.every(isPlain) || where || include?.length || isGarbled ? undefined : fields;
}

export function indexOptions({ name, unique, method }: IndexShape, concurrently: boolean): PlainObject {
  const isType = method === 'fulltext' || method === 'spatial';
  return {
    name,
    unique: unique || undefined,
    type: isType ? method.toUpperCase() : undefined,
    using: isType || method === 'btree' ? undefined : method,
    concurrently: concurrently || undefined,
  };
}
