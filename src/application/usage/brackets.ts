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

const STATEMENT_TOKEN = new RegExp(`${TOKEN.source}|[;,\\n]`, 'g');

/** The offset of the first `;`, comma or line break outside brackets that `stops` accepts, or of a closing bracket. */
function scanLevel(text: string, start: number, limit: number, stops: (offset: number) => boolean): number | undefined {
  for (let offset: number | undefined = start; offset !== undefined;) {
    STATEMENT_TOKEN.lastIndex = offset;
    const match = STATEMENT_TOKEN.exec(text);
    if (!match || match.index >= limit) return limit;
    const { 0: token, index } = match;
    if (/^[)\]}]$/.test(token) || (/^[;,\n]$/.test(token) && stops(index))) return index;
    offset = CLOSERS.has(token) ? endOfBrackets(text, index) : index + token.length;
  }
  return undefined;
}

/** Where the expression that starts at an offset ends. */
export function endOfExpression(text: string, start: number): number | undefined {
  const continues = (at: number) =>
    /[+?:|&=>]\s*$/.test(text.slice(Math.max(start, at - 20), at)) || /^\s*[+?:|&.]/.test(text.slice(at, at + 80));
  return scanLevel(text, start, text.length, (at) => text[at] !== '\n' || !continues(at));
}

/** Whether the block that is open at `start` is still open at `end`. */
export function staysOpen(text: string, start: number, end: number): boolean {
  return scanLevel(text, start, end, () => false) === end;
}
