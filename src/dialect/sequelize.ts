/** Sequelize's quirks, by its own version and by dialect. Code elsewhere asks these tables, and compares neither. */
import type { Project } from '../discover/project.js';
import { type Database, isMysqlFamily } from '../support/database.js';

const CAVEATS: Partial<Record<Project['sequelizeMajor'], string>> = {
  3: 'replayed as 4 and not measured, so a verdict on the SQL that it writes is not certain',
  4: "replayed as 6 with the differences measured on 4.44, so a verdict on SQLite's rebuilt tables is not certain",
  5: "replayed as 6 with the differences measured on 5.22, so a verdict on SQLite's rebuilt tables is not certain",
  7: 'replayed as 6 with the differences measured on alpha.48, so a verdict is not certain for another alpha, or on MariaDB or SQLite',
};

function byRelease(major: Project['sequelizeMajor']) {
  return {
    packageName: major >= 7 ? '@sequelize/core' : 'sequelize',
    /** Guardian asks this release for SQL. What that one throws at a call made for another proves nothing. */
    isBundled: major === 6,
    /** What the report says of verdicts for this release. */
    caveat: CAVEATS[major],
    /** Each dialect is a package, with options of its own at the top level. */
    hasDialectPackages: major >= 7,
    hasMariadbDialect: major >= 5,
    /** Its promises have Bluebird's methods. */
    usesBluebird: major < 6,

    /** `listTables`, `truncate`, `columnName`, `references: { table }` and the like. */
    hasRenamedApi: major >= 7,
    /** The methods of 6's query interface that it lacks. */
    lackedMethods: major >= 7 ? ['showConstraint', 'databaseVersion', 'delete'] : major < 6 ? ['tableExists'] : [],
    /** It has types of its own for each dialect, checks its arguments, and writes other SQL: see `in7`. */
    isRewritten: major >= 7,
    /** `addColumn` and `changeColumn` create an enum type only if there is none. */
    guardsEnums: major >= 6,
    /** `createTable` reads `uniqueKeys` without `customIndex`. */
    readsUniqueKeys: major >= 5,
    /** The options `ifExists` and `ifNotExists`. */
    hasGuards: major >= 7,
    /** `addConstraint(table, fields, options)`. */
    takesFieldsApart: major < 6,
    /** `references: 'users', referencesKey: 'id'`. */
    takesReferencesApart: major < 4,
    /** `addIndex` reads `indexName`, `indicesType` and `indexType`. */
    readsLegacyIndexOptions: major < 5,
    /** `$in` is an operator without `operatorsAliases`. */
    hasStringOperators: major < 5,
    /** An undefined value or filter is sent as NULL. */
    undefinedIsNull: major < 5,
    /** `changeColumn` names the constraints that it adds. */
    namesChangedConstraints: major < 5,
    /** Replacements are made inside strings too, as they were before 6.19. */
    replacesInStrings: major < 6,

    /** Calls inside a transaction's callback join it, unless `disableClsTransactions` is set. */
    passesTransactionsOn: major >= 7,
    /** `sequelize.transaction()` without a callback throws. */
    needsTransactionCallback: major >= 7,

    /** `underscored` renames tables and all columns. Otherwise only the columns that Sequelize adds itself. */
    underscoresEverything: major >= 5,
    /** `Model.attributes` is another name for `rawAttributes`. */
    hasAttributesAlias: major < 5,
    /** `create` and `update` bind their values, so the driver sends an array as JSON. */
    bindsModelValues: major >= 5,
    /** `hasOne`, `hasMany` and `belongsToMany` define the association back as well. */
    definesInverses: major >= 7,
    /** A `through` that is only a name takes the options of the association's source, such as `underscored`. */
    throughInheritsOptions: major < 7,
    /** `build` deletes the class fields that would hide attributes. */
    removesClassFields: major >= 7,
    /** The attribute of a foreign key is in camel case: `userId` for the model `User`. */
    camelizesForeignKeys: major >= 7,
  } as const;
}

export type Release = ReturnType<typeof byRelease>;

const RELEASES = { 3: byRelease(3), 4: byRelease(4), 5: byRelease(5), 6: byRelease(6), 7: byRelease(7) };

export function releaseOf({ sequelizeMajor }: Pick<Project, 'sequelizeMajor'>): Release {
  return RELEASES[sequelizeMajor];
}

const POSTGRES_TYPES_IN_7 = {
  TINYINT: 'SMALLINT',
  'TINYINT UNSIGNED': 'SMALLINT',
  'SMALLINT UNSIGNED': 'INTEGER',
  MEDIUMINT: 'INTEGER',
  'MEDIUMINT UNSIGNED': 'INTEGER',
  'INTEGER UNSIGNED': 'BIGINT',
  FLOAT: 'REAL',
  'FLOAT UNSIGNED': 'REAL',
};

