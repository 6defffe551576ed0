export interface Word {
  readonly text: string;
  readonly start: number;
  readonly end: number;
  /** Without quotes, if it can be a name. */
  readonly name?: string;
}

const WORDS =
  /--.*|\/\*[^]*?(?:\*\/|$)|'[^']*(?:''[^']*)*'|"([^"]*(?:""[^"]*)*)"|`([^`]*(?:``[^`]*)*)`|([\p{L}_][\p{L}\p{N}_$]*)|\d\w*|\S/gu;

/** Splits SQL that the schema stores just finely enough to follow a rename in it. */
export function wordsOf(sql: string): Word[] {
  return [...sql.matchAll(WORDS)]
    .filter(([text]) => !text.startsWith('--') && !text.startsWith('/*'))
    .map(({ 0: text, 1: quoted, 2: ticked, 3: bare, index: start }) => ({
      text,
      start,
      end: start + text.length,
      name: quoted?.replaceAll('""', '"') ?? ticked?.replaceAll('``', '`') ?? bare,
    }));
}

export function isCalled(word: Word | undefined, name: string): boolean {
  return word?.name?.toLowerCase() === name.toLowerCase();
}

/** Puts `name` in the place of each of `words`, which are in the order of the text. */
export function replaceWords(sql: string, words: readonly Word[], name: string): string {
  return words.reduceRight((text, word) => {
    const quote = /^["`]/.exec(word.text)?.[0] ?? (/^[a-z_][a-z0-9_]*$/.test(name) ? '' : '"');
    const quoted = quote ? quote + name.replaceAll(quote, quote + quote) + quote : name;
    return text.slice(0, word.start) + quoted + text.slice(word.end);
  }, sql);
}

/** Renames an identifier wherever it is not the name of a function. */
export function renameInText(sql: string, from: string, to: string): string {
  const words = wordsOf(sql).filter((word, position, all) => isCalled(word, from) && all[position + 1]?.text !== '(');
  return replaceWords(sql, words, to);
}
