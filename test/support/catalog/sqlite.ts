import type { Connection } from '../../../src/live/connection.js';
import type { TableDescription } from '../../../src/schema/describe.js';
import { addTable, emptyCatalog, liveColumn, type LiveCatalog } from './builder.js';

const OBJECTS = `SELECT type, name, tbl_name AS owner, sql FROM sqlite_master
  WHERE substr(name, 1, 7) <> 'sqlite_' ORDER BY name`;

type ObjectRow = { type: string; name: string; owner: string; sql: string };
type ColumnRow = { name: string; type: string; notnull: number; dflt_value: string | null; pk: number; hidden: number };
type IndexRow = { name: string; unique: number; origin: string };
type KeyRow = { id: number; table: string; from: string; to: string | null; on_delete: string };

export async function readSqliteCatalog(connection: Connection): Promise<LiveCatalog> {
  const catalog = emptyCatalog();
  for (const { type, name, owner, sql } of await connection.query<ObjectRow>(OBJECTS)) {
    const predicate = type === 'index' && /\bWHERE\b.*/is.exec(sql)?.[0];
    if (type === 'table') await readTable(connection, addTable(catalog, name), name);
    else if (type === 'view') catalog.definitions.push({ kind: type, name, text: sql });
    else if (type === 'trigger') catalog.definitions.push({ kind: type, table: owner, name, text: sql });
    else if (predicate) catalog.definitions.push({ kind: 'index form', table: owner, name, text: predicate });
  }
  // A key that names no columns refers to the primary key.
  for (const key of Object.values(catalog.tables).flatMap((table) => table.foreignKeys)) {
    if (key.references.length === 0) key.references = catalog.tables[key.table]?.primaryKey ?? [];
  }
  return catalog;
}

async function readTable(connection: Connection, table: TableDescription, name: string): Promise<void> {
  const pragma = <Row>(what: string, of: string) =>
    connection.query<Row>(`SELECT * FROM pragma_${what}(${connection.server.quote.string(of)})`);

  for (const column of await pragma<ColumnRow>('table_xinfo', name)) {
    if (column.hidden === 1) continue;
    const stored = column.dflt_value?.toUpperCase() === 'NULL' ? null : column.dflt_value;
    table.columns[column.name] = liveColumn(column.type.toLowerCase(), !column.notnull && !column.pk, null, stored);
    if (column.pk) table.primaryKey[column.pk - 1] = column.name;
  }
  for (const index of await pragma<IndexRow>('index_list', name)) {
    if (index.origin === 'pk') continue;
    const parts = await pragma<{ name: string | null }>('index_info', index.name);
    table.indexes.push({ name: index.name, columns: parts.map((part) => part.name), unique: index.unique === 1 });
  }
  const keys = new Map<number, TableDescription['foreignKeys'][number]>();
  for (const part of await pragma<KeyRow>('foreign_key_list', name)) {
    const key = keys.get(part.id) ?? {
      name: null,
      columns: [],
      table: part.table,
      references: [],
      onDelete: part.on_delete,
    };
    key.columns.push(part.from);
    if (part.to !== null) key.references.push(part.to);
    keys.set(part.id, key);
  }
  table.foreignKeys = [...keys.values()];
}
