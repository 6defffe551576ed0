import { bareName } from '../schema/names.js';

export const LONGEST_NAME = 63;

/** A name for an index or a constraint that no server cuts short. */
export function constraintName(table: string, columns: readonly string[], suffix: string): string {
  return `${[bareName(table), ...columns].join('_').slice(0, LONGEST_NAME - suffix.length - 1)}_${suffix}`;
}
