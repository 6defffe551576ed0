/** The type that the server gives a term, to the length: a replaced view must keep even that. */
import { findObject } from '../../schema/apply/objects.js';
import { rejected } from '../../schema/errors.js';
import type { Run } from '../../schema/run.js';
import { isUncertainName } from '../../schema/uncertainty.js';
import type { ColumnType } from '../../sql/change.js';
import { hasHole } from '../../sql/names.js';
import { isOperation, operandsOf, type Term, type TermOf } from '../../sql/syntax.js';
import { isAtLeast } from '../../support/database.js';
import { CASTS, categoryOf, typeLabel } from './casts.js';
import { typeKey } from './named-types.js';
import { postgresType } from './types.js';
import { checkEnumValue } from './values.js';

const byName = (lists: Record<string, string>) =>
  new Map(Object.entries(lists).flatMap(([type, names]) => names.split(' ').map((name) => [name, type] as const)));

const RESULTS = byName({
  bigint: 'count row_number rank dense_rank',
  boolean: 'bool_and bool_or',
  integer: 'length char_length cardinality array_length jsonb_array_length',
  'double precision': 'date_part',
  uuid: 'gen_random_uuid',
  text: 'concat concat_ws to_char initcap current_setting format md5 split_part array_to_string',
  json: 'json_agg json_build_object json_build_array json_object_agg row_to_json to_json',
  jsonb: 'jsonb_agg jsonb_build_object jsonb_build_array jsonb_object_agg to_jsonb',
  'timestamp with time zone': 'now current_timestamp',
  date: 'current_date',
});
const SUMS = byName({ bigint: 'smallint integer', numeric: 'bigint numeric' });
/** Each gives way to the later ones. `real` does not always. */
const NUMBERS = ['smallint', 'integer', 'bigint', 'numeric', 'double precision'];
const OF_TEXT = /^(?:lower|upper|string_agg|[blr]trim|left|right|[lr]pad|replace|regexp_replace|substr(?:ing)?)$/;
const COMPARES = /^(?:[<>=]|<>|[<>]=)$/;
const TESTS = /^(?:IN|NOT IN|BoolExpr|NullTest|BooleanTest)$/;

const LITERAL: ColumnType = { name: 'text', args: [] };

const plain = (name: string | undefined): ColumnType | undefined => (name ? { name, args: [] } : undefined);

type Types = readonly (ColumnType | undefined)[];

/** The name of a built-in type that is no array. A literal has none. */
const nameOf = (type: ColumnType | undefined) =>
  type === LITERAL || type?.array || type?.custom ? undefined : type?.name;
const isText = (type: ColumnType | undefined) => /^(?:text|character varying)$/.test(nameOf(type) ?? '');

function widestNumber(types: Types): ColumnType | undefined {
  const ranks = types.map((type) => NUMBERS.indexOf(nameOf(type) ?? ''));
  return ranks.includes(-1) ? undefined : plain(NUMBERS[Math.max(...ranks)]);
}

/** That of one among several values. A quoted literal takes the type of the others, but not their length. */
function commonType(types: Types): ColumnType | undefined {
  const typed = types.filter((type) => type !== LITERAL);
  const [first] = typed;
  if (typed.length === 0) return plain('text');
  if (!first || typed.some((other) => other?.name !== first.name || !other.array !== !first.array)) {
    return widestNumber(typed);
  }
  const keepsLength = types.every((other) => other !== LITERAL && other!.args.join() === first.args.join());
  // A domain would turn into its base type.
  return keepsLength ? first : first.custom || first.name === 'character' ? undefined : { ...first, args: [] };
}

function resultOf(name: string, operands: Types): ColumnType | undefined {
  const [first, second] = operands;
  const own = nameOf(first) ?? '';
  if (name === 'sum') return plain(own === 'double precision' ? own : SUMS.get(own));
  if (name === 'avg') return plain(own === 'double precision' ? own : SUMS.has(own) ? 'numeric' : undefined);
  if (name === 'min' || name === 'max') return plain(isText(first) ? 'text' : own === 'cidr' ? 'inet' : own);
  if (name === 'array_agg') return own ? { name: own, args: [], array: true } : undefined;
  if (name === 'abs') return widestNumber([first]);
  if (/^(?:round|floor|ceil|trunc)$/.test(name)) {
    return SUMS.has(own) ? plain(own === 'numeric' || operands.length > 1 ? 'numeric' : 'double precision') : undefined;
  }
  if (name === 'date_trunc') return plain(nameOf(second)?.startsWith('timestamp') ? second!.name : undefined);
  if (OF_TEXT.test(name) || name === 'nullif') return plain(isText(first) ? 'text' : undefined);
  // PostGIS has a length of its own.
  return plain(name === 'length' && !isText(first) ? undefined : RESULTS.get(name));
}

