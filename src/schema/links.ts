/** The schema's reverse indexes, which spare a walk of every table when a change asks what refers to a name. */
import { memo } from '../support/memo.js';
import type { OtherObject, Schema, Table, View } from './model.js';
import { sameList } from './names.js';
import { functionsOf, sequenceOf } from './parts.js';
import { PersistentMap } from './persistent-map.js';

/** Each leads from a name, in any letter case, to keys of the schema's maps. The last three hold doubt.ts's names. */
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

/** The links once `owner` is listed under the keys `after` instead of `before`. */
export function relink(
  schema: Schema,
  owner: string,
  before: readonly string[],
  after: readonly string[],
): Schema['links'] {
  let { links } = schema;
  if (sameList(before, after)) return links;
  const old = new Set(before);
  const wanted = new Set(after);
  for (const key of [...old, ...wanted]) {
    if (old.has(key) && wanted.has(key)) continue;
    const owners = (links.get(key) ?? PersistentMap.empty<true>()).with(owner, wanted.has(key) || undefined);
    links = links.with(key, owners.size > 0 ? owners : undefined);
  }
  return links;
}

const linksOfTable = memo((table: Table): string[] => {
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
});

export function tableLinks(table: Table | undefined): string[] {
  return table ? linksOfTable(table) : [];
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
  if (object.runs) keys.push(linkKey('objects running', object.runs));
  return keys;
}
