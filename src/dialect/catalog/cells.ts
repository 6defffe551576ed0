/** The values of a catalog query, and SQL's logic extended with "not known". */
import { DATABASE_NAME, type Dialect, isMysqlFamily } from '../../support/database.js';
import { compareText } from '../../support/text.js';

/** The query is outside what can be answered from the schema. */
export class UnreadQuery extends Error {}

/** A value that is not known, though it may be known to differ from some. */
export class Uncertain {
  constructor(
    readonly couldBe: (cell: Cell) => boolean = () => true,
    /** Whether it matches a LIKE pattern, where that is certain. */
    readonly isLike?: (pattern: string) => boolean | undefined,
  ) {}
}

export const UNCERTAIN = new Uncertain();

/** A name that is only known to pass a test. */
export function someName(test: (name: string) => boolean, isLike?: Uncertain['isLike']): Uncertain {
  return new Uncertain((cell) => typeof cell === 'string' && test(cell), isLike);
}

/** A PostgreSQL object identifier. Its number is unknown; `shown` is its name once cast to regclass or regtype. */
export class Oid {
  constructor(
    readonly of: 'relation' | 'type' | 'namespace',
    readonly key: string,
    readonly shown = false,
  ) {}
}

/** The identifier of something that the schema does not list. */
export const UNLISTED_OID = new Uncertain((cell) => !(cell instanceof Oid));

export type Cell = string | number | bigint | boolean | null | Oid | Uncertain | readonly Cell[];
export type Truth = boolean | null | Uncertain;

export const MYSQL_SYSTEM_SCHEMAS = ['information_schema', 'performance_schema', 'mysql', 'sys'];

export function truthOf(cell: Cell): Truth {
  if (cell === null || typeof cell === 'boolean') return cell;
  return typeof cell === 'number' || typeof cell === 'bigint' ? Number(cell) !== 0 : UNCERTAIN;
}

export function not(cell: Cell): Truth {
  const truth = truthOf(cell);
  return typeof truth === 'boolean' ? !truth : truth;
}

export function any(cells: readonly Cell[]): Truth {
  const truths = cells.map(truthOf);
  if (truths.includes(true)) return true;
  if (truths.some((truth) => truth instanceof Uncertain)) return UNCERTAIN;
  return truths.includes(null) ? null : false;
}

export function all(cells: readonly Cell[]): Truth {
  return not(any(cells.map(not)));
}

function numberOf(cell: Cell): number {
  if (typeof cell === 'string') return /^-?\d+(?:\.\d+)?$/.test(cell) ? Number(cell) : NaN;
  return typeof cell === 'object' ? NaN : Number(cell);
}

export function equal(a: Cell, b: Cell, dialect: Dialect): Truth {
  if (a === null || b === null) return null;
  if (a instanceof Uncertain) return b instanceof Uncertain || a.couldBe(b) ? UNCERTAIN : false;
  if (b instanceof Uncertain) return equal(b, a, dialect);
  if (a instanceof Oid && b instanceof Oid) return a.of === b.of && a.key === b.key;
  if (typeof a !== 'string' || typeof b !== 'string') {
    const difference = numberOf(a) - numberOf(b);
    return Number.isNaN(difference) ? UNCERTAIN : difference === 0;
  }
  if (a === b || !isMysqlFamily(dialect)) return a === b;
  // Any name may be that of the database.
  const other = a === DATABASE_NAME ? b : a;
  if ([a, b].includes(DATABASE_NAME) && !MYSQL_SYSTEM_SCHEMAS.includes(other.toLowerCase())) return UNCERTAIN;
  return a.toLowerCase() === b.toLowerCase();
}

/** Negative, zero or positive; NaN when the order is not known. */
export function order(a: Cell, b: Cell, dialect: Dialect): number {
  if (typeof a !== 'string' || typeof b !== 'string') return numberOf(a) - numberOf(b);
  return isMysqlFamily(dialect) ? compareText(a.toUpperCase(), b.toUpperCase()) : compareText(a, b);
}

/** Without a regular expression, whose backtracking a pattern could abuse. */
export function like(text: string, pattern: string, escapes: boolean): boolean {
  let reached = Array.from({ length: text.length + 1 }, (_, length) => length === 0);
  for (let at = 0; at < pattern.length; at++) {
    const escaped = escapes && pattern[at] === '\\';
    const char = pattern[escaped ? ++at : at];
    const previous = reached;
    const earliest = previous.indexOf(true);
    if (earliest < 0) return false;
    reached = previous.map((_, length) => {
      if (char === '%' && !escaped) return length >= earliest;
      return length > 0 && previous[length - 1]! && ((char === '_' && !escaped) || text[length - 1] === char);
    });
  }
  return reached[text.length]!;
}
