import type { ColumnType, Expression } from '../../sql/change.js';
import type { Schema } from '../model.js';
import { bareName } from '../names.js';
import { isLinked } from '../schema.js';
import { typeFamily } from '../type-change.js';
import { formatPostgresType } from './types.js';

/** Types between which the server casts alike. */
type Category = 'number' | 'text' | 'boolean' | 'date' | 'timestamp' | 'time' | 'json' | 'uuid' | 'binary' | 'enum';

/** Undefined for the types whose casts are not modelled: domains, extensions' types, the rarer built-in ones. */
export function categoryOf(schema: Schema, type: ColumnType): Category | undefined {
  if (type.custom) return schema.enums.has(type.name) ? 'enum' : undefined;
  const family = typeFamily(type, 'postgres');
  if (family === 'integer' || family === 'decimal' || family === 'float') return 'number';
  return family === 'other' ? undefined : family;
}

/** As the server's messages name it, without a length. */
export function typeLabel(type: ColumnType): string {
  return formatPostgresType({ ...type, args: [] });
}

/** Doubted once a migration defines a cast of its own. */
export const CASTS = '(casts)';

const ASSIGNMENT_CASTS = new Set(['date>timestamp', 'timestamp>date', 'timestamp>time']);

/** True only when the server certainly has no cast. An `assignment` is what it does without being asked. */
export function lacksCast(
  schema: Schema,
  from: ColumnType,
  to: ColumnType,
  context: 'assignment' | 'explicit',
): boolean {
  const [source, target] = [categoryOf(schema, from), categoryOf(schema, to)];
  if (isLinked(schema, 'doubted', CASTS)) return false;
  if (!source || !target || (target === 'text' && !to.array)) return false;
  if (context === 'explicit' && source === 'text' && !from.array) return false;
  if (!from.array !== !to.array) return true;
  if (from.array) return lacksCast(schema, { ...from, array: false }, { ...to, array: false }, context);
  if (source === target) return source === 'enum' && from.name !== to.name;
  if (ASSIGNMENT_CASTS.has(`${source}>${target}`)) return false;
  if (context === 'assignment') return true;
  if (from.name === 'jsonb') return target !== 'number' && target !== 'boolean';
  return ![`${from.name}>${to.name}`, `${to.name}>${from.name}`].includes('integer>boolean');
}

const NUMBER_ORDER = ['integer', 'decimal', 'float'];

/** True only when a foreign key certainly cannot compare `column` with `target`. */
export function cannotCompare(schema: Schema, column: ColumnType, target: ColumnType): boolean {
  const [own, other] = [categoryOf(schema, column), categoryOf(schema, target)];
  if (!own || !other) return false;
  if (column.array || target.array) return !column.array !== !target.array || column.name !== target.name;
  if (own !== other) return [own, other].sort().join() !== 'date,timestamp';
  if (own === 'enum') return column.name !== target.name;
  const rank = (type: ColumnType) => NUMBER_ORDER.indexOf(typeFamily(type, 'postgres'));
  return rank(column) > rank(target);
}

const RESULT_TYPES = new Map(
  Object.entries({
    now: 'timestamp with time zone',
    current_timestamp: 'timestamp with time zone',
    clock_timestamp: 'timestamp with time zone',
    current_date: 'date',
    gen_random_uuid: 'uuid',
    uuid_generate_v1: 'uuid',
    uuid_generate_v4: 'uuid',
    nextval: 'bigint',
    random: 'double precision',
  }),
);

/** The type of an expression, where it is plain to see. A quoted literal has none: it takes its column's. */
export function typeOfExpression({ cast, kind, value = '' }: Expression): ColumnType | undefined {
  if (cast) return cast;
  if (kind === 'boolean') return { name: 'boolean', args: [] };
  if (kind === 'number') return { name: /^-?\d{1,9}$/.test(value) ? 'integer' : 'numeric', args: [] };
  const name = kind === 'call' ? RESULT_TYPES.get(value) : undefined;
  return name === undefined ? undefined : { name, args: [] };
}

const VOLATILE = /^(random|gen_random_\w+|uuid_generate_v[14]\w*|uuidv[47]|clock_timestamp|timeofday|nextval)$/;
const STABLE = /^(now|current_(timestamp|date|time)|localtime(stamp)?|(statement|transaction)_timestamp)$/;

function callsIn({ functions, kind, value }: Expression): string[] {
  return [...functions, ...(kind === 'call' && value ? [value] : [])].map(bareName);
}

/** Whether it gives each row its own value. */
export function isVolatile(expression: Expression): boolean {
  return callsIn(expression).some((name) => VOLATILE.test(name));
}

export function isMutable(expression: Expression): boolean {
  return callsIn(expression).some((name) => VOLATILE.test(name) || STABLE.test(name));
}
