/** How one of the server's catalog views is derived from the schema. */
import type { Schema, Table, View } from '../../schema/model.js';
import { TENANT } from '../../support/tenant.js';
import { splitKey } from '../names.js';
import { schemaNames } from '../postgres/schemas.js';
import type { ServerProfile } from '../profile.js';
import { type Cell, Oid, UNCERTAIN } from './cells.js';

export interface Server {
  readonly schema: Schema;
  readonly database: ServerProfile;
  /** The session's `search_path`, unless it is the default one. */
  readonly path?: readonly string[];
}

export interface Row {
  get(column: string): Cell;
  /** It stands for any number of rows, or none. */
  readonly uncertain?: boolean;
}

/** The values that the query allows in a column, when it allows only some. They spare a walk of the whole schema. */
export type Wanted = (column: string) => readonly Cell[] | undefined;

export interface CatalogView {
  /** In lower case. The server's view may have more. */
  readonly columns: readonly string[];
  /** `SELECT *` gives no more than `columns`. */
  readonly complete?: boolean;
  rows(server: Server, wanted: Wanted): Row[];
}

export type Columns<Subject> = Readonly<Record<string, (subject: Subject, server: Server) => Cell>>;

export function rowOf<Subject>(columns: Columns<Subject>, subject: Subject, server: Server, uncertain?: boolean): Row {
  return { get: (column) => columns[column]!(subject, server), uncertain };
}

/** Rows that may exist, of which only these cells are known. */
export function possibleRows(known: Readonly<Record<string, Cell>>): Row {
  return { get: (column) => (Object.hasOwn(known, column) ? known[column]! : UNCERTAIN), uncertain: true };
}

export function schemaOf(key: string, { database }: Server): string {
  return splitKey(key, database)[0];
}

export function nameOf(key: string, { database }: Server): string {
  return splitKey(key, database)[1];
}

export function namespaceOf(key: string, server: Server): Oid {
  return new Oid('namespace', schemaOf(key, server));
}

export function wantedNames(wanted: Wanted, column: string | undefined): string[] | undefined {
  const cells = column === undefined ? undefined : wanted(column);
  return cells?.every((cell) => typeof cell === 'string') ? [...cells] : undefined;
}

export function wantedKeys(wanted: Wanted, column: string | undefined): string[] | undefined {
  const cells = column === undefined ? undefined : wanted(column);
  return cells?.every((cell) => cell instanceof Oid) ? cells.map(({ key }) => key) : undefined;
}

/** The keys that a bare name may have, one for each of PostgreSQL's schemas. */
export function keysCalled({ schema, database }: Server, name: string): string[] {
  if (!database.names.hasSchemas) return schema.tables.has(`${TENANT}.${name}`) ? [name, `${TENANT}.${name}`] : [name];
  return [name, ...schemaNames(schema).map((prefix) => `${prefix}.${name}`)];
}

export type Owner = Table | View;
