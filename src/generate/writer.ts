import { isUnsafeToAdd } from '../dialect/mysql/binary-log.js';
import { profileOf } from '../dialect/profile.js';
import type { Schema, Table } from '../schema/model.js';
import { bareName, prefixOf } from '../schema/names.js';
import { hasDefault } from '../schema/table-parts.js';
import type { ColumnType } from '../sql/change.js';
import { type Database, isAtLeast, isMysqlFamily } from '../support/database.js';
import { UNKNOWN_TEXT } from '../support/plain.js';
import { type CheckShape, type ColumnShape, Ddl, type ForeignKeyShape, type IndexShape, words } from './ddl.js';
import {
  fitsAttribute,
  fitsCreateTable,
  indexFields,
  indexOptions,
  plainDefault,
  tableOptions,
} from './exact-arguments.js';
import { indent, jsKey, jsObject, jsString, jsStrings, oneLine, type Properties } from './javascript.js';
import { printValue } from './print-value.js';
import { type CodeStyle, STYLES } from './style.js';
import { typeValue } from './values.js';

/**
 * Writes parts of a schema as statements of a migration. It uses a QueryInterface call where that gives exactly
 * the part, and raw SQL where it would not. What neither can reproduce is written as nearly as possible and noted in `gaps`.
 */
export class CodeWriter {
  readonly ddl: Ddl;

  /** `schema` holds the enum types of the columns to be written. */
  constructor(
    readonly database: Database,
    private readonly schema: Schema,
    readonly style: CodeStyle = STYLES.cli,
    /** Why the code written so far is not exact, as clauses. Empty when it is. */
    readonly gaps: string[] = [],
  ) {
    this.ddl = new Ddl(profileOf(database));
  }

  comment(text: string): string {
    return `${this.style.sql ? '--' : '//'} ${oneLine(text)}`;
  }

  /** Notes a gap, and returns a comment that says so. */
  cannot(why: string): string {
    this.gaps.push(why);
    return this.comment(`To do: ${why}`);
  }

  query(sql: string): string {
    if (sql.includes(UNKNOWN_TEXT)) this.gaps.push('part of the SQL is computed while the migration runs');
    if (this.style.sql) return `${sql};`;
    return `await ${this.style.sequelize}.query(${this.withOptions([jsString(sql)], {})});`;
  }

  /** A statement that the migration has sent, as a query of its own. */
  resend(sql: string): string {
    return this.query(sql.replace(/;\s*$/, ''));
  }

  alter(table: string, action: string): string {
    return this.query(this.ddl.alter(table, action));
  }

  /** Any QueryInterface call. `args` are code, and `options` is its last argument. */
  call(method: string, args: readonly string[], options: Properties = {}): string {
    return `await ${this.style.queryInterface}.${method}(${this.withOptions(args, options)});`;
  }

  transaction(body: (code: CodeWriter) => readonly string[]): string {
    const inner = new CodeWriter(this.database, this.schema, { ...this.style, transaction: 'transaction' }, this.gaps);
    const lines = body(inner).join('\n');
    if (this.style.sql) return `BEGIN;\n${lines}\nCOMMIT;`;
    return `await ${this.style.sequelize}.transaction(async (transaction) => {\n${indent(lines)}\n});`;
  }

  /** A table's key as the argument of a call. */
  table(key: string): string {
    if (!this.isPostgres || !key.includes('.')) return jsString(key);
    return jsObject({ schema: jsString(prefixOf(key).slice(0, -1)), tableName: jsString(bareName(key)) });
  }

  /** A data type, or its SQL as a string, which Sequelize passes on. `owner` lets PostgreSQL's enum be an ENUM. */
  type(type: ColumnType, owner?: { table: string; column: string }): string {
    const values =
      owner && type.name === `enum_${owner.table}_${owner.column}`
        ? this.schema.enums.get(type.name)?.values
        : undefined;
    return printValue(typeValue(type, profileOf(this.database), values), this.style);
  }

  /** The object that `addColumn`, `changeColumn` and `createTable` take. `more` is code for further keys. */
  attribute(table: string, column: ColumnShape, more: Properties = {}): string {
    if (!this.fitsAttribute(column)) this.gaps.push(`an attribute cannot express ${table}.${column.name}`);
    this.requireCertain(table, column);
    const numbered = column.autoIncrement;
    return jsObject({
      type: this.type(column.type, { table, column: column.name }),
      allowNull: String(column.nullable),
      defaultValue: !numbered && this.defaultValue(column),
      autoIncrement: numbered && 'true',
      autoIncrementIdentity: column.identity && 'true',
      comment: column.comment && jsString(column.comment),
      ...more,
    });
  }

  defaultValue(column: ColumnShape): string | undefined {
    if (!hasDefault(column)) return undefined;
    return (
      plainDefault(column, this.schema, this.database.dialect) ??
      `${this.style.literal}(${jsString(this.ddl.defaultOf(column))})`
    );
  }

