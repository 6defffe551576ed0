import type { ServerProfile } from '../dialect/profile.js';
import type { Column } from '../schema/model.js';
import { integerRange, isNumeric, type Loss, maximumLength, typeFamily } from '../schema/type-change.js';
import { shapeChange } from '../schema/type-shape.js';
import type { ColumnType } from '../sql/change.js';

/** The values that a column's new definition does not take as they are. They are read under the name in `from`. */
export interface ValueCheck {
  readonly kind: 'nulls' | 'too-long' | 'out-of-range' | 'rounded' | 'enum-value' | 'not-convertible';
  readonly from: Column;
  readonly to: Column;
  /** How the type shrinks. Of several checks of one column, only that of the most serious loss has it. */
  readonly loses?: Exclude<Loss, 'values'> | 'characters';
  /** Those of the new enum, and those that only the old one has. */
  readonly values?: readonly string[];
  readonly removed?: readonly string[];
}

const TEXT_FORMS: Partial<Record<string, string>> = {
  integer: '^[[:space:]]*[-+]?[0-9]+[[:space:]]*$',
  decimal: '^[[:space:]]*[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)?[[:space:]]*$',
  uuid: '^[{]?([0-9a-fA-F]{4}-?){7}[0-9a-fA-F]{4}[}]?$',
};

/** What `maximumLength` counts. */
export function lengthUnit(type: ColumnType, database: ServerProfile): 'bytes' | 'characters' {
  return typeFamily(type, database) === 'binary' || database.types.lobBytes?.(type) ? 'bytes' : 'characters';
}

function isTooLong({ from, to }: ValueCheck, name: string, database: ServerProfile): string {
  const { rows, types } = database;
  const limit = maximumLength(to.type, database);
  if (typeFamily(to.type, database) === 'binary') return `OCTET_LENGTH(${name}) > ${limit}`;
  // The value is measured in the character set that it gets.
  const charset = types.charsetOf?.(to.encoding);
  const isRecoded = charset !== types.charsetOf?.(from.encoding) || typeFamily(from.type, database) === 'binary';
  const text = charset && isRecoded ? `CONVERT(${name} USING ${charset})` : rows.asText(name);
  const measure = lengthUnit(to.type, database) === 'bytes' ? 'OCTET_LENGTH' : 'CHAR_LENGTH';
  return `${measure}(${rows.refusesExcessSpaces?.(from.type, to.type) ? text : `RTRIM(${text})`}) > ${limit}`;
}

/** Undefined for a float whose type does not say how many digits it keeps. */
function numberConditions({ from, to: { type } }: ValueCheck, name: string, database: ServerProfile) {
  const range = integerRange(type);
  if (!range && type.args.length === 0) return undefined;
  const [digits = 0, places = 0] = range ? [] : type.args.map(Number);
  const value = database.rows.asNumber(name);
  const rounded = typeFamily(from.type, database) === 'integer' ? name : `ROUND(${value}, ${places})`;
  const bound = `1${'0'.repeat(Math.max(0, digits - places))}`;
  const outside = range
    ? `${rounded} NOT BETWEEN ${range.min} AND ${range.max}`
    : `(ABS(${rounded}) >= ${bound}${type.unsigned ? ` OR ${name} < 0` : ''})`;
  return { outside, isRounded: `${value} <> ${rounded}` };
}

/** A text that does not read as the new type, or has a character that the new set lacks. */
function isNotConvertible(check: ValueCheck, name: string, database: ServerProfile): string | undefined {
  const { rows, types } = database;
  const [old, family] = [check.from, check.to].map(({ type }) => typeFamily(type, database));
  const shape = shapeChange(check.from.type, check.to.type);
  if (shape?.from !== undefined) return `${name} IS NOT NULL`;
  if (shape?.what === 'dimensions' && !check.from.type.name.endsWith('sparsevec')) {
    return `vector_dims(${name}) <> ${shape.to}`;
  }
  if (old !== 'text') return undefined;
  if (family === 'text') {
    const [own, next] = [check.from, check.to].map(({ encoding }) => types.charsetOf?.(encoding));
    return `HEX(CONVERT(CONVERT(${name} USING ${next}) USING ${own})) <> HEX(${name})`;
  }
  if (family === 'json') return rows.isNotJson?.(name);
  const takesFraction = family === 'float' || (family === 'integer' && rows.roundsText);
  const form = TEXT_FORMS[takesFraction ? 'decimal' : family!];
  const isMalformed = form && rows.doesNotMatch(name, form);
  const outside = (family === 'integer' || family === 'decimal') && numberConditions(check, name, database)?.outside;
  // Only a CASE is sure not to cast a text that is no number.
  return outside ? `CASE WHEN ${isMalformed} THEN TRUE ELSE ${outside} END` : isMalformed;
}

/** Holds for those values. Undefined when no query can tell. */
export function valueCondition(check: ValueCheck, database: ServerProfile): string | undefined {
  const { kind, from, to, values = [] } = check;
  const { quote, rows } = database;
  const name = quote.name(from.name);
  if (kind === 'nulls') return `${name} IS NULL`;
  if (from.type.array || to.type.array || to.type.name === 'set') return undefined;
  switch (kind) {
    case 'too-long':
      return isTooLong(check, name, database);
    case 'out-of-range':
      return numberConditions(check, name, database)?.outside;
    case 'rounded':
      if (!isNumeric(typeFamily(to.type, database))) return `${name} <> CAST(${name} AS date)`;
      return numberConditions(check, name, database)?.isRounded;
    case 'enum-value':
      if (values.length === 0) return `${name} IS NOT NULL`;
      return `${rows.asText(name)} NOT IN (${values.map(quote.string).join(', ')})`;
    case 'not-convertible':
      return isNotConvertible(check, name, database);
  }
}
