import type { ServerProfile } from '../dialect/profile.js';
import type { Quote } from '../dialect/quote.js';
import type { Table, View } from '../schema/model.js';
import { prefixOf } from '../schema/names.js';
import { typeFamily } from '../schema/type-change.js';
import type { ColumnType, Expression, IndexPart } from '../sql/change.js';
import { memo } from '../support/memo.js';
import type { CheckShape, ColumnShape, EnumShape, ForeignKeyShape, IndexShape } from './plan.js';

const SERIALS = new Map([
  ['smallint', 'smallserial'],
  ['integer', 'serial'],
  ['bigint', 'bigserial'],
]);

export function words(...parts: (string | false | null | undefined)[]): string {
  return parts.filter(Boolean).join(' ');
}

function identityClause(identity: 'always' | 'default'): string {
  return `GENERATED ${identity === 'always' ? 'ALWAYS' : 'BY DEFAULT'} AS IDENTITY`;
}

/** As the catalog shows it, where PostgreSQL keeps a NULL that is cast to a length or a precision. */
const statedDefault = ({ default: value, hasTypedNull }: ColumnShape) => value?.text ?? (hasTypedNull ? 'NULL' : '');

/** SQLite never gives an id of this table out twice. */
export const keepsCounter = ({ sql = '' }: Table): boolean => /\bAUTOINCREMENT\b/i.test(sql);

/** Writes parts of the schema as SQL of one server. */
export class Ddl {
  readonly name: Quote['name'];
  /** The key of a table, view or type. */
  readonly table: Quote['table'];
  readonly string: Quote['string'];

  constructor(private readonly database: ServerProfile) {
    ({ name: this.name, table: this.table, string: this.string } = database.quote);
  }

  names(names: readonly string[]): string {
    return names.map((name) => this.name(name)).join(', ');
  }

  strings(texts: readonly string[]): string {
    return texts.map((text) => this.string(text)).join(', ');
  }

  alter(table: string, action: string): string {
    return `ALTER TABLE ${this.table(table)} ${action}`;
  }

  type(type: ColumnType): string {
    const { charset, collation, ...bare } = type;
    const { names, syntax } = this.database;
    const collate = collation && `COLLATE ${names.caseSensitive ? this.name(collation) : collation}`;
    const isBinary = collation === 'binary' && syntax.storageClauses;
    return words(this.bareType(bare), charset && `CHARACTER SET ${charset}`, isBinary ? 'BINARY' : collate);
  }

  private bareType(type: ColumnType): string {
    const { name, args, array, custom, values } = type;
    if (custom) return this.table(name) + (args.length > 0 ? `(${args.join(', ')})` : '') + (array ? '[]' : '');
    if (values) return `${name}(${this.strings(values)})`;
    // MariaDB's catalog spells JSON as the LONGTEXT that it is stored in.
    const text = name === 'json' && !array ? 'json' : this.database.types.format(type);
    return this.database.syntax.keepsTypeText ? text.toUpperCase() : text;
  }

  column(column: ColumnShape): string {
    const { storageClauses, numbering, changesColumn } = this.database.syntax;
    const numbered = column.autoIncrement && !column.identity && numbering;
    const serial = numbered === 'serial' && SERIALS.get(column.type.name);
    const { generated } = column;
    return words(
      this.name(column.name),
      serial || this.type(column.type),
      generated && `GENERATED ALWAYS AS (${generated.expression.text}) ${generated.stored ? 'STORED' : 'VIRTUAL'}`,
      column.nullable ? changesColumn === 'definition' && !generated && 'NULL' : !column.requiredByKey && 'NOT NULL',
      !serial && statedDefault(column) && `DEFAULT ${this.defaultOf(column)}`,
      column.identity && identityClause(column.identity),
      numbered === 'AUTO_INCREMENT' && numbered,
      column.onUpdate && `ON UPDATE ${column.onUpdate.text}`,
      storageClauses && column.comment && `COMMENT ${this.string(column.comment)}`,
    );
  }

  defaultOf({ default: value }: ColumnShape): string {
    if (!value) return 'NULL';
    const computed = value.kind === 'call' && !/^(current_|now$|localtime)/.test(value.value ?? '');
    return computed && this.database.syntax.bracketsDefaults && !value.text.startsWith('(')
      ? `(${value.text})`
      : value.text;
  }

