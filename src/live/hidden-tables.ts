import type { Schema } from '../schema/model.js';
import { hasHole } from '../sql/names.js';
import { isMysqlFamily, quoteTable } from '../support/database.js';
import type { LiveCatalog } from './catalog/builder.js';
import type { Connection } from './connection.js';
import { isDenied } from './grants.js';

/** The tables of `schema` that may well exist. MySQL's catalog leaves out those that the user has no right to. */
export async function findHiddenTables(connection: Connection, schema: Schema, catalog: LiveCatalog) {
  const { dialect, query } = connection;
  const hidden: string[] = [];
  for (const { name, meta, temporary } of isMysqlFamily(dialect) ? schema.tables.values() : []) {
    if (name in catalog.tables || meta || temporary || hasHole(name)) continue;
    if (await query(`SELECT * FROM ${quoteTable(dialect, name)} LIMIT 0`).then(() => false, isDenied)) {
      hidden.push(name);
    }
  }
  return hidden;
}
