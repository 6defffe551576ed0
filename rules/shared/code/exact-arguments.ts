import { enumValues } from '../../../src/schema/lookup.js';
import type { Schema } from '../../../src/schema/model.js';
import { typeFamily } from '../../../src/schema/type-change.js';
import { type Dialect, isMysqlFamily } from '../../../src/support/database.js';
import { dataTypeMember } from './data-types.js';
import type { ColumnShape } from './ddl.js';
import { jsString } from './javascript.js';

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
  const textual = !type.array && (/^(text|enum)$/.test(typeFamily(type, dialect)) || schema.enums.has(type.name));
  if (value?.kind === 'string') return textual ? jsString(written) : undefined;
  if (value?.kind === 'boolean') return written.toLowerCase();
  if (value?.kind !== 'number' || textual || String(Number(written)) !== written) return undefined;
  return /^[01]$/.test(written) && dataTypeMember(type, dialect) === 'BOOLEAN' ? String(written === '1') : written;
}
