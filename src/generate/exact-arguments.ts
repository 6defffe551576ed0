// Whether the arguments of a QueryInterface call can say exactly what the schema has, and their code where they can.
import { dataTypeMember } from '../dialect/data-types.js';
import { defaultProfile } from '../dialect/profile.js';
import { enumValues } from '../schema/lookup.js';
import type { Schema, Table } from '../schema/model.js';
import { columnsOf } from '../schema/parts.js';
import { typeFamily } from '../schema/type-change.js';
import { type Dialect, isMysqlFamily } from '../support/database.js';
import type { ColumnShape, IndexShape } from './ddl.js';
import { jsString, jsStrings, type Properties } from './javascript.js';

/** Sequelize cuts up a column's SQL by searching for these, so a value that holds one is garbled. */
const CONFUSES_SEQUELIZE = /PRIMARY KEY|REFERENCES|COMMENT |SERIAL|NOT NULL|ENUM\(/;

/** Whether an attribute object makes Sequelize send exactly this column. */
export function fitsAttribute(column: ColumnShape, schema: Schema, dialect: Dialect): boolean {
  const { type, identity, generated, onUpdate, default: value, comment } = column;
  if (identity === 'always' || generated || onUpdate) return false;
  const defaultIsDropped = value && isMysqlFamily(dialect) && /^(text|blob|json|geometry)$/.test(type.name);
  const enumWithComment = comment && schema.enums.has(type.name);
  const texts = [value?.text, comment, ...(enumValues(schema, column) ?? [])].join(' ');
  return !defaultIsDropped && !enumWithComment && !CONFUSES_SEQUELIZE.test(texts);
}

/** The column's default as a JavaScript literal, where Sequelize sends that on unchanged. */
export function plainDefault(
  { default: value, type }: ColumnShape,
  schema: Schema,
  dialect: Dialect,
): string | undefined {
  const written = value?.value ?? '';
  const textual =
    !type.array && (/^(text|enum)$/.test(typeFamily(type, defaultProfile(dialect))) || schema.enums.has(type.name));
  if (value?.kind === 'string') return textual ? jsString(written) : undefined;
  if (value?.kind === 'boolean') return written.toLowerCase();
  if (value?.kind !== 'number' || textual || String(Number(written)) !== written) return undefined;
  return /^[01]$/.test(written) && dataTypeMember(type, defaultProfile(dialect)) === 'BOOLEAN'
    ? String(written === '1')
    : written;
}

/** Sequelize lists a primary key's columns in the table's order and cannot name it. SQLite needs its constraints inline. */
export function fitsCreateTable({ name, columns, primaryKey: key }: Table, schema: Schema, dialect: Dialect): boolean {
  if (dialect === 'sqlite' || !columns.every((column) => fitsAttribute(column, schema, dialect))) return false;
  if (!key) return true;
  const keyed = columns.filter((column) => key.columns.includes(column.name));
  const isInOrder = keyed.every((column, position) => column.name === key.columns[position]);
  return isInOrder && (dialect !== 'postgres' || key.name === defaultProfile(dialect).names.primaryKey(name));
}

export function tableOptions({ options: { engine, charset, collation, rowFormat, comment } }: Table): Properties {
  return {
    engine: engine && engine.toLowerCase() !== 'innodb' && jsString(engine),
    charset: charset && jsString(charset),
    collate: collation && jsString(collation),
    rowFormat: rowFormat && jsString(rowFormat),
    comment: comment && jsString(comment),
  };
}

/** The list of an index's columns, if there is no more to the index than that. */
export function indexFields({ name, parts, where, include }: IndexShape): string | undefined {
  const isPlain = ({ column, length, descending, operatorClass }: IndexShape['parts'][number]) =>
    column !== null && !length && !descending && !operatorClass;
  if (!parts.every(isPlain) || where || include?.length || name.includes('.')) return undefined;
  return jsStrings(columnsOf(parts));
}

export function indexOptions({ name, unique, method }: IndexShape, concurrently: boolean): Properties {
  const isType = method === 'fulltext' || method === 'spatial';
  return {
    name: jsString(name),
    unique: unique && 'true',
    type: isType && jsString(method.toUpperCase()),
    using: !isType && method && method !== 'btree' && jsString(method),
    concurrently: concurrently && 'true',
  };
}
