import { createHash } from 'node:crypto';
import { bareName } from '../schema/names.js';
import { clipName } from '../sql/names.js';

export const LONGEST_NAME = 63;

/** A name for an index or a constraint that no server cuts short. */
export function constraintName(table: string, columns: readonly string[], suffix: string): string {
  return `${clipName([bareName(table), ...columns].join('_'), LONGEST_NAME - suffix.length - 1)}_${suffix}`;
}

/** The text, or where it is over `bytes` its start and a hash, so that long names stay apart. */
export function shortened(text: string, bytes: number): string {
  if (clipName(text, bytes) === text) return text;
  return `${clipName(text, bytes - 7)}_${createHash('sha256').update(text).digest('hex').slice(0, 6)}`;
}
