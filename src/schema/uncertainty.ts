/** What the schema cannot vouch for, because code that was not read may have changed it. */
import type { ChangeOf, ColumnPattern, ObjectKind } from '../sql/change.js';
import { hasHole } from '../sql/names.js';
import { UNKNOWN_TEXT } from '../support/plain.js';
import { isLinked, linked, linkKey, relink } from './links.js';
import type { Schema } from './model.js';
import { bareName, fitsPattern, prefixOf } from './names.js';
import { EMPTY_SCHEMA, withEnum, withObject, withTable, withView } from './schema.js';

/** From now on something called `name`, which may have holes, may or may not exist, whatever the schema lists. */
export function markNameUncertain(schema: Schema, name: string): Schema {
  const links = hasHole(name)
    ? relink(schema, bareName(name), [], [linkKey('uncertain patterns')])
    : relink(schema, '', [], [linkKey('uncertain name', bareName(name)), linkKey('any uncertain name')]);
  return links === schema.links ? schema : { ...schema, links };
}

export function isUncertainName(schema: Schema, name: string): boolean {
  if (schema.uncertain || hasHole(name) || isLinked(schema, 'uncertain name', bareName(name))) return true;
  return linked(schema, 'uncertain patterns').some((pattern) => fitsPattern(bareName(name), pattern));
}

/** An unknown routine leaves tables certain, so its name is marked apart from theirs. */
const routineMark = (name: string) => `routine ${name.toLowerCase()}`;

export function isUncertainRoutine(schema: Schema, name: string): boolean {
  return isUncertainName(schema, routineMark(name));
}

/** Whether an unread statement may have made a trigger, policy or the like of this name. */
export function mayBeDefined(schema: Schema, kind: ObjectKind, name: string): boolean {
  return isUncertainName(schema, `${kind} ${bareName(name)}`);
}

/** Whether something of this name may exist although the schema does not list it. */
export function mayBeUnlisted(schema: Schema, name: string): boolean {
  return schema.inherited || isUncertainName(schema, name);
}

/** The same for an index or a sequence, which any uncertain table may have. */
export function mayBeUnlistedPart(schema: Schema, name: string): boolean {
  return isLinked(schema, 'uncertain tables') || mayBeUnlisted(schema, name);
}

/** Whether anything at all may exist that is not listed. */
export function hasUnlistedObjects(schema: Schema): boolean {
  return (
    schema.uncertain ||
    schema.inherited ||
    isLinked(schema, 'any uncertain name') ||
    isLinked(schema, 'uncertain patterns')
  );
}

function markTable(schema: Schema, name: string): Schema {
  const table = schema.tables.get(name);
  return !table || table.uncertain ? schema : withTable(schema, name, { ...table, uncertain: true });
}

function markEnum(schema: Schema, name: string): Schema {
  const type = schema.enums.get(name);
  return !type || type.uncertain ? schema : withEnum(schema, name, { ...type, uncertain: true });
}

function markView(schema: Schema, name: string): Schema {
  const view = schema.views.get(name);
  return !view || view.uncertain ? schema : withView(schema, name, { ...view, uncertain: true });
}

/** Any schema with nothing certain in it. Whatever another one shares with it needs no visit. */
let allUncertain = EMPTY_SCHEMA;

function markEverything(schema: Schema): Schema {
  let result = schema.tables.changedKeys(allUncertain.tables).reduce(markTable, schema);
  result = schema.enums.changedKeys(allUncertain.enums).reduce(markEnum, result);
  result = schema.views.changedKeys(allUncertain.views).reduce(markView, result);
  allUncertain = result.uncertain ? result : { ...result, uncertain: true };
  return allUncertain;
}

/** The keys of the tables that have this name, or an index, constraint or sequence of it. */
function tablesNamedBy(schema: Schema, name: string): string[] {
  const candidates = hasHole(name) ? schema.tables.changedKeys(allUncertain.tables) : [];
  return [
    ...candidates.filter((key) => fitsPattern(key, name)),
    ...linked(schema, 'tables called', name),
    ...linked(schema, 'tables with a part called', bareName(name)).filter((key) => prefixOf(key) === prefixOf(name)),
  ];
}

/** Records that unread code may have made, changed or dropped what has these names: tables, types, views, indexes. */
export function markUncertain(schema: Schema, names: readonly string[] | 'everything'): Schema {
  if (names === 'everything' || names.includes(UNKNOWN_TEXT)) return markEverything(schema);
  let result = schema;
  for (const name of names) {
    result = tablesNamedBy(result, name).reduce(markTable, result);
    result = markNameUncertain(markView(markEnum(result, name), name), name);
  }
  return result;
}

/** Whatever the letter case, as too much uncertainty is the safe side. */
function fits(name: string, written: string): boolean {
  const pattern = written.toLowerCase();
  return hasHole(written) ? fitsPattern(name.toLowerCase(), pattern) : name.toLowerCase() === pattern;
}

/** Records that the listed objects of a kind, whose names fit, may be gone. */
export function markObjectsUncertain(
  schema: Schema,
  { object: kind, name }: { object: ObjectKind; name: string },
): Schema {
  return linked(schema, 'objects of kind', kind).reduce((result, key) => {
    const object = result.objects.get(key)!;
    if (object.uncertain || !fits(bareName(object.name), name)) return result;
    return markNameUncertain(withObject(result, key, { ...object, uncertain: true }), object.name);
  }, schema);
}

function markColumns(schema: Schema, pattern: ColumnPattern): Schema {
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

/** Records that what has this name may have been created or changed, or that a materialized view may have been filled. */
function markDefined(schema: Schema, defined: { object: ObjectKind; name: string; onlyCreates?: boolean }): Schema {
  if (defined.object === 'materializedView') {
    const empty = schema.views.values().filter(({ isEmpty }) => isEmpty);
    return empty.reduce((result, view) => withView(result, view.name, { ...view, isEmpty: false }), schema);
  }
  const result = defined.onlyCreates ? schema : markObjectsUncertain(schema, defined);
  return markNameUncertain(result, `${defined.object} ${defined.name}`);
}

/** Makes uncertain all that an unread statement may have touched. */
export function afterUnreadable(
  before: Schema,
  { mayChangeSchema, names, redefines = [], routine, defines = [] }: ChangeOf<'unreadable'>,
): Schema {
  const schema = defines.reduce(markDefined, before);
  if (routine !== undefined) return markNameUncertain(schema, routineMark(routine));
  return mayChangeSchema ? redefines.reduce(markColumns, markUncertain(schema, names)) : schema;
}

/** `taken`, in which all that sets it apart from `other` is uncertain. */
export function markDifferencesUncertain(other: Schema, taken: Schema): Schema {
  let result = taken;
  for (const name of other.tables.changedKeys(taken.tables)) {
    const table = taken.tables.get(name);
    result = table ? withTable(result, name, { ...table, uncertain: true }) : markNameUncertain(result, name);
  }
  const objects = other.objects
    .changedKeys(taken.objects)
    .map((key) => (taken.objects.get(key) ?? other.objects.get(key))!.name);
  return markUncertain(result, [
    ...other.enums.changedKeys(taken.enums),
    ...other.views.changedKeys(taken.views),
    ...objects,
  ]);
}
