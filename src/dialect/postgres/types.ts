import { bareName, prefixOf } from '../../schema/names.js';
import type { ColumnType } from '../../sql/change.js';
import { enclose } from '../quote.js';
import type { Types } from '../types.js';

/** The integer type behind each serial type. */
export const SERIALS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    smallserial: 'smallint',
    serial: 'integer',
    bigserial: 'bigint',
  }),
);

export function postgresType(type: ColumnType): ColumnType {
  const integer = SERIALS.get(type.name);
  if (integer) return { name: integer, args: [] };
  if (type.name === 'numeric' && type.args.length === 1) return { ...type, args: [...type.args, 0] };
  return type;
}

/** Quotes a name only where the server's own messages do. */
export function quoteIfNeeded(name: string): string {
  return /^[a-z_][a-z0-9_]*$/.test(name) ? name : enclose(name, '"');
}

export function quoteKeyIfNeeded(key: string): string {
  const schema = prefixOf(key).slice(0, -1);
  return (schema && `${quoteIfNeeded(schema)}.`) + quoteIfNeeded(bareName(key));
}

export function formatPostgresType(type: ColumnType): string {
  const name = type.custom ? quoteKeyIfNeeded(type.name) : type.name;
  const args = type.args.length > 0 ? `(${type.args.join(',')})` : '';
  const zone = name.search(/ with(out)? time zone$/);
  return (zone < 0 ? name + args : name.slice(0, zone) + args + name.slice(zone)) + (type.array ? '[]' : '');
}

export const POSTGRES_TYPES: Types = {
  resolve: postgresType,
  format: (type) => formatPostgresType(postgresType(type)),
  fractionDigits: 6,
};
