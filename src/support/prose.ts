import { clipped } from './text.js';

const MOST_LISTED = 4;
const LONGEST_EXCERPT = 60;

/** A piece of the user's SQL, fit for a one-line message. */
export function excerpt(sql: string): string {
  return clipped(sql.replace(/\s+/g, ' ').trim(), LONGEST_EXCERPT);
}

/** `a, b and c`, cut short when there are many. */
export function listOf(items: readonly string[]): string {
  const shown =
    items.length > MOST_LISTED + 1 ? [...items.slice(0, MOST_LISTED), `${items.length - MOST_LISTED} more`] : items;
  return shown.length < 2 ? shown.join('') : `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}`;
}

/** `users.email`, or `users (a, b)`. */
export function columnsOf(table: string, columns: readonly string[]): string {
  return columns.length === 1 ? `${table}.${columns[0]}` : `${table} (${columns.join(', ')})`;
}

/** A finding's fix: the sentence, then its code. Parts that are false or empty are left out. */
export function lines(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join('\n');
}
