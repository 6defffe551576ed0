import { formatMysqlType, mysqlType } from '../dialect/mysql/types.js';
import { formatPostgresType, postgresType } from '../dialect/postgres/types.js';
import type { ColumnType } from '../sql/change.js';
import { type Dialect, isMysqlFamily } from '../support/database.js';

/** A type as the catalog keeps it: aliases resolved and implied lengths filled in. */
export function catalogType(type: ColumnType, dialect: Dialect): ColumnType {
  if (isMysqlFamily(dialect)) return mysqlType(type, dialect);
  return dialect === 'postgres' ? postgresType(type) : type;
}

/** A type as the catalog spells it, which is also valid SQL: `character varying(255)`, `int unsigned`. */
export function formatType(type: ColumnType, dialect: Dialect): string {
  if (isMysqlFamily(dialect)) return formatMysqlType(mysqlType(type, dialect), dialect);
  if (dialect === 'postgres') return formatPostgresType(postgresType(type));
  return type.name + (type.unsigned ? ' unsigned' : '') + (type.args.length > 0 ? `(${type.args.join(',')})` : '');
}
