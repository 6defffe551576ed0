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
