/** The type that the server gives a term, to the length: a replaced view must keep even that. */
import type { Run } from '../../schema/run.js';
import type { ColumnType } from '../../sql/change.js';
import type { Term } from '../../sql/syntax.js';
import { typeKey } from './named-types.js';
import { postgresType } from './types.js';

const byName = (lists: Record<string, string>) =>
  new Map(Object.entries(lists).flatMap(([type, names]) => names.split(' ').map((name) => [name, type] as const)));

const RESULTS = byName({
  bigint: 'count row_number rank dense_rank',
  boolean: 'bool_and bool_or',
  text: 'concat concat_ws to_char initcap',
  json: 'json_agg json_build_object json_build_array json_object_agg row_to_json to_json',
  jsonb: 'jsonb_agg jsonb_build_object jsonb_build_array jsonb_object_agg to_jsonb',
  'timestamp with time zone': 'now',
  date: 'current_date',
});
const SUMS = byName({ bigint: 'smallint integer', numeric: 'bigint numeric' });
const TESTS = /^(?:BoolExpr|NullTest|BooleanTest)$/;

const plain = (name: string | undefined): ColumnType | undefined => (name ? { name, args: [] } : undefined);

function resultOf(name: string, [first, ...rest]: readonly (ColumnType | undefined)[]): ColumnType | undefined {
  if (!first || first.array || first.custom) return plain(RESULTS.get(name));
  const isText = first.name === 'text' || first.name === 'character varying';
  if (name === 'sum') return plain(SUMS.get(first.name));
  if (name === 'avg') return plain(SUMS.has(first.name) ? 'numeric' : undefined);
  if (name === 'min' || name === 'max') return plain(isText ? 'text' : first.name === 'cidr' ? 'inet' : first.name);
  if (isText && /^(?:lower|upper|string_agg)$/.test(name)) return plain('text');
  if (name !== 'coalesce') return plain(RESULTS.get(name));
  if (rest.some((other) => other?.name !== first.name || other.array)) return undefined;
  return rest.every((other) => other!.args.join() === first.args.join()) ? first : plain(first.name);
}

/** A quoted literal or NULL has none of its own: its place decides. */
export function typeOfTerm(
  run: Run,
  term: Term,
  operands: readonly (ColumnType | undefined)[],
): ColumnType | undefined {
  if (term.kind === 'cast') {
    return term.type.custom ? { ...term.type, name: typeKey(run, term.type.name) } : postgresType(term.type);
  }
  if (term.kind === 'call') return resultOf(term.name, operands);
  if (term.kind === 'boolean' || (term.kind === 'operation' && TESTS.test(term.operator))) return plain('boolean');
  if (term.kind !== 'number') return undefined;
  return plain(/^-?\d{1,9}$/.test(term.value) ? 'integer' : term.value.includes('.') ? 'numeric' : undefined);
}
