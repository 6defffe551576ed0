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
  /** DROP FOREIGN KEY and DROP PRIMARY KEY, rather than DROP CONSTRAINT. */
  readonly dropsByKind: boolean;
  /** A foreign key holds on to an index that starts with its columns, and so to the columns. */
  readonly keysNeedIndexes: boolean;
  /** A comment is a statement of its own. */
  readonly commentOn: boolean;
  readonly namesTriggersByTable: boolean;
  /** A value of another type is not converted on assignment, unless to text. */
  readonly needsCasts: boolean;
  readonly typesWithoutLiteralDefault: readonly string[];
  /** SQL for a random UUID. */
  readonly newUuid?: string;
}

const POSTGRES: Syntax = {
  placesColumns: false,
  changesColumn: 'actions',
  renamesColumns: true,
  altersConstraints: true,
  constraintsOwnIndexes: true,
  dropsByKind: false,
  keysNeedIndexes: false,
  commentOn: true,
  namesTriggersByTable: true,
  needsCasts: true,
  typesWithoutLiteralDefault: [],
  newUuid: 'gen_random_uuid()',
};

const SQLITE: Syntax = {
  ...POSTGRES,
  changesColumn: 'rebuild',
  altersConstraints: false,
  commentOn: false,
  namesTriggersByTable: false,
  needsCasts: false,
  newUuid: undefined,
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
    keysNeedIndexes: true,
    typesWithoutLiteralDefault: ['text', 'blob', 'json', 'geometry'],
    newUuid: 'UUID()',
  };
}
