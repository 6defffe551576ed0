// PostgreSQL's enum types, which are objects beside their columns.
import { columnsOfType } from '../../schema/lookup.js';
import { bareName, prefixOf } from '../../schema/names.js';
import { clipName } from '../../sql/names.js';
import { ddlOf, words as joined } from '../ddl.js';
import type { ColumnShape, PlanStep, Steps } from '../plan.js';
import { Statements } from '../statements.js';
import * as plan from '../steps.js';
import { columnTypeValue } from '../values.js';
import { type Planner, Refused } from './planner.js';

/** What Sequelize calls the type of an ENUM attribute. */
export const enumNameOf = (table: string, column: string): string =>
  prefixOf(table) + clipName(`enum_${bareName(table)}_${column}`);

/** Makes the types that the columns need and the schema lacks. `step` adds the columns, and its call may make them itself. */
export function createEnums(planner: Planner, table: string, columns: readonly ColumnShape[], step?: PlanStep): Steps {
  const { database, schema, context } = planner;
  const isCall = step && new Statements(database, context.wanted).of([step])[0]?.kind === 'call';
  const names = new Set<string>();
  return columns.map((column) => {
    const type = column.type.custom && !names.has(column.type.name) && context.wanted.enums.get(column.type.name);
    if (!type) return undefined;
    names.add(type.name);
    const left = schema.enums.get(type.name);
    if (left && left.values.join('\n') === type.values.join('\n')) return undefined;
    if (left && columnsOfType(schema, type.name).length > 0)
      throw new Refused(`The type ${type.name} exists with other values.`);
    const isOwn = !column.type.array && typeof columnTypeValue(table, column, database, context.wanted) !== 'string';
    // A dropped column leaves its type behind.
    return [left && plan.dropEnum(left), { kind: 'createEnum', type, implied: isCall && isOwn }];
  });
}

/** A type that was named after a column follows its new name, where `sync()` and array values look for it. */
export function nameEnumAfterColumn(
  planner: Planner,
  words: readonly string[],
  table: string,
  column: string,
  from: string,
): void {
  const { schema } = planner;
  const to = enumNameOf(table, column);
  if (planner.column(table, column).type.name !== from || !schema.enums.has(from) || schema.enums.has(to)) return;
  if (prefixOf(from) === prefixOf(to))
    planner.take(words, { kind: 'renameEnum', from, to }, { kind: 'renameEnum', from: to, to: from });
}

/** `wanted` with the values that only `had` has, each after the one that it followed. */
export function withOldValues(had: readonly string[], wanted: readonly string[]): string[] {
  const all = [...had];
  wanted.forEach((value, at) => {
    if (all.includes(value)) return;
    const follower = wanted.slice(at).find((each) => had.includes(each));
    all.splice(follower === undefined ? all.length : all.indexOf(follower), 0, value);
  });
  return all;
}

/** A value cannot be used in the transaction that adds it, nor be added in one before version 12. */
export function addValues({ database }: Planner, type: string, had: readonly string[], all: readonly string[]): Steps {
  const ddl = ddlOf(database);
  const steps = all.map((value, at) => {
    const follower = all.slice(at).find((each) => had.includes(each));
    return (
      !had.includes(value) &&
      plan.sql(joined(ddl.addEnumValue(type, value), follower !== undefined && `BEFORE ${ddl.string(follower)}`))
    );
  });
  return all.length > had.length && plan.alone(steps);
}
