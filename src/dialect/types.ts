import type { ColumnType, TableOptions } from '../sql/change.js';
import { type Database, isMysqlFamily } from '../support/database.js';
import { mysqlTypes } from './mysql/types.js';
import { POSTGRES_TYPES } from './postgres/types.js';
import type { ServerSettings } from './settings.js';
import { SQLITE_TYPES } from './sqlite/types.js';

/** What the server makes of a column's type. */
export interface Types {
  /** As the catalog keeps it: aliases resolved and implied lengths filled in. */
  resolve(type: ColumnType): ColumnType;
  /** As the catalog spells it, which is also valid SQL: `character varying(255)`, `int unsigned`. */
  format(type: ColumnType): string;
  /** The bytes that a TEXT or BLOB type holds, where they are limited. */
  lobBytes?(type: ColumnType): number | undefined;
  /** The character set of a column's `encoding`, stated or not. Absent where columns have no set of their own. */
  charsetOf?(encoding?: Pick<TableOptions, 'charset' | 'collation'>): string | undefined;
  /** The digits of a second that a time keeps when its type states none. */
  readonly fractionDigits: number;
}

export function typesOf({ dialect }: Database, settings: ServerSettings): Types {
  if (isMysqlFamily(dialect)) return mysqlTypes(dialect, settings);
  return dialect === 'postgres' ? POSTGRES_TYPES : SQLITE_TYPES;
}
