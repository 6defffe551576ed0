import { isLinked } from '../../schema/links.js';
import type { Schema } from '../../schema/model.js';
import { isNumeric, NUMERIC_FAMILIES, typeFamily } from '../../schema/type-change.js';
import type { ColumnType } from '../../sql/change.js';
import { formatPostgresType, POSTGRES_TYPES } from './types.js';

/** Types between which the server casts alike. */
type Category = 'number' | 'text' | 'boolean' | 'date' | 'timestamp' | 'time' | 'json' | 'uuid' | 'binary' | 'enum';

/** Undefined for the types whose casts are not modelled: domains, extensions' types, the rarer built-in ones. */
export function categoryOf(schema: Schema, type: ColumnType): Category | undefined {
  if (type.custom) return schema.enums.has(type.name) ? 'enum' : undefined;
  const family = typeFamily(type, { types: POSTGRES_TYPES });
  if (isNumeric(family)) return 'number';
  return family === 'other' ? undefined : family;
}

/** As the server's messages name it, without a length. */
export function typeLabel(type: ColumnType): string {
  return formatPostgresType({ ...type, args: [] });
}

/** Uncertain once a migration defines a cast of its own. */
export const CASTS = '(casts)';

const ASSIGNMENT_CASTS = new Set(['date>timestamp', 'timestamp>date', 'timestamp>time']);

/** True only when the server certainly has no cast. An `assignment` is what it does without being asked. */
export function lacksCast(
  schema: Schema,
  from: ColumnType,
  to: ColumnType,
  context: 'assignment' | 'explicit',
): boolean {
  if (isLinked(schema, 'uncertain name', CASTS)) return false;
  const source = categoryOf(schema, from);
  const target = categoryOf(schema, to);
  if (!source || !target || (target === 'text' && !to.array)) return false;
  if (context === 'explicit' && source === 'text' && !from.array) return false;
  if (!from.array !== !to.array) return true;
  if (from.array) return lacksCast(schema, { ...from, array: false }, { ...to, array: false }, context);
  if (source === target) return source === 'enum' && from.name !== to.name;
  if (ASSIGNMENT_CASTS.has(`${source}>${target}`)) return false;
  if (context === 'assignment') return true;
  if (from.name === 'jsonb') return target !== 'number' && target !== 'boolean';
  const names = [from.name, to.name];
  return !names.includes('integer') || !names.includes('boolean');
}

/** True only when a foreign key certainly cannot compare `column` with `target`. */
export function cannotCompare(schema: Schema, column: ColumnType, target: ColumnType): boolean {
  const own = categoryOf(schema, column);
  const other = categoryOf(schema, target);
  if (!own || !other) return false;
  if (column.array || target.array) return !column.array !== !target.array || column.name !== target.name;
  if (own !== other) return [own, other].sort().join() !== 'date,timestamp';
  if (own === 'enum') return column.name !== target.name;
  const rank = (type: ColumnType) => NUMERIC_FAMILIES.indexOf(typeFamily(type, { types: POSTGRES_TYPES }));
  return rank(column) > rank(target);
}
