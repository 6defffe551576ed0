import type { Connection } from '../../../src/live/connection.js';
import { addTable, emptyCatalog, liveColumn, type Definition, type LiveCatalog } from './builder.js';

const ACTIONS: Record<string, string> = {
  a: 'NO ACTION',
  r: 'RESTRICT',
  c: 'CASCADE',
  n: 'SET NULL',
  d: 'SET DEFAULT',
};

/** An object's key: `schema.name` outside `public`. */
const key = (namespace: string, name: string) =>
  `CASE WHEN ${namespace}.nspname = 'public' THEN ${name}::text ELSE ${namespace}.nspname || '.' || ${name} END`;

/** Neither the system's nor an extension's. */
const isOwn = (oid: string) => `n.nspname !~ '^(pg_|information_schema$)'
  AND ${oid} NOT IN (SELECT objid FROM pg_depend WHERE deptype = 'e')`;

const columnNames = (table: string, numbers: string) => `(SELECT json_agg(a.attname ORDER BY k.position)
  FROM unnest(${numbers}) WITH ORDINALITY k(number, position)
  LEFT JOIN pg_attribute a ON a.attrelid = ${table} AND a.attnum = k.number)`;

const labels = (type: string) =>
  `(SELECT json_agg(enumlabel ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = ${type})`;

const RELATIONS = 'pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace';
const TABLE_KEY = key('n', 'c.relname');
const IS_OWN_TABLE = `c.relkind IN ('r', 'p') AND ${isOwn('c.oid')}`;

const COLUMNS = `SELECT ${TABLE_KEY} AS table, a.attname AS name, format_type(a.atttypid, a.atttypmod) AS type,
    NOT a.attnotnull AS nullable, ${labels('a.atttypid')} AS values, pg_get_expr(d.adbin, d.adrelid) AS default
  FROM ${RELATIONS}
  LEFT JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
  LEFT JOIN pg_attrdef d ON d.adrelid = c.oid AND d.adnum = a.attnum
  WHERE ${IS_OWN_TABLE} ORDER BY 1, a.attnum`;

const INDEXES = `SELECT ${TABLE_KEY} AS table, x.relname AS name, i.indisunique AS unique, i.indisprimary AS primary,
    ${columnNames('c.oid', '(i.indkey::int2[])[0:i.indnkeyatts - 1]')} AS columns
  FROM ${RELATIONS} JOIN pg_index i ON i.indrelid = c.oid JOIN pg_class x ON x.oid = i.indexrelid
  WHERE ${IS_OWN_TABLE} ORDER BY 1, 2`;

const FOREIGN_KEYS = `SELECT ${TABLE_KEY} AS owner, k.conname AS name, ${columnNames('c.oid', 'k.conkey')} AS columns,
    ${key('pn', 'p.relname')} AS table, ${columnNames('p.oid', 'k.confkey')} AS references, k.confdeltype AS action
  FROM ${RELATIONS} JOIN pg_constraint k ON k.conrelid = c.oid AND k.contype = 'f'
  JOIN pg_class p ON p.oid = k.confrelid JOIN pg_namespace pn ON pn.oid = p.relnamespace
  WHERE ${IS_OWN_TABLE} ORDER BY 1, 2`;

const ENUMS = `SELECT ${key('n', 't.typname')} AS name, ${labels('t.oid')} AS values
  FROM pg_type t JOIN pg_namespace n ON n.oid = t.typnamespace WHERE t.typtype = 'e' AND ${isOwn('t.oid')} ORDER BY 1`;

