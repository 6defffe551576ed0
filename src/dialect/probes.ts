// Queries with which a migration finds out what a database has already. Each gives a row if it is there.
// Sequelize reshapes the result of one that spells `sqlite_master` in lower case, or that selects `table_name`.
import { isMysqlFamily } from '../support/database.js';
import { splitKey } from './names.js';
import type { ServerProfile } from './profile.js';

function isTable(key: string, database: ServerProfile, [schemaColumn, tableColumn] = ['table_schema', 'table_name']) {
  const { string } = database.quote;
  const [schema, name] = splitKey(key, database);
  const current = isMysqlFamily(database.dialect) ? 'DATABASE()' : 'current_schema()';
  return `${schemaColumn} = ${name === key ? current : string(schema)} AND ${tableColumn} = ${string(name)}`;
}

export function tableProbe(tables: readonly string[], database: ServerProfile): string {
  if (database.dialect === 'sqlite') {
    return `SELECT name FROM SQLITE_MASTER WHERE name IN (${tables.map(database.quote.string).join(', ')})`;
  }
  return `SELECT 1 FROM information_schema.tables WHERE ${tables.map((one) => isTable(one, database)).join(' OR ')}`;
}

export function indexProbe(table: string, index: string, database: ServerProfile): string {
  const { dialect, quote } = database;
  const name = quote.string(index);
  if (dialect === 'sqlite') return `SELECT name FROM SQLITE_MASTER WHERE type = 'index' AND name = ${name}`;
  if (isMysqlFamily(dialect)) return `SHOW INDEX FROM ${quote.table(table)} WHERE Key_name = ${name}`;
  return `SELECT 1 FROM pg_indexes WHERE ${isTable(table, database, ['schemaname', 'tablename'])} AND indexname = ${name}`;
}

/** A foreign key on a column, under whatever name. Not for SQLite, which can add none. */
export function foreignKeyProbe(table: string, column: string, database: ServerProfile): string {
  const isKey = `column_name = ${database.quote.string(column)} AND position_in_unique_constraint IS NOT NULL`;
  return `SELECT 1 FROM information_schema.key_column_usage WHERE ${isTable(table, database)} AND ${isKey}`;
}
