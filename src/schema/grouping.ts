/** The columns that a query with GROUP BY or an aggregate may not select. */
import { findTerm, operandsOf, type Query, type Term, type TermOf } from '../sql/syntax.js';

const AGGREGATE = /^(?:count|sum|min|max|avg|bool_(?:and|or)|(?:array|string|jsonb?(?:_object)?)_agg)$/;
/** Any other function may be an aggregate. */
const SCALAR =
  /^(?:coalesce|nullif|greatest|least|lower|upper|btrim|concat(?:_ws)?|round|abs|date(?:_trunc|_part)?|extract|to_char|jsonb?_build_object)$/;

type Named = TermOf<'column' | 'star'>;

/** What a term names outside aggregates and subqueries. */
function plainNames(term: Term): Named[] {
  if (term.kind === 'column') return [term];
  const mayAggregate =
    (term.kind === 'call' && !SCALAR.test(term.name)) || (term.kind === 'operation' && /Agg|Group/.test(term.operator));
  return mayAggregate ? [] : operandsOf(term).flatMap(plainNames);
}

const allNames = (term: Term): Named[] =>
  term.kind === 'column' || term.kind === 'star' ? [term] : operandsOf(term).flatMap(allNames);

/**
 * The first of those, if that is certain. A column counts as grouped wherever GROUP BY mentions it.
 * @param fieldsOf The fields of the query's own tables that a name stands for.
 * @param keyOf The primary key of a field's table, which settles the other fields.
 */
export function ungroupedField<Field>(
  { outputs, groupBy = [] }: Query,
  fieldsOf: (name: Named) => readonly Field[],
  keyOf: (field: Field) => readonly Field[] | undefined,
): Field | undefined {
  // One over the columns of an outer query belongs to that query.
  const aggregates = (term: Term) =>
    term.kind === 'call' &&
    AGGREGATE.test(term.name) &&
    !term.over &&
    !findTerm(term, (inner) => inner.kind === 'subquery' || (inner.kind === 'column' && !fieldsOf(inner)[0]));
  if (groupBy.length === 0 && !outputs.some(({ term }) => findTerm(term, aggregates))) return undefined;
  const hasStar = outputs.some(({ term }) => term.kind === 'star');
  const positions = groupBy.flatMap(function numbersIn(term): number[] {
    return term.kind === 'number' ? [Number(term.value)] : operandsOf(term).flatMap(numbersIn);
  });
  const names = groupBy.flatMap(allNames);
  const isCalled = (output: Query['outputs'][number], name: Named) =>
    name.kind === 'column' && !name.table && (output.alias ?? output.text ?? name.name) === name.name;
  const isKnown = (name: Named) => fieldsOf(name)[0] ?? outputs.find((output) => isCalled(output, name));
  if ((hasStar && positions.length > 0) || !names.every(isKnown)) return undefined;
  const meant = outputs.filter(
    (output, at) => positions.includes(at + 1) || names.some((one) => isCalled(output, one)),
  );
  const grouped = new Set(
    [...names, ...meant.flatMap(({ term }) => (term.kind === 'star' ? [] : allNames(term)))].flatMap(fieldsOf),
  );
  return outputs
    .flatMap(({ term }) => (term.kind === 'star' ? [term] : plainNames(term)))
    .flatMap(fieldsOf)
    .find((field) => !grouped.has(field) && !keyOf(field)?.every((part) => grouped.has(part)));
}
