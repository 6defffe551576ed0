import { findObject, refuseMissing } from '../../schema/apply/objects.js';
import { renameTable as renameSharedTable } from '../../schema/apply/renames.js';
import { createTable as createSharedTable, dropTable as dropSharedTable } from '../../schema/apply/tables.js';
import { dependentsOn, isView, objectsOn, withDependent } from '../../schema/dependents.js';
import type { TableDraft } from '../../schema/draft.js';
import { about, dependent, type Said } from '../../schema/errors.js';
import { keysReferencing } from '../../schema/lookup.js';
import { prefixOf, renamedKey } from '../../schema/names.js';
import { allIndexes } from '../../schema/parts.js';
import type { Run } from '../../schema/run.js';
import { mayBeUnlisted } from '../../schema/uncertainty.js';
import type { ChangeOf } from '../../sql/change.js';
import { releaseKeys } from './constraints.js';
import { release } from './dependents.js';
import { renameIndex } from './indexes.js';
import { claimRelationName, findIndex } from './relations.js';
import { isSequence, releaseSequence, renameSequence } from './sequences.js';
import { quoteKeyIfNeeded } from './types.js';
import { refuseOtherKind } from './views.js';

/** A partition or child table goes on following its parent, which is not modelled. */
export function createTable(run: Run, change: ChangeOf<'createTable'>): void {
  const table = createSharedTable(run, change);
  if (!change.like) return;
  table?.set({ options: change.options });
  if (/\b(inherits|partition\s+of)\b/i.test(run.current.statement.sql)) table?.set({ uncertain: true });
}

export function releaseTable(table: TableDraft, cascade: boolean | undefined): void {
  const { run, name } = table;
  const what = `table ${quoteKeyIfNeeded(name)}`;
  const incoming = keysReferencing(run.schema, name).filter((child) => !run.alsoDrops(child.table.name));
  releaseKeys(table, incoming, what, cascade);
  const others = dependentsOn(run.schema, name).filter((user) => isView(user) || user.table !== name);
  release(run, others, what, cascade);
  for (const column of table.now.columns) releaseSequence(table, column, what, cascade);
}

export function dropTable(run: Run, change: ChangeOf<'dropTable'>): void {
  const view = run.findView(change.table);
  refuseOtherKind(run, change.table, 'table', `Use DROP ${view?.materialized ? 'MATERIALIZED ' : ''}VIEW.`);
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
  const table = run.findTable(name);
  const key = renamedKey(name, run.relationKey(name), to);
  if (table && prefixOf(key) !== prefixOf(table.name)) {
    // SET SCHEMA takes its indexes and sequences along.
    const parts = [
      ...allIndexes(table).map((index) => index.name),
      ...table.columns.flatMap(({ sequence }) => sequence ?? []),
    ];
    for (const part of parts) claimRelationName(run, prefixOf(key) + part, 'index', table.name);
  }
  renameSharedTable(run, { table: name, to: key });
}

export function isOtherRelation(run: Run, name: string): boolean {
  return findIndex(run.schema, name) !== undefined || isSequence(run, name);
}

export function alterOther(run: Run, { table, trigger: name, enables }: ChangeOf<'alterOther'>): void {
  refuseOtherKind(run, table, 'table', 'Drop the trigger instead: that of a view cannot be turned off.');
  if (!isOtherRelation(run, table) && !run.findView(table)) run.open(table);
  for (const object of enables === undefined ? [] : objectsOn(run.schema, run.relationKey(table))) {
    if (!object.trigger || (name ?? object.name) !== object.name || !object.isDisabled === enables) continue;
    run.schema = withDependent(run.schema, object, { ...object, isDisabled: !enables });
  }
  if (name === undefined || name.startsWith('RI_') || findObject(run, { object: 'trigger', name, table })) return;
  refuseMissing(run, { object: 'trigger', name, table });
}
