import type { Dialect } from '../support/database.js';
import { UNKNOWN_TEXT } from '../support/plain.js';

/** Compares the names of columns, indexes or constraints: only PostgreSQL tells letter cases apart. */
export function sameName(a: string, b: string, dialect: Dialect): boolean {
  return a === b || (dialect !== 'postgres' && a.length === b.length && a.toLowerCase() === b.toLowerCase());
}

export function sameList<Item>(a: readonly Item[], b: readonly Item[]): boolean {
  return a.length === b.length && a.every((item, position) => item === b[position]);
}

export function hasHole(text: string): boolean {
  return text.includes(UNKNOWN_TEXT);
}

/** The `schema.` that a PostgreSQL key starts with, or '' in `public`. */
export function prefixOf(key: string): string {
  return key.slice(0, key.indexOf('.') + 1);
}

export function bareName(key: string): string {
  return key.slice(key.indexOf('.') + 1);
}
