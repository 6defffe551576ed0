/** The schema's reverse indexes, which spare a walk of every table when a change asks what refers to a name. */
import type { OtherObject, Schema, Table, View } from './model.js';
import { unshared } from './names.js';
import { sequenceOf } from './parts.js';
import { PersistentMap } from './persistent-map.js';

/** Each leads from a name, in any letter case, to keys of the schema's maps. The last four hold plain names. */
type Link =
  | 'tables called'
  | 'tables with a part called'
  | 'tables referencing'
  | 'tables using type'
  | 'tables using sequence'
  | 'uncertain tables'
  | 'views called'
  | 'views with an index called'
  | 'views reading'
  | 'objects on table'
  | 'objects reading'
  | 'objects of kind'
  | 'schemas in use'
  | 'schemas dropped'
  | 'uncertain name'
  | 'any uncertain name'
  | 'uncertain patterns';

export function linkKey(link: Link, name = ''): string {
  return `${link}:${name.toLowerCase()}`;
}

export function linked(schema: Schema, link: Link, name?: string): string[] {
  return schema.links.get(linkKey(link, name))?.keys() ?? [];
}

export function linkedTables(schema: Schema, link: Link & `tables ${string}`, name?: string): Table[] {
  return linked(schema, link, name).map((key) => schema.tables.get(key)!);
}

export function isLinked(schema: Schema, link: Link, name?: string): boolean {
  return schema.links.has(linkKey(link, name));
}

/** The links once `owner` is no longer listed under the keys `gone`, and is under `added`. */
export function relink(
  schema: Schema,
  owner: string,
  gone: readonly string[],
  added: readonly string[],
): Schema['links'] {
  let { links } = schema;
  const mark = (key: string, isListed: true | undefined) => {
    const owners = (links.get(key) ?? PersistentMap.empty<true>()).with(owner, isListed);
    links = links.with(key, owners.size > 0 ? owners : undefined);
  };
  gone.forEach((key) => mark(key, undefined));
  added.forEach((key) => mark(key, true));
  return links;
}

const isUncertain = (table: Table | undefined) => table?.uncertain && !table.meta;

/** The keys that a table is listed under. Given another version of it, may leave out those that come from shared parts. */
function tableLinks(table: Table | undefined, other?: Table): string[] {
  const keys: string[] = [];
  if (!table) return keys;
  const add = (link: Link, name: string | null | undefined) => name && keys.push(linkKey(link, name));
  if (table.name !== other?.name) keys.push(linkKey('tables called', table.name));
  if (isUncertain(table) && !isUncertain(other)) keys.push(linkKey('uncertain tables'));
  if (table.primaryKey !== other?.primaryKey) add('tables with a part called', table.primaryKey?.name);
  unshared(table.indexes, other?.indexes).forEach((index) => {
    add('tables with a part called', index.name);
  });
  unshared(table.foreignKeys, other?.foreignKeys).forEach((key) => {
    add('tables with a part called', key.name);
    add('tables referencing', key.table);
  });
  unshared(table.checks, other?.checks).forEach((check) => add('tables with a part called', check.name));
  unshared(table.columns, other?.columns).forEach((column) => {
    const { type, sequence, default: value } = column;
    add('tables using sequence', sequenceOf(column));
    if (type.custom) add('tables using type', type.name);
    if (value?.cast?.custom) add('tables using type', value.cast.name);
    add('tables with a part called', sequence);
    add('tables with a part called', column.notNull?.name);
  });
  return keys;
}

/** The links once `table` stands under `name`. Most changes touch one part, so only the changed parts are looked at. */
export function relinkTable(schema: Schema, name: string, table: Table | undefined): Schema['links'] {
  const old = schema.tables.get(name);
  const lost = tableLinks(old, table);
  const added = tableLinks(table, old);
  if (lost.length === 0 && added.length === 0) return schema.links;
  // Another part may still give the same key.
  const kept = new Set(lost.length > 0 ? tableLinks(table) : undefined);
  return relink(
    schema,
    name,
    lost.filter((key) => !kept.has(key)),
    added,
  );
}

export function viewLinks(view: View | undefined): string[] {
  if (!view) return [];
  return [
    linkKey('views called', view.name),
    ...view.source.tables.map((table) => linkKey('views reading', table)),
    ...(view.indexes ?? []).map((index) => linkKey('views with an index called', index.name)),
  ];
}

export function objectLinks(object: OtherObject | undefined): string[] {
  if (!object) return [];
  const keys = [linkKey('objects of kind', object.kind)];
  if (object.table) keys.push(linkKey('objects on table', object.table));
  for (const clause of [object.policy?.using, object.policy?.check]) {
    keys.push(...(clause?.tables ?? []).map((table) => linkKey('objects reading', table)));
  }
  return keys;
}
