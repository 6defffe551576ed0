/** Expressions and queries as both parsers give them, and as catalog queries are evaluated. */
import type { ColumnType } from './change.js';

export type Term =
  | { readonly kind: 'null' | 'default' | 'unknown' }
  /** `prefix` is the word before a string, in lower case: `_latin1`, `n`, `date`. */
  | { readonly kind: 'string' | 'number' | 'boolean'; readonly value: string; readonly prefix?: string }
  /** `mayBeString` is SQLite's "text", which is a string when no column has that name. */
  | { readonly kind: 'column'; readonly name: string; readonly table?: string; readonly mayBeString?: boolean }
  | { readonly kind: 'star'; readonly table?: string }
  | { readonly kind: 'variable'; readonly name: string }
  | {
      readonly kind: 'call';
      readonly name: string;
      /** Those of its ORDER BY and its window come last. */
      readonly operands: readonly Term[];
      /** By DISTINCT, ORDER BY, FILTER, OVER or a keyword among its arguments. */
      readonly modified?: boolean;
      /** It has OVER, with the name of a window or without. */
      readonly over?: { readonly name?: string };
    }
  | { readonly kind: 'cast'; readonly operand: Term; readonly type: ColumnType }
  | { readonly kind: 'operation'; readonly operator: string; readonly operands: readonly Term[] }
  | { readonly kind: 'subquery'; readonly query: Query };

export type TermOf<Kind extends Term['kind']> = Term & { readonly kind: Kind };

export interface Output {
  readonly term: Term;
  readonly alias?: string;
  /** Its name without an alias. MySQL and SQLite name a computed column after its text. */
  readonly text?: string;
}

/** A join of the last `right` relations, up to the one that holds it, to the `left` ones before them. */
export interface Join {
  readonly kind: 'inner' | 'left' | 'right' | 'full';
  readonly left: number;
  readonly right: number;
  readonly on?: Term;
  readonly using?: readonly string[];
  readonly natural?: boolean;
}

/** One item of FROM: a table, or else the subquery or call in `term`. */
export interface Relation {
  readonly table?: string;
  /** Written with its schema, `public` too, so that it is no CTE. */
  readonly isQualified?: boolean;
  readonly term?: Term;
  readonly alias?: string;
  /** The names that the alias, or JSON_TABLE, gives the columns. */
  readonly columns?: readonly string[];
  readonly lateral?: boolean;
  /** Those that its index hints name. */
  readonly indexes?: readonly string[];
  /** The joins that end with it, the innermost first. One with no condition is left out. */
  readonly joins?: readonly Join[];
}

export interface Cte {
  readonly name: string;
  readonly query: Query;
  readonly columns?: readonly string[];
  readonly recursive?: boolean;
  /** SEARCH or CYCLE adds columns. */
  readonly hasMore?: boolean;
}

export interface Query {
  readonly ctes?: readonly Cte[];
  readonly distinct?: boolean;
  readonly outputs: readonly Output[];
  /** The variables that take its result. */
  readonly into?: readonly string[];
  readonly from: readonly Relation[];
  readonly where?: Term;
  readonly groupBy?: readonly Term[];
  readonly having?: Term;
  /** The names that WINDOW defines. */
  readonly windows?: readonly string[];
  /** With `combined`, these two are of the whole result. */
  readonly orderBy?: readonly { readonly term: Term; readonly descending: boolean }[];
  readonly limit?: Term;
  /** The terms of any other clause: OFFSET, WINDOW, VALUES. */
  readonly others?: readonly Term[];
  /** The queries joined to it by UNION, INTERSECT or EXCEPT. */
  readonly combined?: readonly Query[];
}

export interface Assignment {
  readonly target: TermOf<'column'>;
  readonly value: Term;
  readonly text: string;
}

/** What an INSERT, UPDATE or DELETE has besides its rows. */
export interface Write {
  /** Its tables and its filter. */
  readonly query: Query;
  /** Those of SET, or of ON DUPLICATE KEY UPDATE. */
  readonly assignments: readonly Assignment[];
  /** The tables that a DELETE in the form for several names. */
  readonly targets?: readonly string[];
  /** An INSERT's name for the new row. */
  readonly newRow?: Pick<Relation, 'alias' | 'columns'>;
}

export function operation(operator: string, ...operands: Term[]): Term {
  return { kind: 'operation', operator, operands };
}

export function isOperation(term: Term | undefined, ...operators: string[]): boolean {
  return term?.kind === 'operation' && operators.includes(term.operator);
}

export function uncast(term: Term): Term {
  return term.kind === 'cast' ? uncast(term.operand) : term;
}

/** The terms directly inside a term. A subquery's belong to its query. */
export function operandsOf(term: Term): readonly Term[] {
  if (term.kind === 'cast') return [term.operand];
  return 'operands' in term ? term.operands : [];
}

/** The first term that passes the test, among this one and all inside it but outside its subqueries. */
export function findTerm(term: Term, test: (term: Term) => boolean): Term | undefined {
  if (test(term)) return term;
  for (const operand of operandsOf(term)) {
    const found = findTerm(operand, test);
    if (found) return found;
  }
  return undefined;
}

export function conjuncts(term: Term | undefined): Term[] {
  if (!term) return [];
  return term.kind === 'operation' && term.operator === 'AND' ? term.operands.flatMap(conjuncts) : [term];
}
