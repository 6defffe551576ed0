// PostgreSQL's enum types, which are objects beside their columns.
import type { ServerProfile } from '../../dialect/profile.js';
import { columnsOfType } from '../../schema/lookup.js';
import type { Schema } from '../../schema/model.js';
import { bareName, prefixOf } from '../../schema/names.js';
import { usesColumn } from '../../schema/parts.js';
import { withEnum } from '../../schema/schema.js';
import { clipName } from '../../sql/names.js';
import { ddlOf, words as joined } from '../ddl.js';
import { inverseOf } from '../inverse.js';
import type { ColumnShape, PlanStep, Steps } from '../plan.js';
import { Statements } from '../statements.js';
import * as plan from '../steps.js';
import { planTransition } from '../transition.js';
import { columnTypeValue } from '../values.js';
import { warnOfCopy } from './alter.js';
import { admitRemaking, dropsOfComputed, refuseIfUsed } from './dependents.js';
import { type Planner, Refused } from './planner.js';

/** What Sequelize calls the type of an ENUM attribute. */
export const enumNameOf = (table: string, column: string): string =>
  prefixOf(table) + clipName(`enum_${bareName(table)}_${column}`);

/** Makes a column's type, which `types` holds. `step` adds the column, and its call may make the type itself. */
export function enumStep(
  table: string,
  column: ColumnShape,
  step: PlanStep | undefined,
  database: ServerProfile,
  types: Schema,
): PlanStep {
  const isCall = step && new Statements(database, types).of([step])[0]?.kind === 'call';
  const isOwn = !column.type.array && typeof columnTypeValue(table, column, database, types) !== 'string';
  return { kind: 'createEnum', type: types.enums.get(column.type.name)!, implied: isCall && isOwn };
}

/** Makes the types that the columns need and the schema lacks. `step` adds the columns. */
export function createEnums(planner: Planner, table: string, columns: readonly ColumnShape[], step?: PlanStep): Steps {
  const { database, schema, context } = planner;
  const names = new Set<string>();
  return columns.map((column) => {
    const type = column.type.custom && !names.has(column.type.name) && context.wanted.enums.get(column.type.name);
    if (!type) return undefined;
    names.add(type.name);
    const left = schema.enums.get(type.name);
    if (left && left.values.join('\n') === type.values.join('\n')) return undefined;
    if (left && columnsOfType(schema, type.name).length > 0) {
      throw new Refused(`The type ${type.name} exists with other values.`);
    }
    // A dropped column leaves its type behind.
    return [left && plan.dropEnum(left), enumStep(table, column, step, database, context.wanted)];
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
  if (prefixOf(from) === prefixOf(to)) {
    planner.take(words, { kind: 'renameEnum', from, to }, { kind: 'renameEnum', from: to, to: from });
  }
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

/** PostgreSQL cannot take a value out of a type or move it, so its columns go over to a new type. */
function replacement(planner: Planner, name: string, from: readonly string[], to: readonly string[]): Steps {
  const { schema, database } = planner;
  const [before, after] = [from, to].map((values) => withEnum(schema, name, { ...schema.enums.get(name)!, values }));
  const columns = columnsOfType(schema, name).map(({ table, column }) => [table.name, column.name] as const);
  const [steps, computed] = [planTransition(before!, after!, database), dropsOfComputed(planner, columns)];
  const views = steps.flatMap((step) => (step.kind === 'dropView' ? step.view : []));
  admitRemaking(planner, name, views);
  return [computed, steps, inverseOf(computed)];
}

/** `all` holds the type's values in their order. `firstDown` comes before the new ones are taken out again. */
export function addValues(
  planner: Planner,
  words: readonly string[],
  name: string,
  all: readonly string[],
  firstDown: Steps,
): void {
  const ddl = ddlOf(planner.database);
  const had = planner.schema.enums.get(name)!.values;
  if (all.length === had.length) return;
  const steps = all.map((value, at) => {
    const follower = all.slice(at).find((each) => had.includes(each));
    const place = follower !== undefined && `BEFORE ${ddl.string(follower)}`;
    return !had.includes(value) && plan.sql(joined(ddl.addEnumValue(name, value), place));
  });
  // A value cannot be used in the transaction that adds it, nor be added in one before version 12.
  const down = planner.quietly(() => replacement(planner, name, all, had));
  planner.take(words, plan.alone(steps), [firstDown, down]);
}

export function setValues(planner: Planner, words: readonly string[], name: string, values: readonly string[]): void {
  const had = planner.schema.enums.get(name)!.values;
  const columns = columnsOfType(planner.schema, name);
  for (const { table, column } of columns) {
    const tests = [...table.checks.map(({ expression }) => expression), ...table.indexes.map(({ where }) => where)];
    const strings = tests.flatMap((test) => (usesColumn(test, column.name, planner.database) ? test!.strings : []));
    const named = had.find((value) => !values.includes(value) && strings.includes(value));
    if (named !== undefined) {
      refuseIfUsed(`The value '${named}' of ${table.name}.${column.name}`, ['a check or an index']);
    }
  }
  const up = replacement(planner, name, had, values);
  warnOfCopy(planner, columns[0]!.table.name, up);
  planner.take(words, up, replacement(planner, name, values, had));
}
