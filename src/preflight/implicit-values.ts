import type { Column } from '../schema/model.js';
import { typeFamily } from '../schema/type-change.js';
import { type Dialect, isMysqlFamily, quoteString } from '../support/database.js';
import type { Place } from '../support/place.js';

/** How the live server treats a value that a column cannot hold. */
export interface ServerMode {
  readonly server: Dialect;
  /** The words of MySQL's `sql_mode`. */
  readonly sqlMode: readonly string[];
  /** A pending step sets it to something that only the server can work out. */
  readonly doubt?: Place;
}

const SPATIAL = /^(geometry|geom(etry)?collection|(multi)?(point|linestring|polygon))$/;

export function parseSqlMode(written: string): string[] {
  const words: string[] = written.toUpperCase().match(/\w+/g) ?? [];
  return words.includes('TRADITIONAL') ? [...words, 'STRICT_ALL_TABLES', 'NO_ZERO_DATE'] : words;
}

/** Otherwise the server cuts or replaces such a value, with only a warning. */
export function isStrict({ server, sqlMode }: ServerMode): boolean {
  return !isMysqlFamily(server) || sqlMode.some((word) => word.startsWith('STRICT_'));
}

/** What MySQL and MariaDB put into a required column that has no default, in SQL. */
export function implicitValue({ type }: Pick<Column, 'type'>, server: Dialect): string {
  const family = typeFamily(type, server);
  if (type.name === 'enum') return quoteString(server, type.values?.[0] ?? '');
  if (family === 'date') return "'0000-00-00'";
  if (family === 'timestamp') return "'0000-00-00 00:00:00'";
  if (family === 'time') return "'00:00:00'";
  if (family === 'uuid') return "'00000000-0000-0000-0000-000000000000'";
  if (family === 'json' && server === 'mysql') return "'null'";
  return ['enum', 'text', 'binary', 'json'].includes(family) || SPATIAL.test(type.name) ? "''" : '0';
}

/** The error with which the server refuses to give that value to the rows of a table, if it does. */
export function implicitValueError({ type }: Pick<Column, 'type'>, mode: ServerMode) {
  const { server, sqlMode } = mode;
  if (server === 'mysql' && SPATIAL.test(type.name)) {
    return { code: 'ER_INVALID_USE_OF_NULL', why: 'A spatial type has no implicit value.' };
  }
  // A TIMESTAMP gets its zero whatever the mode.
  const isDate = type.name === 'date' || type.name === 'datetime';
  if (!isDate || !sqlMode.includes('NO_ZERO_DATE') || (server === 'mysql' && !isStrict(mode))) return undefined;
  return {
    code: 'ER_TRUNCATED_WRONG_VALUE',
    why: 'They would get a zero date, which NO_ZERO_DATE in sql_mode forbids.',
  };
}

/** Whether the NULLs of a column that becomes required are replaced, and not refused. */
export function replacesNulls({ type }: Pick<Column, 'type'>, mode: ServerMode): boolean {
  if (mode.server === 'mysql' && SPATIAL.test(type.name)) return false;
  return !isStrict(mode) || (mode.server === 'mariadb' && type.name === 'timestamp');
}