export function quirksOf({ dialect }: Database) {
  const mysql = isMysqlFamily(dialect);
  const postgres = dialect === 'postgres';
  const sqlite = dialect === 'sqlite';
  return {
    /** `dropEnum`, `createTrigger`, `createFunction` and their like. */
    hasObjectMethods: postgres,
    /** It changes or drops a column or constraint by copying the table. */
    rebuildsTables: sqlite,
    /** `removeConstraint` looks the constraint up, and throws if there is none. */
    looksUpConstraints: !postgres,
    /** `showConstraint` finds a name whatever its letter case. */
    constraintsIgnoreCase: mysql,
    /** `showIndex` throws for a table that does not exist. */
    showIndexNeedsTable: mysql,
    /** `createSchema` sends a statement. Otherwise it only lists the tables. */
    createsSchemas: postgres || dialect === 'mariadb',
    /** What `{ schema, tableName }` names: a table in that schema or database, or one table named after both. */
    schemaOption: postgres ? 'schema' : dialect === 'mariadb' ? 'database' : 'prefix',
    /** The option `delimiter` stands between the two parts of such a name. */
    readsDelimiter: sqlite,
    /** A wrong type of index, an ENUM of numbers, an empty IN or an unfilled placeholder ends in a syntax error. */
    passesOnMistakes: mysql,
    /** `updateOnDuplicate` needs `upsertKeys`. */
    needsUpsertKeys: !mysql,
    /** What Sequelize 4's `changeColumn` names a new constraint after. */
    changedConstraintStem: postgres ? 'column' : mysql ? 'table and column' : undefined,
    /** `query` resolves to the rows twice, or to a summary twice, and not to the rows and a summary. */
    repeatsResult: mysql,
    /** An INSERT resolves to the rows that RETURNING gives. Otherwise to one id, and the option `returning` does nothing. */
    returnsRows: postgres,
    /** Its driver's clients have a `query` that takes the text alone and returns a promise. */
    driverHasQuery: postgres,
    /** Calls that carry one transaction reach the server in their order. */
    queuesCalls: !sqlite,
    /** These read the catalog first, and send their statement only once the answer is there. */
    methodsThatLookFirst: ['createTable', 'renameColumn'].concat(mysql ? ['removeColumn', 'removeConstraint'] : []),
    /** `removeColumn` also tries to drop, from its own table, the keys of other tables that refer to the column. */
    dropsReferencingKeys: mysql,
    /** Otherwise `removeConstraint` sends DROP INDEX for a check. */
    dropsChecks: !mysql,
    /** It writes a column's definition as one text, and cuts that apart with patterns. */
    splitsDefinitions: postgres,
    /** `autoIncrement` turns the type into SERIAL. */
    numbersBySerial: postgres,
    /** Any falsy `allowNull` makes a column required, and not only `false`. */
    readsFalsyAllowNull: !mysql,
    /** It leaves out the default of a TEXT, BLOB or JSON column. */
    dropsLobDefaults: mysql,
    /** `bulkUpdate` carries out `limit`. */
    limitsUpdates: !postgres,
    /** The data types that it sends though the server lacks them, each with the nearest one. */
    lackedTypes: new Map(postgres ? Object.entries({ TINYINT: 'SMALLINT', MEDIUMINT: 'INTEGER' }) : []),
    /** What `DataTypes.DATE` becomes. */
    dateType: postgres ? 'timestamp with time zone' : 'datetime',
    /** Where Sequelize 7 differs from 6 on this dialect alone. */
    in7: {
      /** The SQL of the data types that it writes differently. */
      types: new Map(postgres ? Object.entries(POSTGRES_TYPES_IN_7) : []),
      /** It throws at these, where 6 leaves the modifier out or takes another type. */
      lackedModifiers: postgres ? /^(?:STRING\.BINARY|BIGINT\.UNSIGNED|\w+\.ZEROFILL)$/ : undefined,
      /** It throws at a DECIMAL without figures. */
      needsPrecision: mysql,
      /** It throws at a default of another JavaScript type than the column's. */
      checksDefaults: postgres,
      /** It throws at `dropTable` with `cascade`. */
      refusesCascade: mysql,
      /** `removeIndex` says IF EXISTS only when asked to, and `uniqueKeys` keep their names. */
      isLiteral: postgres,
      /** `removeConstraint` sends DROP CONSTRAINT where 6 sends DROP INDEX. */
      dropsConstraints: mysql,
    },
    /** How the driver is told of a bound value. */
    parameters: mysql ? '?' : postgres ? '$1' : '$name',
  } as const;
}

export type Quirks = ReturnType<typeof quirksOf>;