  addColumn(table: string, column: ColumnShape, after?: string): string {
    if (isUnsafeToAdd(this.database, column.default?.text)) {
      const bare = this.addColumn(table, { ...column, nullable: true, default: undefined }, after);
      return [bare, this.fillWithDefault(table, column)].join('\n');
    }
    const place = this.isMysql ? after : undefined;
    if (!this.style.sql && this.fitsAttribute(column)) {
      const attribute = this.attribute(table, column, { after: place && jsString(place) });
      return this.call('addColumn', [this.table(table), jsString(column.name), attribute]);
    }
    this.requireCertain(table, column);
    const added = this.alter(
      table,
      words('ADD COLUMN', this.ddl.column(column), place && `AFTER ${this.ddl.name(place)}`),
    );
    return [added, ...this.columnComments(table, [column])].join('\n');
  }

  /** Completes a column that was added with no default and no NOT NULL. */
  fillWithDefault(table: string, column: ColumnShape): string {
    const { ddl } = this;
    const fill = this.query(
      `UPDATE ${ddl.table(table)} SET ${ddl.name(column.name)} = ${ddl.defaultOf(column)} WHERE ${ddl.name(column.name)} IS NULL`,
    );
    return [fill, this.changeColumn(table, { ...column, nullable: true, default: undefined }, column)].join('\n');
  }

  /** Gives a column the definition `to`, under the name that it has there. */
  changeColumn(table: string, from: ColumnShape, to: ColumnShape): string {
    this.requireCertain(table, to);
    if (this.isPostgres) return this.alterColumn(table, from, to);
    if (this.isSqlite) return this.cannot(`SQLite changes ${table}.${to.name} only by rebuilding the table`);
    if (this.style.sql || !this.fitsAttribute(to)) return this.alter(table, `MODIFY ${this.ddl.column(to)}`);
    return this.call('changeColumn', [this.table(table), jsString(to.name), this.attribute(table, to)]);
  }

  /** On SQLite, `removeColumn` would rebuild the table and lose its indexes. */
  removeColumn(table: string, column: string): string {
    if (this.style.sql || this.isSqlite) return this.alter(table, `DROP COLUMN ${this.ddl.name(column)}`);
    return this.call('removeColumn', [this.table(table), jsString(column)]);
  }

  /** Only on PostgreSQL does `renameColumn` leave the definition alone. */
  renameColumn(table: string, from: string, to: ColumnShape): string {
    const { database, ddl } = this;
    if (this.isPostgres && !this.style.sql && !table.includes('.')) {
      return this.call('renameColumn', [this.table(table), jsString(from), jsString(to.name)]);
    }
    const lacksRename = this.isMysql && !isAtLeast(database, database.dialect === 'mysql' ? '8.0' : '10.5.2');
    if (lacksRename) return this.alter(table, `CHANGE ${ddl.name(from)} ${ddl.column(to)}`);
    return this.alter(table, `RENAME COLUMN ${ddl.name(from)} TO ${ddl.name(to.name)}`);
  }

  /** The columns and the primary key, and on SQLite the constraints too. Indexes and other keys are added after it. */
  createTable(table: Table): string {
    if (table.uncertain) this.gaps.push(`not all of ${table.name} is known`);
    if (this.style.sql || !fitsCreateTable(table, this.schema, this.database.dialect)) {
      for (const column of table.columns) this.requireCertain(table.name, column);
      return [this.query(this.ddl.createTable(table)), ...this.columnComments(table.name, table.columns)].join('\n');
    }
    const attributes = table.columns.map((column) => {
      const primaryKey = table.primaryKey?.columns.includes(column.name) && 'true';
      const attribute = this.attribute(table.name, column, { primaryKey });
      return `  ${jsKey(column.name)}: ${attribute},\n`;
    });
    return this.call('createTable', [this.table(table.name), `{\n${attributes.join('')}}`], tableOptions(table));
  }

  dropTable(table: string): string {
    return this.style.sql
      ? this.query(`DROP TABLE ${this.ddl.table(table)}`)
      : this.call('dropTable', [this.table(table)]);
  }

  renameTable(from: string, to: string): string {
    if (!this.style.sql && !`${from}${to}`.includes('.')) {
      return this.call('renameTable', [jsString(from), jsString(to)]);
    }
    if (this.isPostgres && prefixOf(from) !== prefixOf(to)) return this.cannot(`move ${from} back to ${to}`);
    return this.alter(from, `RENAME TO ${this.ddl.name(this.isPostgres ? bareName(to) : to)}`);
  }

  /** An index, or on PostgreSQL the UNIQUE constraint that it backs. `concurrently` always gives a bare index. */
  addIndex(table: string, index: IndexShape, { concurrently = false } = {}): string {
    const fields = this.style.sql ? undefined : indexFields(index);
    if (index.constraint && this.isPostgres && !concurrently) {
      if (!index.unique) return this.cannot(`add the exclusion constraint ${index.name} to ${table}`);
      if (fields) {
        return this.call('addConstraint', [this.table(table)], {
          type: "'unique'",
          fields,
          name: jsString(index.name),
        });
      }
      return this.alter(table, `ADD ${this.ddl.constraint(index.name, `UNIQUE (${this.ddl.parts(index.parts)})`)}`);
    }
    if (index.constraint && this.isSqlite) {
      return this.cannot(`SQLite adds a constraint to ${table} only by rebuilding it`);
    }
    if (!fields) return this.query(this.ddl.createIndex(table, index, concurrently));
    return this.call('addIndex', [this.table(table), fields], indexOptions(index, concurrently));
  }

