// What is there twice, or not at all.
import type { Cause, Entry } from './entry.js';

const HALF_APPLIED: Cause = [
  'The migration failed halfway before, and is running again. MySQL and MariaDB never undo DDL, and other servers do so only in a transaction.',
  'Undo its finished steps by hand, or guard each with a look at describeTable or showIndex. `guardian preflight` lists them.',
];
const MADE_BEFORE: Cause = [
  'An earlier migration or sync() has made it, or a renamed migration file is running a second time.',
  'Remove the repeated step, keep sync() away from a database that has migrations, and keep the names of applied files.',
];
const NOT_APPLIED: Cause = [
  'The migration that creates it has not run on this database, sorts later, or did not await the step.',
  'Run the pending migrations, and check their order with db:migrate:status.',
];

export const OBJECT_ERRORS: readonly Entry[] = [
  {
    title: 'The column already exists',
    codes: 'ER_DUP_FIELDNAME 1060 42S21 42701 duplicate_column',
    wordings: [
      'duplicate column name:? {column}',
      'column {column}( of relation {table})? (already exists|specified more than once)',
      'column name {column} conflicts with a system column',
    ],
    causes: [
      MADE_BEFORE,
      HALF_APPLIED,
      [
        'One statement names it twice, as when an attribute and an association spell a key in different letter case.',
        'Spell it one way.',
      ],
      ['PostgreSQL has a system column of that name.', 'Choose another name.', /system column/],
    ],
    rules: 'duplicate-object non-atomic-migration not-reapplicable sync-in-production',
  },
  {
    title: 'The index or constraint already exists',
    codes: `ER_DUP_KEYNAME 1061 ER_FK_DUP_NAME 1826 ER_DUP_KEY 1022 ER_CHECK_CONSTRAINT_DUP_NAME 3822
      ER_DUP_CONSTRAINT_NAME 1826 ER_MULTIPLE_CONSTRAINTS_WITH_SAME_NAME 3939 42710 duplicate_object`,
    wordings: [
      'duplicate (key|foreign key constraint|check constraint) name {name}',
      '(index|constraint) {name}( for relation {table})? already exists',
      "can't write; duplicate key in table",
      "can't create table {table} .errno: 121",
      'table has multiple constraints with the name {name}',
    ],
    causes: [
      MADE_BEFORE,
      HALF_APPLIED,
      [
        'Another one has this name. MySQL wants the names of foreign keys and checks unique in the whole database, and addColumn and changeColumn always call a key TABLE_COLUMN_foreign_idx.',
        'Remove the old constraint first, or use addConstraint with a name of your own.',
      ],
    ],
    rules: 'duplicate-object duplicate-constraint not-reapplicable non-atomic-migration',
  },
  {
    title: 'The table, view or index already exists',
    codes: 'ER_TABLE_EXISTS_ERROR 1050 42S01 42P07 duplicate_table',
    wordings: [
      '(table|relation|view) {name} already exists',
      'there is already (another table or index with this name:|an? \\w+ named) {name}',
    ],
    causes: [
      MADE_BEFORE,
      HALF_APPLIED,
      [
        'Another object has this name. On PostgreSQL and SQLite, tables and indexes share their names, and a renamed table keeps those of its indexes.',
        'Give it another name, or rename the old one.',
      ],
    ],
    rules: 'duplicate-object not-reapplicable down-mismatch non-atomic-migration',
  },
  {
    title: 'The type, enum value, trigger, routine or schema already exists',
    codes: `ER_TRG_ALREADY_EXISTS 1359 ER_SP_ALREADY_EXISTS 1304 ER_DB_CREATE_EXISTS 1007 42710 duplicate_object
      42723 42P04 42P06 duplicate_schema`,
    wordings: [
      '(type|enum label|function|procedure|schema|database|extension|trigger) {name}( for relation {table})? already exists',
      'trigger already exists',
      "can't create database {name}; database exists",
      'duplicate key value violates unique constraint pg_(enum|type)_',
    ],
    causes: [
      [
        'An earlier run made it, and nothing dropped it.',
        'Drop it in down, or create it with IF NOT EXISTS or OR REPLACE.',
      ],
      [
        'PostgreSQL keeps an enum type when its column or table goes, so a rollback or a failed run left it behind.',
        'Run DROP TYPE IF EXISTS for it, and do the same in down after the column is removed.',
        /type enum_\S+ already/,
      ],
    ],
    rules: 'duplicate-object not-reapplicable down-mismatch',
  },
  {
    title: 'The table does not exist',
    codes: 'ER_NO_SUCH_TABLE 1146 ER_BAD_TABLE_ERROR 1051 ER_UNKNOWN_VIEW 4092 42S02 42P01 undefined_table',
    wordings: [
      "(table|relation|view) {table} does(n't| not) exist",
      '(unknown|no such) (table|view):? {table}',
      'no description found for {table}',
    ],
    causes: [
      NOT_APPLIED,
      [
        "The name differs. Sequelize makes a model's name plural, MySQL on Linux tells letter cases apart, and PostgreSQL folds a name without quotes to lower case.",
        'Compare it with `guardian schema`. Set tableName in the model, or quote the name in raw SQL.',
      ],
      [
        'A migration has dropped or renamed it, or no migration creates it.',
        'Correct the code that still uses it, or add the migration.',
      ],
    ],
    rules: 'unknown-object migration-order missing-table breaks-deployed-code unawaited-operation down-fails',
  },
  {
    title: 'The column does not exist',
    codes: `ER_BAD_FIELD_ERROR 1054 ER_KEY_COLUMN_DOES_NOT_EXITS 1072 ER_CHECK_CONSTRAINT_REFERS_UNKNOWN_COLUMN 3820
      42S22 42703 undefined_column`,
    wordings: [
      'unknown column {column}',
      "column {column}( of relation {table}| named in key| referenced in foreign key constraint)? does(n't| not) exist",
      'no such column: {column}',
      "table {table} (has no column named|doesn't have the column) {column}",
      'check constraint {name} refers to non-existing column {column}',
    ],
    causes: [
      NOT_APPLIED,
      [
        'A model or a step names a column that was renamed, dropped or never made. Associations add keys such as UserId by themselves.',
        'Compare it with `guardian schema`. Add the migration, or set field, foreignKey or underscored to match.',
      ],
      [
        'Raw SQL misspells it. PostgreSQL folds a name without quotes to lower case, and takes "text" for a name.',
        'Put names with capitals in double quotes there, and text in single quotes.',
      ],
      [
        'Sequelize adds createdAt and updatedAt to every model, and deletedAt to a paranoid one. createTable adds none of them, or the table spells them another way.',
        'Add the columns in a migration, or set timestamps: false or underscored in the model.',
        /column:? (named )?(\S+\.)?(created|updated|deleted)_?at\b/,
      ],
      [
        'A model with no primary key gets an id attribute, and the table has no such column.',
        'Mark the real key with primaryKey: true, or add the id column.',
        /column:? id (in (field list|select)|does not exist)/,
      ],
      [
        'PostgreSQL folds a name without quotes to lower case, or the name is misspelled.',
        'Write the name that the hint gives, in double quotes.',
        /perhaps you meant to reference the column/,
      ],
    ],
    rules:
      'unknown-object missing-column unknown-column-in-query migration-order breaks-deployed-code model-in-migration down-fails',
  },
  {
    title: 'The column, index or constraint to drop does not exist',
    codes: `ER_CANT_DROP_FIELD_OR_KEY 1091 ER_KEY_DOES_NOT_EXITS 1176 ER_CONSTRAINT_NOT_FOUND 3940
      ER_CHECK_CONSTRAINT_NOT_FOUND 3821 42704 undefined_object`,
    wordings: [
      "can't drop (column |index |foreign key |constraint )?{name};? check that",
      "(constraint|index|key) {name}( (of relation|on table|for table) {table})? does(n't| not) exist",
      'check constraint {name} is not found',
      'no such index: {name}',
    ],
    causes: [
      [
        'It has another name. Servers name unnamed keys themselves (TABLE_ibfk_1, TABLE_COLUMN_fkey), and a rename leaves those names as they were.',
        'Take the name from `guardian schema`, or from showIndex and getForeignKeyReferencesForTable.',
      ],
      [
        'It is gone already: an earlier step or a failed run dropped it, or it went with its column.',
        'Remove the step, or guard it with a look at the catalog.',
      ],
      ['down undoes something that up never made.', 'Make down the reverse of up.'],
    ],
    rules: 'unknown-object down-fails non-atomic-migration',
  },
  {
    title: 'The function or operator does not exist',
    codes: `ER_SP_DOES_NOT_EXIST 1305 ER_SP_WRONG_NO_OF_ARGS 1318 ER_WRONG_PARAMCOUNT_TO_NATIVE_FCT 1582
      42883 undefined_function`,
    wordings: [
      '(function|procedure) {name}(\\(…\\))? does not exist',
      'incorrect number of arguments for \\w+ {name}',
      'no such function: {name}',
      'operator does not exist',
      'incorrect parameter count in the call to native function {name}',
      'wrong number of arguments to function {name}',
    ],
    causes: [
      [
        'It belongs to another database or version, takes other arguments, or a later migration creates it.',
        "Use this server's own function, cast the arguments, or create it first.",
      ],
      [
        'It comes from an extension that this database lacks.',
        'Run CREATE EXTENSION IF NOT EXISTS "uuid-ossp" first on PostgreSQL, or use gen_random_uuid() there from version 13. MySQL has UUID().',
        /uuid_generate_v\d/,
      ],
      [
        'PostgreSQL compares no values of different types, such as text with an integer or a uuid.',
        'Cast one side, or give the two columns one type.',
        /operator does not exist/,
      ],
    ],
    rules: 'unknown-object rejected-by-database',
  },
  {
    title: 'The type, trigger, schema or extension does not exist',
    codes: `ER_REFERENCED_TRG_DOES_NOT_EXIST 3011 ER_TRG_DOES_NOT_EXIST 1360 ER_UNKNOWN_DATA_TYPE 4161
      42704 undefined_object 3F000 invalid_schema_name`,
    wordings: [
      '(type|schema|trigger|sequence|extension) {name}( for table {table})? (does not exist|is not available)',
      'referenced trigger {name} for the given',
      'trigger does not exist',
      'no such trigger: {name}',
      'unknown data type: {name}',
      'is not an existing enum label',
      '(operator class|access method) … does not exist',
    ],
    causes: [
      [
        'It is created later, was dropped, or has another name. Sequelize calls an enum type enum_TABLE_COLUMN, which needs quotes and is not renamed with its table.',
        'Create it first, correct the name, or drop it with IF EXISTS.',
      ],
      [
        'It belongs to another database or to an extension, as DATETIME, JSONB, citext and geometry do.',
        "Use this server's own type, or create the extension first.",
      ],
    ],
    rules: 'unknown-object migration-order invalid-sql',
  },
  {
    title: 'A view cannot be replaced in this way',
    codes: '42P16 invalid_table_definition',
    wordings: ['cannot drop columns from view', 'cannot change (name|data type|collation) of view column'],
    causes: [
      [
        'CREATE OR REPLACE VIEW keeps the names, types and order of the columns, and can only add some at the end.',
        'Drop the view and the views on it, and create them again. Do the same in the down of a migration that adds a column to a view.',
      ],
    ],
    rules: 'rejected-by-database down-fails',
  },
  {
    title: 'A materialized view cannot be refreshed concurrently',
    codes: '55000 object_not_in_prerequisite_state',
    wordings: ['cannot refresh materialized view', 'cannot be used when the materialized view is not populated'],
    causes: [
      [
        'It has no rows yet, or no unique index on plain columns without WHERE. Its indexes go whenever it is dropped.',
        'Create such an index right after the view, and leave out CONCURRENTLY in the first refresh after WITH NO DATA.',
      ],
    ],
    rules: 'rejected-by-database dependent-lost refresh-without-index broken-view',
  },
  {
    title: 'No unique index fits the target of ON CONFLICT',
    codes: '42P10 invalid_column_reference',
    wordings: [
      'constraint matching the on conflict specification',
      'on conflict clause does not match any primary key',
    ],
    causes: [
      [
        'No unique index has exactly those columns, or the one that has is partial. Sequelize never adds its WHERE by itself.',
        'Create the index, or repeat its condition: ON CONFLICT (…) WHERE …, or conflictWhere in upsert and bulkCreate.',
      ],
    ],
    rules: 'upsert-without-index rejected-by-database',
  },
  {
    title: 'An empty array has no type',
    codes: '42P18 indeterminate_datatype',
    wordings: ['cannot determine type of empty array'],
    causes: [
      [
        'bulkInsert and bulkUpdate know no column types, so Sequelize sends [] as a bare ARRAY[].',
        "Pass '{}' instead. If the array is the result of a bulkInsert, ask that call for its rows with returning.",
      ],
    ],
    rules: 'invalid-call',
  },
  {
    title: 'The object is of another kind',
    codes: `ER_WRONG_OBJECT 1347 ER_NON_UPDATABLE_TABLE 1288 42809 wrong_object_type
      55000 object_not_in_prerequisite_state`,
    wordings: [
      'is not (of type )?(an? |base )?(table|view|materialized view|index|sequence|enum|unique index|identity column)\\b',
      'use drop (view|table) to',
      'is not updatable',
      'cannot change materialized view',
    ],
    causes: [
      [
        'The statement is for another kind of object, or for one in another state: a table where this is a view, say.',
        'Use the statement for what it is. `guardian schema` shows that.',
      ],
    ],
    rules: 'rejected-by-database',
  },
  {
    title: 'A view or trigger points at something that is gone',
    codes: 'ER_VIEW_INVALID 1356 ER_NO_SUCH_USER 1449',
    wordings: [
      'view {name} references invalid table',
      'error in (view|trigger) {name}',
      'the user specified as a definer',
    ],
    causes: [
      [
        'A table or column that it uses was renamed or dropped.',
        'Drop it, and create it again in the migration that changes the table.',
      ],
      [
        'Its DEFINER is an account that this server lacks, as after loading a dump.',
        'Create it again without DEFINER.',
      ],
    ],
    rules: 'broken-view dependent-object',
  },
];
