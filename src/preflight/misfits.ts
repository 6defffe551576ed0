import { enumValues } from '../schema/lookup.js';
import type { Schema } from '../schema/model.js';
import { compareTypes, integerRange, isNumeric, maximumLength, typeFamily } from '../schema/type-change.js';
import { formatType } from '../schema/type-names.js';
import { type Dialect, quoteIdentifier, quoteString } from '../support/database.js';
import type { ColumnRules } from './live-columns.js';

/** Values that a column's new type does not take as they are. */
export interface Misfit {
  readonly kind: 'too-long' | 'out-of-range' | 'rounded' | 'enum-value' | 'not-convertible';
  /** Undefined when no query can tell. */
  readonly condition?: string;
  /** Completes "rows with …". */
  readonly what: string;
  /** The server changes them without an error. */
  readonly silent?: boolean;
}

const TEXT_FORMS: Partial<Record<string, string>> = {
  integer: '^[[:space:]]*[-+]?[0-9]+[[:space:]]*$',
  decimal: '^[[:space:]]*[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)?[[:space:]]*$',
  uuid: '^[{]?([0-9a-fA-F]{4}-?){7}[0-9a-fA-F]{4}[}]?$',
};

/** A column in SQL, and the change to it. */
interface Retyping {
  readonly from: ColumnRules;
  readonly to: ColumnRules;
  readonly dialect: Dialect;
  /** Quoted. */
  readonly name: string;
}

function asText({ name, dialect }: Retyping): string {
  return dialect === 'postgres' ? `CAST(${name} AS text)` : name;
}

function notConvertible({ to, dialect }: Retyping, condition?: string): Misfit {
  return {
    kind: 'not-convertible',
    condition,
    what: `a value that does not convert to ${formatType(to.type, dialect)}`,
  };
}

function enumMisfits(column: Retyping, values: readonly string[], oldValues: readonly string[] | undefined): Misfit[] {
  const removed = oldValues?.filter((value) => !values.includes(value));
  if (removed?.length === 0) return [];
  const list = (items: readonly string[]) => items.map((value) => quoteString(column.dialect, value)).join(', ');
  const what = removed ? `a value that the enum loses (${list(removed)})` : 'a value that the enum lacks';
  const condition = values.length > 0 ? `${asText(column)} NOT IN (${list(values)})` : `${column.name} IS NOT NULL`;
  return [{ kind: 'enum-value', condition, what }];
}

function lengthMisfits(column: Retyping): Misfit[] {
  const { to, dialect, name } = column;
  const limit = maximumLength(to.type, dialect);
  if (limit === Infinity) return [];
  const inBytes = typeFamily(to.type, dialect) === 'binary' || to.type.args.length === 0;
  // Both servers drop trailing spaces that do not fit, without an error.
  const length = inBytes ? `OCTET_LENGTH(${name})` : `CHAR_LENGTH(RTRIM(${asText(column)}))`;
  const what = `more than ${limit} ${inBytes ? 'bytes' : 'characters'}`;
  return [{ kind: 'too-long', condition: `${length} > ${limit}`, what }];
}

function numberMisfits({ from, to, dialect, name }: Retyping): [Misfit, ...Misfit[]] {
  const type = formatType(to.type, dialect);
  const range = integerRange(to.type);
  if (!range && to.type.args.length === 0) {
    return [{ kind: 'rounded', what: `more digits than ${type} keeps`, silent: true }];
  }
  const [digits = 0, places = 0] = range ? [] : to.type.args.map(Number);
  const value = dialect === 'postgres' ? `CAST(${name} AS numeric)` : name;
  const hasFraction = typeFamily(from.type, dialect) !== 'integer';
  const rounded = hasFraction ? `ROUND(${value}, ${places})` : name;
  const bound = `1${'0'.repeat(Math.max(0, digits - places))}`;
  const outside = range
    ? `${rounded} NOT BETWEEN ${range.min} AND ${range.max}`
    : `(ABS(${rounded}) >= ${bound}${to.type.unsigned ? ` OR ${name} < 0` : ''})`;
  const misfits: [Misfit, ...Misfit[]] = [
    { kind: 'out-of-range', condition: outside, what: `a value outside the range of ${type}` },
  ];
  if (hasFraction) {
    const what = `more decimal places than ${type} keeps`;
    misfits.push({ kind: 'rounded', condition: `${value} <> ${rounded}`, what, silent: true });
  }
  return misfits;
}

/** The condition under which a text does not read as the new type, if a query can tell. */
function malformed(column: Retyping): string | undefined {
  const { to, dialect, name } = column;
  const family = typeFamily(to.type, dialect);
  const postgres = dialect === 'postgres';
  if (family === 'json' && !postgres) return `NOT JSON_VALID(${name})`;
  // MySQL rounds '1.5' into an integer column.
  const takesFraction = family === 'float' || (family === 'integer' && !postgres);
  const form = TEXT_FORMS[takesFraction ? 'decimal' : family];
  const isMalformed = form && `${name} ${postgres ? '!~' : 'NOT REGEXP'} '${form}'`;
  const isOutside = family === 'integer' || family === 'decimal' ? numberMisfits(column)[0].condition : undefined;
  // Only a CASE is sure not to cast a text that is no number.
  return isOutside ? `CASE WHEN ${isMalformed} THEN TRUE ELSE ${isOutside} END` : isMalformed;
}

export function misfitsOf(
  from: ColumnRules,
  to: ColumnRules,
  schemas: { before: Schema; after: Schema },
  dialect: Dialect,
): Misfit[] {
  const change = compareTypes(from.type, to.type, dialect);
  // SQLite stores any value in any column.
  if (dialect === 'sqlite' || change.kind === 'same' || change.kind === 'wider') return [];
  const name = quoteIdentifier(dialect, from.name);
  const column = { from, to, dialect, name };
  if (to.type.array || from.type.array || to.type.name === 'set') return [notConvertible(column)];

  const values = enumValues(schemas.after, to);
  if (values) return enumMisfits(column, values, enumValues(schemas.before, from));
  const family = typeFamily(to.type, dialect);
  if (family === 'text' || family === 'binary') return lengthMisfits(column);
  if (change.kind === 'narrower' && change.loses === 'time of day') {
    return [{ kind: 'rounded', condition: `${name} <> CAST(${name} AS date)`, what: 'a time of day', silent: true }];
  }
  if (change.kind === 'narrower' && isNumeric(family)) return numberMisfits(column);
  return [notConvertible(column, typeFamily(from.type, dialect) === 'text' ? malformed(column) : undefined)];
}
