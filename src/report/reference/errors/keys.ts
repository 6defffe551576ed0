// Keys and indexes, and what depends on a column.
import type { Entry } from './entry.js';

export const KEY_ERRORS: readonly Entry[] = [
  {
    title: 'The two columns of a foreign key are not alike',
    codes: 'ER_FK_INCOMPATIBLE_COLUMNS 3780 42804 datatype_mismatch',
    wordings: [
      'referencing column {column} and referenced column … constraint {name} are incompatible',
      'foreign key constraint {name} cannot be implemented',
    ],
    causes: [
      [
        'They differ in type, size or sign, such as INTEGER against BIGINT, UNSIGNED or UUID.',
        'Give the column the exact type of its target. To change both, remove the key, change them and add it again.',
      ],
      [
        "On MySQL, they differ in character set or collation. Sequelize's UUID is CHAR(36) BINARY, and old tables may have another default than new ones.",
        'Compare SHOW CREATE TABLE of both, and state the collation of the target.',
      ],
    ],
    rules: 'invalid-foreign-key',
  },
  {
    title: 'The target of a foreign key is not a key',
    codes: `ER_FK_NO_INDEX_PARENT 1822 ER_FK_NO_UNIQUE_INDEX_PARENT 6125 ER_FK_NO_COLUMN_PARENT 3734
      ER_WRONG_FK_DEF 1239 42830 invalid_foreign_key`,
    wordings: [
      'missing (index|unique key|column {column}) for constraint {name} in the referenced table',
      'there is no (unique constraint matching given keys|primary key) for referenced table',
      'foreign key mismatch',
      'incorrect foreign key definition',
      'number of referencing and referenced columns',
    ],
    causes: [
      [
        'The referenced columns are missing, or are not a whole primary or unique key. MySQL 8.0 takes any index that starts with them, and 8.4 does not.',
        'Point references.key at the primary key, or add a unique index on the target first.',
      ],
    ],
    rules: 'invalid-foreign-key unknown-object',
  },
  {
    title: 'The table that a foreign key refers to does not exist',
    codes: 'ER_FK_CANNOT_OPEN_PARENT 1824',
    wordings: ['failed to open the referenced table {name}'],
    causes: [
      [
        'A later migration or step creates it.',
        'Create the parent first, or add the key afterwards with addConstraint.',
      ],
      [
        "references.model names the model, or has another letter case. It must be the table's name.",
        'Write it as `guardian schema` does.',
      ],
      ['The parent is not an InnoDB table.', 'Convert it to InnoDB.'],
    ],
    rules: 'migration-order unknown-object invalid-foreign-key',
  },
  {
    title: 'A foreign key would set a required column to NULL',
    codes: 'ER_FK_COLUMN_NOT_NULL 1830',
    wordings: ['column {column} cannot be NOT NULL: needed in a foreign key constraint {name}'],
    causes: [
      [
        'The key has ON DELETE or ON UPDATE SET NULL, and its column is NOT NULL.',
        'Allow NULL, or recreate the key with CASCADE or RESTRICT before the column becomes required.',
      ],
    ],
    rules: 'invalid-foreign-key dependent-object',
  },
  {
    title: 'The foreign key cannot be formed',
    codes: `ER_CANNOT_ADD_FOREIGN 1215 ER_CANT_CREATE_TABLE 1005 ER_ERROR_ON_RENAME 1025
      ER_FK_CANNOT_USE_VIRTUAL_COLUMN 3733 ER_WRONG_FK_OPTION_FOR_GENERATED_COLUMN 3104
      ER_FOREIGN_KEY_ON_PARTITIONED 1506`,
    wordings: [
      "can't create table {table} .errno: 150",
      'errno: 150',
      'incorrectly formed',
      'cannot add foreign key',
      'cannot define foreign key with',
      'foreign key {name} uses virtual column',
      'foreign keys are not yet supported in conjunction',
    ],
    causes: [
      [
        'The two columns differ in type, sign, character set or collation.',
        'Give the column the exact type of its target.',
      ],
      [
        'The referenced table does not exist yet, or has another name.',
        "Create it first, and give references.model the table's name.",
      ],
      ['The referenced column is missing, or has no index.', 'Point at the primary key, or add a unique index.'],
      [
        'SET NULL is asked of a NOT NULL column, or a side is generated, partitioned or not InnoDB.',
        'SHOW ENGINE INNODB STATUS says which, under LATEST FOREIGN KEY ERROR.',
      ],
    ],
    rules: 'invalid-foreign-key migration-order unknown-object',
  },
  {
    title: 'Something else depends on what is dropped or changed',
    codes: `2BP01 dependent_objects_still_exist ER_FK_CANNOT_DROP_PARENT 3730 ER_FK_COLUMN_CANNOT_DROP 1828
      ER_FK_COLUMN_CANNOT_DROP_CHILD 1829 ER_DROP_INDEX_FK 1553 ER_FK_COLUMN_CANNOT_CHANGE 1832
      ER_FK_COLUMN_CANNOT_CHANGE_CHILD 1833 ER_FK_CANNOT_CHANGE_ENGINE 3776 ER_TRUNCATE_ILLEGAL_FK 1701
      ER_DEPENDENT_BY_PARTITION_FUNC 3855 ER_DEPENDENT_BY_CHECK_CONSTRAINT 3959
      ER_DEPENDENT_BY_GENERATED_COLUMN 3108 ER_DEPENDENT_BY_FUNCTIONAL_INDEX 3837
      ER_DEPENDENT_BY_DEFAULT_GENERATED_VALUE 3766`,
    wordings: [
      'cannot drop table {table} (because|referenced by)',
      'cannot (drop|change) column {column}(:? (needed|used) in| of table {table} because)',
      'cannot drop \\w+ {name}(:? needed in|… because)',
      'other objects depend on',
      'cannot truncate a table referenced',
      'cannot alter type of a column used',
      "cannot change table's storage engine because",
      'column {column}( of table {table})? has a [a-z ]+ dependency',
      'check constraint {name} uses column {column}',
      'cannot drop (unique|primary key) column: {column}',
      'error in (index|table) {name} after drop column',
    ],
    causes: [
      [
        'A foreign key, view, trigger, policy, index, check, default or column still needs it.',
        'Drop that first, and make it again afterwards. In down, undo the steps of up in reverse order. CASCADE drops the dependents too, so check what they are.',
      ],
      [
        'A foreign key needs the table, column or index.',
        'Remove the key with removeConstraint first, and add it again afterwards. Drop child tables before their parents.',
        /(needed in|used in|referenced by) a foreign key/,
      ],
      [
        'TRUNCATE is refused on a table that a foreign key refers to, even with no child rows.',
        'Use bulkDelete without truncate, children first.',
        /cannot truncate/,
      ],
      [
        'A view reads the column, so PostgreSQL keeps its type. changeColumn always restates the type.',
        'Drop the view, change the column, and create the view again.',
        /used by a view or rule/,
      ],
    ],
    rules: 'dependent-object down-fails',
  },
  {
    title: 'The key is too long',
    codes: 'ER_TOO_LONG_KEY 1071 ER_INDEX_COLUMN_TOO_LONG 1709 ER_COLUMN_CHANGE_SIZE 3886 54000',
    wordings: [
      'specified key was too long',
      'index column size too large',
      'could not change column {column} of table {table}',
      'index row (size|requires)',
    ],
    causes: [
      [
        'The columns of an index hold more bytes than a key may: 3,072 in InnoDB, which is 768 characters of utf8mb4.',
        'Shorten the columns, index a prefix (fields: [{ name, length }]), or index a hash of the value.',
      ],
      [
        'This table allows only a short key: 767 bytes in the COMPACT row format of old servers, 1,000 in MyISAM. STRING is 1,020 bytes in utf8mb4.',
        'Use STRING(191), or InnoDB with ROW_FORMAT=DYNAMIC. SequelizeMeta.name has the same limit.',
        /\b(767|1000) bytes/,
      ],
    ],
    rules: 'rejected-by-database',
  },
  {
    title: 'The column cannot have this index',
    codes: `ER_BLOB_KEY_WITHOUT_LENGTH 1170 ER_JSON_USED_AS_KEY 3152 ER_BAD_FT_COLUMN 1283
      ER_SPATIAL_CANT_HAVE_NULL 1252 ER_WRONG_SUB_KEY 1089 ER_SPATIAL_MUST_HAVE_GEOM_COL 1687
      ER_SPATIAL_UNIQUE_INDEX 3728 ER_KEY_PART_0 1391 ER_INNODB_FT_LIMIT 1795 ER_INNODB_NO_FT_TEMP_TABLE 1796
      ER_TABLE_CANT_HANDLE_FT 1214 ER_UNIQUE_KEY_NEED_ALL_FIELDS_IN_PF 1503`,
    wordings: [
      'column {column} used in key specification without a key length',
      'json column {column} supports indexing only',
      'column {column} cannot be part of fulltext',
      'all parts of a spatial index',
      'incorrect prefix key',
      "spatial index(es can't| may only)|key part {column} length cannot be 0",
      "one fulltext index creation|cannot create fulltext index|used table type doesn't support fulltext",
      "must include all (columns in the table's )?partitioning",
      'has no default operator class',
      'does not support unique indexes',
    ],
    causes: [
      [
        'This kind of index does not take the type, prefix or expression. FULLTEXT needs text, a lasting table and a statement of its own, SPATIAL a NOT NULL geometry, and a unique key of a partitioned table its partitioning columns.',
        'Change the column or the kind of index, or index a generated column.',
      ],
      [
        'MySQL indexes only a prefix of TEXT or BLOB. unique: true and primaryKey make an index too, and so does an index that the column had before it became TEXT.',
        'Use STRING, or give the index a length: fields: [{ name, length: 191 }].',
        /without a key length/,
      ],
      [
        'JSON has no order, so it takes no plain index.',
        'Index a generated column on MySQL, or use JSONB with a GIN index on PostgreSQL.',
        /json column|data type json/,
      ],
    ],
    rules: 'rejected-by-database',
  },
  {
    title: 'The index cannot be on this expression',
    codes: `ER_FUNCTIONAL_INDEX_ON_FIELD 3762 ER_FUNCTIONAL_INDEX_ON_LOB 3757
      ER_FUNCTIONAL_INDEX_ON_JSON_OR_GEOMETRY_FUNCTION 3753 ER_FUNCTIONAL_INDEX_FUNCTION_IS_NOT_ALLOWED 3758
      ER_FUNCTIONAL_INDEX_PRIMARY_KEY 3756 ER_FUNCTIONAL_INDEX_REF_AUTO_INCREMENT 3754
      ER_FUNCTIONAL_INDEX_ROW_VALUE_IS_NOT_ALLOWED 3800 ER_FULLTEXT_FUNCTIONAL_INDEX 3759
      ER_SPATIAL_FUNCTIONAL_INDEX 3760`,
    wordings: ['functional index (on|is not supported|{name} (cannot refer|contains))', 'cannot be a functional index'],
    causes: [
      [
        'An expression is only for a plain or unique index. It may not be a bare column, use an auto-increment one, or depend on the time or on chance.',
        'Index the column itself, or a generated column.',
      ],
      [
        'The expression gives TEXT or JSON, as ->> does, and those have no length to index.',
        'Wrap it: CAST(… AS CHAR(191)).',
        /returns a (blob|json)/,
      ],
    ],
    rules: 'rejected-by-database',
  },
  {
    title: 'MATCH has no FULLTEXT index',
    codes: 'ER_FT_MATCHING_KEY_NOT_FOUND 1191',
    wordings: ["can't find fulltext index"],
    causes: [
      [
        'No FULLTEXT index has exactly the columns that MATCH lists.',
        "Add one first: addIndex(table, columns, { type: 'FULLTEXT' }).",
      ],
    ],
    rules: 'rejected-by-database',
  },
  {
    title: 'The table has too many indexes',
    codes: 'ER_TOO_MANY_KEYS 1069 ER_TOO_MANY_KEY_PARTS 1070',
    wordings: ['too many key(s| parts) specified'],
    causes: [
      [
        'sync({ alter: true }), and changeColumn with unique: true, add another copy of a unique index each time, until the table has 64.',
        'Drop the copies (email_2, email_3, …), and stop using sync({ alter: true }).',
      ],
      ['An index has more than 16 columns.', 'Index fewer.', /key parts/],
    ],
    rules: 'sync-alter duplicate-constraint rejected-by-database',
  },
  {
    title: 'The table has a primary key already',
    codes: 'ER_MULTIPLE_PRI_KEY 1068 42P16 invalid_table_definition',
    wordings: ['multiple primary key(s for table {table})?', 'table {table} has more than one primary key'],
    causes: [
      [
        'addColumn or addConstraint adds a second one, or changeColumn restates primaryKey: true.',
        'Leave primaryKey out of changeColumn. To replace the key, remove the old one first.',
      ],
    ],
    rules: 'duplicate-object rejected-by-database',
  },
  {
    title: 'The primary key or auto-increment column is not valid',
    codes: `ER_WRONG_AUTO_KEY 1075 ER_WRONG_FIELD_SPEC 1063 ER_PRIMARY_CANT_HAVE_NULL 1171
      ER_PK_INDEX_CANT_BE_INVISIBLE 3522 ER_TABLE_WITHOUT_PK 3750 ER_NO_AUTOINCREMENT_WITH_UNIQUE 4169
      ER_PRIMARY_KEY_BASED_ON_GENERATED_COLUMN 1903 42P16 invalid_table_definition`,
    wordings: [
      'there can be only one auto column',
      'incorrect column specifier for column {column}',
      'all parts of a primary key must be not null',
      'column {column} is in a primary key',
      'unable to create or change a table without a primary key',
      'autoincrement is only allowed|primary key (index cannot be invisible|cannot be defined upon)',
      'only one autoincrement field allowed',
    ],
    causes: [
      [
        'A table takes one auto-increment column, which must be a number and lead a key. A primary key is stored, visible and never NULL.',
        'Give the column primaryKey: true and allowNull: false. Take autoIncrement off before dropping its key.',
      ],
      [
        'autoIncrement is set on a column that is not a number, such as a UUID.',
        'Remove autoIncrement, or make the column an integer.',
        /incorrect column specifier/,
      ],
      [
        'The server has sql_require_primary_key on, as managed hosts often do.',
        'Give the table a primary key in createTable, and replace a key in one statement.',
        /without a primary key/,
      ],
    ],
    rules: 'rejected-by-database missing-primary-key',
  },
];
