import type { Node } from 'libpg-query';
import { type Token, tokenize } from '../tokens.js';

/** Words that may end an expression and have no location in the tree. */
const TAIL = /^(?:END|VARYING|PRECISION|TIME|ZONE|ARRAY|YEAR|MONTH|DAY|HOUR|MINUTE|SECOND|TO)$/;

function locationRange(part: unknown, range: [number, number]): [number, number] {
  if (typeof part !== 'object' || part === null) return range;
  for (const [field, value] of Object.entries(part)) {
    if (field !== 'location') locationRange(value, range);
    else if (value >= 0) [range[0], range[1]] = [Math.min(range[0], value), Math.max(range[1], value)];
  }
  return range;
}

const depthChange = ({ key }: Token) => (key === '(' || key === '[' ? 1 : key === ')' || key === ']' ? -1 : 0);

/** The text that libpg-query parsed. Its tree says where nodes start, in bytes, and never where they end. */
export class SourceText {
  private cachedTokens: Token[] | undefined;
  private readonly offsets: Uint32Array | undefined;

  constructor(readonly text: string) {
    const bytes = Buffer.byteLength(text);
    if (bytes === text.length) return;
    this.offsets = new Uint32Array(bytes + 1).fill(text.length);
    let [byte, offset] = [0, 0];
    for (const char of text) {
      this.offsets[byte] = offset;
      byte += char < '\x80' ? 1 : Buffer.byteLength(char);
      offset += char.length;
    }
  }

  get tokens(): Token[] {
    return (this.cachedTokens ??= tokenize(this.text, 'postgres'));
  }

  offsetOf(byte: number): number {
    return this.offsets?.[byte] ?? byte;
  }

  /** The position of the first token that ends after this offset. */
  tokenAt(offset: number): number {
    const { tokens } = this;
    let [low, high] = [0, tokens.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (tokens[middle]!.end <= offset) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** The text of an expression or query: from its first located token to its last, and on until it is whole. */
  textOf(node: Node): string {
    const { tokens } = this;
    const [low, high] = locationRange(node, [Infinity, -1]);
    if (high < 0) return '';
    let [first, last] = [this.tokenAt(this.offsetOf(low)), this.tokenAt(this.offsetOf(high))];
    let [depth, lowest] = [0, 0];
    for (const token of tokens.slice(first, last + 1)) lowest = Math.min(lowest, (depth += depthChange(token)));
    for (; lowest < 0 && first > 0; lowest += depthChange(tokens[first]!)) depth += depthChange(tokens[--first]!);
    while (last + 1 < tokens.length && (depth > 0 || this.continues(last))) depth += depthChange(tokens[++last]!);
    return this.text.slice(tokens[first]?.start, tokens[last]?.end);
  }

  private continues(last: number): boolean {
    const [before, current, next, after] = [-1, 0, 1, 2].map((ahead) => this.tokens[last + ahead]?.key ?? ';');
    if (['.', '-', '+', 'IS', 'COLLATE'].includes(current!) || (current === 'NOT' && before === 'IS')) return true;
    if (next === 'WITH' || next === 'WITHOUT') return after === 'TIME';
    return next === '(' || next === '[' || next === '.' || TAIL.test(next!);
  }
}
