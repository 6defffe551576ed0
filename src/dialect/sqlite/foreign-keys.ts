/** What other servers check when a key is made, SQLite checks whenever it compiles a statement that must obey it. */
import type { TableDraft } from '../../schema/draft.js';
import { about, badKey, unknown } from '../../schema/errors.js';
import { findColumn, keysReferencing } from '../../schema/lookup.js';
import type { ForeignKey, Table } from '../../schema/model.js';
import { sameName } from '../../schema/names.js';
import { uniqueIndexesOn } from '../../schema/parts.js';
import type { Run } from '../../schema/run.js';
import type { ChangeOf, ReferentialAction } from '../../sql/change.js';
import { says } from './wording.js';

/** The columns that an UPDATE sets; undefined when whole rows are written or deleted. */
type Changed = readonly string[] | undefined;

function touches(run: Run, changed: Changed, columns: readonly string[]): boolean {
  return changed?.some((name) => columns.some((column) => sameName(name, column, run.database))) ?? true;
}

function hasUniqueTarget(run: Run, parent: Table, { references }: ForeignKey): boolean {
  if (references.length === 0) return parent.primaryKey !== undefined;
  const columns = references.map((name) => findColumn(parent, name, run.database)?.name ?? name);
  return uniqueIndexesOn(parent, columns).length > 0;
}

function checkKey(run: Run, child: Table, key: ForeignKey): void {
  // Nothing proves a parent absent when a dump or `sync()` may have made it.
  if (child.uncertain || (run.schema.inherited && !run.findTable(key.table))) return;
  const explanation = `${child.name} (${key.columns.join(', ')}) references ${key.table}`;
  const absent = unknown(says(`no such table: main.${key.table}`), { ...about('table', key.table), explanation });
  const parent = run.require(key.table, absent);
  if (hasUniqueTarget(run, parent.now, key)) return;
  const said = says(`foreign key mismatch - "${child.name}" referencing "${key.table}"`);
  const fault = `${explanation} (${key.references.join(', ')}), which is not a unique key`;
  parent.refuse(badKey(said, { ...about('table', child.name), explanation: fault }));
}

function checkOwnKeys(run: Run, table: Table, changed: Changed): void {
  for (const key of table.foreignKeys) {
    if (touches(run, changed, key.columns) || key.table === table.name) checkKey(run, table, key);
  }
}

/** Follows the keys' actions into the child tables, as they are compiled with the statement. */
function checkActions(run: Run, parent: Table, changed: Changed, seen: Set<ForeignKey>): void {
  for (const { table, key } of keysReferencing(run.schema, parent.name)) {
    const action: ReferentialAction = (changed ? key.onUpdate : key.onDelete) ?? 'NO ACTION';
    if (action === 'NO ACTION' || action === 'RESTRICT' || seen.has(key)) continue;
    if (!touches(run, changed, key.references) || !hasUniqueTarget(run, parent, key)) continue;
    checkWrite(run, table, !changed && action === 'CASCADE' ? undefined : key.columns, seen.add(key));
  }
}

function checkIncomingKeys(run: Run, parent: Table): void {
  for (const { table, key } of keysReferencing(run.schema, parent.name)) checkKey(run, table, key);
}

function checkWrite(run: Run, table: Table, changed: Changed, seen = new Set<ForeignKey>()): void {
  const isTarget = keysReferencing(run.schema, table.name).some(({ key }) => touches(run, changed, key.references));
  if (!isTarget && !table.foreignKeys.some((key) => touches(run, changed, key.columns))) return;
  checkOwnKeys(run, table, changed);
  checkIncomingKeys(run, table);
  checkActions(run, table, changed, seen);
}

function enforces(table: TableDraft | undefined): table is TableDraft {
  return table !== undefined && !table.run.session.isOff('foreign_keys');
}

export function checkInsert(table: TableDraft | undefined, { rows, source }: ChangeOf<'insert'>): void {
  if (!enforces(table)) return;
  checkOwnKeys(table.run, table.now, undefined);
  if (source ?? (rows?.length ?? 0) > 1) checkIncomingKeys(table.run, table.now);
}

export function checkUpdateOrDelete(table: TableDraft | undefined, changed?: readonly string[]): void {
  if (enforces(table)) checkWrite(table.run, table.now, changed);
}

/** DROP TABLE first deletes the rows. It overlooks faults in the table's own keys, but not in those its actions reach. */
export function checkDrop(table: TableDraft): void {
  if (enforces(table)) checkActions(table.run, table.now, undefined, new Set());
}
