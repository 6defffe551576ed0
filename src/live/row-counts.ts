import type { Connection } from './connection.js';

/** Well under SQLite's limit on the terms of one UNION. */
const TABLES_A_QUERY = 200;

/** Exact counts. */
export async function countRows(connection: Connection, tables: readonly string[]): Promise<Map<string, number>> {
  const counts = new Map<string, number>();
  for (let from = 0; from < tables.length; from += TABLES_A_QUERY) {
    const selects = tables
      .slice(from, from + TABLES_A_QUERY)
      .map(
        (table, offset) =>
          `SELECT ${from + offset} AS place, COUNT(*) AS total FROM ${connection.server.quote.table(table)}`,
      );
    const rows = await connection.query<{ place: number; total: number | string }>(selects.join(' UNION ALL '));
    for (const { place, total } of rows) counts.set(tables[place]!, Number(total));
  }
  return counts;
}
