/** The expressions of indexes and checks, which the server keeps with the types that they had when they were written. */
import { findObject } from '../../schema/apply/objects.js';
import type { TableDraft } from '../../schema/draft.js';
import { about, dependent, type Said } from '../../schema/errors.js';
import type { Column } from '../../schema/model.js';
import { isUncertainName, mayBeDefined } from '../../schema/uncertainty.js';
import type { ColumnType, Expression } from '../../sql/change.js';
import { findTerm, isOperation, operandsOf, type Term } from '../../sql/syntax.js';
import { CASTS, categoryOf, typeLabel } from './casts.js';
import { isMutable } from './expressions.js';

const ALWAYS_STABLE = /^(?:concat|concat_ws|to_char|to_date|array_to_string|current_setting|current_user|unaccent)$/;
const ZONED = 'timestamp with time zone';

function reasonIn(table: TableDraft, term: Term): string | undefined {
  const { run } = table;
  const columnOf = (operand: Term | undefined) => {
    const column = operand?.kind === 'column' ? table.find(operand.name) : undefined;
    return column?.uncertain || column?.type.array ? undefined : column;
  };
  const column = columnOf(operandsOf(term).at(-1));
  const byZone =
    column?.type.name === ZONED ? `what it makes of ${column.name} depends on the session's time zone` : undefined;
  if (term.kind === 'cast') {
    const target = categoryOf(run.schema, term.type);
    const isLabel = column && categoryOf(run.schema, column.type) === 'enum' && target === 'text';
    if (isLabel) return `the labels of an enum can change, so ${column.name} cannot be cast to text in it`;
    return target && term.type.name !== ZONED ? byZone : undefined;
  }
  if (term.kind !== 'call') return undefined;
  const { name, operands } = term;
  const own = findObject(run, { object: 'function', name });
  if (isUncertainName(run.schema, name) || mayBeDefined(run.schema, 'function', name)) return undefined;
  if (own ? own.isMutable : ALWAYS_STABLE.test(name)) return `${name}() is not IMMUTABLE`;
  if (own) return undefined;
  if (name === 'to_tsvector' && operands.length === 1) return 'to_tsvector() without a language depends on a setting';
  return /^(?:date|date_trunc|date_part|extract)$/.test(name) && operands.length <= 2 ? byZone : undefined;
}

/** Why `holder`, such as an index, cannot hold this expression, if that is certain. */
export function whyMutable(table: TableDraft, expression: Expression, holder: string) {
  const culprit = expression.term && findTerm(expression.term, (term) => reasonIn(table, term) !== undefined);
  const reason = culprit ? reasonIn(table, culprit) : isMutable(expression) && 'it changes with time or at random';
  if (!reason) return undefined;
  return {
    explanation: `${holder} cannot hold ${expression.text}: ${reason}`,
    remedy: 'Use only what depends on the row alone: a fixed date, a stated time zone, a function declared IMMUTABLE.',
  };
}

/** A term keeps the names that it was written with, which can only be told apart where they are still the same. */
function comparesWithText({ term, columns }: Expression, { name }: Column): boolean {
  const isIt = (one: Term) => one.kind === 'column' && (one.name === name || columns.length === 1);
  const compares = (one: Term) =>
    isOperation(one, '=', '<>', 'IN', 'NOT IN') &&
    operandsOf(one).some(isIt) &&
    operandsOf(one).some(({ kind }) => kind === 'string');
  return columns.includes(name) && term !== undefined && findTerm(term, compares) !== undefined;
}

/** `status = 'open'` was stored with the literal in the column's old type, and the server does not read it anew. */
export function checkPinnedLiterals(table: TableDraft, column: Column, type: ColumnType): void {
  const { schema } = table.run;
  const [from, to] = [column.type, type].map((one) => !one.array && categoryOf(schema, one));
  const isSwap = from && to && column.type.name !== type.name && (from === 'enum' || to === 'enum');
  if (!isSwap || isUncertainName(schema, CASTS)) return;
  // A varchar is compared as text, and keeps that cast.
  const isCast = column.type.name === 'character varying';
  const said: Said = isCast
    ? ['42P17', 'functions in index predicate must be marked IMMUTABLE']
    : ['42883', `operator does not exist: ${typeLabel(type)} = ${typeLabel(column.type)}`];
  const parts = [
    ...table.now.indexes.map(({ name, where }) => ['index', name, where] as const),
    ...(isCast ? [] : table.now.checks.map(({ name, expression }) => ['constraint', name ?? '', expression] as const)),
  ];
  for (const [kind, name, expression] of parts) {
    if (!expression || !comparesWithText(expression, column)) continue;
    const explanation = `the ${kind} ${name} keeps ${expression.text} in terms of the old type, ${typeLabel(column.type)}`;
    const remedy = `Drop the ${kind} ${name} first, and create it again afterwards.`;
    table.refuse(
      dependent(said, { ...about(kind, name, table.name), explanation, remedy, fault: 'pinned literal' }),
      column,
    );
  }
}
