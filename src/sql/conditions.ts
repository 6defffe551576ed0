/** What a condition gives for some values, and whether one condition follows from another. */
import type { ServerProfile } from '../dialect/profile.js';
import { attempt, Cursor } from './cursor.js';
import { readTerm } from './grammar/terms.js';
import { limitExceeded } from './limits.js';
import { hasHole } from './names.js';
import { isOperation, operandsOf, type Term, uncast } from './syntax.js';
import { tokenize } from './tokens.js';

/** Truth is 1 or 0. Undefined is unknown, and null is SQL's NULL. */
export type Cell = string | number | null | undefined;
/** The value of a term that is neither a constant nor a test. */
export type Facts = (term: Term) => Cell;

const ORDERS = new Map<string, (a: number, b: number) => boolean>([
  ['<', (a, b) => a < b],
  ['<=', (a, b) => a <= b],
  ['>', (a, b) => a > b],
  ['>=', (a, b) => a >= b],
]);
const TESTS = ['=', '<>', 'IS', 'BETWEEN', ...ORDERS.keys()];
const CONNECTIVES = ['AND', 'OR', 'NOT'];
const MOST_ROWS = 4096;

/** From the text, since that follows a rename and has the same operators on every server. */
export function readCondition(text: string, database: ServerProfile): Term | undefined {
  const cursor = new Cursor(text, tokenize(text, database.dialect), database);
  const term = hasHole(text) || limitExceeded(cursor.rest()) ? undefined : attempt(() => readTerm(cursor));
  return cursor.done ? term : undefined;
}

/** So that `true`, `'t'` and `1` are one value, and `'5'` and `5` another. */
export function cellOf(text: string): string | number {
  if (/^(?:t|true|f|false)$/i.test(text)) return Number(/^t/i.test(text));
  return /^-?\d{1,15}(?:\.\d+)?$/.test(text) ? Number(text) : text;
}

