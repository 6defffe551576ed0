// The conflict target that Sequelize 6 writes for `upsert`, and for `bulkCreate` with `updateOnDuplicate`.
import { partsOf } from '../schema/parts.js';
import { uniqueBy } from '../support/group.js';
import {
  firstUnknown,
  isPlainObject,
  MORE_KEYS,
  type Plain,
  type PlainObject,
  UNKNOWN_TEXT,
} from '../support/plain.js';
import type { Model } from './model.js';
import type { Upsert } from './usage.js';

type Fields = readonly (string | null)[];

export interface UpsertCall {
  readonly method: 'upsert' | 'bulkCreate';
  /** The keys of the row, in their order. MORE_KEYS stands for any that are not known. */
  readonly keys: readonly string[];
  readonly options: PlainObject;
}

function namesIn(list: Plain): string[] | undefined {
  return Array.isArray(list) && list.every((each) => typeof each === 'string') ? list : undefined;
}

/** The first unique key that holds a given column, unless the primary key is given too. */
function keysForUpsert({ attributes, uniqueKeys = [] }: Model, columns: readonly string[], primary: Fields): Fields[] {
  if (columns.some((column) => primary.includes(column))) return [primary];
  const keyOf = (column: string) => uniqueKeys.find(({ fields }) => fields.includes(column))?.fields ?? [];
  const unknownAt = columns.indexOf(MORE_KEYS);
  const [first] = (unknownAt < 0 ? columns : columns.slice(0, unknownAt)).map(keyOf).filter(({ length }) => length);
  if (unknownAt < 0) return [first ?? primary];
  const others = first ? [first] : attributes.map(({ field }) => keyOf(field)).filter(({ length }) => length);
  return [...uniqueBy(others, (fields) => fields), primary];
}

/** The columns of all full unique indexes and of the first unique key, in one list. */
function keysForBulk({ uniqueKeys = [] }: Model, primary: Fields): Fields[] {
  const indexes = uniqueKeys.filter(({ kind }) => kind === 'index');
  const fields = [...indexes, ...uniqueKeys.filter(({ kind }) => kind === 'key').slice(0, 1)].flatMap(
    (key) => key.fields,
  );
  return [fields.length > 0 ? fields : primary];
}

/** Undefined where the call has no ON CONFLICT, or its target is not known. */
export function upsertThrough(
  model: Model,
  { method, keys, options }: UpsertCall,
  whereSql: (where: PlainObject) => string | undefined,
): Pick<Upsert, 'table' | 'model' | 'method' | 'targets' | 'isPicked' | 'columns'> | undefined {
  const isBulk = method === 'bulkCreate';
  if (model.uncertainTable || (isBulk && (!options.updateOnDuplicate || options.individualHooks))) return undefined;
  const attributeOf = (key: string) => model.attributes.find(({ name }) => name === key);
  const stated = options[isBulk ? 'conflictAttributes' : 'conflictFields'];
  const isOpen = MORE_KEYS in options;
  const listed = options.fields === undefined ? keys : namesIn(options.fields);
  const isPicked = stated === undefined;
  if (isPicked ? isOpen || !listed || model.partial || !model.uniqueKeys : !namesIn(stated)?.length) return undefined;
  const columns = (listed ?? [MORE_KEYS]).flatMap((key) => {
    const attribute = attributeOf(key);
    const isGiven = keys.includes(key) || keys.includes(MORE_KEYS);
    // A setter may fill any attribute.
    if (key === MORE_KEYS || (attribute?.virtual && attribute.hasSetter)) return MORE_KEYS;
    return attribute && !attribute.virtual && isGiven ? (keys.includes(key) ? attribute.field : MORE_KEYS) : [];
  });
  const primary = model.attributes.flatMap(({ primaryKey, field }) => (primaryKey ? field : []));
  // `conflictFields` are sent as they are.
  const named = namesIn(stated)?.map((name) => (isBulk && attributeOf(name)?.field) || name);
  const all = named ? [named] : isBulk ? keysForBulk(model, primary) : keysForUpsert(model, columns, primary);
  const { conflictWhere } = options;
  const isKnown = isPlainObject(conflictWhere) && !firstUnknown(conflictWhere) && !(MORE_KEYS in conflictWhere);
  const where = conflictWhere || isOpen ? (isKnown && whereSql(conflictWhere)) || UNKNOWN_TEXT : undefined;
  return {
    table: model.table,
    model: model.name,
    method,
    isPicked,
    targets: all.map((fields) => ({ parts: partsOf(fields as string[]), where })),
    columns: columns.includes(MORE_KEYS) ? undefined : columns,
  };
}
