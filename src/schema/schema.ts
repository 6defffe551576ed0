import type { ColumnType, ObjectKind } from '../sql/change.js';
import { objectLinks, relink, relinkTable, viewLinks } from './links.js';
import type { Column, EnumType, Origin, OtherObject, Schema, Table, View } from './model.js';
import { PersistentMap } from './persistent-map.js';

export const EMPTY_SCHEMA: Schema = {
  tables: PersistentMap.empty(),
  enums: PersistentMap.empty(),
  views: PersistentMap.empty(),
  objects: PersistentMap.empty(),
  uncertain: false,
  inherited: false,
  encoding: undefined,
  links: PersistentMap.empty(),
};

/** Like its three siblings, removes the entry when given undefined. */
export function withTable(schema: Schema, name: string, table: Table | undefined): Schema {
  const links = relinkTable(schema, name, table);
  return { ...schema, tables: schema.tables.with(name, table), links };
}

export function withView(schema: Schema, name: string, view: View | undefined): Schema {
  const links = relink(schema, name, viewLinks(schema.views.get(name)), viewLinks(view));
  return { ...schema, views: schema.views.with(name, view), links };
}

export function withObject(schema: Schema, key: string, object: OtherObject | undefined): Schema {
  const links = relink(schema, key, objectLinks(schema.objects.get(key)), objectLinks(object));
  return { ...schema, objects: schema.objects.with(key, object), links };
}

export function withEnum(schema: Schema, name: string, type: EnumType | undefined): Schema {
  return { ...schema, enums: schema.enums.with(name, type) };
}

/** `table` is given where names are unique only within a table: PostgreSQL's triggers. */
export function objectKey(kind: ObjectKind, name: string, table?: string): string {
  return table === undefined ? `${kind}:${name}` : `${kind}:${name}:${table}`;
}

/** Numbers the tables, columns and indexes of one history. What a discarded branch made keeps its number to itself. */
export class Ids {
  constructor(public last = 0) {}

  next(): number {
    return ++this.last;
  }
}

export function blankTable(id: number, name: string, origin: Origin): Table {
  return {
    id,
    name,
    columns: [],
    indexes: [],
    foreignKeys: [],
    checks: [],
    options: {},
    origin,
    // A copy that adds a field gets a shape of its own in V8, which slows all code that reads tables.
    primaryKey: undefined,
    temporary: undefined,
    storage: undefined,
    droppedColumns: undefined,
    uncertain: undefined,
    assumed: undefined,
    meta: undefined,
    sql: undefined,
  };
}

export function assumedTable(id: number, name: string, origin: Origin): Table {
  return { ...blankTable(id, name, origin), assumed: true, uncertain: true };
}

const UNKNOWN_TYPE: ColumnType = { name: 'unknown', args: [], unknown: true };

/** A column of which only the name is known. */
export function assumedColumn(id: number, name: string, origin: Origin): Column {
  return { id: -id, name, type: UNKNOWN_TYPE, nullable: true, autoIncrement: false, uncertain: true, origin };
}

/** No migration added it: one mentioned it first. The sign of its id says so, because that outlives every change. */
export function wasLearned(column: Column): boolean {
  return column.id < 0;
}

export function hasUnknownType(column: Column): boolean {
  return column.type.unknown === true;
}

/** Adds the tables that a dump or `sync()` must have made. */
export function assumeTables(schema: Schema, names: Iterable<string>, origin: Origin, ids: Ids): Schema {
  let result = schema;
  for (const name of names) {
    if (!result.tables.has(name)) {
      result = { ...withTable(result, name, assumedTable(ids.next(), name, origin)), inherited: true };
    }
  }
  return result;
}

/** Adds the extensions that an administrator has installed. A migration may be the one to have made such a one. */
export function assumeExtensions(schema: Schema, names: readonly string[], origin: Origin): Schema {
  const add = (result: Schema, name: string) =>
    withObject(result, objectKey('extension', name), { kind: 'extension', name, uncertain: true, origin });
  return names.reduce(add, schema);
}

/** Adds the runner's table of applied migrations, which unlike other assumed tables is no sign of a dump. */
export function assumeMetaTable(schema: Schema, name: string, origin: Origin, ids: Ids): Schema {
  return schema.tables.has(name)
    ? schema
    : withTable(schema, name, { ...assumedTable(ids.next(), name, origin), meta: true });
}
