import { type Database, quoteIdentifier, quoteString, quoteTable } from '../support/database.js';

/** Writes names and texts into SQL. */
export interface Quote {
  readonly name: (name: string) => string;
  /** Takes a table's key, which holds its schema where the server has them. */
  readonly table: (key: string) => string;
  readonly string: (text: string) => string;
}

export function quoteOf({ dialect }: Database): Quote {
  return {
    name: (name) => quoteIdentifier(dialect, name),
    table: (key) => quoteTable(dialect, key),
    string: (text) => quoteString(dialect, text),
  };
}
