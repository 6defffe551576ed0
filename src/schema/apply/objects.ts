import { isDeepStrictEqual } from 'node:util';
import type { ChangeOf, ObjectKind, Source } from '../../sql/change.js';
import { hasHole } from '../../sql/names.js';
import { bind } from '../binding.js';
import { about, type Details, duplicate, type SubjectKind, unknown } from '../errors.js';
import { linked } from '../links.js';
import { findView, viewsReading } from '../lookup.js';
import type { OtherObject, View } from '../model.js';
import { renamedKey } from '../names.js';
import type { Run } from '../run.js';
import { objectKey, withObject, withView } from '../schema.js';
import { markNameUncertain, isUncertainName, isUncertainRoutine, mayBeDefined, mayBeUnlisted } from '../uncertainty.js';
import { checkReads } from './reads.js';
import { carryRelationName } from './renames.js';
import { claimTableName, dropTriggers } from './tables.js';

interface Named {
  readonly object: ObjectKind;
  readonly name: string;
  readonly table?: string;
}

const SUBJECT_KINDS: Partial<Record<ObjectKind, SubjectKind>> = {
  view: 'view',
  materializedView: 'view',
  type: 'type',
  domain: 'type',
  schema: 'schema',
};

function aboutObject({ object, name, table }: Named): Details {
  return about(SUBJECT_KINDS[object] ?? 'other', name, table);
}

/** Schemas and extensions are often set up by an administrator, outside any migration. */
export function refuseMissing(run: Run, named: Named): void {
  const said = run.engine.wording.unknownObject(named.object, named.name, named.table);
  const provided =
    named.object === 'extension' ||
    (named.object === 'schema' && !linked(run.schema, 'schemas dropped').includes(named.name));
  run.refuse(
    unknown(said, aboutObject(named)),
    provided,
    mayBeUnlisted(run.schema, named.name),
    isUncertainRoutine(run.schema, named.name),
    mayBeDefined(run.schema, named.object, named.name),
    named.table !== undefined && run.findTable(named.table),
  );
}

function isView({ object }: Named): boolean {
  return object === 'view' || object === 'materializedView';
}

/** The name and key of an object that exists, or with `fresh` of one that is being created. */
function locate(run: Run, { object, name, table }: Named, fresh = false): { name: string; key: string } {
  if (object === 'policy' || (object === 'trigger' && run.database.syntax.namesTriggersByTable)) {
    return { name, key: objectKey(object, name, table && run.relationKey(table)) };
  }
  const global = object === 'schema' || object === 'extension';
  const found = global ? name : run.resolve(name, (key) => !fresh && run.schema.objects.has(objectKey(object, key)));
  return { name: found, key: objectKey(object, run.database.names.caseSensitive ? found : found.toLowerCase()) };
}

export function findObject(run: Run, named: Named): OtherObject | undefined {
  return run.schema.objects.get(locate(run, named).key);
}

/** Binds the query of a view or policy, and refuses a name that the server cannot bind. */
export function bindChecked(run: Run, source: Source): ReturnType<typeof bind<Source>> {
  if (run.database.statements.checksViews) checkReads(run, source);
  const bound = bind(run, source, source.names);
  if (!hasHole(source.text)) for (const stray of bound.strays) run.engine.refuseStray?.(run, stray);
  return bound;
}

export function createView(run: Run, change: ChangeOf<'createView'>): void {
  const name = run.resolve(change.name);
  const old = findView(run.schema, name, run.database);
  if (change.ifNotExists && (old ?? run.schema.tables.get(name))) return run.skip();
  const { reads: source, columns } = bindChecked(run, change.source);
  if (!old || !change.orReplace) claimTableName(run, name);
  const { materialized = false, noData: isEmpty, options } = change;
  const view = {
    name: old?.name ?? name,
    materialized,
    isEmpty,
    options,
    source,
    columns,
    origin: run.origin,
  };
  run.schema = withView(run.schema, view.name, view);
}

/**
 * Where a table may change under a view, the view's columns follow: their types, and on a server that binds a view only
 * as it is used, also their names.
 */
