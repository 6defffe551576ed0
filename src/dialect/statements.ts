import { type Database, hasReached, isMysqlFamily } from '../support/database.js';

/** The small ways in which servers differ when they run a statement that all of them have. */
export function statementsOf(database: Database) {
  const { dialect } = database;
  const mysql = isMysqlFamily(dialect);
  const postgres = dialect === 'postgres';
  const sqlite = dialect === 'sqlite';
  return {
    /** What becomes of a text with several: it runs as one transaction, needs `multipleStatements`, or ends after one. */
    several: postgres ? 'atomic' : mysql ? 'by option' : 'first only',
    /** Bind parameters go only into a single statement, and never into DDL. */
    limitsParameters: postgres,
    /** Every parameter arrives as text, and gets the type that its place needs. */
    parametersAreText: postgres,
    hasQuestionOperator: postgres,
    /** The message for SQL that it cannot parse. Undefined where guardian has the server's own parser. */
    syntaxError: mysql ? 'You have an error in your SQL syntax' : sqlite ? 'syntax error' : undefined,
    /** Our grammar has every rule of the server's, except where it says that it doubts. */
    grammarIsComplete: dialect === 'mysql',
    /** A statement that our grammar takes only once a word is respelt as a keyword is invalid. */
    misspellingsFail: mysql,
    /** SET @…, PREPARE and EXECUTE pass a statement on through the session. */
    preparesFromVariables: mysql,

    /** Semicolons stand inside brackets, in CREATE RULE. */
    bracketsStatements: postgres,
    takesStringAsName: sqlite,
    /** In a query, a table's name alone stands for its whole row. */
    tableNameIsRow: postgres,
    /** A result column is named after the function that gives it, and not after its text. */
    namesResultAfterCall: postgres,
    /** `||` joins strings, and is not OR. */
    pipesConcatenate: !mysql,
    /** `format()` fills in a template, and does not round a number. */
    formatsStrings: postgres,

    /** CREATE TABLE … LIKE copies the names of checks, and of indexes. Where all tables share them, it cannot. */
    likeKeepsNames: { checks: dialect !== 'mysql', indexes: !postgres },
    /** CREATE TABLE … AS SELECT copies NOT NULL and defaults. */
    selectKeepsDefinitions: mysql,
    /** The primary key is made before the other constraints, wherever it is written. */
    primaryKeyFirst: !sqlite,
    /** A primary key makes its columns NOT NULL in the catalog too. */
    keyDeclaresNotNull: !sqlite,
    /** The catalog shows the names of foreign keys. */
    listsKeyNames: !sqlite,
    /** What the catalog shows for a foreign key that states no action. */
    unstatedAction: mysql && !hasReached(database, { mysql: '8' }) ? 'RESTRICT' : 'NO ACTION',
    renamesToOwnName: !postgres,

    /** A view's query is checked when it is created, and not only when it is used. */
    checksViews: !sqlite,
    /** ALTER TABLE renames a view, and takes some other actions on one. */
    altersViews: !sqlite,
    /** Otherwise a view keeps the names that it was written with, and breaks. */
    viewsFollowRenames: !mysql,
    /** It refuses to drop what a view reads. */
    guardsViews: postgres,
    triggersFollowRenames: sqlite,
    triggersWriteOwnTable: !mysql,
    /** The body of a function is a string, and a trigger runs a function. */
    bodiesAreStrings: postgres,

    /** Otherwise a value for a generated column only gets a warning. */
    refusesGeneratedValues: dialect !== 'mariadb',
    /** An INSERT without a list of columns has no value for the generated ones. */
    insertSkipsGenerated: sqlite,
    /** An INSERT without a list of columns may end its rows early. */
    takesShortRows: postgres,
    /** NULL for a column that the server numbers stands for the next number. */
    numbersNull: !postgres,
    /** A missing value is found before the given ones are read. */
    missesValuesFirst: mysql,
    /** ON CONFLICT takes a partial index whose predicate follows from its WHERE. Otherwise the two must be the same. */
    provesPredicates: postgres,
    /** An UPDATE with joins may set a column of any of its tables. */
    updatesJoinedTables: mysql,
  } as const;
}

export type Statements = ReturnType<typeof statementsOf>;
