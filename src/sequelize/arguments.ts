// Reads and edits the arguments of a call, for the diagnoses and fixes that speak in the author's terms.
import { isPlainObject, MORE_KEYS, Special, specialOf, type Plain, type PlainObject } from '../support/plain.js';
import { argumentOf, positionOf, type Call, type Path } from './signatures.js';

/** A column's definition in `createTable`, `addColumn` or `changeColumn`. */
export interface WrittenAttribute {
  readonly column: string;
  readonly path: Path;
  /** A bare data type is given as `{ type }`. */
  readonly definition: PlainObject;
}

export function attributesOf(call: Call): WrittenAttribute[] {
  const attribute = (name: string, written: Plain, path: Path): WrittenAttribute => {
    const definition = isPlainObject(written) ? written : { type: written };
    const renamed = call.method !== 'addColumn' && typeof definition.field === 'string' && definition.field;
    return { column: renamed || name, path, definition };
  };
  const one = positionOf(call, 'attribute');
  const many = positionOf(call, 'attributes');
  const column = argumentOf(call, 'column');
  if (one >= 0 && typeof column === 'string') return [attribute(column, call.args[one], [one])];
  const attributes = call.args[many];
  if (!isPlainObject(attributes)) return [];
  return entriesOf(attributes).map(([name, written]) => attribute(name, written, [many, name]));
}

function rowsOf(call: Call): PlainObject[] {
  const given = argumentOf(call, 'rows');
  return Array.isArray(given) ? given.filter(isPlainObject) : [];
}

/** How many NULLs Sequelize sends in a `bulkInsert` for the columns that a row omits and another gives. */
export function omittedCells(call: Call): number {
  if (call.method !== 'bulkInsert') return 0;
  const rows = rowsOf(call);
  const given = rows.flatMap((row) => Object.keys(row));
  return rows.length * new Set(given).size - given.length;
}

/** The columns that some rows of a `bulkInsert` give and others omit. */
export function unevenColumns(call: Call): string[] {
  const rows = rowsOf(call).filter((row) => !(MORE_KEYS in row));
  const names = new Set(rows.flatMap((row) => Object.keys(row)));
  return [...names].filter((name) => rows.some((row) => row[name] === undefined));
}

export function entriesOf(object: PlainObject): [string, Plain][] {
  return Object.entries(object).filter(([key]) => key !== MORE_KEYS);
}

/** It may have keys that are not listed. */
export function isOpen(object: PlainObject): boolean {
  return MORE_KEYS in object || specialOf(object.type, 'unknown') !== undefined;
}

/** The first name of a data type's chain: `STRING` of `STRING(40).BINARY`. */
export function dataTypeName(value: Plain): string | undefined {
  return specialOf(value, 'dataType')?.chain[0]?.name;
}

export function enumValuesOf({ type, values }: PlainObject): Plain[] | undefined {
  const [link] = specialOf(type, 'dataType')?.chain ?? [];
  const first = link?.args?.[0];
  if (link?.name === 'ARRAY') return enumValuesOf({ type: first });
  if (link?.name !== 'ENUM') return undefined;
  const listed = values ?? (isPlainObject(first) ? first.values : (link.args?.flat() ?? []));
  return Array.isArray(listed) ? listed : [listed];
}

export function dataType(name: string): Special {
  return new Special({ kind: 'dataType', chain: [{ name }] });
}

export function literal(sql: string): Special {
  return new Special({ kind: 'sequelize', chain: [{ name: 'literal', args: [sql] }] });
}

/** A value that a fix prints as a call of `JSON.stringify`. */
export function asJson(value: Plain): Special {
  return new Special({ kind: 'sequelize', chain: [{ name: 'JSON' }, { name: 'stringify', args: [value] }] });
}

/** A value that a fix prints as this very code. */
export function asCode(code: string): Special {
  return new Special({ kind: 'function', name: code });
}

/** A copy in which the value at a path has been changed. Untouched parts keep their identity. */
export function withEdit(args: readonly Plain[], path: Path, change: (value: Plain) => Plain): Plain[] {
  const edit = (value: Plain, [key, ...rest]: readonly (string | number)[]): Plain => {
    if (key === undefined) return change(value);
    if (Array.isArray(value)) return Object.assign([...value], { [key]: edit(value[Number(key)], rest) });
    const object = isPlainObject(value) ? value : {};
    return { ...object, [key]: edit(object[key], rest) };
  };
  return edit([...args], path) as Plain[];
}

/** A copy with keys set on the object at a path. An undefined value takes its key out of a printed fix. */
export function withKeys(args: readonly Plain[], path: Path, keys: PlainObject): Plain[] {
  return withEdit(args, path, (value) => {
    if (isPlainObject(value)) return { ...value, ...keys };
    const isBareType = specialOf(value, 'dataType') || typeof value === 'string';
    return isBareType ? { type: value, ...keys } : { ...keys };
  });
}