const DEFINITIONS = `
  SELECT 'check' AS kind, ${TABLE_KEY} AS table, k.conname::text AS name, pg_get_constraintdef(k.oid) AS text
    FROM ${RELATIONS} JOIN pg_constraint k ON k.conrelid = c.oid AND k.contype IN ('c', 'x') WHERE ${IS_OWN_TABLE}
  UNION ALL SELECT 'index form', ${TABLE_KEY}, x.relname, substring(pg_get_indexdef(x.oid) FROM ' (USING .*)')
    FROM ${RELATIONS} JOIN pg_index i ON i.indrelid = c.oid JOIN pg_class x ON x.oid = i.indexrelid
    WHERE ${IS_OWN_TABLE} AND (i.indpred IS NOT NULL OR i.indexprs IS NOT NULL OR pg_get_indexdef(x.oid) !~ ' USING btree ')
  UNION ALL SELECT 'invalid index', ${TABLE_KEY}, x.relname, ''
    FROM ${RELATIONS} JOIN pg_index i ON i.indrelid = c.oid AND NOT i.indisvalid JOIN pg_class x ON x.oid = i.indexrelid
    WHERE ${IS_OWN_TABLE}
  UNION ALL SELECT 'numbering', ${TABLE_KEY}, a.attname, 'identity'
    FROM ${RELATIONS} JOIN pg_attribute a ON a.attrelid = c.oid AND a.attidentity <> '' AND NOT a.attisdropped
    WHERE ${IS_OWN_TABLE}
  UNION ALL SELECT 'trigger', ${TABLE_KEY}, t.tgname, pg_get_triggerdef(t.oid)
    FROM ${RELATIONS} JOIN pg_trigger t ON t.tgrelid = c.oid AND NOT t.tgisinternal WHERE ${IS_OWN_TABLE}
  UNION ALL SELECT 'view', NULL, ${TABLE_KEY}, pg_get_viewdef(c.oid)
    FROM ${RELATIONS} WHERE c.relkind IN ('v', 'm') AND ${isOwn('c.oid')}
  UNION ALL SELECT 'sequence', NULL, ${TABLE_KEY}, '' FROM ${RELATIONS} WHERE c.relkind = 'S' AND ${isOwn('c.oid')}
    AND NOT EXISTS (SELECT FROM pg_depend d WHERE d.classid = 'pg_class'::regclass AND d.objid = c.oid AND d.deptype IN ('a', 'i'))
  UNION ALL SELECT 'function', NULL, ${key('n', 'p.proname')} || '(' || pg_get_function_identity_arguments(p.oid) || ')', p.prosrc
    FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace WHERE ${isOwn('p.oid')}
  ORDER BY 1, 2, 3`;

interface ColumnRow {
  table: string;
  name: string | null;
  type: string;
  nullable: boolean;
  values: string[] | null;
  default: string | null;
}
type IndexRow = { table: string; name: string; unique: boolean; primary: boolean; columns: string[] };
type KeyRow = { owner: string; name: string; columns: string[]; table: string; references: string[]; action: string };

export async function readPostgresCatalog(connection: Connection): Promise<LiveCatalog> {
  const catalog = emptyCatalog();
  for (const row of await connection.query<ColumnRow>(COLUMNS)) {
    const table = catalog.tables[row.table] ?? addTable(catalog, row.table);
    if (row.name !== null) table.columns[row.name] = liveColumn(row.type, row.nullable, row.values, row.default);
  }
  for (const { table: owner, name, unique, primary, columns } of await connection.query<IndexRow>(INDEXES)) {
    const table = catalog.tables[owner];
    if (table && primary) table.primaryKey = columns;
    else table?.indexes.push({ name, columns, unique });
  }
  for (const { owner, action, ...foreignKey } of await connection.query<KeyRow>(FOREIGN_KEYS)) {
    catalog.tables[owner]?.foreignKeys.push({ ...foreignKey, onDelete: ACTIONS[action] ?? action });
  }
  for (const { name, values } of await connection.query<{ name: string; values: string[] | null }>(ENUMS)) {
    catalog.enums[name] = values ?? [];
  }
  const definitions = await connection.query<Omit<Definition, 'table'> & { table: string | null }>(DEFINITIONS);
  catalog.definitions = definitions.map((row) => ({ ...row, table: row.table ?? undefined }));
  return catalog;
}
