import { UNKNOWN_TEXT } from '../support/plain.js';
import { nameOf, tokenize } from './tokens.js';

/** PostgreSQL's limit, in bytes. It cuts off a longer name without an error. */
export const LONGEST_NAME = 63;
const HOLE = new RegExp(UNKNOWN_TEXT, 'i');

export function clipName(name: string, bytes = LONGEST_NAME): string {
  if (hasHole(name)) return name;
  let clipped = name.slice(0, bytes);
  while (Buffer.byteLength(clipped) > bytes) clipped = [...clipped].slice(0, -1).join('');
  return clipped;
}

/** A PostgreSQL object's key, from the parts of its qualified name. */
export function qualifiedName(path: readonly string[]): string {
  const name = path.at(-1) ?? '';
  const schema = path.at(-2);
  return !schema || schema === 'public' || schema === 'pg_temp' ? name : `${schema}.${name}`;
}

/** The key of a name written inside a string, as `regclass` reads it: `public."Users"`. */
export function keyOfName(text: string): string {
  const parts = tokenize(text, 'postgres').filter(({ key }) => key !== '.');
  return qualifiedName(parts.map((part) => clipName(nameOf(part, 'postgres'))));
}

export function unqualified(name: string): string {
  return name.slice(name.lastIndexOf('.') + 1);
}

/** Whether part of this text is only known at run time. */
export function hasHole(text: string): boolean {
  return HOLE.test(text);
}
