// What `describeTable` gives for a column, after each driver and Sequelize have had their way with the server's rows.
import type { Column, Schema, Table } from '../schema/model.js';
import { formatType } from '../schema/type-names.js';
import type { Dialect } from '../support/database.js';

export type ColumnDescription = Record<string, unknown>;

export function describeColumn(column: Column, table: Table, schema: Schema, dialect: Dialect): ColumnDescription {
  const common = {
    allowNull: column.nullable || column.requiredByKey === true,
    primaryKey: table.primaryKey?.columns.includes(column.name) ?? false,
  };
  if (dialect === 'sqlite') return { ...onSqlite(column), ...common };
  const own = dialect === 'postgres' ? onPostgres(column, table, schema) : onMysql(column, dialect);
  return Object.assign(own, common, { comment: column.comment || null });
}

function onMysql(column: Column, dialect: Dialect): ColumnDescription {
  const { name, values } = column.type;
  const type = values
    ? `${name}(${values.map((value) => `'${value.replaceAll("'", "''")}'`).join(',')})`
    : formatType(column.type, dialect);
  return {
    type: name === 'enum' ? type.replace('enum', 'ENUM') : type.toUpperCase(),
    defaultValue: mysqlDefault(column, dialect),
    autoIncrement: column.autoIncrement,
  };
}

function mysqlDefault({ default: stored, type }: Column, dialect: Dialect): string | null {
  if (!stored || stored.kind === 'null') return null;
  if (stored.kind === 'boolean') return /^(true|1)$/i.test(stored.value ?? '') ? '1' : '0';
  if (stored.kind === 'string' || stored.kind === 'number') return stored.value ?? stored.text;
  if (stored.value !== 'current_timestamp' && stored.value !== 'now') return stored.text.replace(/^\((.*)\)$/s, '$1');
  const precision = type.args[0];
  if (dialect === 'mariadb') return `current_timestamp(${precision ?? ''})`;
  return precision ? `CURRENT_TIMESTAMP(${precision})` : 'CURRENT_TIMESTAMP';
}

function onPostgres(column: Column, table: Table, schema: Schema): ColumnDescription {
  const { name, args, array, custom } = column.type;
  const length = /^(character|bit)/.test(name) && args[0] !== undefined ? `(${args[0]})` : '';
  const type = array ? 'ARRAY' : custom && name !== 'hstore' ? 'USER-DEFINED' : name.toUpperCase() + length;
  const special = custom && !array ? [...(schema.enums.get(name)?.values ?? [])] : [];
  return { type, defaultValue: postgresDefault(column, table), special };
}

function postgresDefault(column: Column, table: Table): string | boolean | null {
  const stored = column.default;
  if (!stored) return column.autoIncrement ? `nextval(${table.name}_${column.name}_seq::regclass)` : null;
  if (stored.kind === 'null') return null;
  if (column.type.name === 'boolean') return /^(t|true|1|y|yes|on)$/i.test(stored.value ?? '');
  if (stored.kind === 'call' && stored.value === 'now') return 'now()';
  return (stored.kind === 'string' ? (stored.value ?? '') : stored.text).replaceAll("'", '');
}

function onSqlite(column: Column): ColumnDescription {
  const type = formatType(column.type, 'sqlite').toUpperCase();
  const text = column.default?.text.replace(/^\((.*)\)$/s, '$1');
  if (type === 'TINYINT(1)') return { type, defaultValue: text === '0' ? false : text === '1' ? true : undefined };
  return { type, defaultValue: text === 'NULL' ? null : text?.replaceAll("'", '') };
}