/** A date, an array or JSON has many spellings, so such a text is not known to differ from another. */
function constantOf(term: Term): Cell {
  if (term.kind === 'null') return null;
  if (!('value' in term) || /^\d{4}-\d|^[[{]/.test(term.value)) return undefined;
  const cell = cellOf(term.value);
  return term.kind === 'number' && typeof cell === 'string' ? undefined : cell;
}

/** AND where `decides` is 0, and OR where it is 1. */
function connect(cells: readonly Cell[], decides: 0 | 1): Cell {
  if (cells.some((cell) => typeof cell === 'number' && Number(cell !== 0) === decides)) return decides;
  if (cells.some((cell) => cell === undefined || typeof cell === 'string')) return undefined;
  return cells.includes(null) ? null : 1 - decides;
}

function compare(operator: string, a: Cell, b: Cell): Cell {
  if (operator === 'IS') return a === undefined || b === undefined ? undefined : Number(a === b);
  if (a === null || b === null) return null;
  if (a === undefined || b === undefined) return undefined;
  if (operator === '=' || operator === '<>') return Number((a === b) === (operator === '='));
  return typeof a === 'number' && typeof b === 'number' ? Number(ORDERS.get(operator)!(a, b)) : undefined;
}

/** The items of IN (…), or of ANY or ALL over an array. */
function listOf(term: Term | undefined): readonly Term[] | undefined {
  const list = isOperation(term, 'ANY', 'ALL') ? uncast(operandsOf(term!)[0]!) : undefined;
  return isOperation(list, 'ARRAY') ? operandsOf(list!) : undefined;
}

export function evaluate(written: Term, facts: Facts): Cell {
  const term = uncast(written);
  if (term.kind === 'null' || 'value' in term) return constantOf(term);
  if (term.kind !== 'operation' || !isOperation(term, ...CONNECTIVES, ...TESTS)) return facts(term);
  const { operator, operands } = term;
  const valueOf = (operand: Term) => evaluate(operand, facts);
  if (operator === 'AND' || operator === 'OR') return connect(operands.map(valueOf), operator === 'OR' ? 1 : 0);
  const [left, right, third] = operands as [Term, Term, Term];
  const subject = valueOf(left);
  if (operator === 'NOT') return typeof subject === 'string' ? undefined : compare('=', subject, 0);
  if (operator === 'BETWEEN') {
    return connect([compare('>=', subject, valueOf(right)), compare('<=', subject, valueOf(third))], 0);
  }
  const results = (listOf(right) ?? [right]).map((item) => compare(operator, subject, valueOf(item)));
  return connect(results, isOperation(right, 'ALL') ? 0 : 1);
}

/** The same for two terms that differ only in casts, brackets, quotes and the table before a column. */
export function spelling(written: Term): string {
  const term = uncast(written);
  if (term.kind === 'column') return `"${term.name.toLowerCase()}"`;
  const head = term.kind === 'call' ? term.name : term.kind === 'operation' ? term.operator : undefined;
  return head ? `${head}(${operandsOf(term).map(spelling).join()})` : JSON.stringify(constantOf(term) ?? term);
}

export function columnsIn(term: Term): string[] {
  return term.kind === 'column' ? [term.name] : operandsOf(term).flatMap(columnsIn);
}

/** Notes each term that a condition tests, with the values on either side of the constants that it is held against. */
function noteSubjects(written: Term, subjects: Map<string, { term: Term; values: Set<Cell> }>): void {
  const term = uncast(written);
  if (isOperation(term, ...CONNECTIVES)) return operandsOf(term).forEach((each) => noteSubjects(each, subjects));
  const sides = isOperation(term, ...TESTS) ? operandsOf(term).flatMap((each) => listOf(each) ?? each) : [term];
  const isConstant = (side: Term) => side.kind === 'null' || 'value' in side;
  const tried = sides.map(uncast).flatMap((side): Cell[] => {
    const value = constantOf(side);
    if (typeof value !== 'number') return value == null ? [] : [value, `${value}\0`];
    return isOperation(term, 'BETWEEN', ...ORDERS.keys()) ? [value - 1, value, value + 1] : [value, Number(!value)];
  });
  for (const side of sides.map(uncast).filter((each) => !isConstant(each))) {
    const subject = subjects.get(spelling(side)) ?? { term: side, values: new Set<Cell>() };
    for (const value of tried.length > 0 ? tried : [0, 1]) subject.values.add(value);
    subjects.set(spelling(side), subject);
  }
}

/**
 * Whether every row that meets `given` meets `wanted`, found by trying rows. Undefined where that is not known.
 * @param valuesOf What a column can hold, given the values that are worth trying.
 */
export function implies(
  given: Term,
  wanted: Term,
  valuesOf: (column: string, tried: Cell[]) => Cell[] = (_, tried) => tried,
): boolean | undefined {
  if (spelling(given) === spelling(wanted)) return true;
  const subjects = new Map<string, { term: Term; values: Set<Cell> }>();
  for (const condition of [given, wanted]) noteSubjects(condition, subjects);
  let rows = [new Map<string, Cell>()];
  for (const [key, { term, values }] of subjects) {
    const cells = term.kind === 'column' ? valuesOf(term.name, [...values, null]) : [...values, null];
    if (rows.length * cells.length > MOST_ROWS) return undefined;
    rows = rows.flatMap((row) => cells.map((cell) => new Map(row).set(key, cell)));
  }
  const outcomes = rows.map((row) => {
    const [a, b] = [given, wanted].map((each) => connect([evaluate(each, (term) => row.get(spelling(term)))], 0));
    return a === 0 || a === null || b === 1 || (a === undefined || b === undefined ? undefined : false);
  });
  // The values of `a` and of `lower(a)` cannot be chosen apart, so a row that was tried may not exist.
  const columns = [...subjects.values()].flatMap(({ term }) => [...new Set(columnsIn(term))]);
  if (outcomes.includes(false)) return new Set(columns).size === columns.length ? false : undefined;
  return outcomes.includes(undefined) ? undefined : true;
}
