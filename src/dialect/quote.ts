import { type Database, isMysqlFamily } from '../support/database.js';
import type { Names } from './names.js';

/** Writes names and texts into SQL. */
export interface Quote {
  readonly name: (name: string) => string;
  /** Takes a table's key, which holds its schema where the server has them. */
  readonly table: (key: string) => string;
  readonly string: (text: string) => string;
  /** Matches each string, quoted name and comment. */
  readonly pattern: string;
}

// What is never closed runs to the end. Otherwise each later opening would be searched to the end again.
const QUOTED = /'(?:[^']|'')*'|"[^"]*"|`[^`]*`|--.*|\/\*[^]*?(?:\*\/|$)/.source;
const MYSQL_QUOTED = `${/'(?:[^'\\]|\\[^]?)*(?:'|$)|"(?:[^"\\]|\\[^]?)*(?:"|$)|#.*/.source}|${QUOTED}`;

/** Puts a text between two of a mark, and doubles the mark inside it. */
export function enclose(text: string, mark: string): string {
  return mark + text.replaceAll(mark, mark + mark) + mark;
}

export function mysqlString(text: string): string {
  return enclose(text.replaceAll('\\', '\\\\'), "'");
}

export function quoteOf({ dialect }: Database, { hasSchemas }: Names): Quote {
  const mysql = isMysqlFamily(dialect);
  const name = (text: string) => enclose(text, mysql ? '`' : '"');
  return {
    name,
    table(key) {
      const dot = hasSchemas ? key.indexOf('.') : -1;
      return dot < 0 ? name(key) : `${name(key.slice(0, dot))}.${name(key.slice(dot + 1))}`;
    },
    string: mysql ? mysqlString : (text) => enclose(text, "'"),
    pattern: mysql ? MYSQL_QUOTED : QUOTED,
  };
}
