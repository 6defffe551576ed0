import { type Database, isAtLeast, isMysqlFamily } from '../support/database.js';

/** How the server spells a statement, and which statements it has. */
export interface Syntax {
  /** ADD COLUMN takes AFTER. */
  readonly placesColumns: boolean;
  /** By an action for each trait, by restating the whole definition, or only by making the table anew. */
  readonly changesColumn: 'actions' | 'definition' | 'rebuild';
  readonly renamesColumns: boolean;
  /** ALTER TABLE adds and drops constraints. Otherwise they stand in CREATE TABLE. */
  readonly altersConstraints: boolean;
  /** A UNIQUE or PRIMARY KEY constraint is an object beside its index, and not just another word for it. */
  readonly constraintsOwnIndexes: boolean;
  /** DROP FOREIGN KEY, DROP PRIMARY KEY and DROP INDEX … ON, rather than a name alone. */
  readonly dropsByKind: boolean;
  /** What DROP calls a check. On MySQL a key may have the same name. */
  readonly checkKeyword: 'CHECK' | 'CONSTRAINT';
  /** A comment is a statement of its own. */
  readonly commentOn: boolean;
  /** Tables and columns have clauses for their comment and storage: ENGINE, COMMENT, BINARY. */
  readonly storageClauses: boolean;
  /** How a column asks the server for its numbers: by its type, by a word, or by being the primary key. */
  readonly numbering: 'serial' | 'AUTO_INCREMENT' | 'rowid';
  /** A computed default stands in brackets, the clock aside. */
  readonly bracketsDefaults: boolean;
  /** CREATE INDEX takes USING before its columns. */
  readonly indexMethods: boolean;
  /** A plain view takes INSERT, UPDATE and DELETE. */
  readonly writableViews: boolean;
  readonly namesTriggersByTable: boolean;
  /** A value of another type is not converted on assignment, unless to text. */
  readonly needsCasts: boolean;
  readonly windowFunctions: boolean;
  /** A trigger changes its row through a function, by SET, or only afterwards by an UPDATE. */
  readonly triggers: 'function' | 'SET' | 'UPDATE';
  /** The operator to which NULL is a value like any other. `<=>` tests for the same, the others for a difference. */
  readonly nullSafe: 'IS DISTINCT FROM' | 'IS NOT' | '<=>';
  /** `(a, b) > (1, 2)` is a range of an index. */
  readonly seeksByRows: boolean;
  /** The catalog holds a type as it was written, and Sequelize knows it only in upper case. */
  readonly keepsTypeText: boolean;
}

const POSTGRES: Syntax = {
  placesColumns: false,
  changesColumn: 'actions',
  renamesColumns: true,
  altersConstraints: true,
  constraintsOwnIndexes: true,
  dropsByKind: false,
  checkKeyword: 'CONSTRAINT',
  commentOn: true,
  storageClauses: false,
  numbering: 'serial',
  bracketsDefaults: false,
  indexMethods: true,
  writableViews: true,
  namesTriggersByTable: true,
  needsCasts: true,
  windowFunctions: true,
  triggers: 'function',
  nullSafe: 'IS DISTINCT FROM',
  seeksByRows: true,
  keepsTypeText: false,
};

const SQLITE: Syntax = {
  ...POSTGRES,
  changesColumn: 'rebuild',
  altersConstraints: false,
  commentOn: false,
  numbering: 'rowid',
  bracketsDefaults: true,
  indexMethods: false,
  writableViews: false,
  namesTriggersByTable: false,
  needsCasts: false,
  triggers: 'UPDATE',
  nullSafe: 'IS NOT',
  keepsTypeText: true,
};

export function syntaxOf(database: Database): Syntax {
  const { dialect } = database;
  if (!isMysqlFamily(dialect)) return dialect === 'postgres' ? POSTGRES : SQLITE;
  return {
    ...SQLITE,
    placesColumns: true,
    changesColumn: 'definition',
    renamesColumns: isAtLeast(database, dialect === 'mysql' ? '8.0' : '10.5.2'),
    altersConstraints: true,
    constraintsOwnIndexes: false,
    dropsByKind: true,
    checkKeyword: dialect === 'mysql' ? 'CHECK' : 'CONSTRAINT',
    storageClauses: true,
    numbering: 'AUTO_INCREMENT',
    windowFunctions: isAtLeast(database, dialect === 'mysql' ? '8.0' : '10.2'),
    writableViews: true,
    triggers: 'SET',
    nullSafe: '<=>',
    seeksByRows: false,
    keepsTypeText: false,
  };
}
