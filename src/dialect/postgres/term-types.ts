/** The type that the server gives a term, to the length: a replaced view must keep even that. */
import { findObject } from '../../schema/apply/objects.js';
import { rejected } from '../../schema/errors.js';
import type { Run } from '../../schema/run.js';
import { isUncertainName } from '../../schema/uncertainty.js';
import type { ColumnType } from '../../sql/change.js';
import { hasHole } from '../../sql/names.js';
import { isOperation, operandsOf, type Term } from '../../sql/syntax.js';
import { CASTS, categoryOf, typeLabel } from './casts.js';
import { typeKey } from './named-types.js';
import { postgresType } from './types.js';

const byName = (lists: Record<string, string>) =>
  new Map(Object.entries(lists).flatMap(([type, names]) => names.split(' ').map((name) => [name, type] as const)));

const RESULTS = byName({
  bigint: 'count row_number rank dense_rank',
  boolean: 'bool_and bool_or',
  text: 'concat concat_ws to_char initcap current_setting',
  json: 'json_agg json_build_object json_build_array json_object_agg row_to_json to_json',
  jsonb: 'jsonb_agg jsonb_build_object jsonb_build_array jsonb_object_agg to_jsonb',
  'timestamp with time zone': 'now',
  date: 'current_date',
});
const SUMS = byName({ bigint: 'smallint integer', numeric: 'bigint numeric' });
const COMPARES = /^(?:[<>=]|<>|[<>]=)$/;
const TESTS = /^(?:IN|NOT IN|BoolExpr|NullTest|BooleanTest)$/;

const LITERAL: ColumnType = { name: 'text', args: [] };

const plain = (name: string | undefined): ColumnType | undefined => (name ? { name, args: [] } : undefined);

/** That of one among several values. A quoted literal takes the type of the others, but not their length. */
function commonType(types: readonly (ColumnType | undefined)[]): ColumnType | undefined {
  const typed = types.filter((type) => type !== LITERAL);
  const [first] = typed;
  if (typed.length === 0) return plain('text');
  if (!first || typed.some((other) => other?.name !== first.name || !other.array !== !first.array)) return undefined;
  const keepsLength = types.every((other) => other !== LITERAL && other!.args.join() === first.args.join());
  // A domain would turn into its base type.
  return keepsLength ? first : first.custom || first.name === 'character' ? undefined : { ...first, args: [] };
}

function resultOf(name: string, first: ColumnType | undefined): ColumnType | undefined {
  if (!first || first === LITERAL || first.array || first.custom) return plain(RESULTS.get(name));
  const isText = first.name === 'text' || first.name === 'character varying';
  if (name === 'sum') return plain(SUMS.get(first.name));
  if (name === 'avg') return plain(SUMS.has(first.name) ? 'numeric' : undefined);
  if (name === 'min' || name === 'max') return plain(isText ? 'text' : first.name === 'cidr' ? 'inet' : first.name);
  if (isText && /^(?:lower|upper|string_agg)$/.test(name)) return plain('text');
  return plain(RESULTS.get(name));
}

/** Text is compared with nothing but text. */
function checkComparison(run: Run, operator: string, types: readonly (ColumnType | undefined)[]): void {
  const kinds = types.map((type) => type && type !== LITERAL && !type.array && categoryOf(run.schema, type));
  const other = types[kinds.findIndex((kind) => kind && kind !== 'text')];
  if (!other || !kinds.includes('text') || other.name === 'oid' || isUncertainName(run.schema, CASTS)) return;
  const message = `operator does not exist: ${types.map((type) => typeLabel(type!)).join(` ${operator} `)}`;
  run.refuse(rejected(['42883', message], { remedy: `Cast the text: …::${typeLabel(other)}.` }));
}

/** A quoted literal or NULL is text only where nothing else decides. */
export function typeOfTerm(
  run: Run,
  term: Term,
  operands: readonly (ColumnType | undefined)[],
): ColumnType | undefined {
  if (term.kind === 'cast') {
    return term.type.custom ? { ...term.type, name: typeKey(run, term.type.name) } : postgresType(term.type);
  }
  if (term.kind === 'string' || term.kind === 'null')
    return hasHole('value' in term ? term.value : '') ? undefined : LITERAL;
  if (isOperation(term, 'CaseWhen')) return operands[1];
  if (isOperation(term, 'CaseExpr')) {
    const parts = operandsOf(term);
    const results = operands.slice(parts.findIndex((part) => isOperation(part, 'CaseWhen')));
    return commonType(isOperation(parts.at(-1), 'CaseWhen') ? [...results, LITERAL] : results);
  }
  if (term.kind === 'call' && term.name === 'coalesce') return commonType(operands);
  if (term.kind === 'call') {
    return findObject(run, { object: 'function', name: term.name }) ? undefined : resultOf(term.name, operands[0]);
  }
  if (term.kind === 'operation' && COMPARES.test(term.operator)) {
    checkComparison(run, term.operator, operands);
    return plain('boolean');
  }
  if (term.kind === 'boolean' || (term.kind === 'operation' && TESTS.test(term.operator))) return plain('boolean');
  if (term.kind !== 'number') return undefined;
  return plain(/^-?\d{1,9}$/.test(term.value) ? 'integer' : term.value.includes('.') ? 'numeric' : undefined);
}
