import type { Reads } from '../../sql/change.js';
import { hasHole } from '../../sql/names.js';
import type { TableDraft } from '../draft.js';
import type { Run } from '../run.js';
import { objectKey } from '../schema.js';
import { isUncertainName } from '../uncertainty.js';

/** The table behind a name in a query. Undefined for what is queried like one: a view, a sequence, a catalog. */
export function queriedTable(run: Run, name: string): TableDraft | undefined {
  const key = run.relationKey(name);
  const { tables, views, objects } = run.schema;
  if (!tables.has(key)) {
    if (views.has(key) || objects.has(objectKey('sequence', key)) || run.engine.isSystemTable(key)) return undefined;
    if (hasHole(key) || isUncertainName(run.schema, key)) return undefined;
  }
  return run.require(name);
}

export function checkReads(run: Run, reads: Reads): void {
  const tables = new Map(reads.tables.map((name) => [name, queriedTable(run, name)]));
  for (const { table, column } of reads.columns) (tables.get(table) ?? queriedTable(run, table))?.mention(column);
}
