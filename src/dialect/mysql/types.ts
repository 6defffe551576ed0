import type { ColumnType, TableOptions } from '../../sql/change.js';
import { mysqlString } from '../quote.js';
import type { ServerSettings } from '../settings.js';
import type { Types } from '../types.js';

type MysqlDialect = 'mysql' | 'mariadb';

const ALIASES = new Map(
  Object.entries({
    integer: 'int',
    int1: 'tinyint',
    int2: 'smallint',
    int3: 'mediumint',
    middleint: 'mediumint',
    int4: 'int',
    int8: 'bigint',
    dec: 'decimal',
    numeric: 'decimal',
    fixed: 'decimal',
    real: 'double',
    'double precision': 'double',
    float4: 'float',
    float8: 'double',
    character: 'char',
    nchar: 'char',
    'character varying': 'varchar',
    'char varying': 'varchar',
    nvarchar: 'varchar',
    long: 'mediumtext',
    'long varchar': 'mediumtext',
    'long varbinary': 'mediumblob',
  }),
);

/** MariaDB's display widths, signed and unsigned. MySQL 8 no longer shows any. */
const WIDTHS = new Map<string, readonly [number, number]>([
  ['tinyint', [4, 3]],
  ['smallint', [6, 5]],
  ['mediumint', [9, 8]],
  ['int', [11, 10]],
  ['bigint', [20, 20]],
]);

const LOB_SIZES = [
  ['tiny', 255],
  ['', 65_535],
  ['medium', 16_777_215],
  ['long', 4_294_967_295],
] as const;

/** The bytes that a TEXT or BLOB type holds. */
export const LOB_BYTES: ReadonlyMap<string, number> = new Map(
  LOB_SIZES.flatMap(([prefix, bytes]) => ['text', 'blob'].map((kind) => [prefix + kind, bytes] as const)),
);

const WIDE_CHARSETS = new Map(
  Object.entries({ utf8mb4: 4, utf8mb3: 3, utf16: 4, utf32: 4, ucs2: 2, gbk: 2, big5: 2, sjis: 2, euckr: 2, ujis: 3 }),
);

/** The character set that a column or table states, itself or through its collation. */
export function statedCharset({ charset, collation }: ColumnType | TableOptions): string | undefined {
  const name = (charset ?? (collation === 'binary' ? undefined : collation?.split('_')[0]))?.toLowerCase();
  return name === 'utf8' ? 'utf8mb3' : name;
}

export function bytesPerCharacter({ charset }: ServerSettings, type: ColumnType, table: TableOptions = {}): number {
  if (!/char$|text$/.test(type.name)) return 1;
  return WIDE_CHARSETS.get(statedCharset(type) ?? statedCharset(table) ?? charset!) ?? 1;
}

function resolve(written: ColumnType, dialect: MysqlDialect, settings: ServerSettings): ColumnType {
  if (written.name === 'bool' || written.name === 'boolean') return { name: 'tinyint', args: [1] };
  if (written.name === 'serial') return resolve({ name: 'bigint', args: [], unsigned: true }, dialect, settings);
  const name = ALIASES.get(written.name) ?? written.name;
  const type = { ...written, name, ...(written.zerofill && { unsigned: true }) };
  const [first, second] = type.args;
  const widths = WIDTHS.get(name);
  if (widths) {
    const shown = dialect === 'mariadb' || type.zerofill || (name === 'tinyint' && first === 1 && !type.unsigned);
    return { ...type, args: shown ? [first ?? widths[type.unsigned ? 1 : 0]] : [] };
  }
  switch (name) {
    case 'decimal':
      return { ...type, args: [first ?? 10, second ?? 0] };
    case 'char':
    case 'binary':
    case 'bit':
      return { ...type, args: [first ?? 1] };
    case 'float':
      return type.args.length === 1 ? { ...type, name: Number(first) > 24 ? 'double' : 'float', args: [] } : type;
    case 'datetime':
    case 'timestamp':
    case 'time':
      return first === 0 ? { ...type, args: [] } : type;
    case 'year':
      return { ...type, args: dialect === 'mariadb' ? [4] : [] };
    case 'text':
    case 'blob': {
      if (first === undefined) return type;
      const size = LOB_SIZES.find(([, bytes]) => bytes >= Number(first) * bytesPerCharacter(settings, type));
      return { ...type, name: (size?.[0] ?? 'long') + name, args: [] };
    }
    default:
      return type;
  }
}

function format(type: ColumnType, dialect: MysqlDialect): string {
  // MariaDB's JSON is LONGTEXT with a check. The schema keeps the name, as that is what a model compares with.
  const name = dialect === 'mariadb' && type.name === 'json' ? 'longtext' : type.name;
  const args = type.values?.map(mysqlString) ?? type.args;
  const attributes = (type.unsigned ? ' unsigned' : '') + (type.zerofill ? ' zerofill' : '');
  return name + (args.length > 0 ? `(${args.join(',')})` : '') + attributes;
}

export function mysqlTypes(dialect: MysqlDialect, settings: ServerSettings): Types {
  return {
    resolve: (type) => resolve(type, dialect, settings),
    format: (type) => format(resolve(type, dialect, settings), dialect),
    lobBytes: ({ name }) => LOB_BYTES.get(name),
    charsetOf: (encoding = {}) => statedCharset(encoding) ?? settings.charset,
    fractionDigits: 0,
  };
}
