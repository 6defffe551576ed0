import type { Token } from './tokens.js';

const MAX_STATEMENT_LENGTH = 2_000_000;
const MAX_TREE_DEPTH = 1000;
/** Each of these puts what came before it one level further down the syntax tree. */
const CHAINS = new Set('NOT IS ISNULL NOTNULL IN LIKE COLLATE AT XOR DIV MOD'.split(' '));
const SEPARATORS = new Set([',', ';', 'AND', 'OR', 'WHEN']);
const SET_OPERATIONS = new Set(['UNION', 'INTERSECT', 'EXCEPT', 'JOIN']);
const BRACKET_DEPTH = 5;

/** Why a statement is too much to parse, if it is. Recursion over a deeper tree could exhaust the stack. */
export function excess(tokens: readonly Token[]): string | undefined {
  if ((tokens.at(-1)?.end ?? 0) - (tokens[0]?.start ?? 0) > MAX_STATEMENT_LENGTH)
    return 'the statement is too long to read';
  const outer: [base: number, depth: number][] = [];
  let [base, depth] = [0, 0];
  for (const { key, kind } of tokens) {
    if (key === '(' || key === '[' || key === 'CASE') {
      outer.push([base, depth]);
      base = depth += BRACKET_DEPTH;
    } else if (key === ')' || key === ']' || key === 'END') [base, depth] = outer.pop() ?? [0, 0];
    else if (SEPARATORS.has(key)) depth = base;
    else if (SET_OPERATIONS.has(key)) depth = ++base;
    else if (kind === 'symbol' || CHAINS.has(key)) depth++;
    if (depth > MAX_TREE_DEPTH) return 'the SQL is nested too deeply to read';
  }
  return undefined;
}
