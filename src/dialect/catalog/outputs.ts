/** The columns and rows of a catalog query's result. */
import type { Output, Query, Term } from '../../sql/syntax.js';
import { type Database, isAtLeast } from '../../support/database.js';
import { uniqueBy } from '../../support/group.js';
import { type Cell, UnreadQuery, UNCERTAIN } from './cells.js';
import type { CatalogView } from './view.js';

export interface Result {
  /** With any star expanded. */
  readonly outputs: readonly Output[];
  readonly rows: readonly (readonly Cell[])[];
  /** There may be more rows than these. */
  readonly uncertain: boolean;
  /** A star stood for more columns than are modelled. */
  readonly partial: boolean;
}

function postgresKey(term: Term): string {
  if (term.kind === 'column' || term.kind === 'call') return term.name;
  if (term.kind === 'cast') return postgresKey(term.operand);
  if (term.kind === 'subquery') {
    return term.query.outputs[0]?.alias ?? postgresKey(term.query.outputs[0]?.term ?? { kind: 'null' });
  }
  return term.kind === 'operation' && /^(?:EXISTS|CASE)$/.test(term.operator)
    ? term.operator.toLowerCase()
    : '?column?';
}

/** The name that the server gives a result column. */
export function keyOf({ term, alias, text }: Output, database: Database): string {
  if (alias !== undefined) return alias;
  if (database.dialect === 'postgres') return postgresKey(term);
  if (term.kind !== 'column') {
    return term.kind === 'string' && database.dialect !== 'sqlite' ? term.value : (text ?? '');
  }
  if (database.dialect === 'sqlite') return term.name.toLowerCase();
  // MySQL 8 gives information_schema's columns in upper case, however the query spells them.
  return text === undefined || (database.dialect === 'mysql' && isAtLeast(database, '8.0'))
    ? term.name.toUpperCase()
    : term.name;
}

export function expandStars(
  written: readonly Output[],
  bindings: readonly { label: string; view: CatalogView }[],
): { outputs: Output[]; partial: boolean } {
  let partial = false;
  const outputs = written.flatMap((output): Output[] => {
    const { term } = output;
    if (term.kind !== 'star') return [output];
    const starred = bindings.filter(({ label }) => !term.table || label === term.table.toLowerCase());
    partial ||= starred.some(({ view }) => !view.complete);
    return starred.flatMap(({ label, view }) =>
      view.columns.filter((name) => name !== 'arg').map((name) => ({ term: { kind: 'column', name, table: label } })),
    );
  });
  return { outputs, partial };
}

/** DISTINCT, and a LIMIT of `most`. */
export function trim(result: Result, { distinct, orderBy }: Query, most: Cell | undefined): Result {
  let { rows } = result;
  if (distinct && rows.length > 1) {
    if (rows.some((row) => row.some((cell) => typeof cell === 'object' && cell !== null))) {
      throw new UnreadQuery('rows may be equal');
    }
    rows = uniqueBy(rows, (row) => JSON.stringify(row.map((cell) => [typeof cell, String(cell)])));
  }
  if (most === undefined) return { ...result, rows };
  if (typeof most !== 'number' || most < 0) throw new UnreadQuery('the limit is not known');
  if (rows.length < most) return { ...result, rows };
  // Which rows are kept is the server's choice, unless they are ordered and all known.
  const chosen = !result.uncertain && (rows.length === most || Boolean(orderBy?.length));
  const agreed = (cell: Cell, position: number) =>
    (result.uncertain ? result.outputs[position]!.term.kind === 'number' : rows.every((row) => row[position] === cell))
      ? cell
      : UNCERTAIN;
  return { ...result, uncertain: false, rows: rows.slice(0, most).map((row) => (chosen ? row : row.map(agreed))) };
}
