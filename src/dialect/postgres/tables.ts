import { renameTable as renameSharedTable } from '../../schema/apply/renames.js';
import { createTable as createSharedTable, dropTable as dropSharedTable } from '../../schema/apply/tables.js';
import type { TableDraft } from '../../schema/draft.js';
import { about, dependent, rejected, type Said } from '../../schema/errors.js';
import { keysReferencing, viewsReading } from '../../schema/lookup.js';
import { renamedKey } from '../../schema/names.js';
import type { Run } from '../../schema/run.js';
import { mayBeUnlisted } from '../../schema/uncertainty.js';
import type { ChangeOf } from '../../sql/change.js';
import { releaseKeys } from './constraints.js';
import { renameIndex } from './indexes.js';
import { findIndex } from './relations.js';
import { isSequence, releaseSequence, renameSequence } from './sequences.js';
import { quoteKeyIfNeeded } from './types.js';
import { releaseViews } from './views.js';

/** A partition or child table goes on following its parent, which is not modelled. */
export function createTable(run: Run, change: ChangeOf<'createTable'>): void {
  const table = createSharedTable(run, change);
  if (change.like && /\b(inherits|partition\s+of)\b/i.test(run.current.statement.sql)) table?.set({ uncertain: true });
}

export function releaseTable(table: TableDraft, cascade: boolean | undefined): void {
  const { run, name } = table;
  const what = `table ${quoteKeyIfNeeded(name)}`;
  const incoming = keysReferencing(run.schema, name).filter((child) => !run.alsoDrops(child.table.name));
  releaseKeys(table, incoming, what, cascade);
  releaseViews(run, viewsReading(run.schema, name), what, cascade);
  for (const column of table.now.columns) releaseSequence(table, column, what, cascade);
}

export function dropTable(run: Run, change: ChangeOf<'dropTable'>): void {
  const view = run.findView(change.table);
  if (view) {
    const remedy = `Use DROP ${view.materialized ? 'MATERIALIZED ' : ''}VIEW.`;
    run.refuse(rejected(['42809', `"${change.table}" is not a table`], { ...about('view', view.name), remedy }), view);
  }
  dropSharedTable(run, change, (table) => releaseTable(table, change.cascade));
}

export function truncate(run: Run, change: ChangeOf<'truncate'>): void {
  const table = run.open(change.table);
  const emptied = run.current.statement.changes.map(
    (other) => other.kind === 'truncate' && run.relationKey(other.table),
  );
  const child = keysReferencing(run.schema, table.name).find((found) => !emptied.includes(found.table.name))?.table;
  if (!child || change.cascade) return;
  const said: Said = ['0A000', 'cannot truncate a table referenced in a foreign key constraint'];
  table.refuse(dependent(said, { ...about('table', child.name), explanation: `${child.name} references it` }), child);
}

/** ALTER TABLE also renames indexes and sequences. */
export function renameTable(run: Run, { table: name, to }: ChangeOf<'renameTable'>): void {
  if (findIndex(run.schema, name)) return renameIndex(run, { name, to });
  const unlisted = !run.findTable(name) && name.endsWith('_seq') && mayBeUnlisted(run.schema, name);
  if (unlisted || isSequence(run, name)) {
    return renameSequence(run, { kind: 'renameObject', object: 'sequence', name, to });
  }
  renameSharedTable(run, { table: name, to: renamedKey(name, run.relationKey(name), to) });
}

export function isOtherRelation(run: Run, name: string): boolean {
  return findIndex(run.schema, name) !== undefined || isSequence(run, name);
}

export function alterOther(run: Run, { table }: ChangeOf<'alterOther'>): void {
  if (!isOtherRelation(run, table)) run.open(table);
}
