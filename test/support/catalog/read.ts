import type { Connection } from '../../../src/live/connection.js';
import { type LiveCatalog, withoutTable } from './builder.js';
import { readMysqlCatalog } from './mysql.js';
import { readPostgresCatalog } from './postgres.js';
import { readSqliteCatalog } from './sqlite.js';

/** What the server's catalog lists. It shares no code with guardian's parser and simulator, and so can judge them. */
export async function readCatalog(connection: Connection, metaTable = 'SequelizeMeta'): Promise<LiveCatalog> {
  const read = {
    postgres: readPostgresCatalog,
    sqlite: readSqliteCatalog,
    mysql: readMysqlCatalog,
    mariadb: readMysqlCatalog,
  };
  return withoutTable(await read[connection.dialect](connection), metaTable);
}
