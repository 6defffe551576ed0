import type { Client, Definition } from '../client.js';
import { STANDARD_SCRIPT } from '../postgres/client.js';

const DEFINITIONS = `SELECT replace(type, 'index', 'part') AS kind, name, sql AS text,
    CASE type WHEN 'view' THEN NULL ELSE tbl_name END AS owner,
    CASE type WHEN 'table' THEN (SELECT json_group_array(name) FROM pragma_table_xinfo(m.name) WHERE hidden <> 1) END AS columns
  FROM sqlite_master m WHERE substr(name, 1, 7) <> 'sqlite_' ORDER BY type <> 'table', name`;

export const SQLITE_CLIENT: Client = {
  driver: 'sqlite3',
  readAsText: [],
  version: 'sqlite_version()',
  async readCatalog({ query }) {
    const rows = await query<Definition & { columns: string | null }>(DEFINITIONS);
    return rows.map((row) => ({ ...row, list: JSON.parse(row.columns ?? '[]') as string[] }));
  },
  script: STANDARD_SCRIPT,
};