  /** PostgreSQL casts a type of the project's only by way of text, and a boolean only from and to `integer`. */
  cast(value: string, from: ColumnType, to: ColumnType): string {
    const names = [from.name, to.name];
    const isFlag = names.includes('boolean') && names.some((name) => name === 'smallint' || name === 'bigint');
    const through = from.custom || to.custom ? '::text' : isFlag ? '::integer' : '';
    return `${value}${through}::${this.type({ ...to, collation: undefined })}`;
  }

  /** PostgreSQL's actions that turn one definition of a column into another. */
  alterColumn(from: ColumnShape, to: ColumnShape): string[] {
    const name = this.name(to.name);
    const type = this.type(to.type);
    const retyped = this.type(from.type) !== type;
    const [old, next] = [statedDefault(from), statedDefault(to)];
    const redefault = retyped ? !(from.autoIncrement && to.autoIncrement) : old !== next;
    // Between text types no USING is needed, and an explicit cast would cut long values without an error.
    const using = typeFamily(to.type, this.database) !== 'text' || to.type.custom || to.type.array;
    return [
      redefault && old && (retyped || !next) && 'DROP DEFAULT',
      retyped && words(`TYPE ${type}`, using && `USING ${this.cast(name, from.type, to.type)}`),
      redefault && next && `SET DEFAULT ${next}`,
      from.nullable !== to.nullable && `${to.nullable ? 'DROP' : 'SET'} NOT NULL`,
      from.identity && !to.identity && 'DROP IDENTITY',
      to.identity && !from.identity && `ADD ${identityClause(to.identity)}`,
    ].flatMap((action) => (action ? [`ALTER COLUMN ${name} ${action}`] : []));
  }

  /** True where two values of a type differ, if only in letter case. NULL is a value. */
  differs(a: string, b: string, type: ColumnType): string {
    const { nullSafe } = this.database.syntax;
    const family = typeFamily(type, this.database);
    if (nullSafe === 'IS NOT') return `${a} IS NOT ${b}${type.collation ? ' COLLATE BINARY' : ''}`;
    if (nullSafe === '<=>') {
      const bytes = (value: string) => (family === 'text' ? `CAST(${value} AS BINARY)` : value);
      return `NOT (${bytes(a)} <=> ${bytes(b)})`;
    }
    // Some types have no equality, and citext ignores case.
    const cast = family === 'json' || family === 'other' || type.name === 'citext' ? '::text' : '';
    return `${a}${cast} ${nullSafe} ${b}${cast}`;
  }

  parts(parts: readonly IndexPart[]): string {
    const write = ({ column, expression, length, collation, operatorClass, descending, nulls }: IndexPart): string =>
      words(
        column === null ? `(${expression?.text})` : this.name(column) + (length ? `(${length})` : ''),
        collation && `COLLATE ${this.name(collation)}`,
        operatorClass,
        descending && 'DESC',
        nulls && `NULLS ${nulls}`,
      );
    return parts.map(write).join(', ');
  }

  createIndex(table: string, index: IndexShape, concurrently = false): string {
    const kind = index.method === 'fulltext' || index.method === 'spatial' ? index.method.toUpperCase() : undefined;
    return words(
      'CREATE',
      kind ?? (index.unique && 'UNIQUE'),
      'INDEX',
      concurrently && 'CONCURRENTLY',
      `${this.name(index.name)} ON ${this.table(table)}`,
      this.database.syntax.indexMethods && index.method && index.method !== 'btree' && `USING ${index.method}`,
      `(${this.parts(index.parts)})`,
      index.include?.length ? `INCLUDE (${this.names(index.include)})` : undefined,
      index.where && `WHERE ${index.where.text}`,
    );
  }

  /** MySQL's action of ALTER TABLE. */
  addIndex({ name, unique, method, parts }: IndexShape): string {
    const kind = method === 'fulltext' || method === 'spatial' ? method.toUpperCase() : unique && 'UNIQUE';
    return words('ADD', kind, `INDEX ${this.name(name)} (${this.parts(parts)})`);
  }

  constraint(name: string | null | undefined, body: string): string {
    return words(name && name !== 'PRIMARY' && `CONSTRAINT ${this.name(name)}`, body);
  }

