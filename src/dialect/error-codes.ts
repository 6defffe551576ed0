import { type Database, isMysqlFamily } from '../support/database.js';

/** What each server calls the errors that rules predict without the replay having met them. */
const CODES = {
  'null in a required column': { mysql: 'ER_BAD_NULL_ERROR', postgres: '23502', sqlite: 'SQLITE_CONSTRAINT' },
  'omitted required column': { mysql: 'ER_NO_DEFAULT_FOR_FIELD', postgres: '23502' },
  'new required column': { postgres: '23502', sqlite: 'SQLITE_ERROR' },
  'refused default': { sqlite: 'SQLITE_ERROR' },
  'removed enum value': { mysql: 'WARN_DATA_TRUNCATED', postgres: '22P02' },
  duplicate: { mysql: 'ER_DUP_ENTRY', postgres: '23505', sqlite: 'SQLITE_CONSTRAINT' },
  orphan: { mysql: 'ER_NO_REFERENCED_ROW_2', postgres: '23503', sqlite: 'SQLITE_CONSTRAINT' },
  'referenced row': { mysql: 'ER_ROW_IS_REFERENCED', postgres: '23503' },
  'index name taken': { postgres: '42P07', sqlite: 'SQLITE_ERROR' },
  'unknown table': { mysql: 'ER_NO_SUCH_TABLE', postgres: '42P01' },
  'unknown column': { mysql: 'ER_BAD_FIELD_ERROR', postgres: '42703' },
};

export type ErrorCode = (error: keyof typeof CODES) => string | undefined;

export function errorCodeOf({ dialect }: Database): ErrorCode {
  return (error) => (CODES[error] as Partial<Record<string, string>>)[isMysqlFamily(dialect) ? 'mysql' : dialect];
}
