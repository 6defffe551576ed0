import type { ServerProfile } from '../dialect/profile.js';
import type { ColumnType } from '../sql/change.js';
import { shapeChange } from './type-shape.js';

export type TypeFamily =
  | 'integer'
  | 'decimal'
  | 'float'
  | 'boolean'
  | 'text'
  | 'binary'
  | 'enum'
  | 'date'
  | 'timestamp'
  | 'time'
  | 'json'
  | 'uuid'
  | 'other';

/** `scale` is digits after the point; `precision` is significant digits, or fractions of a second. */
export type Loss = 'length' | 'range' | 'sign' | 'scale' | 'precision' | 'time of day' | 'values';

type TypeChange =
  | { readonly kind: 'same' | 'wider' }
  /** `values` are those that a MySQL ENUM or SET no longer has. */
  | { readonly kind: 'narrower'; readonly loses: Loss; readonly values?: readonly string[] }
  | { readonly kind: 'other family' };

const FAMILY_MEMBERS: Record<Exclude<TypeFamily, 'other'>, string> = {
  integer: 'tinyint,smallint,mediumint,int,integer,bigint',
  decimal: 'decimal,numeric',
  float: 'float,real,double,double precision',
  boolean: 'boolean,bool',
  text: 'char,character,varchar,character varying,varchar binary,char binary,tinytext,text,mediumtext,longtext,citext',
  binary: 'binary,varbinary,tinyblob,blob,mediumblob,longblob,bytea',
  enum: 'enum,set',
  date: 'date',
  timestamp: 'datetime,timestamp,timestamp with time zone,timestamp without time zone',
  time: 'time,time with time zone,time without time zone',
  json: 'json,jsonb',
  uuid: 'uuid',
};

/** From the least to the most general. */
export const NUMERIC_FAMILIES: readonly TypeFamily[] = ['integer', 'decimal', 'float'];

const FAMILIES = new Map(
  Object.entries(FAMILY_MEMBERS).flatMap(([family, names]) =>
    names.split(',').map((name) => [name, family as TypeFamily] as const),
  ),
);

/** Of an array, its element's. MySQL's `tinyint(1)` is an integer; a PostgreSQL enum is `other`, with `custom` set. */
export function typeFamily(type: ColumnType, { types }: Pick<ServerProfile, 'types'>): TypeFamily {
  return FAMILIES.get(types.resolve(type).name) ?? 'other';
}

export function isNumeric(family: TypeFamily): family is 'integer' | 'decimal' | 'float' {
  return NUMERIC_FAMILIES.includes(family);
}

const INTEGER_BYTES = new Map(Object.entries({ tinyint: 1, smallint: 2, mediumint: 3, int: 4, integer: 4, bigint: 8 }));

export function integerBytes(type: ColumnType): number | undefined {
  return INTEGER_BYTES.get(type.name);
}

export function integerRange(type: ColumnType): { min: bigint; max: bigint } | undefined {
  const bytes = integerBytes(type);
  if (bytes === undefined) return undefined;
  const count = 1n << BigInt(bytes * 8);
  return type.unsigned ? { min: 0n, max: count - 1n } : { min: -count / 2n, max: count / 2n - 1n };
}

/** The most characters or bytes that a text or binary type holds. */
export function maximumLength(type: ColumnType, database: ServerProfile): number {
  return database.types.lobBytes?.(type) ?? Number(type.args[0] ?? Infinity);
}

/** How much a type holds in each respect in which it can shrink, most serious first. */
type Capacity = readonly (readonly [Loss, number])[];

function numberCapacity(type: ColumnType, family: TypeFamily): Capacity {
  const [digits, scale] = type.args.map(Number);
  const sign = ['sign', type.unsigned ? 0 : 1] as const;
  const range = integerRange(type);
  if (range) return [sign, ['range', Number(range.max)], ['scale', 0]];
  if (digits !== undefined && scale !== undefined) {
    return [sign, ['range', 10 ** (digits - scale) - 1], ['scale', scale]];
  }
  return [sign, ['range', family === 'float' ? Number.MAX_VALUE : Infinity], ['scale', Infinity]];
}

function significantDigits(type: ColumnType, family: TypeFamily): number {
  if (family === 'float') return type.name.startsWith('double') ? 15 : 6;
  const range = integerRange(type);
  return range ? String(range.max).length : Number(type.args[0] ?? Infinity);
}

function capacity(type: ColumnType, family: TypeFamily, database: ServerProfile): Capacity {
  const fraction = ['precision', Number(type.args[0] ?? database.types.fractionDigits)] as const;
  switch (family) {
    case 'integer':
    case 'decimal':
    case 'float':
      return numberCapacity(type, family);
    case 'date':
    case 'timestamp':
      // MySQL's TIMESTAMP ends in 2038.
      return [
        ['time of day', Number(family === 'timestamp')],
        ['range', Number(type.name !== 'timestamp')],
        family === 'date' ? ['precision', 0] : fraction,
      ];
    case 'time':
      return [fraction];
    default:
      return [['length', maximumLength(type, database)]];
  }
}

const KIN: readonly (readonly TypeFamily[])[] = [NUMERIC_FAMILIES, ['date', 'timestamp']];

/** Whether every value of `from` survives in `to`. Numbers of all kinds are compared, as are dates and timestamps. */
export function compareTypes(from: ColumnType, to: ColumnType, database: ServerProfile): TypeChange {
  const old = database.types.resolve(from);
  const next = database.types.resolve(to);
  const oldFamily = typeFamily(old, database);
  const nextFamily = typeFamily(next, database);
  const related = oldFamily === nextFamily || KIN.some((kin) => kin.includes(oldFamily) && kin.includes(nextFamily));
  if (!related || !old.array !== !next.array) return { kind: 'other family' };
  if ((oldFamily === 'other' || oldFamily === 'enum') && old.name !== next.name) return { kind: 'other family' };
  if (shapeChange(old, next)) return { kind: 'other family' };
  if (!database.features.enforcesTypes) return { kind: oldFamily === nextFamily ? 'same' : 'wider' };
  if (old.values && next.values) {
    const values = old.values.filter((value) => !next.values?.includes(value));
    if (values.length > 0) return { kind: 'narrower', loses: 'values', values };
    return { kind: next.values.length > old.values.length ? 'wider' : 'same' };
  }

  if (nextFamily === 'float' && significantDigits(next, nextFamily) < significantDigits(old, oldFamily)) {
    return { kind: 'narrower', loses: 'precision' };
  }
  const had = capacity(old, oldFamily, database);
  const has = capacity(next, nextFamily, database);
  const lost = had.find(([, size], position) => has[position]![1] < size);
  if (lost) return { kind: 'narrower', loses: lost[0] };
  const grew = had.some(([, size], position) => has[position]![1] > size);
  return { kind: grew || old.name !== next.name ? 'wider' : 'same' };
}