function operationType(operator: string, operands: Types): ColumnType | undefined {
  if (/^[-+*/%]$/.test(operator)) return widestNumber(operands);
  if (/^(?:->>|#>>)$/.test(operator)) return plain(nameOf(operands[0])?.startsWith('json') ? 'text' : undefined);
  if (/^(?:->|#>)$/.test(operator)) {
    return plain(nameOf(operands[0])?.startsWith('json') ? operands[0]!.name : undefined);
  }
  if (operator !== '||') return plain(TESTS.test(operator) || COMPARES.test(operator) ? 'boolean' : undefined);
  return plain(
    operands.some(isText) && operands.every((type) => type === LITERAL || nameOf(type)) ? 'text' : undefined,
  );
}

/** Only dates and timestamps are compared across their categories, and an enum only with its own values. */
function checkComparison(run: Run, { operator, operands }: TermOf<'operation'>, types: Types): void {
  const [subject] = types;
  const kinds = types.map(
    (type) => type && type !== LITERAL && !type.array && type.name !== 'oid' && categoryOf(run.schema, type),
  );
  for (const operand of kinds[0] === 'enum' ? operands : []) {
    if (operand.kind === 'string' && !hasHole(operand.value)) checkEnumValue(run, subject!.name, operand.value);
  }
  const [left, right] = kinds.map((kind) => (kind === 'date' ? 'timestamp' : kind));
  const differ = left !== right || (left === 'enum' && subject!.name !== types[1]!.name);
  if (!COMPARES.test(operator) || !left || !right || !differ || isUncertainName(run.schema, CASTS)) return;
  const labels = types.map((type) => typeLabel(type!));
  const remedy = kinds.includes('text')
    ? `Cast the text: …::${labels[Number(left === 'text')]}.`
    : 'Give both sides the same type.';
  run.refuse(rejected(['42883', `operator does not exist: ${labels.join(` ${operator} `)}`], { remedy }));
}

/** A quoted literal or NULL is text only where nothing else decides. */
export function typeOfTerm(run: Run, term: Term, operands: Types): ColumnType | undefined {
  if (term.kind === 'cast') {
    return term.type.custom ? { ...term.type, name: typeKey(run, term.type.name) } : postgresType(term.type);
  }
  if (term.kind === 'string' || term.kind === 'null') {
    return hasHole('value' in term ? term.value : '') ? undefined : LITERAL;
  }
  if (isOperation(term, 'CaseWhen')) return operands[1];
  if (isOperation(term, 'CaseExpr')) {
    const parts = operandsOf(term);
    const results = operands.slice(parts.findIndex((part) => isOperation(part, 'CaseWhen')));
    return commonType(isOperation(parts.at(-1), 'CaseWhen') ? [...results, LITERAL] : results);
  }
  if (term.kind === 'call' && /^(?:coalesce|greatest|least)$/.test(term.name)) return commonType(operands);
  if (term.kind === 'call' && term.name === 'extract') {
    return plain(isAtLeast(run.database, '14') ? 'numeric' : 'double precision');
  }
  if (term.kind === 'call') {
    return findObject(run, { object: 'function', name: term.name }) ? undefined : resultOf(term.name, operands);
  }
  if (term.kind === 'operation') {
    if (COMPARES.test(term.operator) || isOperation(term, 'IN', 'NOT IN')) checkComparison(run, term, operands);
    return isUncertainName(run.schema, CASTS) ? undefined : operationType(term.operator, operands);
  }
  if (term.kind === 'boolean') return plain('boolean');
  if (term.kind !== 'number') return undefined;
  return plain(/^-?\d{1,9}$/.test(term.value) ? 'integer' : term.value.includes('.') ? 'numeric' : undefined);
}
