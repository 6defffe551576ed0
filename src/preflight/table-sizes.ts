import type { Connection } from '../live/connection.js';
import { countRows } from '../live/row-counts.js';
import { withTenant } from '../live/tenant-names.js';
import type { Site } from '../live/tenants.js';
import { memo } from '../support/memo.js';
import type { TableSize } from './report.js';

/** Past this many times the large-table limit, an exact count would only load the server. */
const CERTAINLY_LARGE = 10;

type SizeRow = { name: string; estimate: number | string | null; bytes: number | string | null };

/** Once for all the tenants of a session. */
const statisticsOf = memo(async ({ server, query }: Connection) => {
  const rows = server.client.host ? await query<SizeRow>(server.client.host.tableSizes) : [];
  return new Map(rows.map((row) => [row.name, row]));
});

/** A table that can be neither counted nor estimated is left out. `failures` has the errors of the counts. */
export async function readSizes(
  { connection, session, tenant = '' }: Site,
  tables: readonly string[],
  largeTableRows: number,
  onTable: (name: string) => void,
): Promise<{ sizes: TableSize[]; failures: Map<string, unknown> }> {
  const statistics = await statisticsOf(session);
  const sizes: TableSize[] = [];
  const failures = new Map<string, unknown>();
  for (const name of tables) {
    onTable(name);
    const known = statistics.get(withTenant(name, tenant));
    const estimate = Math.round(Number(known?.estimate ?? 0));
    const counts =
      estimate > largeTableRows * CERTAINLY_LARGE
        ? undefined
        : await countRows(connection, [name]).catch((error: unknown) => void failures.set(name, error));
    const rows = counts?.get(name) ?? (estimate > 0 ? estimate : undefined);
    if (rows !== undefined) {
      sizes.push({ name, rows, exact: counts !== undefined, bytes: Number(known?.bytes) || undefined });
    }
  }
  return { sizes, failures };
}
