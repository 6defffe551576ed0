/** The unique index that ON CONFLICT names. */
import type { ServerProfile } from '../dialect/profile.js';
import type { ConflictTarget, IndexPart } from '../sql/change.js';
import { columnsIn, implies, readCondition, spelling } from '../sql/conditions.js';
import { hasHole } from '../sql/names.js';
import { findTerm, type Term } from '../sql/syntax.js';
import { findColumn, findNamed } from './lookup.js';
import type { Index, Table } from './model.js';
import { bareName, sameName } from './names.js';
import { allIndexes, columnsOf } from './parts.js';

/** Why the server finds no index for a target. */
export type Mismatch =
  | { readonly cause: 'no index' | 'no constraint' | 'no name' }
  | { readonly cause: 'no column'; readonly column: string }
  | { readonly cause: 'no predicate' | 'other predicate' | 'only an index'; readonly index: Index };

function mayBeSame(a: IndexPart, b: IndexPart, database: ServerProfile): boolean {
  if (a.column !== null && b.column !== null) return sameName(a.column, b.column, database);
  const [first, second] = [a, b].map(({ column, expression }) =>
    readCondition(column === null ? (expression?.text ?? '') : database.quote.name(column), database),
  );
  if (!first || !second || spelling(first) === spelling(second)) return true;
  // The server may reduce two spellings of a calculation to one, but it takes none for a plain column.
  const isComputed = [first, second].every((term) => term.kind !== 'column' || a.column === b.column);
  const isCollated = [a, b].some(({ expression }) => /\bCOLLATE\b/i.test(expression?.text ?? ''));
  const [one, other] = [first, second].map((term) => [...new Set(columnsIn(term))].sort().join().toLowerCase());
  return (isComputed || isCollated) && one === other;
}

/** Undefined where it cannot be read, or a name in it may be one of SQLite's strings. */
export function readFilter(text: string | undefined, table: Table, database: ServerProfile): Term | undefined {
  const filter = text === undefined ? undefined : readCondition(text, database);
  const mayBeText = (term: Term) =>
    term.kind === 'column' && !!term.mayBeString && !findColumn(table, term.name, database);
  return filter && findTerm(filter, mayBeText) ? undefined : filter;
}

function mayCover(
  { where: predicate }: Index,
  { where }: ConflictTarget,
  table: Table,
  database: ServerProfile,
): boolean {
  if (!predicate || where === undefined) return !predicate;
  const [given, wanted] = [where, predicate.text].map((text) => readFilter(text, table, database));
  if (!given || !wanted) return true;
  return implies(given, wanted) !== false && (database.statements.provesPredicates || implies(wanted, given) !== false);
}

/** Undefined unless the server certainly refuses the target, provided that the table is certain. */
export function conflictMismatch(table: Table, target: ConflictTarget, database: ServerProfile): Mismatch | undefined {
  const { constraint, parts } = target;
  if (constraint !== undefined) {
    const index = findNamed(allIndexes(table), constraint, database);
    if (index?.constraint || hasHole(constraint)) return undefined;
    return index ? { cause: 'only an index', index } : { cause: 'no constraint' };
  }
  if (parts.some(({ column, expression }) => hasHole(column ?? expression?.text ?? ''))) return undefined;
  if (parts.some(({ column, expression }) => column === null && !expression)) return { cause: 'no name' };
  const filter = readFilter(target.where, table, database);
  const named = [...columnsOf(parts), ...(filter ? columnsIn(filter) : [])];
  const column = named.find((name) => !findColumn(table, name, database));
  if (column) return /^(?:_?rowid_?|oid)$/i.test(column) ? undefined : { cause: 'no column', column };
  const isAmong = (all: readonly IndexPart[]) => (part: IndexPart) => all.some((one) => mayBeSame(one, part, database));
  const onParts = allIndexes(table).filter(
    (index) => index.unique && index.parts.every(isAmong(parts)) && parts.every(isAmong(index.parts)),
  );
  if (onParts.some((index) => mayCover(index, target, table, database))) return undefined;
  const [index] = onParts;
  return index
    ? { cause: target.where === undefined ? 'no predicate' : 'other predicate', index }
    : { cause: 'no index' };
}

/** What follows ON CONFLICT, up to any WHERE. */
export function targetText({ constraint, parts }: ConflictTarget): string {
  return constraint === undefined ? partsText(parts) : `ON CONSTRAINT ${constraint}`;
}

export function partsText(parts: readonly IndexPart[]): string {
  return `(${parts.map(({ column, expression }) => column ?? expression?.text).join(', ')})`;
}

/** As a clause. */
export function explainMismatch(mismatch: Mismatch, table: Table, { constraint, parts }: ConflictTarget): string {
  switch (mismatch.cause) {
    case 'no column':
      return `${table.name} has no column ${mismatch.column}`;
    case 'no name':
      return 'a unique index there has a field that is not a plain string, at which Sequelize throws';
    case 'no constraint':
      return `${table.name} has no unique constraint ${constraint}`;
    case 'only an index':
      return `${constraint} is an index, and not a constraint`;
    case 'no index':
      return `${table.name} has no unique index on exactly ${partsText(parts)}`;
    default:
      return `the unique index ${mismatch.index.name} is partial (WHERE ${mismatch.index.where!.text}), and ON CONFLICT ${mismatch.cause === 'no predicate' ? 'does not repeat that condition' : 'gives another condition'}`;
  }
}

/** For a target that is written in SQL. */
export function conflictRemedy(mismatch: Mismatch, table: Table, { quote }: ServerProfile): string {
  const clause = ({ parts, where }: Index) => {
    const list = parts.map(({ column, expression }) =>
      column === null ? `(${expression?.text})` : quote.name(column),
    );
    return `ON CONFLICT (${list.join(', ')})${where ? ` WHERE ${where.text}` : ''}`;
  };
  if ('index' in mismatch && mismatch.index.unique) return `Write ${clause(mismatch.index)}.`;
  const other = table.indexes.find(({ unique }) => unique);
  return `Create that unique index first${other ? `, or name one that exists: ${clause(other)}` : ''}.`;
}

/** For a column that DO UPDATE reads without saying of which row. */
export function ambiguity(table: string, column: string, { quote }: ServerProfile) {
  const name = quote.name(column);
  return {
    explanation: `${column} after DO UPDATE may be that of the stored row or of the new one`,
    remedy: `Write ${quote.name(bareName(table))}.${name} for the stored value, or EXCLUDED.${name} for the new one.`,
  };
}
