// MySQL tells letter cases apart in table names on Linux, and not on the macOS or Windows where a history was written.
import { linked } from '../schema/links.js';
import type { Schema } from '../schema/model.js';
import { markUncertain } from '../schema/uncertainty.js';
import type { Run } from './history.js';

/** The schema after `up`, in which each table that it may have changed under a name in another letter case is uncertain. */
export function markRespelledUncertain({ steps, after }: Run): Schema {
  const assumed = new Set(steps.flatMap(({ table }) => (table && after.tables.get(table)?.assumed ? table : [])));
  const meant = [...assumed].flatMap((name) => linked(after, 'tables called', name).filter((key) => key !== name));
  return markUncertain(after, meant);
}
