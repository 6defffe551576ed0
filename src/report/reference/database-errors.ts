export interface KnownError {
  readonly title: string;
  /** MySQL's names and numbers, PostgreSQL's SQLSTATEs and condition names, SQLite's codes. */
  readonly codes: readonly string[];
  /** How the servers word it. */
  readonly wording: RegExp;
  readonly cause: string;
  readonly remedy: string;
  readonly rules: readonly string[];
}

const codes = (list: string) => list.split(' ');

/** Where two wordings overlap, the narrower one comes first. */
export const DATABASE_ERRORS: readonly KnownError[] = [
  {
    title: 'The column already exists',
    codes: codes('ER_DUP_FIELDNAME 1060 42701 duplicate_column'),
    wording: /duplicate column name|column .{1,200} (already exists|specified more than once)/i,
    cause:
      'The migration adds a column that is there already. An earlier migration or sync() made it, or this migration failed halfway and is running again: MySQL does not undo DDL.',
    remedy:
      'If another migration adds the column, remove this step. If the migration was half applied, undo its finished steps by hand, or guard each with describeTable. MySQL has no ADD COLUMN IF NOT EXISTS.',
    rules: ['duplicate-object', 'non-atomic-migration', 'not-reapplicable', 'sync-in-production'],
  },
  {
    title: 'A required column has no value',
    codes: codes(
      'ER_BAD_NULL_ERROR ER_INVALID_USE_OF_NULL ER_NO_DEFAULT_FOR_FIELD 1048 1138 1364 23502 not_null_violation SQLITE_CONSTRAINT_NOTNULL',
    ),
    wording:
      /cannot be null|invalid use of null|doesn't have a default value|contains null values|violates not-null|not null constraint failed|cannot add a not null column/i,
    cause:
      'A NOT NULL column met a row with no value for it: the column was added or tightened on a table with rows, or an insert leaves it out. Sequelize.NOW and UUIDV4 store no default in the database.',
    remedy:
      'Add the column as nullable, backfill it, then make it NOT NULL; or give it a default that the database stores. If an insert fails, add the attribute to the model or supply the value.',
    rules: [
      'not-null-without-default',
      'not-null-without-backfill',
      'default-not-stored',
      'extra-column',
      'required-without-default',
    ],
  },
  {
    title: 'Other rows still refer to this one',
    codes: codes(
      'ER_ROW_IS_REFERENCED ER_ROW_IS_REFERENCED_2 1217 1451 23503 23001 foreign_key_violation SQLITE_CONSTRAINT_FOREIGNKEY',
    ),
    wording:
      /cannot delete or update a parent row|update or delete on table|is still referenced from|foreign key constraint failed/i,
    cause: 'A row or table was deleted while a foreign key points at it. A key with no onDelete refuses that.',
    remedy:
      "Delete or re-point the child rows first, and drop child tables before their parents. To have the database do it, recreate the key with onDelete: 'CASCADE' or 'SET NULL'.",
    rules: ['foreign-key-actions', 'dependent-object', 'foreign-key-mismatch'],
  },
  {
    title: 'The referenced row does not exist',
    codes: codes(
      'ER_NO_REFERENCED_ROW ER_NO_REFERENCED_ROW_2 1216 1452 23503 foreign_key_violation SQLITE_CONSTRAINT_FOREIGNKEY',
    ),
    wording:
      /cannot add or update a child row|insert or update on table|is not present in table|foreign key constraint failed/i,
    cause: 'A foreign key was added over rows whose parent is missing, or a row was written before its parent.',
    remedy:
      'Find the orphans (SELECT c.* FROM child c LEFT JOIN parent p ON p.id = c.parent_id WHERE c.parent_id IS NOT NULL AND p.id IS NULL), and delete them or set their key to NULL before adding the constraint.',
    rules: ['foreign-key-on-existing-rows', 'fails-on-existing-rows'],
  },
  {
    title: 'Two rows have the same unique value',
    codes: codes(
      'ER_DUP_ENTRY 1062 23505 unique_violation SQLITE_CONSTRAINT_UNIQUE SQLITE_CONSTRAINT_PRIMARYKEY SequelizeUniqueConstraintError',
    ),
    wording:
      /duplicate entry|duplicate key value|could not create unique index|unique constraint failed|^(error: )?validation error$/i,
    cause:
      'A unique index was built over duplicates, or a write repeats a value. On PostgreSQL, rows inserted with explicit ids also leave the sequence behind. Sequelize reports this as "Validation error".',
    remedy:
      'Find the duplicates (SELECT col, COUNT(*) FROM t GROUP BY col HAVING COUNT(*) > 1) and merge or delete them before adding the index. After explicit ids, move the sequence with setval.',
    rules: ['unique-on-existing-rows', 'sequence-left-behind', 'not-reapplicable'],
  },
  {
    title: 'A statement waited too long for a lock',
    codes: codes('ER_LOCK_WAIT_TIMEOUT 1205 55P03 lock_not_available SQLITE_BUSY'),
    wording:
      /lock wait timeout|due to lock timeout|could not obtain lock|database is locked|waiting for table metadata lock/i,
    cause:
      "Another transaction holds a lock on the table: a long query, or the migration's own transaction when one call does not carry it. Everything that comes later queues behind the waiting statement.",
    remedy:
      'Pass { transaction } to every call. Find the blocker in performance_schema.metadata_locks and data_locks (MySQL 8), information_schema.innodb_trx (MariaDB) or pg_stat_activity (PostgreSQL), let it end, and run again. Backfill in batches.',
    rules: [
      'missing-transaction-option',
      'missing-lock-timeout',
      'unbatched-backfill',
      'table-rewrite',
      'blocking-index',
      'unfinished-transaction',
    ],
  },
  {
    title: 'Two transactions wait for each other',
    codes: codes('ER_LOCK_DEADLOCK 1213 40P01 deadlock_detected'),
    wording: /deadlock (found|detected)/i,
    cause:
      'Two connections took locks in opposite orders: parallel steps of one migration, or a migration and live traffic.',
    remedy: 'Await the steps one after another, and keep each transaction to one table where you can.',
    rules: ['parallel-ddl', 'unawaited-operation', 'unbatched-backfill'],
  },
  {
    title: 'Something else depends on what is dropped',
    codes: codes(
      '2BP01 dependent_objects_still_exist ER_FK_CANNOT_DROP_PARENT ER_FK_COLUMN_CANNOT_DROP ER_DROP_INDEX_FK 3730 1828 1553',
    ),
    wording:
      /other objects depend on|cannot drop .{1,200} (because|referenced by)|needed in a foreign key constraint|used by a view or rule/i,
    cause: 'A foreign key, view, default or column still needs the table, column, index or type.',
    remedy:
      'Drop or change the dependent object first; the DETAIL of the error names it. In down, undo the steps of up in reverse order. CASCADE drops the dependents too, so check what they are.',
    rules: ['dependent-object', 'down-fails'],
  },
  {
    title: 'The foreign key cannot be formed',
    codes: codes(
      'ER_FK_INCOMPATIBLE_COLUMNS ER_CANNOT_ADD_FOREIGN ER_FK_NO_INDEX_PARENT ER_FK_COLUMN_NOT_NULL ER_CANT_CREATE_TABLE 3780 1215 1822 1830 1005 42830 invalid_foreign_key',
    ),
    wording:
      /incorrectly formed|errno: 150|cannot add foreign key|are incompatible|missing index for constraint|no unique constraint matching|cannot be implemented/i,
    cause:
      'The two columns differ in type or sign, the target is not unique, or SET NULL is asked of a NOT NULL column.',
    remedy:
      'Give the column the exact type of its target, UNSIGNED included, and point it at a primary key or unique column.',
    rules: ['invalid-foreign-key', 'migration-order'],
  },
  {
    title: 'The table, index, constraint or type already exists',
    codes: codes(
      'ER_TABLE_EXISTS_ERROR ER_DUP_KEYNAME ER_FK_DUP_NAME ER_MULTIPLE_PRI_KEY 1050 1061 1826 1068 42P07 42710 duplicate_table duplicate_object',
    ),
    wording: /already exists|duplicate (key|foreign key constraint) name|multiple primary key/i,
    cause:
      'An earlier migration made it, a down left it behind (PostgreSQL keeps enum types), or a failed run was half applied.',
    remedy: 'Remove the repeated step, or make down drop everything that up creates.',
    rules: ['duplicate-object', 'not-reapplicable', 'down-mismatch', 'non-atomic-migration'],
  },
  {
    title: 'The table, column or index does not exist',
    codes: codes(
      'ER_NO_SUCH_TABLE ER_BAD_TABLE_ERROR ER_BAD_FIELD_ERROR ER_CANT_DROP_FIELD_OR_KEY ER_KEY_COLUMN_DOES_NOT_EXITS 1146 1051 1054 1091 1072 42P01 42703 42704 undefined_table undefined_column undefined_object',
    ),
    wording:
      /does(n't| not) exist|unknown (column|table)|no such (table|column|index)|can't drop|no description found for/i,
    cause:
      'The name is misspelled or in another letter case, a later migration creates it, an earlier step was not awaited, or a model names something that no migration creates.',
    remedy:
      'Compare the name with `guardian schema`. On PostgreSQL, quote names that have capitals. For a model, add the missing migration.',
    rules: [
      'unknown-object',
      'migration-order',
      'missing-column',
      'missing-table',
      'unknown-column-in-query',
      'unawaited-operation',
      'model-in-migration',
    ],
  },
  {
    title: 'A value does not fit the column',
    codes: codes('ER_DATA_TOO_LONG ER_WARN_DATA_OUT_OF_RANGE WARN_DATA_TRUNCATED 1406 1264 1265 22001 22003 22P02'),
    wording:
      /data too long|out of range|data truncated|value too long|numeric field overflow|invalid input (value for enum|syntax for)/i,
    cause:
      'A column was narrowed or lost an enum value that rows still hold, or the model allows more than the column does.',
    remedy: 'Update the rows that do not fit before the change, or widen the column to what the model allows.',
    rules: ['narrowing-change', 'enum-value-removed', 'enum-mismatch', 'column-mismatch'],
  },
  {
    title: 'The transaction has already failed',
    codes: codes('25P02 in_failed_sql_transaction'),
    wording: /current transaction is aborted/i,
    cause:
      'An earlier statement failed and its error was caught. PostgreSQL then refuses everything until the rollback.',
    remedy: 'Let the first error through, or avoid it with IF EXISTS or a look at describeTable.',
    rules: ['swallowed-error', 'rejected-by-database'],
  },
  {
    title: 'The statement cannot run in a transaction',
    codes: codes('25001 55P04 active_sql_transaction unsafe_new_enum_value_usage'),
    wording: /cannot run inside a transaction block|unsafe use of new value/i,
    cause:
      'PostgreSQL builds an index concurrently only outside a transaction, and lets a new enum value be used only after it is committed.',
    remedy: 'Move the statement to a migration of its own, with no transaction.',
    rules: ['rejected-by-database'],
  },
  {
    title: 'The column cannot be cast',
    codes: codes('42804 datatype_mismatch'),
    wording: /cannot be cast automatically/i,
    cause:
      'PostgreSQL has no implicit cast between the old type and the new one, and changeColumn sends no USING clause.',
    remedy: 'Use raw SQL: drop the default, ALTER COLUMN c TYPE t USING c::t, then set the default again.',
    rules: ['rejected-by-database'],
  },
  {
    title: 'A name, key or row is too long',
    codes: codes(
      'ER_TOO_LONG_IDENT ER_TOO_LONG_KEY ER_INDEX_COLUMN_TOO_LONG ER_TOO_BIG_ROWSIZE ER_BLOB_KEY_WITHOUT_LENGTH ER_TOO_MANY_KEYS 1059 1071 1118 1170 1069',
    ),
    wording: /(is|was) too long|row size too large|without a key length|too many keys/i,
    cause:
      'MySQL allows 64 characters in a name, 3,072 bytes in a key, 65,535 bytes in a row and 64 indexes on a table. sync({ alter: true }) adds another copy of each unique index at every start.',
    remedy: 'Name the index yourself, index a prefix of long text, or move large columns to TEXT.',
    rules: ['rejected-by-database', 'sync-alter', 'duplicate-constraint'],
  },
  {
    title: 'The SQL is not valid',
    codes: codes('ER_PARSE_ERROR 1064 42601 syntax_error'),
    wording: /error in your sql syntax|syntax error/i,
    cause:
      'The statement belongs to another dialect, or one query holds several statements and MySQL lacks multipleStatements.',
    remedy: 'Write it for this dialect, and send one statement a query.',
    rules: ['invalid-sql', 'invalid-call'],
  },
];

/** The errors that a code or a pasted message may stand for. */
export function findErrors(query: string): KnownError[] {
  const byCode = (words: readonly string[]) =>
    DATABASE_ERRORS.filter((error) => error.codes.some((code) => words.includes(code.toLowerCase())));
  const words = query.toLowerCase().match(/\w+/g) ?? [];
  // In a pasted message a bare number may be anybody's id, so the wording goes first.
  const named = byCode(words.filter((word) => word.includes('_')));
  const worded = DATABASE_ERRORS.filter(({ wording }) => wording.test(query.trim()));
  const both = named.filter((error) => worded.includes(error));
  if (named.length > 0) return both.length > 0 ? both : named;
  const [first] = worded;
  if (!first) return byCode(words);
  return worded.filter((error) => error.wording.exec(query)?.[0] === first.wording.exec(query)?.[0]);
}
