import * as shared from '../../schema/apply/objects.js';
import { about, dependent, rejected } from '../../schema/errors.js';
import { linked } from '../../schema/links.js';
import type { View } from '../../schema/model.js';
import { bareName, prefixOf } from '../../schema/names.js';
import { functionsOf } from '../../schema/parts.js';
import type { Run } from '../../schema/run.js';
import { withEnum, withObject, withTable, withView } from '../../schema/schema.js';
import { isUncertainName, markNameUncertain, markUncertain } from '../../schema/uncertainty.js';
import type { ChangeOf, ObjectKind } from '../../sql/change.js';
import { dropEnum, renameEnum } from './enums.js';
import { createExtension, releaseExtension } from './extensions/lifecycle.js';
import { claimTypeName } from './named-types.js';
import { withoutSchema } from './schemas.js';
import { createSequence, dropSequence, renameSequence } from './sequences.js';
import { releaseTable } from './tables.js';
import { dropView } from './views.js';
import { stillNeeded } from './wording.js';

export function createObject(run: Run, change: ChangeOf<'createObject'>): void {
  if (change.object === 'sequence') return createSequence(run, change);
  if (change.object === 'extension') return createExtension(run, change);
  if (change.object === 'type' || change.object === 'domain') claimTypeName(run, run.resolve(change.name));
  if (change.object === 'schema' && change.name === 'public') return change.ifNotExists ? run.skip() : undefined;
  shared.createObject(run, change);
}

function releaseFunction(run: Run, { name, cascade }: ChangeOf<'dropObject'>): void {
  for (const key of linked(
    run.schema,
    'objects running',
    shared.findObject(run, { object: 'function', name })?.name ?? name,
  )) {
    const trigger = run.schema.objects.get(key)!;
    const explanation = `the trigger ${trigger.name} on ${trigger.table} runs it`;
    const error = dependent(stillNeeded(`function ${name}()`), {
      ...about('other', trigger.name, trigger.table),
      explanation,
    });
    if (!cascade) {
      run.refuse(error, isUncertainName(run.schema, name), isUncertainName(run.schema, trigger.name));
    }
    run.schema = withObject(run.schema, key, undefined);
  }
}

/** CASCADE also takes the indexes that call a function, and any view that uses it or the type. */
function cascadeFurther(run: Run, key: string): void {
  const name = bareName(key);
  for (const table of linked(run.schema, 'tables indexing with', name)) {
    run.require(table).remove('indexes', (index) => functionsOf(index).includes(name.toLowerCase()));
  }
  const mentions = ({ source }: View) => source.text.toLowerCase().includes(name.toLowerCase());
  const views = run.schema.views
    .values()
    .filter(mentions)
    .map((view) => view.name);
  run.schema = markUncertain(run.schema, views);
}

/** The one change that visits every table, as its cost to the server is of that order too. */
function releaseSchema(run: Run, { name, cascade }: ChangeOf<'dropObject'>): void {
  const inside = (key: string) => prefixOf(key) === (name === 'public' ? '' : `${name}.`);
  const { tables, views, enums, objects } = run.schema;
  const held = [...tables.values(), ...views.values(), ...enums.values()].filter((part) => inside(part.name));
  if (!cascade && held[0]) {
    run.refuse(
      dependent(stillNeeded(`schema ${name}`), {
        ...about('schema', name),
        explanation: `the schema ${name} holds ${held[0].name}`,
      }),
      held[0],
    );
  }
  for (const table of tables.values().filter((found) => inside(found.name) && !found.meta)) {
    releaseTable(run.draft(table), true);
    run.schema = withTable(run.schema, table.name, undefined);
  }
  run.schema = withoutSchema(run.schema, name);
  for (const key of views.keys().filter(inside)) run.schema = withView(run.schema, key, undefined);
  for (const key of enums.keys().filter(inside)) run.schema = withEnum(run.schema, key, undefined);
  for (const key of objects.keys()) {
    const object = objects.get(key)!;
    if (object.kind !== 'schema' && inside(object.table ?? object.name)) {
      run.schema = withObject(run.schema, key, undefined);
    }
  }
}

/** DROP TYPE and ALTER TYPE take a domain too. */
function actualKind(run: Run, { object, name }: ChangeOf<'dropObject' | 'renameObject'>): ObjectKind {
  return object === 'type' && shared.findObject(run, { object: 'domain', name }) ? 'domain' : object;
}

export function dropObject(run: Run, change: ChangeOf<'dropObject'>): void {
  const { object } = change;
  if (change.cascade && (object === 'function' || object === 'type')) cascadeFurther(run, change.name);
  if ((object === 'type' || object === 'domain') && dropEnum(run, change)) return;
  if (object === 'sequence') return dropSequence(run, change);
  if (object === 'function') releaseFunction(run, change);
  if (object === 'extension') releaseExtension(run, change);
  if (object === 'schema') releaseSchema(run, change);
  const view = run.findView(change.name);
  if (view && object === (view.materialized ? 'view' : 'materializedView')) {
    const message = `"${change.name}" is not a ${view.materialized ? 'view' : 'materialized view'}`;
    run.refuse(rejected(['42809', message], about('view', view.name)), view);
  }
  if (view && (object === 'view' || object === 'materializedView')) return dropView(run, view, change.cascade);
  shared.dropObject(run, { ...change, object: actualKind(run, change) });
}

export function renameObject(run: Run, change: ChangeOf<'renameObject'>): void {
  const { object, name, to } = change;
  if (object === 'sequence') return renameSequence(run, change);
  if ((object === 'type' || object === 'domain') && renameEnum(run, name, to)) return;
  if (object === 'schema') run.schema = markUncertain(withoutSchema(run.schema, name), 'everything');
  // Triggers go on running it under a name that they do not list.
  if (object === 'function') run.schema = markNameUncertain(run.schema, name);
  shared.renameObject(run, { ...change, object: actualKind(run, change) });
}
