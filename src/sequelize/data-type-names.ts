import { nearest } from '../support/nearest.js';

/** Sequelize's data types, each with the names that SQL and other libraries have for it. */
const OTHER_NAMES = {
  STRING: 'VARCHAR NVARCHAR STR',
  CHAR: 'CHARACTER',
  TEXT: '',
  "TEXT('tiny')": 'TINYTEXT',
  "TEXT('medium')": 'MEDIUMTEXT',
  "TEXT('long')": 'LONGTEXT',
  TINYINT: '',
  SMALLINT: '',
  MEDIUMINT: '',
  INTEGER: 'INT SERIAL',
  BIGINT: 'LONG BIGINTEGER BIGSERIAL',
  FLOAT: '',
  DOUBLE: 'DOUBLEPRECISION',
  REAL: '',
  DECIMAL: 'MONEY',
  BOOLEAN: 'BOOL BIT',
  DATE: 'DATETIME TIMESTAMP TIMESTAMPTZ',
  DATEONLY: '',
  TIME: '',
  NOW: '',
  BLOB: 'BYTEA BINARY VARBINARY',
  "BLOB('medium')": 'MEDIUMBLOB',
  "BLOB('long')": 'LONGBLOB',
  UUID: 'GUID',
  JSON: 'OBJECT',
  JSONB: '',
  ENUM: '',
  ARRAY: '',
  GEOMETRY: 'POINT',
  CITEXT: '',
};

/** The member of `DataTypes` that a name which it lacks most likely stands for. */
export function dataTypeMeant(name: string): string | undefined {
  const wanted = name.toUpperCase().replaceAll('_', '');
  const known = Object.entries(OTHER_NAMES).find(
    ([type, others]) => type === wanted || others.split(' ').includes(wanted),
  );
  return known?.[0] ?? nearest(wanted, Object.keys(OTHER_NAMES));
}
