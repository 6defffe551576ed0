import { memo } from '../support/memo.js';
import { UNKNOWN_TEXT } from '../support/plain.js';
import { hasHole } from '../sql/names.js';
import type { ChangeOf, ColumnPattern, ColumnType, ObjectKind } from '../sql/change.js';
import type { Column, EnumType, Origin, OtherObject, Schema, Table, View } from './model.js';
import { bareName, fitsPattern, prefixOf, sameList } from './names.js';
import { functionsOf, sequenceOf } from './parts.js';
import { PersistentMap } from './persistent-map.js';

export const EMPTY_SCHEMA: Schema = {
  tables: PersistentMap.empty(),
  enums: PersistentMap.empty(),
  views: PersistentMap.empty(),
  objects: PersistentMap.empty(),
  uncertain: false,
  inherited: false,
  links: PersistentMap.empty(),
};

/** The reverse indexes. Each leads from a name, in any letter case, to keys of the schema's maps. */
type Link =
  | 'tables called'
  | 'tables with a part called'
  | 'tables referencing'
  | 'tables using type'
  | 'tables using sequence'
  | 'tables indexing with'
  | 'tables in doubt'
  | 'views called'
  | 'views with an index called'
  | 'views reading'
  | 'objects on table'
  | 'objects running'
  | 'objects of kind'
  | 'doubted'
  | 'any doubted'
  | 'doubted patterns';

function linkKey(link: Link, name = ''): string {
  return `${link}:${name.toLowerCase()}`;
}

export function linked(schema: Schema, link: Link, name?: string): string[] {
  return schema.links.get(linkKey(link, name))?.keys() ?? [];
}

export function isLinked(schema: Schema, link: Link, name?: string): boolean {
  return schema.links.has(linkKey(link, name));
}

function relink(schema: Schema, owner: string, before: readonly string[], after: readonly string[]): Schema['links'] {
  let { links } = schema;
  if (sameList(before, after)) return links;
  const [old, wanted] = [new Set(before), new Set(after)];
  for (const key of [...old, ...wanted]) {
    if (old.has(key) && wanted.has(key)) continue;
    const owners = (links.get(key) ?? PersistentMap.empty<true>()).with(owner, wanted.has(key) || undefined);
    links = links.with(key, owners.size > 0 ? owners : undefined);
  }
  return links;
}

const linksOfTables = memo(tableLinks);

function knownLinks(table: Table | undefined): string[] {
  return table ? linksOfTables(table) : [];
}

function tableLinks(table: Table): string[] {
  const keys = [linkKey('tables called', table.name)];
  if (table.uncertain && !table.meta) keys.push(linkKey('tables in doubt'));
  for (const part of [table.primaryKey, ...table.indexes, ...table.foreignKeys, ...table.checks]) {
    if (part?.name) keys.push(linkKey('tables with a part called', part.name));
  }
  for (const name of table.indexes.flatMap(functionsOf)) keys.push(linkKey('tables indexing with', name));
  for (const key of table.foreignKeys) keys.push(linkKey('tables referencing', key.table));
  for (const column of table.columns) {
    const { type, sequence, default: value } = column;
    const source = sequenceOf(column);
    if (source) keys.push(linkKey('tables using sequence', source));
    if (type.custom) keys.push(linkKey('tables using type', type.name));
    if (value?.cast?.custom) keys.push(linkKey('tables using type', value.cast.name));
    if (sequence) keys.push(linkKey('tables with a part called', sequence));
  }
  return keys;
}

function viewLinks(view: View | undefined): string[] {
  if (!view) return [];
  return [
    linkKey('views called', view.name),
    ...view.source.tables.map((table) => linkKey('views reading', table)),
    ...(view.indexes ?? []).map((index) => linkKey('views with an index called', index.name)),
  ];
}

function objectLinks(object: OtherObject | undefined): string[] {
  if (!object) return [];
  const keys = [linkKey('objects of kind', object.kind)];
  if (object.table) keys.push(linkKey('objects on table', object.table));
  if (object.runs) keys.push(linkKey('objects running', object.runs));
  return keys;
}

