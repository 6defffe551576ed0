import { firstPast } from './sorted.js';

/** A span of a scanned file. `file` is absolute; lines and columns count from 1. */
export interface Place {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly endLine: number;
  /** Offsets into the decoded text, for edits. */
  readonly start: number;
  readonly end: number;
}

export function startOfFile(file: string): Place {
  return { file, line: 1, column: 1, endLine: 1, start: 0, end: 0 };
}

export function isWithin(inner: Place, outer: Place): boolean {
  return inner.file === outer.file && inner.start >= outer.start && inner.end <= outer.end;
}

/** Turns offsets in a decoded text into places. The line table is built on first use, as most files never need it. */
export class Lines {
  private starts: number[] | undefined;

  constructor(
    readonly file: string,
    readonly text: string,
  ) {}

  place(start: number, end: number = start): Place {
    const line = this.lineAt(start);
    const column = start - (this.lineStarts()[line - 1] ?? 0) + 1;
    return { file: this.file, line, column, endLine: this.lineAt(Math.max(start, end - 1)), start, end };
  }

  private lineAt(offset: number): number {
    return Math.max(1, firstPast(this.lineStarts(), Number, offset));
  }

  private lineStarts(): number[] {
    if (this.starts) return this.starts;
    const { text } = this;
    const starts = [0];
    for (let end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', end + 1)) starts.push(end + 1);
    return (this.starts = starts);
  }
}

/** A place whose line and column are worked out only if someone asks. */
export interface Span {
  readonly lines: Lines;
  readonly start: number;
  readonly end: number;
}

export function placeOfSpan({ lines, start, end }: Span): Place {
  return lines.place(start, end);
}
