import type { Statement } from './change.js';
import type { Token } from './tokens.js';
import { opaque } from './unreadable.js';

/** A shorter text cannot nest deeply enough to trouble libpg-query. */
export const ALWAYS_SAFE_LENGTH = 1000;
const MAX_STATEMENT_LENGTH = 2_000_000;
const MAX_TREE_DEPTH = 1000;
/** Each of these puts what came before it one level further down the syntax tree. */
const CHAINS = new Set(
  'NOT IS ISNULL NOTNULL IN LIKE ILIKE GLOB REGEXP RLIKE MATCH COLLATE AT XOR DIV MOD OPERATOR'.split(' '),
);
const SEPARATORS = new Set([',', 'AND', 'OR', 'WHEN']);
/** These do so across separators. */
const LONG_CHAINS = new Set(['UNION', 'INTERSECT', 'EXCEPT', 'JOIN', 'BETWEEN']);
const BRACKET_DEPTH = 5;
const MAX_STRING_DEPTH = 8;
const SPARE_CHARACTERS = 500_000;

/** Why a statement is too much to parse, if it is. Recursion over a deeper tree could exhaust the stack. */
export function excess(tokens: readonly Token[]): string | undefined {
  if ((tokens.at(-1)?.end ?? 0) - (tokens[0]?.start ?? 0) > MAX_STATEMENT_LENGTH)
    return 'the statement is too long to read';
  const outer: [base: number, depth: number][] = [];
  let [base, depth] = [0, 0];
  for (const { key, kind } of tokens) {
    if (key === '(' || key === '[' || key === 'CASE') {
      outer.push([base, key === '[' ? depth + 1 : depth]);
      base = depth += BRACKET_DEPTH;
    } else if (key === ')' || key === ']' || key === 'END') [base, depth] = outer.pop() ?? [0, 0];
    else if (key === ';') [base, depth] = outer.length > 0 ? [base, base] : [0, 0];
    else if (SEPARATORS.has(key)) depth = base;
    else if (LONG_CHAINS.has(key)) depth = ++base;
    else if (kind === 'symbol' || CHAINS.has(key)) depth++;
    if (depth > MAX_TREE_DEPTH) return 'the SQL is nested too deeply to read';
  }
  return undefined;
}

/** Bounds the SQL that one text may run from strings, each of which can run more. */
export class Budget {
  private characters: number;
  private depth = 0;

  constructor(text: string) {
    this.characters = SPARE_CHARACTERS + text.length * 4;
  }

  /** Parses `sql`, which lies at `offset`, unless too much has been parsed already. */
  spend(sql: string, offset: number, parse: () => readonly Statement[]): readonly Statement[] {
    if ((this.characters -= sql.length) < 0 || this.depth >= MAX_STRING_DEPTH) {
      return [{ sql, offset, changes: [opaque('it runs too much SQL from strings to follow')] }];
    }
    this.depth++;
    const statements = parse();
    this.depth--;
    return statements;
  }
}
