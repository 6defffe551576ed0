/** What the server refuses on a partitioned table. */
import type { TableDraft } from '../../schema/draft.js';
import { about, partitionKeyRemedy, rejected } from '../../schema/errors.js';
import type { Schema, Table } from '../../schema/model.js';
import { bareName } from '../../schema/names.js';
import { allIndexes, columnsOf } from '../../schema/parts.js';
import type { Run } from '../../schema/run.js';

export const INDEX_BY_PARTITION =
  'Create the index ON ONLY the table, build that of each partition concurrently, and ATTACH those to it.';

/** @param dropped The index that the statement drops, unless it creates one. */
export function refuseConcurrency(run: Run, table: Table | undefined, dropped?: string): void {
  if (!table?.options.partitioning) return;
  const [what, remedy] = dropped
    ? [`drop partitioned index "${dropped}"`, 'Leave out CONCURRENTLY.']
    : [`create index on partitioned table "${bareName(table.name)}"`, INDEX_BY_PARTITION];
  run.refuse(rejected(['0A000', `cannot ${what} concurrently`], { ...about('table', table.name), remedy }), table);
}

/** Each partition has an index of its own, so a key is unique only if it tells the partition. */
export function checkKeysTellPartition(table: TableDraft, before: Schema): void {
  // A column that was renamed since is not followed.
  const needed = table.now.options.partitioning?.columns.filter((name) => table.find(name));
  if (!needed) return;
  const old = before.tables.get(table.name);
  const known = new Set(old && allIndexes(old).map(({ id }) => id));
  for (const { id, name, unique, parts } of allIndexes(table.now)) {
    const missing = needed.filter((column) => !columnsOf(parts).includes(column));
    if (!unique || known.has(id) || missing.length === 0) continue;
    const message = 'unique constraint on partitioned table must include all partitioning columns';
    const remedy = partitionKeyRemedy(missing, name);
    table.refuse(rejected(['0A000', message], { ...about('index', name, table.name), remedy }));
  }
}
