import type { ServerProfile } from '../dialect/profile.js';
import type { Expression, IndexPart } from '../sql/change.js';
import { memo } from '../support/memo.js';
import type { Column, Index, Table } from './model.js';
import { bareName, sameName } from './names.js';
import { specialColumns } from './tallies.js';

/** The plain columns among the parts of a key or index. */
export function columnsOf(parts: readonly IndexPart[]): string[] {
  return parts.flatMap((part) => part.column ?? []);
}

export function partsOf(columns: readonly string[]): IndexPart[] {
  return columns.map((column) => ({ column }));
}

/** As a primary key keeps them. */
export function prefixesOf(parts: readonly IndexPart[]): (number | undefined)[] | undefined {
  return parts.some(({ length }) => length) ? parts.map(({ length }) => length) : undefined;
}

export function usesColumn(
  expression: Pick<Expression, 'columns'> | undefined,
  column: string,
  database: ServerProfile,
): boolean {
  return expression?.columns.some((name) => sameName(name, column, database)) ?? false;
}

/** The generated columns that are computed from a column. */
export function generatedFrom(table: Table, column: string, database: ServerProfile): Column[] {
  return specialColumns(table).filter(({ generated }) => usesColumn(generated?.expression, column, database));
}

export function indexUses(index: Index, column: string, database: ServerProfile): boolean {
  return (
    index.parts.some((part) => part.column === column || usesColumn(part.expression, column, database)) ||
    usesColumn(index.where, column, database) ||
    (index.include?.includes(column) ?? false)
  );
}

const indexOfKey = memo(({ columns, prefixes, ...key }: NonNullable<Table['primaryKey']>): Index => ({
  parts: prefixes ? columns.map((column, at) => ({ column, length: prefixes[at] })) : partsOf(columns),
  unique: true,
  constraint: true,
  ...key,
}));

/** A table's indexes, with its primary key as the first. */
export function allIndexes({ primaryKey, indexes }: Table): readonly Index[] {
  if (!primaryKey) return indexes;
  return [indexOfKey(primaryKey), ...indexes];
}

/** The indexes that make exactly these columns unique, in whatever order they list them. */
export function uniqueIndexesOn(table: Table, columns: readonly string[]): Index[] {
  return allIndexes(table).filter(
    ({ unique, where, parts }) =>
      unique &&
      !where &&
      parts.length === columns.length &&
      columns.every((column) => parts.some((part) => part.column === column)),
  );
}

/** The sequence, without its schema, that a column's default draws on. */
export function sequenceOf({ default: value }: Column): string | undefined {
  const name = value?.kind === 'call' && value.value === 'nextval' ? value.strings[0]?.split('.').at(-1) : undefined;
  return name?.startsWith('"') ? name.slice(1, -1) : name?.toLowerCase();
}

/** The functions, without their schemas, that an index calls. */
export function functionsOf({ parts, where }: Index): string[] {
  if (!where && !parts.some((part) => part.expression)) return [];
  return [where, ...parts.map((part) => part.expression)].flatMap(
    (expression) => expression?.functions.map(bareName) ?? [],
  );
}