export function rebindViews(run: Run, changed: readonly string[]): void {
  // A Set visits what is added while it is iterated.
  const names = new Set(changed);
  for (const name of names) {
    for (const view of viewsReading(run.schema, name)) {
      const [written] = run.context.parse(`CREATE VIEW v AS ${view.source.text}`).flatMap(({ changes }) => changes);
      const now = written?.kind === 'createView' ? bind(run, written.source, view.source.names).columns : undefined;
      const retyped = view.columns?.map(({ name }) => ({ name, type: now?.find((one) => one.name === name)?.type }));
      const columns = run.database.statements.checksViews ? retyped : now;
      if (isDeepStrictEqual(columns, view.columns)) continue;
      run.schema = withView(run.schema, view.name, { ...view, columns });
      names.add(view.name);
    }
  }
}

export function removeView(run: Run, view: View): void {
  run.schema = withView(run.schema, view.name, undefined);
  dropTriggers(run, view.name);
  if (view.uncertain) run.schema = markNameUncertain(run.schema, view.name);
}

export function createObject(run: Run, change: ChangeOf<'createObject'>): void {
  const { name, key } = locate(run, change, true);
  const table = change.table && (run.findView(change.table) ?? run.open(change.table)).name;
  const old = run.schema.objects.get(key);
  const isSameFunction = change.signature !== undefined && change.signature === old?.signature;
  const overloads = change.object === 'function' && old !== undefined && !isSameFunction;
  if (old && !change.orReplace) {
    if (change.ifNotExists) return run.skip();
    const said = run.engine.wording.duplicateObject(change.object, name, table);
    run.refuse(
      duplicate(said, aboutObject(change)),
      overloads,
      isUncertainName(run.schema, name),
      isUncertainRoutine(run.schema, name),
    );
  }
  const { sql } = run.current.statement;
  const runs = change.runs && locate(run, { object: 'function', name: change.runs }).name;
  const object = {
    kind: change.object,
    name,
    table,
    body: change.body,
    routine: change.routine,
    signature: change.signature,
    argumentNames: change.argumentNames,
    returns: change.returns,
    isMutable: change.isMutable,
    code: change.code,
    policy: change.policy,
    sql,
    trigger: change.trigger,
    runs,
    origin: run.origin,
  };
  run.schema = withObject(run.schema, key, object);
  if (overloads) run.schema = markNameUncertain(run.schema, name);
}

export function dropObject(run: Run, change: ChangeOf<'dropObject'>): void {
  if (change.table !== undefined && !change.ifExists && !run.findView(change.table)) run.require(change.table);
  const view = isView(change) ? run.findView(change.name) : undefined;
  if (view) return removeView(run, view);
  if (findObject(run, change)) run.schema = withObject(run.schema, locate(run, change).key, undefined);
  else if (change.ifExists) run.skip();
  else refuseMissing(run, change);
}

export function renameView(run: Run, view: View, to: string): void {
  claimTableName(run, to);
  run.schema = withView(withView(run.schema, view.name, undefined), to, { ...view, name: to });
  carryRelationName(run, view.name, to);
}

export function renameObject(run: Run, change: ChangeOf<'renameObject'>): void {
  const view = isView(change) ? run.findView(change.name) : undefined;
  if (view) return renameView(run, view, renamedKey(change.name, view.name, change.to));
  const object = findObject(run, change);
  if (!object) {
    if (change.ifExists) run.skip();
    else refuseMissing(run, change);
    run.schema = markNameUncertain(run.schema, change.to);
    return;
  }
  const { name, key } = locate(run, { ...change, name: change.to }, true);
  if (run.schema.objects.has(key) && change.object !== 'function') {
    const said = run.engine.wording.duplicateObject(change.object, name, object.table);
    run.refuse(
      duplicate(said, aboutObject({ ...change, name })),
      isUncertainName(run.schema, name),
      name === object.name && change.object === 'trigger',
    );
  }
  run.schema = withObject(withObject(run.schema, locate(run, change).key, undefined), key, { ...object, name });
}
