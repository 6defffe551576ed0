export const DIALECTS = ['mysql', 'mariadb', 'postgres', 'sqlite'] as const;
export type Dialect = (typeof DIALECTS)[number];

/** The server that the migrations are meant for. */
export interface Database {
  readonly dialect: Dialect;
  /** Dotted numbers. Missing parts mean the newest release of that line: `8.0` is at least `8.0.29`. */
  readonly version: string;
}

export const DEFAULT_VERSIONS: Record<Dialect, string> = {
  mysql: '8.0',
  mariadb: '10.11',
  postgres: '15',
  sqlite: '3',
};

export const DIALECT_NAMES: Record<Dialect, string> = {
  mysql: 'MySQL',
  mariadb: 'MariaDB',
  postgres: 'PostgreSQL',
  sqlite: 'SQLite',
};

/** Stands wherever the database's own name is asked for. */
export const DATABASE_NAME = 'your_database';

export function isMysqlFamily(dialect: Dialect): dialect is 'mysql' | 'mariadb' {
  return dialect === 'mysql' || dialect === 'mariadb';
}

/** A run meets only a handful of versions, and compares them at every column. */
const VERSION_PARTS = new Map<string, readonly number[]>();

function partsOf(version: string): readonly number[] {
  if (!VERSION_PARTS.has(version)) VERSION_PARTS.set(version, version.split('.').map(Number));
  return VERSION_PARTS.get(version)!;
}

export function isAtLeast({ version }: Database, wanted: string): boolean {
  const have = partsOf(version);
  const need = partsOf(wanted);
  const at = need.findIndex((part, position) => have[position] !== part);
  return at < 0 || at >= have.length || have[at]! > need[at]!;
}

export function quoteIdentifier(dialect: Dialect, name: string): string {
  const quote = isMysqlFamily(dialect) ? '`' : '"';
  return quote + name.replaceAll(quote, quote + quote) + quote;
}

/** Quotes a table's key, which on PostgreSQL is `schema.table` outside `public`. */
export function quoteTable(dialect: Dialect, table: string): string {
  const dot = dialect === 'postgres' ? table.indexOf('.') : -1;
  const parts = dot < 0 ? [table] : [table.slice(0, dot), table.slice(dot + 1)];
  return parts.map((part) => quoteIdentifier(dialect, part)).join('.');
}

export function quoteString(dialect: Dialect, text: string): string {
  const escaped = isMysqlFamily(dialect) ? text.replaceAll('\\', '\\\\') : text;
  return `'${escaped.replaceAll("'", "''")}'`;
}
