import { bareName, prefixOf } from '../schema/names.js';
import { type Database, DATABASE_NAME, type Dialect } from '../support/database.js';
import { isInTenant } from '../support/tenant.js';
import type { ServerProfile } from './profile.js';

/** How the server tells names apart, and where it keeps them. */
export interface Names {
  /** Columns, indexes, constraints and routines whose names differ only in letter case are different ones. */
  readonly caseSensitive: boolean;
  /** Whether the case of a table's name counts. `by platform`: on a Linux server, but not on macOS or Windows. */
  readonly tableCase: 'counts' | 'ignored' | 'by platform';
  /** A table's name is stored in lower case, however it is written. */
  readonly foldsTables?: boolean;
  /** A database holds schemas, and a key is `schema.name` outside the default one. Elsewhere a dot names a database. */
  readonly hasSchemas: boolean;
  /** The smallest thing that a tenant can have to itself, and that one connection can reach several of. */
  readonly tenantUnit?: 'schema' | 'database';
  /** What the catalog gives as the schema of a table whose name has none. */
  readonly defaultSchema: string;
  /** Two tables of a schema cannot have indexes of one name. */
  readonly sharesIndexNames?: boolean;
  /** It stores only this many bytes of a name, with no error. */
  readonly cutsNamesAt?: number;
  /** The server's own tables, which no migration creates. */
  readonly systemTables: RegExp;
  /** Of a primary key that is given no name. */
  primaryKey(table: string): string;
}

const MYSQL: Names = {
  caseSensitive: false,
  tableCase: 'by platform',
  hasSchemas: false,
  tenantUnit: 'database',
  defaultSchema: DATABASE_NAME,
  systemTables: /^(?:(?:information_schema|performance_schema|mysql|sys)\.|dual$)/i,
  primaryKey: () => 'PRIMARY',
};

export const NAMES: Record<Dialect, Names> = {
  mysql: MYSQL,
  mariadb: MYSQL,
  postgres: {
    caseSensitive: true,
    tableCase: 'counts',
    hasSchemas: true,
    tenantUnit: 'schema',
    defaultSchema: 'public',
    sharesIndexNames: true,
    cutsNamesAt: 63,
    systemTables: /^(?:(?:information_schema|pg_catalog)\.|pg_[a-z_]+$)/,
    primaryKey: (table) => `${bareName(table)}_pkey`,
  },
  sqlite: {
    caseSensitive: false,
    tableCase: 'ignored',
    hasSchemas: false,
    defaultSchema: 'main',
    sharesIndexNames: true,
    systemTables: /^sqlite_\w+$/i,
    primaryKey: () => 'PRIMARY',
  },
};

export function namesOf({ dialect, stated }: Database): Names {
  const setting = stated?.lowerCaseTableNames;
  if (setting === undefined) return NAMES[dialect];
  return { ...NAMES[dialect], tableCase: setting === 0 ? 'counts' : 'ignored', foldsTables: setting === 1 };
}

/** `[schema, name]` of a table's or type's key. */
export function splitKey(key: string, { names }: ServerProfile): [string, string] {
  if (!names.hasSchemas && !isInTenant(key)) return [names.defaultSchema, key];
  return [prefixOf(key).slice(0, -1) || names.defaultSchema, bareName(key)];
}
