import type { ServerProfile } from '../dialect/profile.js';
import type {
  Change,
  ChangeOf,
  ColumnDefinition,
  ColumnType,
  ConstraintDefinition,
  Expression,
  IndexDefinition,
  ObjectKind,
  Raised,
  Statement,
} from '../sql/change.js';
import type { Term } from '../sql/syntax.js';
import type { PlainObject } from '../support/plain.js';
import type { TableDraft } from './draft.js';
import type { Said } from './errors.js';
import type { Check, Column, Schema, View } from './model.js';
import type { Cost, DatabaseError, Effect } from './outcome.js';
import type { Run } from './run.js';

export type Handlers = { readonly [Kind in Change['kind']]?: (run: Run, change: ChangeOf<Kind>) => void };

export type ConstraintOf<Kind extends ConstraintDefinition['kind']> = ConstraintDefinition & { kind: Kind };

/** Where a column is named. Servers word its absence differently in each place. */
export type ColumnUse = 'alter' | 'rename' | 'drop' | 'key' | 'foreignKey' | 'expression' | 'insert' | 'update';

/** The errors that every server has, in its own words. */
export interface Wording {
  readonly syntaxCode: string;
  unknownTable(name: string, change: Change['kind']): Said;
  duplicateTable(name: string, change: Change['kind']): Said;
  unknownColumn(table: string, name: string, use: ColumnUse): Said;
  duplicateColumn(table: string, name: string, change: Change['kind']): Said;
  unknownObject(kind: ObjectKind, name: string, table?: string): Said;
  duplicateObject(kind: ObjectKind, name: string, table?: string): Said;
  secondPrimaryKey(table: string): Said;
  valueCount(columns: number, values: number): Said;
  nullValue(table: string, column: string): Said;
  missingValue(table: string, column: string): Said;
  generatedValue(table: string, column: string): Said;
  /** These two only where the server has ON CONFLICT, and takes a bare column after it for ambiguous. */
  noConflictTarget?(table: string, constraint?: string): Said;
  ambiguousColumn?(column: string): Said;
  /** Absent where `checkValue` holds the values to the checks. */
  brokenCheck?(table: string, check: Check): Said;
  missingParent(table: string, key: string): Said;
  repeatedValue(table: string, key: string, columns: readonly string[], values: readonly string[]): Said;
}

/** Answers what a migration asks of the server's catalog. Both give undefined unless the answer is certain. */
export interface Catalog {
  rows(query: string, schema: Schema, database: ServerProfile, path?: readonly string[]): PlainObject[] | undefined;
  holds(condition: string, schema: Schema, database: ServerProfile, path?: readonly string[]): boolean | undefined;
}

/** Something that a statement names, and that only an extension provides. */
export interface ExtensionNeed {
  readonly extension: string;
  /** `type`, `function` and the like. */
  readonly kind: string;
  readonly name: string;
  /** The error without it. */
  readonly said: Said;
}

/** Why the server certainly cannot bind a query. `name` is that of a column, or for `no table` the word before one. */
export interface Stray {
  readonly cause: 'no column' | 'ambiguous' | 'no table' | 'ungrouped' | 'uneven';
  readonly name: string;
  readonly table?: string;
}

/** All that one family of servers does in its own way. What they share is in apply/. */
export interface Engine {
  readonly wording: Wording;
  readonly catalog: Catalog;
  /** These take the place of the shared handlers, which they may call. */
  readonly handlers: Handlers;
  /** Tables that the server itself provides. */
  isSystemTable(name: string): boolean;
  /** Whether this names an index or sequence, where ALTER TABLE takes those too. */
  isOtherRelation?(run: Run, name: string): boolean;
  /** Names that resolve in a query on `table` although no column has them. */
  isSystemColumn(run: Run, table: string, name: string): boolean;
  /** Refuses a name for a new table or view that something other than a table or view has, or that is not valid. */
  checkTableName(run: Run, name: string): void;
  /** Completes `column`, which holds what `definition` says and no more, as the catalog would. */
  defineColumn(table: TableDraft, definition: ColumnDefinition, column: Column): Column;
  /** `column` is given for a constraint that is written on a column. */
  addConstraint(table: TableDraft, constraint: ConstraintDefinition, column?: string): void;
  addIndex(table: TableDraft, index: IndexDefinition): void;
  /** Refuses a value that is stored into a column, whether or not a row is written. */
  checkValue?(table: TableDraft, column: Column, value: Expression): void;
  renameViewColumn?(run: Run, view: View, change: ChangeOf<'renameColumn'>): void;
  /** Refuses a view or policy whose query cannot be bound. */
  refuseStray?(run: Run, stray: Stray): void;
  /** The type of a computed column of a view, from those of its operands, where it is certain. */
  typeOfTerm?(run: Run, term: Term, operands: readonly (ColumnType | undefined)[]): ColumnType | undefined;
  /** Whether a column of type `to` certainly takes no value of type `from` without a cast. */
  cannotAssign?(schema: Schema, from: ColumnType, to: ColumnType): boolean;
  /** A stored text in a form that is the same for all that a unique key takes for equal. */
  comparable?(run: Run, column: Column, text: string): string;
  /** The statement as the server reads it, where the session has changed the grammar or the server takes an action apart. */
  reread?(run: Run, statement: Statement): Statement | undefined;
  /** Whether the statement turns a bad value into a warning. */
  isLenient?(run: Run): boolean;
  /** The setting without which it would. Even then, NULL for a required column fails an INSERT of one row. */
  strictSetting?(run: Run): DatabaseError['setting'];
  /** Whether a required column with no default gets a value all the same, when it is given NULL or nothing. */
  fills?(run: Run, column: Column, given: 'null' | 'nothing'): boolean;
  /** The error that a block raises on purpose. */
  raised?(raised: Raised): DatabaseError;
  /** Whether a block's handler for these conditions takes an error. Otherwise each takes any. */
  catches?(conditions: readonly string[], code: string): boolean;
  /** What the server refuses in a text as a whole, around its statements. */
  faultOfSentText?(text: string, statements: readonly Statement[]): DatabaseError | undefined;
  /** The order in which the server runs the actions of one ALTER TABLE. */
  pass?(change: Change): number;
  /** Checks an action before any action of its statement is run. */
  prepare?(run: Run, change: Change): void;
  /** Checks what must hold for a table once a whole statement has changed it. */
  finish?(table: TableDraft, before: Schema): void;
  /** An administrator may have installed them, so the statement is not refused for these. */
  lackingExtensions?(effect: Effect, database: ServerProfile): ExtensionNeed[];
  /** Called when `change` has been applied to `table`. */
  cost?(table: TableDraft, change: Change): Cost | undefined;
  /** For a server that plans a statement as a whole: the cost of each of its effects, once all are applied. */
  costs?(run: Run, effects: readonly Effect[]): (Cost | undefined)[];
}