/** Like its three siblings, removes the entry when given undefined. */
export function withTable(schema: Schema, name: string, table: Table | undefined): Schema {
  const links = relink(schema, name, knownLinks(schema.tables.get(name)), knownLinks(table));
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

let lastId = 0;

/** Unique in the process, so that a table made on a discarded branch is never taken for another. */
export function newId(): number {
  return ++lastId;
}

export function blankTable(name: string, origin: Origin): Table {
  return { id: newId(), name, columns: [], indexes: [], foreignKeys: [], checks: [], options: {}, origin };
}

export function assumedTable(name: string, origin: Origin): Table {
  return { ...blankTable(name, origin), assumed: true, uncertain: true };
}

export const UNKNOWN_TYPE: ColumnType = { name: 'unknown', args: [] };

/** A column of which only the name is known. */
export function guessedColumn(name: string, origin: Origin): Column {
  return { id: -newId(), name, type: UNKNOWN_TYPE, nullable: true, autoIncrement: false, uncertain: true, origin };
}

/** No migration added it: one mentioned it first. The sign of its id says so, because that outlives every change. */
export function wasLearned(column: Column): boolean {
  return column.id < 0;
}

export function isGuessed(column: Column): boolean {
  return column.type === UNKNOWN_TYPE;
}

/** Adds the tables that a dump or `sync()` must have made. */
export function assumeTables(schema: Schema, names: Iterable<string>, origin: Origin): Schema {
  let result = schema;
  for (const name of names) {
    if (!result.tables.has(name)) result = { ...withTable(result, name, assumedTable(name, origin)), inherited: true };
  }
  return result;
}

/** Adds the runner's table of applied migrations, which unlike other assumed tables is no sign of a dump. */
export function assumeMetaTable(schema: Schema, name: string, origin: Origin): Schema {
  return schema.tables.has(name) ? schema : withTable(schema, name, { ...assumedTable(name, origin), meta: true });
}

/** From now on something called `name`, which may have holes, may or may not exist, whatever the schema lists. */
export function doubtName(schema: Schema, name: string): Schema {
  const links = hasHole(name)
    ? relink(schema, bareName(name), [], [linkKey('doubted patterns')])
    : relink(schema, '', [], [linkKey('doubted', bareName(name)), linkKey('any doubted')]);
  return links === schema.links ? schema : { ...schema, links };
}

export function isDoubted(schema: Schema, name: string): boolean {
  if (schema.uncertain || hasHole(name) || isLinked(schema, 'doubted', bareName(name))) return true;
  return linked(schema, 'doubted patterns').some((pattern) => fitsPattern(bareName(name), pattern));
}

/** Whether anything at all may exist that is not listed. */
export function hasDoubts(schema: Schema): boolean {
  return (
    schema.uncertain || schema.inherited || isLinked(schema, 'any doubted') || isLinked(schema, 'doubted patterns')
  );
}

function doubtTable(schema: Schema, name: string): Schema {
  const table = schema.tables.get(name);
  return !table || table.uncertain ? schema : withTable(schema, name, { ...table, uncertain: true });
}

function doubtEnum(schema: Schema, name: string): Schema {
  const type = schema.enums.get(name);
  return !type || type.uncertain ? schema : withEnum(schema, name, { ...type, uncertain: true });
}

function doubtView(schema: Schema, name: string): Schema {
  const view = schema.views.get(name);
  return !view || view.uncertain ? schema : withView(schema, name, { ...view, uncertain: true });
}

/** Any schema with nothing certain in it. Whatever another one shares with it needs no visit. */
let fullyDoubted = EMPTY_SCHEMA;

/** Records that unread code may have made, changed or dropped what has these names: tables, types, views, indexes. */
export function markUncertain(schema: Schema, names: readonly string[] | 'everything'): Schema {
  if (names === 'everything' || names.includes(UNKNOWN_TEXT)) {
    const tables = schema.tables.changedKeys(fullyDoubted.tables).reduce(doubtTable, schema);
    const enums = schema.enums.changedKeys(fullyDoubted.enums).reduce(doubtEnum, tables);
    const result = schema.views.changedKeys(fullyDoubted.views).reduce(doubtView, enums);
    return (fullyDoubted = result.uncertain ? result : { ...result, uncertain: true });
  }
  let result = schema;
  for (const name of names) {
    if (hasHole(name)) {
      const fitting = result.tables.changedKeys(fullyDoubted.tables).filter((key) => fitsPattern(key, name));
      result = fitting.reduce(doubtTable, result);
    }
    const owners = linked(result, 'tables with a part called', bareName(name));
    const tables = [
      ...linked(result, 'tables called', name),
      ...owners.filter((key) => prefixOf(key) === prefixOf(name)),
    ];
    result = doubtName(doubtEnum(tables.reduce(doubtTable, result), name), name);
    result = doubtView(result, name);
  }
  return result;
}

/** Whatever the letter case, as a wider doubt is the safe one. */
function fits(name: string, written: string): boolean {
  const [lower, pattern] = [name.toLowerCase(), written.toLowerCase()];
  return hasHole(written) ? fitsPattern(lower, pattern) : lower === pattern;
}

/** Records that the listed objects of a kind, whose names fit, may be gone. */
export function doubtObjects(schema: Schema, { object: kind, name }: { object: ObjectKind; name: string }): Schema {
  return linked(schema, 'objects of kind', kind).reduce((result, key) => {
    const object = result.objects.get(key)!;
    if (object.uncertain || !fits(bareName(object.name), name)) return result;
    return doubtName(withObject(result, key, { ...object, uncertain: true }), object.name);
  }, schema);
}

function doubtColumns(schema: Schema, pattern: ColumnPattern): Schema {
  let result = schema;
  for (const table of schema.tables.values()) {
    if (!fits(bareName(table.name), pattern.table)) continue;
    const altered = table.columns.filter(({ name, uncertain }) => !uncertain && fits(name, pattern.column));
    if (altered.length === 0) continue;
    const columns = table.columns.map((column) => (altered.includes(column) ? { ...column, uncertain: true } : column));
    result = withTable(result, table.name, { ...table, columns });
  }
  return result;
}

/** Casts doubt on all that an unreadable statement may have touched. */
export function afterUnreadable(
  schema: Schema,
  { mayChangeSchema, names, redefines = [] }: ChangeOf<'unreadable'>,
): Schema {
  return mayChangeSchema ? redefines.reduce(doubtColumns, markUncertain(schema, names)) : schema;
}
