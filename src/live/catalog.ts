import { type LiveCatalog, withoutTable } from './catalog/builder.js';
import { readMysqlCatalog } from './catalog/mysql.js';
import { readPostgresCatalog } from './catalog/postgres.js';
import { readSqliteCatalog } from './catalog/sqlite.js';
import type { Connection } from './connection.js';

/** The schema of a live database, without the runner's own table. It needs no right but SELECT. */
export async function readCatalog(connection: Connection, metaTable = 'SequelizeMeta'): Promise<LiveCatalog> {
  const read = {
    postgres: readPostgresCatalog,
    sqlite: readSqliteCatalog,
    mysql: readMysqlCatalog,
    mariadb: readMysqlCatalog,
  };
  return withoutTable(await read[connection.dialect](connection), metaTable);
}
