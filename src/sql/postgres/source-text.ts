import type { Node } from 'libpg-query';
import { firstPast } from '../../support/sorted.js';
import { type Token, tokenize } from '../tokens.js';

/** Words that may end an expression and have no location in the tree. */
const TAIL = /^(?:END|VARYING|PRECISION|TIME|ZONE|ARRAY|YEAR|MONTH|DAY|HOUR|MINUTE|SECOND|TO)$/;

/** The bytes at which the first and the last node of a part of the tree start. `high` is -1 when none has a location. */
function locationRange(part: unknown, range = { low: Infinity, high: -1 }): { low: number; high: number } {
  if (typeof part !== 'object' || part === null) return range;
  for (const [field, value] of Object.entries(part)) {
    if (field !== 'location') locationRange(value, range);
    else if (value >= 0) {
      range.low = Math.min(range.low, value);
      range.high = Math.max(range.high, value);
    }
  }
  return range;
}

function depthChange({ key }: Token): number {
  if (key === '(' || key === '[') return 1;
  return key === ')' || key === ']' ? -1 : 0;
}

/** The text that libpg-query parsed. Its tree says where nodes start, in bytes, and never where they end. */
export class SourceText {
  private cachedTokens: Token[] | undefined;
  private readonly offsets: Uint32Array | undefined;

  constructor(readonly text: string) {
    const bytes = Buffer.byteLength(text);
    if (bytes === text.length) return;
    this.offsets = new Uint32Array(bytes + 1).fill(text.length);
    let byte = 0;
    let offset = 0;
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
    return firstPast(this.tokens, ({ end }) => end, offset);
  }

  /** The text of an expression or query: from its first located token to its last, and on until it is whole. */
  textOf(node: Node): string {
    const { tokens } = this;
    const { low, high } = locationRange(node);
    if (high < 0) return '';
    let first = this.tokenAt(this.offsetOf(low));
    let last = this.tokenAt(this.offsetOf(high));
    let depth = 0;
    let lowest = 0;
    for (const token of tokens.slice(first, last + 1)) {
      depth += depthChange(token);
      lowest = Math.min(lowest, depth);
    }
    // Brackets have no location: go back to those that the range closes, and on to the end of those that it opens.
    while (lowest < 0 && first > 0) {
      const change = depthChange(tokens[--first]!);
      depth += change;
      lowest += change;
    }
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
