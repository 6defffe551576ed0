import type { Place } from '../support/place.js';

/** Both count from 0. They mean the same in the editor's text and in the decoded one, whose line ends may differ. */
export interface Position {
  readonly line: number;
  readonly character: number;
}

export interface Range {
  readonly start: Position;
  readonly end: Position;
}

/** A change of one file that is offered to the user. Its text has `\n` for a line end. */
export interface Suggestion {
  readonly title: string;
  readonly range: Range;
  readonly text: string;
}

function positionAt(text: string, offset: number): Position {
  const lines = text.slice(0, offset).split('\n');
  return { line: lines.length - 1, character: lines.at(-1)!.length };
}

export function offsetAt(text: string, { line, character }: Position): number {
  const ends = [...text.matchAll(/\r\n?|\n/g)];
  if (line > ends.length) return text.length;
  const start = line === 0 ? 0 : ends[line - 1]!.index + ends[line - 1]![0].length;
  return Math.min(start + character, ends[line]?.index ?? text.length);
}

/** A whole `createTable` with a wave under it would hide what is said of its columns. */
export function firstLineOf(text: string, { line, column, start, end }: Place): Range {
  const lineEnd = text.includes('\n', start) ? text.indexOf('\n', start) : text.length;
  const length = (end > start ? Math.min(end, lineEnd) : lineEnd) - start;
  return { start: { line: line - 1, character: column - 1 }, end: { line: line - 1, character: column - 1 + length } };
}

/** Replaces only what differs, so that the cursor and the marks stay where they are. */
export function suggestion(title: string, before: string, after: string): Suggestion {
  const shortest = Math.min(before.length, after.length);
  let [head, tail] = [0, 0];
  while (head < shortest && before[head] === after[head]) head++;
  while (head + tail < shortest && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  // No edit may part the two halves of a character.
  if (/[\ud800-\udbff]/.test(before.charAt(head - 1))) head--;
  if (tail > 0 && /[\udc00-\udfff]/.test(before.at(-tail)!)) tail--;
  const range = { start: positionAt(before, head), end: positionAt(before, before.length - tail) };
  return { title, range, text: after.slice(head, after.length - tail) };
}

export function withLineEndsOf(document: string, text: string): string {
  return text.replaceAll('\n', /\r\n?|\n/.exec(document)?.[0] ?? '\n');
}
