import { enumValues } from '../schema/lookup.js';
import type { Schema } from '../schema/model.js';
import { compareTypes, integerRange, maximumLength, typeFamily } from '../schema/type-change.js';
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

function numberMisfits(name: string, from: ColumnRules, to: ColumnRules, dialect: Dialect): Misfit[] {
  const [type, range] = [formatType(to.type, dialect), integerRange(to.type)];
  const [digits, places = 0] = range ? [undefined, 0] : to.type.args.map(Number);
  const value = dialect === 'postgres' ? `CAST(${name} AS numeric)` : name;
  const what = `a value outside the range of ${type}`;
  if (!range && digits === undefined)
    return [{ kind: 'rounded', what: `more digits than ${type} keeps`, silent: true }];
  const hasFraction = typeFamily(from.type, dialect) !== 'integer';
  const rounded = hasFraction ? `ROUND(${value}, ${places})` : name;
  const outside = range
    ? `${rounded} NOT BETWEEN ${range.min} AND ${range.max}`
    : `(ABS(${rounded}) >= 1${'0'.repeat(Math.max(0, digits! - places))}${to.type.unsigned ? ` OR ${name} < 0` : ''})`;
  return [
    { kind: 'out-of-range', condition: outside, what },
    ...(hasFraction
      ? [
          {
            kind: 'rounded',
            condition: `${value} <> ${rounded}`,
            what: `more decimal places than ${type} keeps`,
            silent: true,
          } as const,
        ]
      : []),
  ];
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
  const text = dialect === 'postgres' ? `CAST(${name} AS text)` : name;
  const [family, type] = [typeFamily(to.type, dialect), formatType(to.type, dialect)];
  const unknowable: Misfit[] = [{ kind: 'not-convertible', what: `a value that does not convert to ${type}` }];
  if (to.type.array || from.type.array || to.type.name === 'set') return unknowable;

  const values = enumValues(schemas.after, to);
  if (values) {
    const removed = enumValues(schemas.before, from)?.filter((value) => !values.includes(value));
    if (removed?.length === 0) return [];
    const list = (items: readonly string[]) => items.map((value) => quoteString(dialect, value)).join(', ');
    const what = removed ? `a value that the enum loses (${list(removed)})` : 'a value that the enum lacks';
    return [
      {
        kind: 'enum-value',
        condition: values.length > 0 ? `${text} NOT IN (${list(values)})` : `${name} IS NOT NULL`,
        what,
      },
    ];
  }
  if (family === 'text' || family === 'binary') {
    const limit = maximumLength(to.type, dialect);
    if (limit === Infinity) return [];
    const inBytes = family === 'binary' || to.type.args.length === 0;
    // Both servers drop trailing spaces that do not fit, without an error.
    const length = inBytes ? `OCTET_LENGTH(${name})` : `CHAR_LENGTH(RTRIM(${text}))`;
    return [
      {
        kind: 'too-long',
        condition: `${length} > ${limit}`,
        what: `more than ${limit} ${inBytes ? 'bytes' : 'characters'}`,
      },
    ];
  }
  if (change.kind === 'narrower' && change.loses === 'time of day') {
    return [{ kind: 'rounded', condition: `${name} <> CAST(${name} AS date)`, what: 'a time of day', silent: true }];
  }
  if (change.kind === 'narrower' && /^(integer|decimal|float)$/.test(family))
    return numberMisfits(name, from, to, dialect);

  // MySQL rounds '1.5' into an integer column.
  const form = TEXT_FORMS[family === 'float' || (family === 'integer' && dialect !== 'postgres') ? 'decimal' : family];
  if (typeFamily(from.type, dialect) !== 'text') return unknowable;
  if (family === 'json' && dialect !== 'postgres') return [{ ...unknowable[0]!, condition: `NOT JSON_VALID(${name})` }];
  return form
    ? [{ ...unknowable[0]!, condition: `${name} ${dialect === 'postgres' ? '!~' : 'NOT REGEXP'} '${form}'` }]
    : unknowable;
}
