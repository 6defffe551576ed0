import type { PlaceTree } from '../replay/history.js';
import type { Check, Column, EnumType, ForeignKey, Index, OtherObject, Schema, Table, View } from '../schema/model.js';
import type { Place } from '../support/place.js';
import type { Plain, PlainObject } from '../support/plain.js';

/** A part of a schema that no call has made yet. */
export type ColumnShape = Omit<Column, 'id' | 'origin'>;
export type IndexShape = Omit<Index, 'origin'>;
export type ForeignKeyShape = Omit<ForeignKey, 'origin'>;
export type CheckShape = Omit<Check, 'origin'>;
export type EnumShape = Omit<EnumType, 'origin'>;
export interface PrimaryKeyShape {
  readonly name: string;
  readonly columns: readonly string[];
}

type Of<Kind extends string, Fields> = Kind extends unknown ? { readonly kind: Kind } & Readonly<Fields> : never;

interface OnTable {
  table: string;
  /** It takes the longer way on which writes go on, where the server has one. */
  online?: boolean;
  /** Another step brings it about, as a column takes its index along, so it needs no statement. Its inverse does. */
  implied?: boolean;
}

/** A step that drops something holds all of it, so that it can be inverted. */
export type SchemaStep =
  /** With its indexes, keys and checks. */
  /** With `inline` it is a model's: its keys stand in the call, and are named as `sync()` would name them. */
  | Of<'createTable' | 'dropTable', { table: Table; inline?: boolean }>
  | Of<'renameTable', { from: string; to: string }>
  | Of<'addColumn' | 'dropColumn', OnTable & { column: ColumnShape; after?: string }>
  | Of<'changeColumn' | 'renameColumn', OnTable & { from: ColumnShape; to: ColumnShape }>
  | Of<'addIndex' | 'dropIndex', OnTable & { index: IndexShape }>
  | Of<'addPrimaryKey' | 'dropPrimaryKey', OnTable & { key: PrimaryKeyShape }>
  | Of<'addForeignKey' | 'dropForeignKey', OnTable & { key: ForeignKeyShape }>
  | Of<'addCheck' | 'dropCheck', OnTable & { check: CheckShape }>
  | Of<'createEnum' | 'dropEnum', { type: EnumShape; implied?: boolean }>
  | Of<'renameEnum', { from: string; to: string }>
  | Of<'createView' | 'dropView', { view: View }>
  | Of<'createObject' | 'dropObject', { object: OtherObject }>;

/** A step that says what is to happen. How depends on the server: see statements.ts. */
export type Intent =
  | SchemaStep
  /** Gives the rows in which the column is NULL a value, which is SQL. */
  | Of<'backfill', { table: string; column: string; value: string }>
  | Of<'alter', { table: string; action: string; validates?: boolean }>;

/** A step that is printed as it stands. */
export type Statement =
  | Of<'sql', { sql: string; undo?: string }>
  /** A query whose rows go into a variable. */
  | Of<'select', { variable: string; sql: string }>
  | Of<'call', { method: string; args: readonly Plain[]; options?: PlainObject }>
  /** The author's own call, which had the arguments `written` and held its transaction in the variable `transaction`. */
  | Of<
      'restate',
      {
        method: string;
        args: readonly Plain[];
        written: readonly Plain[];
        transaction?: string;
        summary?: string;
        /** Where the call and its arguments stand, unless that is in a helper, whose variables are out of reach. */
        origin?: { call: Place; places: readonly PlaceTree[] };
      }
    >
  /** An UPDATE or DELETE without its WHERE, run over one range of a key after another. */
  | Of<'batches', { table: string; key: readonly ColumnShape[]; statement: string; where?: string }>
  /** With `bySql` it is BEGIN and COMMIT on SQLite's one connection, which keeps its PRAGMAs. */
  | Of<'transaction', { steps: Plan; bySql?: boolean }>
  /** Steps that must stay outside a transaction. */
  | Of<'alone', { steps: Plan }>
  /** Ends the migration with an error if the query finds a row. */
  | Of<'refuseRows', { sql: string; message: string }>
  /** `steps` run only if the query finds nothing. */
  | Of<'unlessFound', { sql: string; steps: Plan }>
  /** `last` runs even if `steps` fail. */
  | Of<'finally', { steps: Plan; last: Plan }>
  /** `steps` run only if none of the tables exists. */
  | Of<'unlessTableExists', { tables: readonly string[]; steps: Plan }>
  | Of<'unlessColumnExists', { table: string; column: string; steps: Plan }>
  /** Lines of code as they stand, with `steps` one level deeper between them. */
  | Of<'code', { open: string; steps?: Plan; close?: string }>
  /** Starts the next migration. `when` is a clause. */
  | Of<'phase', { when?: string }>
  | Of<'remark', { text: string }>
  /** Why the plan is not exact, as a clause. With `todo`, the code says that it is left to the reader. */
  | Of<'gap', { why: string; todo: boolean }>;

export type PlanStep = Intent | Statement;
export type StepOf<Kind extends PlanStep['kind']> = Extract<PlanStep, { kind: Kind }>;

/** What a migration is to do, as plain data that knows no style. print.ts writes it, and inverse.ts reverses it. */
export type Plan = readonly PlanStep[];

/** Steps as they are handy to write: nested, and with the absent ones left in. */
export type Steps = PlanStep | false | null | undefined | '' | readonly Steps[];

export function planOf(...steps: Steps[]): PlanStep[] {
  return steps.flatMap((step) => (!step ? [] : 'kind' in step ? step : planOf(...step)));
}

/** What a finding advises. */
export interface Fix {
  /** One line. */
  readonly advice: string;
  readonly plan: Plan;
  /** The steps take the place of the finding's operation, and carry its transaction. */
  readonly inPlace?: boolean;
  /** Holds the enum types of the plan's columns, where the schema after the finding's operation does not. */
  readonly schema?: Schema;
}
