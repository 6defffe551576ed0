import type { Dialect } from '../support/database.js';
import { UNKNOWN_TEXT } from '../support/plain.js';
import { nameOf, tokenize } from './tokens.js';

const MYSQL_SYSTEM_TABLE = /^(?:(?:information_schema|performance_schema|mysql|sys)\.|dual$)/i;
const SYSTEM_TABLES: Record<Dialect, RegExp> = {
  mysql: MYSQL_SYSTEM_TABLE,
  mariadb: MYSQL_SYSTEM_TABLE,
  postgres: /^(?:(?:information_schema|pg_catalog)\.|pg_[a-z_]+$)/,
  sqlite: /^sqlite_\w+$/i,
};
const HOLE = new RegExp(UNKNOWN_TEXT, 'i');

/** A PostgreSQL object's key, from the parts of its qualified name. */
export function qualifiedName(path: readonly string[]): string {
  const name = path.at(-1) ?? '';
  const schema = path.at(-2);
  return !schema || schema === 'public' || schema === 'pg_temp' ? name : `${schema}.${name}`;
}

/** The key of a name written inside a string, as `regclass` reads it: `public."Users"`. */
export function keyOfName(text: string): string {
  const parts = tokenize(text, 'postgres').filter(({ key }) => key !== '.');
  return qualifiedName(parts.map((part) => nameOf(part, 'postgres')));
}

export function unqualified(name: string): string {
  return name.slice(name.lastIndexOf('.') + 1);
}

/** The server's own tables, which no migration creates. */
export function isSystemTable(name: string, dialect: Dialect): boolean {
  return SYSTEM_TABLES[dialect].test(name);
}

/** Whether part of this text is only known at run time. */
export function hasHole(text: string): boolean {
  return HOLE.test(text);
}
