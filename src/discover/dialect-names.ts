import type { Dialect } from '../support/database.js';

/** Sequelize also runs on databases that guardian does not model. */
export type AnyDialect = Dialect | 'mssql' | 'oracle' | 'db2' | 'snowflake';

/** A sign that a project runs on a dialect, and the file that shows it. */
export interface Clue {
  readonly dialect: AnyDialect;
  readonly file: string;
}

/** Dialects, URL schemes and Sequelize 7's packages. */
const NAMES: readonly (readonly [AnyDialect, RegExp])[] = [
  ['mysql', /^mysql2?$/],
  ['mariadb', /^mariadb$/],
  ['postgres', /^(?:postgres(?:ql)?|pg|pgsql)$/],
  ['sqlite', /^sqlite3?$/],
  ['mssql', /^(?:mssql|sqlserver)$/],
  ['oracle', /^oracle$/],
  ['db2', /^db2$/],
  ['snowflake', /^snowflake$/],
];

const DRIVERS = new Map<string, AnyDialect>([
  ['mysql2', 'mysql'],
  ['mysql', 'mysql'],
  ['pg', 'postgres'],
  ['mariadb', 'mariadb'],
  ['sqlite3', 'sqlite'],
  ['tedious', 'mssql'],
  ['oracledb', 'oracle'],
]);

export function dialectNamed(name: string | undefined): AnyDialect | undefined {
  const bare = name?.toLowerCase().replace(/^@sequelize\//, '') ?? '';
  return NAMES.find(([, spelling]) => spelling.test(bare))?.[0];
}

/** The dialect that a connection URL starts with. */
export function schemeOf(url: string | undefined): AnyDialect | undefined {
  return dialectNamed(/^(\w+):/.exec(url ?? '')?.[1]);
}

export function dialectOfDriver(dependency: string): AnyDialect | undefined {
  return dependency.startsWith('@sequelize/') ? dialectNamed(dependency) : DRIVERS.get(dependency);
}

/** The dialects of one family share their drivers. */
export function familyOf(dialect: AnyDialect): AnyDialect {
  return dialect === 'mariadb' ? 'mysql' : dialect;
}

/** Many projects develop on a file, and deploy on a server. */
export function isFile(dialect: AnyDialect | undefined): boolean {
  return dialect === 'sqlite';
}
