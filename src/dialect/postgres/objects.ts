import * as shared from '../../schema/apply/objects.js';
import { renameTable } from '../../schema/apply/renames.js';
import { dropTriggers } from '../../schema/apply/tables.js';
import { findDependent } from '../../schema/dependents.js';
import { about, dependent, duplicate } from '../../schema/errors.js';
import { linked } from '../../schema/links.js';
import type { Schema } from '../../schema/model.js';
import { bareName, prefixOf } from '../../schema/names.js';
import type { Run } from '../../schema/run.js';
import { objectKey, withTable } from '../../schema/schema.js';
import { isUncertainName, markUncertain } from '../../schema/uncertainty.js';
import type { ChangeOf, ObjectKind } from '../../sql/change.js';
import { dropView } from './dependents.js';
import { dropEnum, renameEnum } from './enums.js';
import { createExtension, releaseExtension } from './extensions/lifecycle.js';
import { createFunction, dropFunction, renameFunction } from './functions.js';
import { claimTypeName, typeExists, typeKey } from './named-types.js';
import { createPolicy } from './policies.js';
import { noteSchema, requireSchemaOf } from './schemas.js';
import { createSequence, dropSequence, renameSequence } from './sequences.js';
import { releaseTable } from './tables.js';
import { createTrigger } from './triggers.js';
import { refuseOtherKind } from './views.js';
import { stillNeeded } from './wording.js';

export function createObject(run: Run, change: ChangeOf<'createObject'>): void {
  const { object, name } = change;
  if (object === 'extension') return createExtension(run, change);
  if (object === 'trigger') return createTrigger(run, change);
  if (object === 'policy') return createPolicy(run, change);
  if (object !== 'schema') requireSchemaOf(run, run.resolve(name));
  if (object === 'sequence') return createSequence(run, change);
  if (object === 'function') return createFunction(run, change);
  if (object === 'type' || object === 'domain') claimTypeName(run, run.resolve(name));
  if (object === 'schema' && name === 'public') return change.ifNotExists ? run.skip() : undefined;
  shared.createObject(run, change);
  if (object === 'schema') noteSchema(run, name, 'created');
}

/** What a schema holds, in an order in which it can go. This visits every table, as the server's work does too. */
function contentsOf({ tables, views, enums, objects }: Schema, schema: string) {
  const inside = ({ name }: { name: string }) => prefixOf(name) === (schema === 'public' ? '' : `${schema}.`);
  const others = objects.values().filter(({ kind, table }) => table === undefined && kind !== 'schema');
  return {
    views: views.values().filter(inside),
    tables: tables.values().filter((table) => inside(table) && !table.meta),
    others: [...enums.values().map((type) => ({ ...type, kind: 'type' as const })), ...others].filter(inside),
  };
}

function dropSchema(run: Run, change: ChangeOf<'dropObject'>): void {
  const { name, cascade } = change;
  const { views, tables, others } = contentsOf(run.schema, name);
  const isListed = run.schema.objects.has(objectKey('schema', name));
  for (const held of cascade ? [] : [...tables, ...views, ...others]) {
    const explanation = `the schema ${name} holds ${held.name}`;
    const details = { ...about('schema', name), explanation, remedy: 'Drop or move all that it holds first.' };
    run.refuse(dependent(stillNeeded(`schema ${name}`), details), held, isUncertainName(run.schema, held.name));
  }
  for (const view of views) if (findDependent(run.schema, view)) dropView(run, view, true);
  for (const table of tables) {
    releaseTable(run.draft(table), true);
    dropTriggers(run, table.name);
    run.schema = withTable(run.schema, table.name, undefined);
  }
  for (const { kind: object, name: key } of others) {
    dropObject(run, { kind: 'dropObject', object, name: key, cascade: true, ifExists: true });
  }
  run.current.skipped = undefined;
  shared.dropObject(run, change);
  if (isListed || !linked(run.schema, 'schemas dropped').includes(name)) {
    noteSchema(run, name, isListed ? 'dropped' : 'unknown');
  }
}

function renameSchema(run: Run, change: ChangeOf<'renameObject'>): void {
  const { name, to } = change;
  const { views, tables, others } = contentsOf(run.schema, name);
  const isListed = run.schema.objects.has(objectKey('schema', name));
  if (to === name) run.refuse(duplicate(run.engine.wording.duplicateObject('schema', to), about('schema', to)));
  shared.renameObject(run, change);
  noteSchema(run, to, 'created');
  // What an administrator's schema holds besides is not known, and `public` has no name in a key.
  if (!isListed || to === 'public') run.schema = markUncertain(run.schema, 'everything');
  else {
    const moved = (key: string) => `${to}.${bareName(key)}`;
    for (const view of views) shared.renameView(run, run.schema.views.get(view.name)!, moved(view.name));
    for (const table of tables) renameTable(run, { table: table.name, to: moved(table.name) });
    for (const { kind: object, name: key } of others) {
      renameObject(run, { kind: 'renameObject', object, name: key, to: moved(key) });
    }
    run.current.table = undefined;
  }
  noteSchema(run, name, isListed ? 'dropped' : 'unknown');
}

/** DROP TYPE and ALTER TYPE take a domain too. */
function actualKind(run: Run, { object, name }: ChangeOf<'dropObject' | 'renameObject'>): ObjectKind {
  return object === 'type' && shared.findObject(run, { object: 'domain', name }) ? 'domain' : object;
}

/** Refuses a table or view that is not of the kind that the statement names. */
function checkViewKind(run: Run, { object, name }: ChangeOf<'dropObject' | 'renameObject'>): boolean {
  if (object !== 'view' && object !== 'materializedView') return false;
  refuseOtherKind(run, name, object === 'view' ? 'view' : 'materialized view', 'Name the kind that it is.');
  return true;
}

export function dropObject(run: Run, change: ChangeOf<'dropObject'>): void {
  const { object } = change;
  if ((object === 'type' || object === 'domain') && dropEnum(run, change)) return;
  if (object === 'sequence') return dropSequence(run, change);
  if (object === 'function') return dropFunction(run, change);
  if (object === 'schema') return dropSchema(run, change);
  if (object === 'extension') releaseExtension(run, change);
  const view = checkViewKind(run, change) && run.findView(change.name);
  if (view) return dropView(run, view, change.cascade);
  // CASCADE may have taken it along with an earlier one of the same statement.
  const ifExists = change.ifExists || (change.cascade && run.current.statement.changes[0] !== change);
  shared.dropObject(run, { ...change, ifExists, object: actualKind(run, change) });
}

export function renameObject(run: Run, change: ChangeOf<'renameObject'>): void {
  const { object, name, to } = change;
  if (object === 'schema') return renameSchema(run, change);
  if (change.table === undefined) requireSchemaOf(run, to);
  const isView = checkViewKind(run, change);
  if (change.setsSchema && to === name) {
    const isMissing =
      object === 'function'
        ? !shared.findObject(run, change)
        : object === 'type' && !typeExists(run, typeKey(run, name));
    const exists = isView ? run.findView(name) : !isMissing;
    return exists || change.ifExists ? run.skip() : shared.refuseMissing(run, change);
  }
  if (object === 'sequence') return renameSequence(run, change);
  if (object === 'function') return renameFunction(run, change);
  if ((object === 'type' || object === 'domain') && renameEnum(run, name, to)) return;
  shared.renameObject(run, { ...change, object: actualKind(run, change) });
}
