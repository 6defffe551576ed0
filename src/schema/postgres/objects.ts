import type { ChangeOf } from '../../sql/change.js';
import * as shared from '../apply/objects.js';
import { renameTable as renameSharedTable } from '../apply/renames.js';
import { createTable as createSharedTable, dropTable as dropSharedTable } from '../apply/tables.js';
import type { TableDraft } from '../draft.js';
import { about, dependent, rejected, type Said } from '../errors.js';
import { keysReferencing, viewsReading } from '../lookup.js';
import { bareName, prefixOf } from '../names.js';
import { functionsOf } from '../parts.js';
import type { Run } from '../run.js';
import { doubtName, isDoubted, linked, markUncertain, withEnum, withObject, withTable, withView } from '../schema.js';
import { releaseKeys } from './constraints.js';
import { claimTypeName, dropEnum, renameEnum } from './enums.js';
import { renameIndex } from './indexes.js';
import { findIndex } from './relations.js';
import { createSequence, dropSequence, isSequence, releaseSequence, renameSequence } from './sequences.js';
import { quoteKeyIfNeeded } from './types.js';
import { stillNeeded } from './wording.js';

/** A partition or child table goes on following its parent, which is not modelled. */
export function createTable(run: Run, change: ChangeOf<'createTable'>): void {
  const table = createSharedTable(run, change);
  if (change.like && /\b(inherits|partition\s+of)\b/i.test(run.current.statement.sql)) table?.set({ uncertain: true });
}

function releaseTable(table: TableDraft, cascade: boolean | undefined): void {
  const { run, name } = table;
  const what = `table ${quoteKeyIfNeeded(name)}`;
  releaseKeys(
    table,
    keysReferencing(run.schema, name).filter((child) => !run.alsoDrops(child.table.name)),
    what,
    cascade,
  );
  shared.releaseViews(run, viewsReading(run.schema, name), what, cascade);
  for (const column of table.now.columns) releaseSequence(table, column, what, cascade);
}

export function dropTable(run: Run, change: ChangeOf<'dropTable'>): void {
  const view = run.schema.views.get(run.relationKey(change.table));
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
  const unlisted = !run.findTable(name) && name.endsWith('_seq') && run.mayExist(name);
  if (unlisted || isSequence(run, name))
    return renameSequence(run, { kind: 'renameObject', object: 'sequence', name, to });
  // A table that was found through the search path stays in its schema.
  const key = run.relationKey(name);
  renameSharedTable(run, { table: name, to: key === name || to.includes('.') ? to : prefixOf(key) + to });
}

export function alterOther(run: Run, { table }: ChangeOf<'alterOther'>): void {
  if (!findIndex(run.schema, table) && !isSequence(run, table)) run.open(table);
}

export function createObject(run: Run, change: ChangeOf<'createObject'>): void {
  if (change.object === 'sequence') return createSequence(run, change);
  if (change.object === 'type' || change.object === 'domain') claimTypeName(run, run.resolve(change.name));
  if (change.object === 'schema' && change.name === 'public') return change.ifNotExists ? run.skip() : undefined;
  shared.createObject(run, change);
}

function releaseFunction(run: Run, { name, cascade }: ChangeOf<'dropObject'>): void {
  for (const key of linked(run.schema, 'objects running', bareName(name))) {
    const trigger = run.schema.objects.get(key)!;
    const explanation = `the trigger ${trigger.name} on ${trigger.table} runs it`;
    const error = dependent(stillNeeded(`function ${name}()`), {
      ...about('other', trigger.name, trigger.table),
      explanation,
    });
    if (!cascade)
      run.refuse(error, isDoubted(run.schema, name), isDoubted(run.schema, trigger.name), name.includes('.'));
    run.schema = withObject(run.schema, key, undefined);
  }
}

/** CASCADE also takes the indexes that call a function, and any view that uses it or the type. */
function cascadeFurther(run: Run, key: string): void {
  const name = bareName(key);
  for (const table of linked(run.schema, 'tables indexing with', name)) {
    run.require(table).remove('indexes', (index) => functionsOf(index).includes(name.toLowerCase()));
  }
  const views = run.schema.views
    .values()
    .filter(({ source }) => source.text.toLowerCase().includes(name.toLowerCase()));
  run.schema = markUncertain(
    run.schema,
    views.map((view) => view.name),
  );
}

/** The one change that visits every table, as its cost to the server is of that order too. */
function releaseSchema(run: Run, { name, cascade }: ChangeOf<'dropObject'>): void {
  const inside = (key: string) => prefixOf(key) === (name === 'public' ? '' : `${name}.`);
  const { tables, views, enums, objects } = run.schema;
  const held = [...tables.values(), ...views.values(), ...enums.values()].filter((part) => inside(part.name));
  if (!cascade && held[0]) {
    run.refuse(
      dependent(stillNeeded(`schema ${name}`), { ...about('schema', name), explanation: `it holds ${held[0].name}` }),
      held[0],
    );
  }
  for (const table of tables.values().filter((found) => inside(found.name) && !found.meta)) {
    releaseTable(run.draft(table), true);
    run.schema = withTable(run.schema, table.name, undefined);
  }
  for (const key of views.keys().filter(inside)) run.schema = withView(run.schema, key, undefined);
  for (const key of enums.keys().filter(inside)) run.schema = withEnum(run.schema, key, undefined);
  for (const key of objects.keys()) {
    const object = objects.get(key)!;
    if (object.kind !== 'schema' && inside(object.table ?? object.name))
      run.schema = withObject(run.schema, key, undefined);
  }
}

export function dropObject(run: Run, change: ChangeOf<'dropObject'>): void {
  const { object } = change;
  if (change.cascade && (object === 'function' || object === 'type')) cascadeFurther(run, change.name);
  if ((object === 'type' || object === 'domain') && dropEnum(run, change)) return;
  if (object === 'sequence') return dropSequence(run, change);
  if (object === 'function') releaseFunction(run, change);
  if (object === 'schema') releaseSchema(run, change);
  const view = run.schema.views.get(run.relationKey(change.name));
  if (view && object === (view.materialized ? 'view' : 'materializedView')) {
    const message = `"${change.name}" is not a ${view.materialized ? 'view' : 'materialized view'}`;
    run.refuse(rejected(['42809', message], about('view', view.name)), view);
  }
  const isDomain = object === 'type' && shared.findObject(run, { ...change, object: 'domain' });
  shared.dropObject(run, isDomain ? { ...change, object: 'domain' } : change);
}

export function renameObject(run: Run, change: ChangeOf<'renameObject'>): void {
  const { object, name, to } = change;
  if (object === 'sequence') return renameSequence(run, change);
  if ((object === 'type' || object === 'domain') && renameEnum(run, name, to)) return;
  if (object === 'schema') run.schema = markUncertain(run.schema, 'everything');
  // Triggers go on running it under a name that they do not list.
  if (object === 'function') run.schema = doubtName(run.schema, name);
  shared.renameObject(run, change);
}