  foreignKey(key: ForeignKeyShape): string {
    return words(
      this.constraint(key.name, `FOREIGN KEY (${this.names(key.columns)}) REFERENCES ${this.table(key.table)}`),
      key.references.length > 0 && `(${this.names(key.references)})`,
      key.onDelete && `ON DELETE ${key.onDelete}`,
      key.onUpdate && `ON UPDATE ${key.onUpdate}`,
      key.notValid && 'NOT VALID',
    );
  }

  check(check: CheckShape): string {
    return words(this.constraint(check.name, `CHECK (${check.expression.text})`), check.notValid && 'NOT VALID');
  }

  commentOnColumn(table: string, column: string, comment: string | undefined): string {
    return `COMMENT ON COLUMN ${this.table(table)}.${this.name(column)} IS ${comment ? this.string(comment) : 'NULL'}`;
  }

  /** Undefined where tables have no comments. */
  commentOnTable(table: string, comment: string | undefined): string | undefined {
    const { commentOn, storageClauses } = this.database.syntax;
    if (commentOn) return `COMMENT ON TABLE ${this.table(table)} IS ${comment ? this.string(comment) : 'NULL'}`;
    return storageClauses ? this.alter(table, `COMMENT = ${this.string(comment ?? '')}`) : undefined;
  }

  createEnum({ name, values }: EnumShape): string {
    return `CREATE TYPE ${this.table(name)} AS ENUM (${this.strings(values)})`;
  }

  addEnumValue(type: string, value: string): string {
    return `ALTER TYPE ${this.table(type)} ADD VALUE IF NOT EXISTS ${this.string(value)}`;
  }

  /** What follows CREATE or DROP. */
  view({ name, materialized }: View): string {
    return `${materialized ? 'MATERIALIZED ' : ''}VIEW ${this.table(name)}`;
  }

  /** An expression for the sequence that numbers a PostgreSQL column. */
  sequenceOf(table: string, column: string): string {
    return `pg_get_serial_sequence(${this.strings([this.table(table), column])})`;
  }

  dropIndex(table: string, name: string): string {
    if (this.database.syntax.dropsByKind) return `DROP INDEX ${this.name(name)} ON ${this.table(table)}`;
    return `DROP INDEX ${this.indexName(table, name)}`;
  }

  /** An index is in the schema of its table. */
  indexName(table: string, name: string): string {
    const schema = this.database.names.hasSchemas && prefixOf(table);
    return schema ? this.table(schema + name) : this.name(name);
  }

  /** Columns and primary key. Constraints too, where they cannot be added later. */
  createTable(table: Table): string {
    const { altersConstraints, numbering, storageClauses } = this.database.syntax;
    const key = table.primaryKey;
    const rowId =
      numbering === 'rowid' && key?.columns.length === 1 && table.columns.find((column) => column.autoIncrement);
    const rowIdClause = keepsCounter(table) ? 'PRIMARY KEY AUTOINCREMENT' : 'PRIMARY KEY';
    const items = table.columns.map((column) => words(this.column(column), column === rowId && rowIdClause));
    if (key && !rowId) {
      items.push(this.constraint(altersConstraints ? key.name : null, `PRIMARY KEY (${this.names(key.columns)})`));
    }
    if (!altersConstraints) {
      items.push(
        ...table.indexes.filter((index) => index.constraint).map((index) => `UNIQUE (${this.parts(index.parts)})`),
        ...table.foreignKeys.map((foreignKey) => this.foreignKey(foreignKey)),
        ...table.checks.map((check) => this.check(check)),
      );
    }
    const options = storageClauses && this.tableOptions(table);
    return words(`CREATE TABLE ${this.table(table.name)} (${items.join(', ')})`, options);
  }

  private tableOptions({ options }: Table): string {
    return words(
      options.engine && `ENGINE=${options.engine}`,
      options.charset && `DEFAULT CHARSET=${options.charset}`,
      options.collation && `COLLATE=${options.collation}`,
      options.rowFormat && `ROW_FORMAT=${options.rowFormat}`,
      options.comment && `COMMENT=${this.string(options.comment)}`,
    );
  }
}

export const ddlOf = memo((database: ServerProfile) => new Ddl(database));

/** An expression that a fix supplies as text. */
export function expression(text: string, more: Partial<Expression> = {}): Expression {
  return { kind: 'other', text, columns: [], functions: [], strings: [], ...more };
}
