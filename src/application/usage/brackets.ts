const TOKEN =
  /\/\/.*|\/\*[^]*?(?:\*\/|$)|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|(?<=[(,=:] ?)\/(?:\\.|[^/\\\n])+\/|[()[\]{}`]/g;
const TEMPLATE_TOKEN = /\\[^]|`|\$\{/g;
const CLOSERS = new Map([...['()', '[]', '{}', '``'].map(([open, close]) => [open!, close!] as const), ['${', '}']]);
const LONGEST_CALL = 20_000;

/** The offset after the bracket that closes the one at `start`, found without parsing. Undefined if it cannot tell. */
export function endOfBrackets(whole: string, start: number): number | undefined {
  const text = whole.slice(start, start + LONGEST_CALL);
  const expected: string[] = [];
  let offset = 0;
  do {
    const pattern = expected.at(-1) === '`' ? TEMPLATE_TOKEN : TOKEN;
    pattern.lastIndex = offset;
    const token = pattern.exec(text)?.[0];
    if (token === undefined) return undefined;
    offset = pattern.lastIndex;
    if (token === expected.at(-1)) expected.pop();
    else if (CLOSERS.has(token)) expected.push(CLOSERS.get(token)!);
    else if (token.length === 1) return undefined;
  } while (expected.length > 0);
  return start + offset;
}
