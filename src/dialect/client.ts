import type { Connection } from '../live/connection.js';
import type { Find, ServerPrograms } from '../live/scratch/server-programs.js';
import { type Database, type Dialect, isMysqlFamily } from '../support/database.js';
import { mysqlClient } from './mysql/client.js';
import { POSTGRES_CLIENT } from './postgres/client.js';
import { SQLITE_CLIENT } from './sqlite/client.js';

/** One thing that a live database holds, in the server's own words. */
export interface Definition {
  /** A `part` is an index or constraint that the SQL of its table leaves out. */
  readonly kind:
    | 'table'
    | 'part'
    | 'invalid index'
    | 'enum'
    | 'view'
    | 'trigger'
    | 'policy'
    | 'rowSecurity'
    | 'function'
    | 'sequence';
  readonly name: string;
  /** The table that it is, or belongs to. */
  readonly owner: string | null;
  readonly text: string;
  /** An enum's values, or a table's columns. */
  readonly list?: readonly string[] | null;
}

/** The schemas to read. Where a database has none, it is read whole. */
export type Scope = { readonly only: readonly string[] } | { readonly except: readonly string[] };

/** The statements with which an administrator gives the connected user what it lacks. */
export interface Grants {
  readonly toSeeSessions: string;
  toRead(table: string, refusal?: unknown): string;
}

/** How a script for the server's own command-line client is written. */
export interface Script {
  /** What opens a comment to the end of the line, as the group `comment`, or a string that has no plain quote. */
  readonly openers: string;
  /** By its opening, what finds the end of a string or name, as the first group. */
  readonly ends: Readonly<Record<string, RegExp>>;
  /** The line that changes what ends a statement. */
  readonly delimiter?: RegExp;
  /** The server runs a whole text as one transaction, and runners send it so. */
  readonly isSentWhole?: boolean;
}

/** What only a server has, and a database in a file does not. */
export interface Host {
  readonly port: number;
  /** What a URL that names an authority and no mode asks for. */
  readonly modeWithAuthority: 'verify-ca' | 'verify-full';
  readonly hasTlsOnSockets: boolean;
  readonly installCommand: string;
  readonly refusesRoot: boolean;
  /** Where packages put its programs, besides the PATH. */
  folders(): readonly string[];
  programs(find: Find): ServerPrograms | undefined;
  grants(connection: Connection): Promise<Grants>;
  toCreateScratch(admin: Connection, user: string): string;
  /** Marks a database's name until the session ends. */
  claim(name: string): string;
  /** Lists, by `name`, the databases that no session has marked. */
  readonly unclaimed: string;
  /** Ends every other session in a database, and with them their locks and open transactions. */
  endSessions(admin: Connection, database: string): Promise<unknown>;
  /** The sessions that are doing something in this database, and whether each only `waits` for a lock. */
  readonly busySessions: string;
  readonly openTransactions: {
    /** Each one's `session`, `user`, `state` and `seconds`. Their statements are not read, as those may hold secrets. */
    readonly list: string;
    /** Whether this user `sees` other sessions, and whether the server is a `replica` and `tracks` them. */
    readonly view: string;
    /** Ends the one of SESSION. */
    readonly end: string;
  };
  /** Lists, by `name`, the schemas or the databases. */
  readonly namespaces: Readonly<Record<'schema' | 'database', string>>;
  /** Each table's `name`, `estimate` of rows and `bytes`. */
  readonly tableSizes: string;
  /** The connected account, or another user from the same hosts. Given where one session reaches every database. */
  accountOf?(connection: Connection, user?: string): Promise<string>;
}

/** How guardian talks to a live database. */
export interface Client {
  readonly driver: 'pg' | 'mysql2' | 'sqlite3';
  /** The types of numbers that the driver gives as strings, to lose no digit. */
  readonly readAsText: readonly string[];
  /** The expression for the server's version. */
  readonly version: string;
  /** Lists the `Variable_name` and `Value` of each setting that a project can state. */
  readonly settings?: string;
  /** Needs no right but SELECT. Tables come before their parts. */
  readCatalog(connection: Connection, scope?: Scope): Promise<Definition[]>;
  /** The catalog leaves out the tables that the user has no right to. */
  readonly hidesTables?: boolean;
  /** Triggers, routines and views run with the rights of a named account. */
  readonly hasDefiners?: boolean;
  /** Sets the schemas in which names are looked for: in this session, or in every new one on a `database`. */
  readonly searchPath?: (quotedSchemas: string, quotedDatabase?: string) => string;
  /** Undoes the settings of a session. */
  readonly reset?: string;
  /** The start of a read-only transaction and its one statement, with a time limit that ends with them. */
  readonly guard?: (sql: string, limitMs: number) => { begin: string; statement: string };
  readonly script: Script;
  readonly host?: Host;
}

export function clientOf({ dialect }: Pick<Database, 'dialect'>): Client {
  if (isMysqlFamily(dialect)) return mysqlClient(dialect);
  return dialect === 'postgres' ? POSTGRES_CLIENT : SQLITE_CLIENT;
}

export function hostOf(dialect: Exclude<Dialect, 'sqlite'>): Host {
  return clientOf({ dialect }).host!;
}
