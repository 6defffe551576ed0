import { toPlain } from '../../evaluate/plain.js';
import { Arr, type Value } from '../../evaluate/values.js';
import { groupBy } from '../../support/group.js';
import { memo } from '../../support/memo.js';
import { firstUnknown, isPlainObject, MORE_KEYS, type Plain, type PlainObject } from '../../support/plain.js';
import type { Attribute, DeclaredIndex, UniqueKey } from '../model.js';
import type { Assembled, Assembly } from './assembly.js';
import { keyPlace, memberOf, type Sketch } from './sketch.js';

const text = (value: Plain) => (typeof value === 'string' ? value : undefined);
const isUnique = ({ unique, type }: PlainObject) => Boolean(unique) || text(type)?.toLowerCase() === 'unique';

/** Sequelize writes the name that it makes up into the entry, where any other model that shares it finds it. */
const madeUpNames = memo((_: Assembly) => new Map<Value, string>());

function syncedName(item: Value, index: PlainObject, { real }: Assembled, assembly: Assembly): string | undefined {
  if (index.name !== undefined || MORE_KEYS in index) return text(index.name);
  const fields = (index.fields as Plain[]).map((part) =>
    text(isPlainObject(part) ? (part.name ?? part.attribute) : part),
  );
  if (fields.includes(undefined)) return undefined;
  const names = madeUpNames(assembly);
  const { nameIndex } = assembly.library.Utils as unknown as {
    nameIndex(index: object, table: unknown): { name: string };
  };
  if (!names.has(item)) names.set(item, nameIndex({ fields }, real.getTableName()).name);
  return names.get(item);
}

function listedIndexes(model: Assembled, assembly: Assembly, columnOf: (name: string) => string): DeclaredIndex[] {
  const { definition, place } = model.sketch;
  const list = memberOf(definition.options, 'indexes');
  return (list instanceof Arr ? list.items : []).flatMap((item, position) => {
    const index = toPlain(item);
    if (!isPlainObject(index) || !Array.isArray(index.fields) || firstUnknown([index.fields, index.unique])) return [];
    const nameOf = (part: Plain) => text(isPlainObject(part) ? (part.name ?? part.attribute) : part);
    const fields = index.fields.map((part) => {
      const name = nameOf(part);
      if (name === undefined) return part;
      return isPlainObject(part) ? { ...part, attribute: undefined, name: columnOf(name) } : columnOf(name);
    });
    const where = isPlainObject(index.where)
      ? Object.fromEntries(Object.entries(index.where).map(([name, value]) => [columnOf(name), value]))
      : index.where;
    return {
      name: text(index.name),
      syncedName: syncedName(item, index, model, assembly),
      columns: fields.map((part) => nameOf(part) ?? null),
      unique: isUnique(index),
      options: { ...index, fields, where },
      place: keyPlace(list, String(position)) ?? place,
    };
  });
}

/** Attributes whose `unique` has the same name are unique together. */
function uniqueAttributes(sketch: Sketch, attributes: readonly Attribute[]): DeclaredIndex[] {
  const marked = attributes.flatMap((attribute) => {
    const unique = sketch.attributes.get(attribute.name)?.options.unique;
    if (!unique || attribute.virtual || firstUnknown(isPlainObject(unique) ? unique.name : unique)) return [];
    return { attribute, name: text(isPlainObject(unique) ? unique.name : unique) };
  });
  return Array.from(groupBy(marked, ({ attribute, name }) => name ?? attribute).values(), (group) => ({
    name: group[0].name,
    columns: group.map(({ attribute }) => attribute.field),
    unique: true,
    place: group[0].attribute.place,
  }));
}

export function declaredIndexes(
  model: Assembled,
  attributes: readonly Attribute[],
  assembly: Assembly,
): DeclaredIndex[] {
  // `fields` and `where` should name columns, and often name attributes.
  const columnOf = (name: string) =>
    (attributes.find(({ field }) => field === name) ?? attributes.find((attribute) => attribute.name === name))
      ?.field ?? name;
  return [...uniqueAttributes(model.sketch, attributes), ...listedIndexes(model, assembly, columnOf)];
}

export function uniqueKeysOf({ real, sketch, implicit }: Assembled): UniqueKey[] | undefined {
  const { options } = sketch.definition;
  const indexes = implicit ? [] : (toPlain(memberOf(options, 'indexes')) ?? []);
  const isRead = (index: Plain): index is PlainObject =>
    isPlainObject(index) &&
    Array.isArray(index.fields) &&
    !firstUnknown([index.fields, index.unique, index[MORE_KEYS]]);
  if (!Array.isArray(indexes) || !indexes.every(isRead)) return undefined;
  const marks = [...sketch.attributes.values()].map((attribute) => attribute.options.unique);
  if (!implicit && (sketch.options.open || memberOf(options, 'uniqueKeys') || firstUnknown(marks))) return undefined;
  const keys = Object.values(Reflect.get(real, 'uniqueKeys') as Record<string, { fields: string[] }>);
  return [
    ...keys.map(({ fields }): UniqueKey => ({ kind: 'key', fields })),
    ...indexes.filter(isUnique).map(({ fields, where }): UniqueKey => ({
      kind: where ? 'partial index' : 'index',
      fields: (fields as Plain[]).map((field) => text(field) ?? null),
    })),
  ];
}
