// What `planEdits` (index.ts) takes and gives.
import type { ServerProfile } from '../../dialect/profile.js';
import type { Schema, Table } from '../../schema/model.js';
import type { SqlParser } from '../../sql/change.js';
import type { MigrationDraft, Stage } from '../migration-draft.js';
import type { ColumnShape, ForeignKeyShape, IndexShape, PrimaryKeyShape } from '../plan.js';

type Of<Kind extends string, Fields> = { readonly kind: Kind } & Readonly<Fields>;

/**
 * What is to change. Each edit names things as those before it have left them, so renames come first. A renamed
 * column takes its indexes, keys and checks along. What the schema has already is passed over.
 */
export type Edit =
  /** With their indexes and keys, in any order and with cycles. Missing schemas and enum types are made. */
  | Of<'createTables', { tables: readonly Table[] }>
  | Of<'dropTables', { tables: readonly string[] }>
  | Of<'renameTable', { from: string; to: string }>
  | Of<'commentTable', { table: string; comment?: string }>
  /** `fill` is SQL for the rows that are there. A required column with no default needs one. */
  | Of<'addColumn', { table: string; column: ColumnShape; fill?: string }>
  | Of<'renameColumn', { table: string; from: string; to: string }>
  /**
   * Gives the column of that name its whole new definition: type, NOT NULL, default, comment, enum values. A wider key
   * takes along the columns that foreign keys tie to it. `fill` is SQL for NULLs, and `map` says where removed values go.
   */
  | Of<'changeColumn', { table: string; column: ColumnShape; fill?: string; map?: ReadonlyMap<string, string> }>
  /** With the indexes, keys and checks that cover nothing else. */
  | Of<'dropColumn', { table: string; column: string }>
  /** `replaces` is the name of an index that goes once this one is there. It may be the same name, or all that differs. */
  | Of<'addIndex', { table: string; index: IndexShape; replaces?: string }>
  | Of<'dropIndex', { table: string; name: string }>
  /** It replaces the keys that are on the same columns. */
  | Of<'addForeignKey', { table: string; key: ForeignKeyShape }>
  | Of<'dropForeignKey', { table: string; columns: readonly string[] }>
  | Of<'setPrimaryKey', { table: string; key: PrimaryKeyShape }>;

export type EditOf<Kind extends Edit['kind']> = Extract<Edit, { kind: Kind }>;

export interface EditContext {
  /** What the history builds. */
  readonly schema: Schema;
  /** What the models declare. It holds the enum types that the edits name, and the names for moved indexes. */
  readonly wanted: Schema;
  readonly database: ServerProfile;
  /** From `loadSqlParser`. Each step is tried on the schema. */
  readonly parse: SqlParser;
  /** Otherwise nothing runs beside the migrations: every step is direct, and none waits. */
  readonly staysUp: boolean;
  /** A table that is known to be small is copied at once, rather than changed through a second column. */
  readonly isSmall?: (table: string) => boolean;
}

export interface EditPlan {
  /** In the order in which they run: `expand`, then `contract`. An edit whose first half is in the history has only the second. */
  readonly drafts: readonly MigrationDraft[];
  /** Sentences for the user: what holds meanwhile (`expand`), and what waits for which release (`contract`). */
  readonly notes: readonly { readonly stage: Stage; readonly text: string }[];
  /** These have no drafts. `reason` is a sentence. */
  readonly refused: readonly { readonly edit: Edit; readonly reason: string }[];
  /** The schema once all drafts have run. */
  readonly after: Schema;
}

/**
 * `editsUnderWay(schema, database)` gives the renames whose first half is in the history. Put them before the other
 * edits, and compare the models with the `after` of planning them alone.
 */
export type Rename = EditOf<'renameTable' | 'renameColumn'>;
