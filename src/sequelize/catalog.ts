// Answers Sequelize's own look-ups from the replayed schema.
import type { Row } from '../dialect/look-ups.js';
import { splitKey } from '../dialect/names.js';
import { schemaNames } from '../dialect/postgres/schemas.js';
import { profileOf, type ServerProfile } from '../dialect/profile.js';
import type { Project } from '../discover/project.js';
import { isLinked } from '../schema/links.js';
import { findColumn, findTable, keysReferencing } from '../schema/lookup.js';
import type { Schema, Table } from '../schema/model.js';
import type { DatabaseError } from '../schema/outcome.js';
import { isUncertainName } from '../schema/uncertainty.js';
import { DATABASE_NAME } from '../support/database.js';
import { UNKNOWN_TEXT } from '../support/plain.js';
import { hasOwnDatabase, TENANT } from '../support/tenant.js';
import { tableKey } from './signatures.js';

/** Carries an error of the database through Sequelize, as a driver's would travel. */
export class Refusal extends Error {
  constructor(readonly error: DatabaseError) {
    super(error.message);
  }
}

/** What the patched query generator returns in place of the SQL of a look-up. */
export class LookUp {
  constructor(readonly answer: (catalog: CatalogReader) => unknown) {}
}

/** Replaces the query generator's methods that write look-ups. */
export function lookUpMethods({ sequelize }: ServerProfile) {
  const lookUp =
    <Args extends unknown[]>(answer: (catalog: CatalogReader, ...args: Args) => unknown) =>
    (...args: Args) =>
      new LookUp((catalog) => answer(catalog, ...args));
  return {
    versionQuery: lookUp((catalog) => catalog.asUncertain('')),
    showSchemasQuery: lookUp((catalog) => catalog.schemas()),
    showTablesQuery: lookUp((catalog) => catalog.tables()),
    tableExistsQuery: lookUp((catalog, table: unknown) => catalog.exists(table)),
    describeTableQuery: lookUp((catalog, tableName: unknown, schema: unknown) =>
      catalog.columns({ tableName, schema }),
    ),
    describeCreateTableQuery: lookUp((catalog, table: unknown) => [{ sql: catalog.createTableSql(table) }]),
    showIndexesQuery: lookUp((catalog, table: unknown) => catalog.indexes(table)),
    showConstraintsQuery: lookUp((catalog, table: unknown, name: unknown) => catalog.constraints(table, name)),
    getForeignKeysQuery: lookUp((catalog, table: unknown) => catalog.foreignKeys(table)),
    getForeignKeyReferencesQuery: lookUp((catalog, tableName: unknown, _database: unknown, schema: unknown) =>
      catalog.foreignKeys({ tableName, schema }),
    ),
    getForeignKeyQuery: lookUp((catalog, table: unknown, column: unknown) => [catalog.keysOfColumn(table, column)]),
    // A table's own enums count as absent: the statement that then creates them passes over those that exist.
    ...(sequelize.hasObjectMethods && {
      pgListEnums: lookUp((catalog, _table: unknown, column: unknown) => (column ? null : catalog.enums())),
    }),
  };
}

/** Serves one call, and notes whether any of its answers may be incomplete. */
export class CatalogReader {
  uncertain = false;
  readonly uncertainColumns = new Set<string>();
  private readonly database;

  constructor(
    private readonly schema: () => Schema,
    private readonly project: Project,
    private readonly parseSqliteConstraints: (sql: string) => unknown[],
  ) {
    this.database = profileOf(project.database);
  }

  asUncertain<Answer>(answer: Answer): Answer {
    this.uncertain = true;
    return answer;
  }

  private keyOf(table: unknown): string {
    const { schema, tableName } = (table ?? {}) as Record<string, unknown>;
    const defaultSchema = this.database.names.hasSchemas ? this.project.connection.schema : undefined;
    const namesDatabase = this.database.sequelize.schemaOption === 'database' && hasOwnDatabase(this.project);
    const isOwn = schema === DATABASE_NAME || (schema === TENANT && namesDatabase);
    return tableKey(isOwn ? tableName : table, this.database, defaultSchema);
  }

  table(name: unknown): Table | undefined {
    const schema = this.schema();
    const key = this.keyOf(name);
    const table = findTable(schema, key, this.database);
    const mayExist = isUncertainName(schema, key) || schema.views.has(key);
    return (table ? table.uncertain : mayExist) ? this.asUncertain(table) : table;
  }

  /** On PostgreSQL, the look-ups of indexes and constraints find a bare name in any schema. */
  private tableAnywhere(name: unknown): Table | undefined {
    const { tableName = name, schema } = (typeof name === 'object' ? (name ?? {}) : {}) as Record<string, unknown>;
    if (schema || typeof tableName !== 'string' || !this.database.names.hasSchemas) return this.table(name);
    const found = schemaNames(this.schema()).filter((one) => this.schema().tables.has(`${one}.${tableName}`));
    if (found.length === 0) return this.table(name);
    if (found.length > 1 || this.schema().tables.has(tableName)) this.uncertain = true;
    return this.table({ tableName, schema: found[0] });
  }

