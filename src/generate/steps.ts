// The vocabulary in which rules write a plan: `import * as plan`.
import { placesOfArguments } from '../replay/argument-places.js';
import type { Operation } from '../replay/history.js';
import type { Table, View } from '../schema/model.js';
import type { Plain, PlainObject } from '../support/plain.js';
import { onOneLine } from '../support/text.js';
import {
  type CheckShape,
  type ColumnShape,
  type EnumShape,
  type Fix,
  type ForeignKeyShape,
  type IndexShape,
  planOf,
  type PlanStep,
  type PrimaryKeyShape,
  type Steps,
} from './plan.js';

export type { Fix, Plan, PlanStep, Steps } from './plan.js';

export function fix(advice: string, ...steps: Steps[]): Fix {
  return { advice, plan: planOf(steps) };
}

/** A fix whose steps take the place of the finding's operation, in the transaction that it carries. */
export function fixInPlace(advice: string, ...steps: Steps[]): Fix {
  return { advice, plan: planOf(steps), inPlace: true };
}

export const createTable = (table: Table): PlanStep => ({ kind: 'createTable', table });
export const dropTable = (table: Table): PlanStep => ({ kind: 'dropTable', table });
export const renameTable = (from: string, to: string): PlanStep => ({ kind: 'renameTable', from, to });
export const addIndex = (table: string, index: IndexShape): PlanStep => ({ kind: 'addIndex', table, index });
export const dropIndex = (table: string, index: IndexShape): PlanStep => ({ kind: 'dropIndex', table, index });
export const addPrimaryKey = (table: string, key: PrimaryKeyShape): PlanStep => ({ kind: 'addPrimaryKey', table, key });
export const addForeignKey = (table: string, key: ForeignKeyShape): PlanStep => ({ kind: 'addForeignKey', table, key });
export const addCheck = (table: string, check: CheckShape): PlanStep => ({ kind: 'addCheck', table, check });
export const dropCheck = (table: string, check: CheckShape): PlanStep => ({ kind: 'dropCheck', table, check });
export const createEnum = (type: EnumShape): PlanStep => ({ kind: 'createEnum', type });
export const dropEnum = (type: EnumShape): PlanStep => ({ kind: 'dropEnum', type });
export const createView = (view: View): PlanStep => ({ kind: 'createView', view });
export const dropView = (view: View): PlanStep => ({ kind: 'dropView', view });

export function dropPrimaryKey(table: string, key: PrimaryKeyShape): PlanStep {
  return { kind: 'dropPrimaryKey', table, key };
}

export function dropForeignKey(table: string, key: ForeignKeyShape): PlanStep {
  return { kind: 'dropForeignKey', table, key };
}

export function addColumn(table: string, column: ColumnShape, after?: string): PlanStep {
  return { kind: 'addColumn', table, column, after };
}

/** A bare name stands for a column whose definition is not known. */
export function dropColumn(table: string, column: ColumnShape | string): PlanStep {
  if (typeof column !== 'string') return { kind: 'dropColumn', table, column };
  const type = { name: 'text', args: [] };
  return dropColumn(table, { name: column, type, nullable: true, autoIncrement: false, uncertain: true });
}

/** Changes only what `changes` states. */
export function alterColumn(table: string, from: ColumnShape, changes: Partial<ColumnShape>): PlanStep {
  return changeColumn(table, from, { ...from, ...changes });
}

export function changeColumn(table: string, from: ColumnShape, to: ColumnShape): PlanStep {
  return { kind: 'changeColumn', table, from, to };
}

/** `column` is restated where the server cannot rename alone. */
export function renameColumn(table: string, column: ColumnShape, name: string): PlanStep {
  return { kind: 'renameColumn', table, from: column, to: { ...column, name } };
}

/** Has indexes, keys, checks and NOT NULL added in the way that lets writes go on. Other steps stay as they are. */
export function online(...steps: Steps[]): PlanStep[] {
  return planOf(steps).map((step) => ({ ...step, online: true }));
}

/** Makes a filled column NOT NULL. */
export function tighten(table: string, column: ColumnShape): PlanStep[] {
  return online(changeColumn(table, { ...column, nullable: true }, { ...column, nullable: false }));
}

export function backfill(table: string, column: string, value: string): PlanStep {
  return { kind: 'backfill', table, column, value };
}

/** Completes a column that was added with no default and no NOT NULL. `value` is its default as SQL. */
export function fillWithDefault(table: string, column: ColumnShape, value: string): PlanStep[] {
  const bare = { ...column, nullable: true, default: undefined };
  return [backfill(table, column.name, value), changeColumn(table, bare, column)];
}

/** `undo` is the statement of the inverse plan, and empty where that needs none. */
export function sql(statement: string, undo?: string): PlanStep {
  return { kind: 'sql', sql: statement, undo };
}

/** A statement that the migration has sent, as a query of its own. */
export const resend = (statement: string): PlanStep => sql(statement.replace(/;\s*$/, ''));
export const alter = (table: string, action: string): PlanStep => ({ kind: 'alter', table, action });
export const select = (variable: string, query: string): PlanStep => ({ kind: 'select', variable, sql: query });

/** Any QueryInterface call. values.ts makes arguments of tables, types and columns. */
export function call(method: string, args: readonly Plain[], options?: PlainObject): PlanStep {
  return { kind: 'call', method, args, options };
}

/** The author's call, with other arguments. `summary` is a remark that stands for it if it is long. */
export function restate(operation: Operation, args = operation.args, summary?: string): PlanStep {
  const transaction = (operation.transaction ?? operation.openTransaction)?.variable;
  const { method, call, place } = operation;
  const isOwn = call.file === place.file && call.start === place.start;
  const origin = isOwn ? { call, places: placesOfArguments(operation) } : undefined;
  return { kind: 'restate', method, args, written: operation.args, transaction, summary, origin };
}

export const transaction = (...steps: Steps[]): PlanStep => ({ kind: 'transaction', steps: planOf(steps) });

export const alone = (...steps: Steps[]): PlanStep => ({ kind: 'alone', steps: planOf(steps) });

export function unlessColumnExists(table: string, column: string, ...steps: Steps[]): PlanStep {
  return { kind: 'unlessColumnExists', table, column, steps: planOf(steps) };
}

/** Code that names nothing of the migration's own, such as a part of a model. `steps` go between `open` and `close`. */
export function code(open: string, steps?: Steps, close?: string): PlanStep {
  return { kind: 'code', open, steps: planOf(steps), close };
}

export const phase = (when?: string): PlanStep => ({ kind: 'phase', when });
export const remark = (text: string): PlanStep => ({ kind: 'remark', text });
export const todo = (why: string): PlanStep => ({ kind: 'gap', why, todo: true });
export const inexact = (why: string): PlanStep => ({ kind: 'gap', why, todo: false });

/** A query for the user to run by hand. */
export const lookFirst = (query: string): PlanStep => remark(`Find them: ${onOneLine(query)}`);
export const acknowledge = (rule: string, reason: string): PlanStep => remark(`guardian-ignore ${rule} -- ${reason}`);
