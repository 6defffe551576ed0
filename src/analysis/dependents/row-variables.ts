/** The variables of a PL/pgSQL body that hold a whole row. */
import { nameOf, type Token } from '../../sql/tokens.js';

/** Stands for the table of the trigger that runs the body. */
export const OWN_ROW = '(own row)';

const isRow = (token: Token | undefined) => token?.key === 'NEW' || token?.key === 'OLD';
const keysAre = (tokens: readonly Token[], at: number, ...keys: string[]) =>
  keys.every((key, offset) => tokens[at + offset]?.key === key);

/** The table in `FROM orders`, at the place of its name. Undefined where more tables may follow. */
function onlyTable(tokens: readonly Token[], at: number): string | undefined {
  const end = tokens.findIndex(({ key }, later) => later > at && /^(?:WHERE|ORDER|LIMIT|LOOP|FOR|INTO|;)$/.test(key));
  return end > at && end <= at + 2 ? nameOf(tokens[at]!, 'postgres') : undefined;
}

/** What the statement at a name puts into it: a table's row, or with null anything else. */
function sourceAt(tokens: readonly Token[], at: number): string | null | undefined {
  const [last, next] = [tokens[at - 1]?.key, tokens[at + 1]?.key];
  if (keysAre(tokens, at + 1, 'ALIAS', 'FOR')) return isRow(tokens[at + 3]) ? OWN_ROW : null;
  if (keysAre(tokens, at + 2, '%', 'ROWTYPE')) return nameOf(tokens[at + 1]!, 'postgres');
  if (last === 'FOR' && next === 'IN') {
    return (keysAre(tokens, at + 2, 'SELECT', '*', 'FROM') && onlyTable(tokens, at + 5)) || null;
  }
  if (last === 'INTO' || last === 'STRICT') {
    const select = at - (last === 'STRICT' ? 4 : 3);
    return (keysAre(tokens, select, 'SELECT', '*') && next === 'FROM' && onlyTable(tokens, at + 2)) || null;
  }
  const value = next === 'RECORD' ? at + 3 : at + 2;
  if (!/^:?=$/.test(tokens[value - 1]?.key ?? '') || !/^(?:;|BEGIN|THEN|ELSE|LOOP|DECLARE)$/.test(last ?? '')) {
    return undefined;
  }
  const isEither = keysAre(tokens, value, 'COALESCE', '(') && isRow(tokens[value + 2]) && isRow(tokens[value + 4]);
  return isEither || (isRow(tokens[value]) && tokens[value + 1]?.key === ';') ? OWN_ROW : null;
}

/** By lower-case name, the table of those that are declared with its row, or are only ever given one. */
export function rowVariables(tokens: readonly Token[], declared: ReadonlySet<string>): Map<string, string> {
  const found = new Map<string, string | null>();
  const typed = new Map<string, string>();
  for (const [at, { kind, value }] of tokens.entries()) {
    const name = value.toLowerCase();
    const source = kind === 'word' && declared.has(name) && !isRow(tokens[at]) ? sourceAt(tokens, at) : undefined;
    if (source === undefined) continue;
    if (source && tokens[at + 3]?.key === 'ROWTYPE') typed.set(name, source);
    found.set(name, found.has(name) && found.get(name) !== source ? null : source);
  }
  return new Map([...found, ...typed].filter((entry): entry is [string, string] => entry[1] !== null));
}