  private missingTable(table: unknown, code: string, message: (name: string) => string): Refusal {
    const name = this.keyOf(table);
    return new Refusal({ kind: 'unknown', code, message: message(name), object: { kind: 'table', name } });
  }

  exists(name: unknown): string[] {
    const table = this.table(name);
    if (table) this.uncertain = false;
    return table ? [table.name] : [];
  }

  tables(): unknown[] {
    const schema = this.schema();
    if (schema.uncertain || schema.inherited || isLinked(schema, 'uncertain patterns')) this.uncertain = true;
    const names = [...schema.tables.values()].map((table) => table.name);
    const listsDatabase = this.database.sequelize.schemaOption === 'database';
    return listsDatabase ? names.map((tableName) => ({ tableName, schema: DATABASE_NAME })) : this.inOwnSchema(names);
  }

  private inOwnSchema(keys: string[]): string[] {
    if (!this.database.names.hasSchemas) return keys;
    const own = this.project.connection.schema ?? this.database.names.defaultSchema;
    return keys.map((key) => splitKey(key, this.database)).flatMap(([schema, name]) => (schema === own ? [name] : []));
  }

  schemas(): unknown[] {
    if (!this.database.names.hasSchemas || this.schema().uncertain) this.uncertain = true;
    const objects = [...this.schema().objects.values()];
    return objects.filter(({ kind }) => kind === 'schema').map(({ name }) => ({ schema_name: name }));
  }

  enums(): unknown[] {
    if (this.schema().uncertain) this.uncertain = true;
    return [...this.schema().enums.values()].flatMap(({ name, values }) =>
      this.inOwnSchema([name]).map((own) => ({ enum_name: own, enum_value: `{${values.join(',')}}` })),
    );
  }

  /** Without a prototype, because Sequelize writes to `description[name]` for names that the migration chooses. */
  columns(name: unknown): Record<string, Row> {
    const table = this.table(name);
    if (!table && !this.uncertain) {
      throw this.missingTable(
        name,
        '',
        (key) =>
          `No description found for "${key}" table. Check the table name and schema; remember, they _are_ case sensitive.`,
      );
    }
    const description = Object.create(null) as Record<string, Row>;
    for (const column of table?.columns ?? []) {
      if (column.uncertain) this.uncertainColumns.add(column.name);
      const row = this.database.lookUps.column(column, table!, this.schema(), this.database);
      // A spread that adds fields is many times slower.
      description[column.name] = Object.assign({}, row, {
        allowNull: column.nullable || column.requiredByKey === true,
        primaryKey: table!.primaryKey?.columns.includes(column.name) ?? false,
      });
    }
    if (this.uncertain) description[UNKNOWN_TEXT] = { type: UNKNOWN_TEXT };
    return description;
  }

  createTableSql(name: unknown): string {
    const columns = Object.entries(this.columns(name));
    const table = this.table(name);
    if (table?.sql && !this.uncertain) return table.sql;
    // Sequelize looks for names in backticks.
    const quote = (text: string) => `\`${text.replaceAll('`', '``')}\``;
    const list = columns.map(([column, { type }]) => `${quote(column)} ${String(type)}`).join(', ');
    return `CREATE TABLE ${quote(this.keyOf(name))} (${list})`;
  }

  indexes(name: unknown): unknown[] {
    const table = this.tableAnywhere(name);
    if (table) return this.database.lookUps.indexes(table);
    if (this.uncertain || !this.database.sequelize.showIndexNeedsTable) return [];
    throw this.missingTable(name, 'ER_NO_SUCH_TABLE', (key) => `Table '${key}' doesn't exist`);
  }

  constraints(name: unknown, wanted: unknown): unknown[] {
    const table = this.tableAnywhere(name);
    if (!table) return [];
    const rows = this.database.lookUps.constraints?.(table, wanted ? String(wanted) : undefined, this.database);
    const matches = table.sql !== undefined && (!wanted || table.sql.includes(String(wanted)));
    return rows ?? (matches ? this.parseSqliteConstraints(table.sql) : []);
  }

  foreignKeys(name: unknown): unknown[] {
    const table = this.tableAnywhere(name);
    return table ? this.database.lookUps.foreignKeys(table, this.database) : [];
  }

  /** MySQL's `removeColumn` drops these first: the keys that use the column, and those that refer to it. */
  keysOfColumn(name: unknown, columnName: unknown): unknown[] {
    const table = this.table(name);
    const column = table && findColumn(table, String(columnName), this.database)?.name;
    if (!table || column === undefined) return [];
    const incoming = [...keysReferencing(this.schema(), table.name)].map(({ key }) => key);
    const keys = new Set([
      ...table.foreignKeys.filter((key) => key.columns.includes(column)),
      ...incoming.filter((key) => key.references.includes(column)),
    ]);
    return Array.from(keys, (key) => ({ constraint_name: key.name }));
  }
}
