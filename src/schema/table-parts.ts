// Questions about the columns, indexes and keys of a table.
import type { Plain } from '../support/plain.js';
import { objectsOn } from './dependents.js';
import type { Column, ForeignKey, Index, Schema, Table } from './model.js';
import { sameList } from './names.js';

export function hasDefault({ default: value }: Pick<Column, 'default'>): boolean {
  return value !== undefined && value.kind !== 'null';
}

/** The database has no value of its own to put in the column. */
export function needsValue(column: Omit<Column, 'id' | 'origin'>): boolean {
  return !column.nullable && !hasDefault(column) && !column.autoIncrement && !column.generated;
}

/** The rows of a table hold NULL in such a column once it is added. */
export function startsNull(column: Omit<Column, 'id' | 'origin'>): boolean {
  return column.nullable && needsValue({ ...column, nullable: false });
}

/** A validated CHECK already keeps NULL out of the column. */
export function isCheckedNotNull(table: Table, column: string): boolean {
  return table.checks.some(
    ({ notValid, expression }) =>
      !notValid &&
      sameList(expression.columns, [column]) &&
      /^[^=<>]*\bIS NOT NULL\W*$/i.test(expression.text) &&
      !/\bOR\b/i.test(expression.text),
  );
}

/** The columns that an index covers, those inside its expressions included. */
export function columnNames({ parts }: Pick<Index, 'parts'>): string[] {
  return parts.flatMap((part) => (part.column === null ? (part.expression?.columns ?? []) : [part.column]));
}

export function sameColumns(a: readonly string[], b: readonly Plain[]): boolean {
  return a.length === b.length && a.every((name) => b.includes(name));
}

export function isUnique(table: Table, columns: readonly Plain[]): boolean {
  const sets = table.indexes.filter((index) => index.unique).map(columnNames);
  return [...sets, table.primaryKey?.columns ?? []].some((set) => sameColumns(set, columns));
}

export function keysOn({ foreignKeys }: Table, column: string): ForeignKey[] {
  return foreignKeys.filter(({ columns }) => columns.includes(column));
}

type Reference = Pick<ForeignKey, 'table' | 'columns'>;

export function sameReference(a: Reference, b: Reference): boolean {
  return a.table === b.table && sameList(a.columns, b.columns);
}

export function hasAction(keys: readonly ForeignKey[], event: 'onDelete' | 'onUpdate', action: Plain): boolean {
  const meaning = (stated = 'NO ACTION') => stated.toUpperCase().replace('RESTRICT', 'NO ACTION');
  return typeof action !== 'string' || keys.some((key) => meaning(key[event]) === meaning(action));
}

export function hasTrigger({ name }: Table, schema: Schema): boolean {
  return objectsOn(schema, name).some(({ kind }) => kind === 'trigger');
}

export function hasColumn(table: Table | undefined, name: string): boolean {
  return table?.columns.some((column) => column.name === name) ?? false;
}
