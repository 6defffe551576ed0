import { type Database, isMysqlFamily, quoteIdentifier, quoteString, quoteTable } from '../support/database.js';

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

export function quoteOf({ dialect }: Database): Quote {
  return {
    name: (name) => quoteIdentifier(dialect, name),
    table: (key) => quoteTable(dialect, key),
    string: (text) => quoteString(dialect, text),
    pattern: isMysqlFamily(dialect) ? MYSQL_QUOTED : QUOTED,
  };
}
