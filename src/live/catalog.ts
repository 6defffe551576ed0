// A live database as a schema: the server's own definitions, read and applied as a migration's SQL is.
import type { Definition } from '../dialect/client.js';
import type { ServerProfile } from '../dialect/profile.js';
import { applyLeniently, isRead } from '../schema/lenient.js';
import { findTable } from '../schema/lookup.js';
import type { Origin, Schema, Table } from '../schema/model.js';
import {
  assumedColumn,
  blankTable,
  Ids,
  objectKey,
  withEnum,
  withObject,
  withTable,
  withView,
} from '../schema/schema.js';
import type { SqlParser } from '../sql/change.js';
import { loadSqlParser } from '../sql/parser.js';
import { memo } from '../support/memo.js';
import { startOfFile } from '../support/place.js';
import type { Connection } from './connection.js';

const origin: Origin = { place: startOfFile(''), trace: [] };

/** One parser for each server, as it remembers the definitions that have not changed since the last reading. */
const parserFor = memo<ServerProfile, Promise<SqlParser>>(loadSqlParser);

function isFullyRead({ kind, text, list }: Definition, parse: SqlParser): boolean {
  const statements = parse(text);
  const change = statements[0]?.changes[0];
  const columns = change?.kind === 'createTable' ? change.columns.length : undefined;
  return statements.every(isRead) && (kind !== 'table' || columns === (list?.length ?? 0));
}

/** A table with a definition that could not be read is uncertain, and keeps that text to be compared by. */
function withUnread(schema: Schema, { owner, text, list }: Definition, ids: Ids): Schema {
  const table = schema.tables.get(owner!) ?? {
    ...blankTable(ids.next(), owner!, origin),
    columns: (list ?? []).map((name) => assumedColumn(ids.next(), name, origin)),
  };
  return withTable(schema, table.name, { ...table, uncertain: true, sql: (table.sql ?? '') + text });
}

/** MySQL's invisible columns and indexes, and the operators of PostgreSQL's exclusion constraints. */
const UNMODELLED = /(?<=^ {2})(?:\w+ )*`(?:[^`]|``)+`(?=.*\bINVISIBLE\b)|\bEXCLUDE USING .*/gm;

function unmodelledIn(table: Table, definitions: readonly Definition[]): string | undefined {
  const own = definitions.filter(({ owner }) => owner === table.name);
  const parts = own.flatMap(({ text }) => text.match(UNMODELLED) ?? []);
  return (
    parts
      .map((part) => (part.endsWith('`') ? `${part} INVISIBLE` : part))
      .sort()
      .join(', ') || undefined
  );
}

function withDefinition(schema: Schema, { kind, name, owner, text, list }: Definition): Schema {
  if (kind === 'table' || kind === 'part') return schema;
  if (kind === 'enum') return withEnum(schema, name, { name, values: list ?? [], origin });
  if (kind === 'view') {
    const source = { text, tables: [], columns: [], mentions: [] };
    return withView(schema, name, { name, materialized: false, source, origin });
  }
  const table = owner ?? undefined;
  if (kind !== 'invalid index') {
    return withObject(schema, objectKey(kind, name, table), { kind, name, table, definition: text, origin });
  }
  const holder = schema.tables.get(owner!)!;
  const indexes = holder.indexes.map((index) => (index.name === name ? { ...index, invalid: true } : index));
  return withTable(schema, holder.name, { ...holder, indexes });
}

/** SQLite keeps a key as it was written: its target in any letter case, and with no columns for the primary key. */
function withTargets(table: Table, schema: Schema, server: ServerProfile): Table {
  const foreignKeys = table.foreignKeys.map((key) => {
    const target = findTable(schema, key.table, server);
    const references = key.references.length > 0 ? key.references : (target?.primaryKey?.columns ?? []);
    return { ...key, table: target?.name ?? key.table, references };
  });
  return { ...table, foreignKeys };
}

/** The schema of a live database, without the runner's own table. It needs no right but SELECT. */
export async function readCatalog(connection: Connection, metaTable: string): Promise<Schema> {
  return catalogOf(await connection.server.client.readCatalog(connection), connection.server, [metaTable]);
}

export async function catalogOf(
  all: readonly Definition[],
  server: ServerProfile,
  metaTables: readonly string[],
): Promise<Schema> {
  const parse = await parserFor(server);
  const stored = metaTables.map((name) => (server.names.foldsTables ? name.toLowerCase() : name));
  const definitions = all.filter(({ owner }) => owner === null || !stored.includes(owner));
  const ofTables = definitions.filter(({ kind }) => kind === 'table' || kind === 'part');
  const unread = ofTables.filter((definition) => !isFullyRead(definition, parse));
  const statements = ofTables.flatMap((each) => (unread.includes(each) ? [] : parse(each.text)));
  const ids = new Ids();
  let schema = applyLeniently(statements, origin, server, ids);
  for (const definition of unread) schema = withUnread(schema, definition, ids);
  for (const table of schema.tables.values()) {
    schema = withTable(schema, table.name, {
      ...withTargets(table, schema, server),
      unmodelled: unmodelledIn(table, ofTables),
    });
  }
  return definitions.reduce(withDefinition, schema);
}