  removeIndex(table: string, index: IndexShape): string {
    if (index.constraint && !this.isMysql) return this.removeConstraint(table, index.name);
    // On PostgreSQL `removeIndex` looks only in the default schema.
    const schema = this.isPostgres ? prefixOf(table) : '';
    if (this.style.sql || `${schema}${index.name}`.includes('.')) {
      return this.query(this.ddl.dropIndex(table, index.name));
    }
    return this.call('removeIndex', [this.table(table), jsString(index.name)]);
  }

  addForeignKey(table: string, key: ForeignKeyShape): string {
    const [field, ...others] = key.references;
    if (this.style.sql || this.isSqlite || key.notValid || !key.name || !field || others.length > 0) {
      return this.addConstraint(table, this.ddl.foreignKey(key));
    }
    return this.call('addConstraint', [this.table(table)], {
      type: "'foreign key'",
      fields: jsStrings(key.columns),
      name: jsString(key.name),
      references: jsObject({ table: this.table(key.table), field: jsString(field) }),
      onDelete: key.onDelete && jsString(key.onDelete),
      onUpdate: key.onUpdate && jsString(key.onUpdate),
    });
  }

  addCheck(table: string, check: CheckShape): string {
    return this.addConstraint(table, this.ddl.check(check));
  }

  addPrimaryKey(table: string, key: { name: string; columns: readonly string[] }): string {
    return this.addConstraint(table, this.ddl.constraint(key.name, `PRIMARY KEY (${this.ddl.names(key.columns)})`));
  }

  /** `kind` matters on MySQL, where `removeConstraint` cannot drop a CHECK. */
  removeConstraint(table: string, name: string | null, kind?: 'FOREIGN KEY' | 'CHECK' | 'PRIMARY KEY'): string {
    if (this.isSqlite) return this.cannot(`SQLite drops a constraint of ${table} only by rebuilding it`);
    if (name === null) return this.cannot(`drop the constraint of ${table} whose name is not known`);
    const mysql = this.isMysql;
    if (mysql && kind === 'PRIMARY KEY') return this.alter(table, 'DROP PRIMARY KEY');
    if (!this.style.sql && !(mysql && kind === 'CHECK')) {
      return this.call('removeConstraint', [this.table(table), jsString(name)]);
    }
    return this.alter(table, `DROP ${mysql && kind === 'FOREIGN KEY' ? kind : 'CONSTRAINT'} ${this.ddl.name(name)}`);
  }

  private get isPostgres(): boolean {
    return this.database.dialect === 'postgres';
  }

  private get isMysql(): boolean {
    return isMysqlFamily(this.database.dialect);
  }

  private get isSqlite(): boolean {
    return this.database.dialect === 'sqlite';
  }

  private withOptions(args: readonly string[], options: Properties): string {
    const object = jsObject({ ...options, transaction: this.style.transaction });
    return (object === '{}' ? args : [...args, object]).join(', ');
  }

  private addConstraint(table: string, definition: string): string {
    if (this.isSqlite) return this.cannot(`SQLite adds ${definition} to ${table} only by rebuilding it`);
    return this.alter(table, `ADD ${definition}`);
  }

  private requireCertain(table: string, column: ColumnShape): void {
    if (column.uncertain || column.default?.text.includes(UNKNOWN_TEXT)) {
      this.gaps.push(`the definition of ${table}.${column.name} is not known`);
    }
  }

  private fitsAttribute(column: ColumnShape): boolean {
    return fitsAttribute(column, this.schema, this.database.dialect);
  }

  private columnComments(table: string, columns: readonly ColumnShape[]): string[] {
    const commented = this.isPostgres ? columns.filter(({ comment }) => comment) : [];
    return commented.map(({ name, comment }) => this.query(this.ddl.commentOnColumn(table, name, comment)));
  }

  /** PostgreSQL's `changeColumn` restates everything, so only raw SQL changes just what differs. */
  private alterColumn(table: string, from: ColumnShape, to: ColumnShape): string {
    const actions = this.ddl.alterColumn(from, to);
    const regenerated = from.generated?.expression.text !== to.generated?.expression.text;
    return [
      ...(actions.length > 0 ? [this.alter(table, actions.join(', '))] : []),
      ...(from.comment !== to.comment ? [this.query(this.ddl.commentOnColumn(table, to.name, to.comment))] : []),
      ...(regenerated ? [this.cannot(`restore how ${table}.${to.name} is generated`)] : []),
    ].join('\n');
  }
}
