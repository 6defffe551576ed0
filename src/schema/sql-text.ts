/** Edits to SQL that the schema stores, which must follow a rename. */
import type { ServerProfile } from '../dialect/profile.js';
import { type Token, tokenize } from '../sql/tokens.js';

export function isCalled(token: Token | undefined, name: string): boolean {
  return (token?.kind === 'word' || token?.kind === 'quoted') && token.value.toLowerCase() === name.toLowerCase();
}

/** Puts `name` in the place of each of `tokens`, which are in the order of the text. */
export function replaceNames(sql: string, tokens: readonly Token[], name: string, { quote }: ServerProfile): string {
  return tokens.reduceRight((text, { kind, start, end }) => {
    const bare = kind === 'word' && /^[a-z_][a-z0-9_]*$/.test(name);
    return text.slice(0, start) + (bare ? name : quote.name(name)) + text.slice(end);
  }, sql);
}

/** Renames an identifier wherever it is not the name of a function. */
export function renameInText(sql: string, from: string, to: string, database: ServerProfile): string {
  const tokens = tokenize(sql, database.dialect).filter(
    (token, at, all) => isCalled(token, from) && all[at + 1]?.key !== '(',
  );
  return replaceNames(sql, tokens, to, database);
}

const BEFORE_TABLE = /^(?:INTO|FROM|JOIN|UPDATE|ON)$/;

/** Renames a table, a column of the trigger's own table, or one of another, where the text of a trigger can mean it. */
export function renameInTrigger(
  sql: string,
  from: string,
  to: string,
  what: 'table' | 'own column' | 'column',
  database: ServerProfile,
): string {
  const all = tokenize(sql, database.dialect);
  // PostgreSQL keeps the arguments of the trigger's function as strings, however they are written.
  const call = all.findIndex(
    ({ key }, at) => key === 'EXECUTE' && /^(?:FUNCTION|PROCEDURE)$/.test(all[at + 1]?.key ?? ''),
  );
  const tokens = all.slice(0, call < 0 ? undefined : call).filter((token, at) => {
    if (!isCalled(token, from) || all[at - 1]?.key === 'TRIGGER') return false;
    const [before = '', after] = [all[at - 1]?.key, all[at + 1]?.key];
    const isField = before === '.' && (isCalled(all[at - 2], 'new') || isCalled(all[at - 2], 'old'));
    const lead = before === '.' && !isField ? (all[at - 3]?.key ?? '') : before;
    const isTable = after === '.' || (BEFORE_TABLE.test(lead) && after !== '=');
    return what === 'table' ? isTable : !isTable && after !== '(' && (what === 'own column' || !isField);
  });
  return replaceNames(sql, tokens, to, database);
}
