import type { ColumnType } from '../sql/change.js';
import { type Dialect, isMysqlFamily } from '../support/database.js';
import type { ServerProfile } from './profile.js';

/** Sequelize's name for each type of the catalog. A trailing `()` marks those that pass their arguments on. */
const COMMON = {
  smallint: 'SMALLINT',
  bigint: 'BIGINT',
  text: 'TEXT',
  date: 'DATEONLY',
  json: 'JSON',
};
const POSTGRES = {
  ...COMMON,
  'character varying': 'STRING()',
  character: 'CHAR()',
  integer: 'INTEGER',
  numeric: 'DECIMAL()',
  real: 'REAL',
  'double precision': 'DOUBLE',
  boolean: 'BOOLEAN',
  'timestamp with time zone': 'DATE',
  'time without time zone': 'TIME',
  uuid: 'UUID',
  jsonb: 'JSONB',
  bytea: 'BLOB',
  citext: 'CITEXT',
  inet: 'INET',
  cidr: 'CIDR',
  macaddr: 'MACADDR',
  tsvector: 'TSVECTOR',
};
const MYSQL = {
  ...COMMON,
  varchar: 'STRING()',
  char: 'CHAR()',
  tinyint: 'TINYINT',
  mediumint: 'MEDIUMINT',
  int: 'INTEGER',
  decimal: 'DECIMAL()',
  float: 'FLOAT()',
  double: 'DOUBLE()',
  datetime: 'DATE()',
  time: 'TIME',
  tinytext: "TEXT('tiny')",
  mediumtext: "TEXT('medium')",
  longtext: "TEXT('long')",
  blob: 'BLOB',
  tinyblob: "BLOB('tiny')",
  mediumblob: "BLOB('medium')",
  longblob: "BLOB('long')",
};
const SQLITE = {
  ...COMMON,
  varchar: 'STRING()',
  char: 'CHAR()',
  tinyint: 'TINYINT',
  integer: 'INTEGER',
  decimal: 'DECIMAL()',
  float: 'FLOAT',
  real: 'REAL',
  'double precision': 'DOUBLE',
  datetime: 'DATE',
  time: 'TIME',
  uuid: 'UUID',
  jsonb: 'JSONB',
  blob: 'BLOB',
};
const MEMBERS: Record<Dialect, ReadonlyMap<string, string>> = {
  postgres: new Map(Object.entries(POSTGRES)),
  mysql: new Map(Object.entries(MYSQL)),
  mariadb: new Map(Object.entries(MYSQL)),
  sqlite: new Map(Object.entries(SQLITE)),
};

/** The member of `DataTypes` that gives exactly this type, such as `STRING(40)`, if there is one. An ENUM lacks its values. */
export function dataTypeMember(type: ColumnType, { dialect, types }: ServerProfile): string | undefined {
  const mysql = isMysqlFamily(dialect);
  const hasUsualWidth =
    dialect === 'mariadb' && type.name.endsWith('int') && types.resolve({ ...type, args: [] }).args[0] === type.args[0];
  const args = hasUsualWidth ? '' : type.args.join(', ');
  const spelled = `${type.name}(${args})`;
  if (type.charset || type.zerofill || (type.unsigned && !mysql)) return undefined;
  if (type.collation) return mysql && spelled === 'char(36)' && type.collation === 'binary' ? 'UUID' : undefined;
  if (type.name === 'enum' && type.values) return 'ENUM';
  if (spelled === 'tinyint(1)' && !type.unsigned) return 'BOOLEAN';

  let member = MEMBERS[dialect].get(type.name);
  if (member === 'STRING()' && args === '255') return 'STRING';
  // Without a length Sequelize would write 255.
  if ((member === 'STRING()' || member === 'CHAR()') && !args) return undefined;
  if (member?.endsWith('()')) member = member.slice(0, -2) + (args && `(${args})`);
  else if (member && args) member = mysql && type.name.endsWith('int') ? `${member}(${args})` : undefined;
  return member && (type.unsigned ? `${member}.UNSIGNED` : member);
}
