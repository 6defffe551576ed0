/** What is plain to see of an expression: its type, and whether its value can change. */
import { bareName } from '../../schema/names.js';
import type { ColumnType, Expression } from '../../sql/change.js';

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

/** Whether it gives each row its own value. */
export function isVolatile(expression: Expression): boolean {
  return expression.functions.map(bareName).some((name) => VOLATILE.test(name));
}

export function isMutable(expression: Expression): boolean {
  return expression.functions.map(bareName).some((name) => VOLATILE.test(name) || STABLE.test(name));
}
