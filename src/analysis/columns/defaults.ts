// The ways in which a written default is not the one that the database ends up with.
import { isUnsafeToAdd } from '../../dialect/mysql/binary-log.js';
import type { RuleContext } from '../../engine/rule.js';
import type { Operation } from '../../replay/history.js';
import type { Column } from '../../schema/model.js';
import { hasDefault } from '../../schema/table-parts.js';
import { typeFamily } from '../../schema/type-change.js';
import { dataTypeName, type WrittenAttribute } from '../../sequelize/arguments.js';
import type { ColumnType } from '../../sql/change.js';
import { type Database, isAtLeast, isMysqlFamily, quoteString } from '../../support/database.js';
import { isPlainObject, type Plain, specialOf } from '../../support/plain.js';
import { missingMemberAt, SQL_FUNCTION } from '../calls/mistakes.js';
import type { ColumnSite } from '../calls/sites.js';

interface Fault {
  readonly cause: string;
  /** The default as it is written, where `what` quotes it. */
  readonly written?: string;
  /** Follows "The default of users.id". */
  readonly what: string;
  /** Set when a wrong default is stored, rather than none. */
  readonly stores?: string;
  /** SQL for the default that was meant. */
  readonly sql?: string;
  /** No attribute can express it. */
  readonly needsSql?: boolean;
}

const ONE_RANDOM_VALUE = /^(uuid|nanoid|cuid2?|ulid)$|randomUUID/;

function computedDefault(type: ColumnType, database: Database): string | undefined {
  const { dialect } = database;
  const family = typeFamily(type, dialect);
  if (family === 'date') return isMysqlFamily(dialect) ? '(CURRENT_DATE)' : 'CURRENT_DATE';
  if (family === 'timestamp') {
    return `CURRENT_TIMESTAMP${isMysqlFamily(dialect) && type.args[0] ? `(${type.args[0]})` : ''}`;
  }
  if (family !== 'uuid' && type.args[0] !== 36) return undefined;
  if (dialect === 'postgres') return isAtLeast(database, '13') ? 'gen_random_uuid()' : 'uuid_generate_v4()';
  return dialect === 'sqlite' ? undefined : '(UUID())';
}

export function defaultFault(
  attribute: WrittenAttribute,
  { column }: ColumnSite,
  operation: Operation,
  { database }: RuleContext,
): Fault | undefined {
  const fault = wrongDefault(attribute, column, database) ?? absentDefault(attribute, column, operation, database);
  return fault && operation.method === 'addColumn' && isUnsafeToAdd(database, fault.sql)
    ? { ...fault, needsSql: true }
    : fault;
}

function wrongDefault({ definition }: WrittenAttribute, column: Column, database: Database): Fault | undefined {
  const value = definition.defaultValue;
  const stored = column.default;
  if (!stored) return undefined;
  const sql = computedDefault(column.type, database);
  const frozen = {
    cause: 'frozen',
    what: 'is frozen at the moment of the migration',
    stores: 'every later row gets that same moment',
    sql,
  };
  const source = specialOf(value, 'unknown')?.source;
  if (specialOf(value, 'date')?.now || source?.kind === 'clock') return frozen;
  if (source?.kind === 'library' && ONE_RANDOM_VALUE.test(source.name)) {
    return {
      cause: 'random',
      what: 'is drawn once, when the migration runs',
      stores: 'every row gets that same value',
      sql,
    };
  }
  if (
    typeof value === 'string' &&
    /^JSON/.test(dataTypeName(definition.type) ?? '') &&
    /^(\{.*\}|\[.*\])$/s.test(value)
  ) {
    const what = `is encoded twice, into the JSON string ${JSON.stringify(value)}`;
    return {
      cause: 'encoded twice',
      written: value,
      what,
      stores: `rows get a string instead of ${value.startsWith('[') ? 'an array' : 'an object'}`,
      sql: quoteString(database.dialect, value),
    };
  }
  if (typeof value === 'string' && SQL_FUNCTION.test(value) && stored.kind === 'string') {
    const isTime = ['date', 'timestamp', 'time'].includes(typeFamily(column.type, database.dialect));
    if (isTime && database.dialect === 'postgres') return frozen;
    const call = isMysqlFamily(database.dialect) ? `(${value})` : value;
    if (isTime || /[(_]/.test(value)) {
      return {
        cause: 'text',
        written: value,
        what: `is the text '${value}'`,
        stores: 'rows get those letters, not a computed value',
        sql: sql ?? call,
      };
    }
  }
  return undefined;
}

function absentDefault(
  { definition, path }: WrittenAttribute,
  column: Column,
  operation: Operation,
  database: Database,
): Fault | undefined {
  if (hasDefault(column) || column.autoIncrement) return undefined;
  const value = definition.defaultValue;
  const sql = computedDefault(column.type, database);
  const missing =
    'defaultValue' in definition && value === undefined && missingMemberAt(operation, [...path, 'defaultValue']);
  // No default is just what `Sequelize.NULL` was meant to give.
  if (missing && missing.name === 'NULL' && column.nullable) return undefined;
  if (missing) {
    return {
      cause: 'undefined',
      written: missing.name,
      what: `is undefined, because Sequelize has no ${missing.name}`,
      sql,
    };
  }
  const made = dataTypeName(value);
  if (made) return { cause: 'data type', written: made, what: `is ${made}, which only a model fills in`, sql };
  if (specialOf(value, 'function')) return { cause: 'function', what: 'is a function, which only a model calls', sql };
  if (
    value == null ||
    !isMysqlFamily(database.dialect) ||
    (definition.references && operation.method === 'changeColumn')
  ) {
    return undefined;
  }
  const text = textOf(value);
  if (!/text|blob|json|binary/.test(column.type.name + (column.type.collation ?? ''))) return undefined;
  return {
    cause: 'dropped',
    what: 'is dropped, as Sequelize gives this type none on MySQL',
    needsSql: true,
    sql: text === undefined ? undefined : `(${quoteString(database.dialect, text)})`,
  };
}

/** Undefined for a date, a literal and whatever else is not plain data. */
function textOf(value: Plain): string | undefined {
  if (typeof value !== 'object') return String(value);
  if (!isPlainObject(value) && !Array.isArray(value)) return undefined;
  return JSON.stringify(value, (_key, part: unknown) => (typeof part === 'bigint' ? String(part) : part));
}
