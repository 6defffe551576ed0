/** Views, triggers and policies: what each rests on, and what rests on a part of the schema. */
import type { Reads, Source } from '../sql/change.js';
import { linked } from './links.js';
import { viewsReading } from './lookup.js';
import type { OtherObject, Schema, View } from './model.js';
import { objectKey, withObject, withView } from './schema.js';
import { isUncertainName } from './uncertainty.js';

export type Dependent = View | OtherObject;

export const isView = (dependent: Dependent): dependent is View => 'source' in dependent;

/** A trigger's are its UPDATE OF, its WHEN and its function. The server does not look into a body. */
export function readsOf(dependent: Dependent): Reads[] {
  if (isView(dependent)) return [dependent.source];
  const { policy, trigger, table = '', runs = [] } = dependent;
  if (!trigger) return [policy?.using ?? [], policy?.check ?? []].flat();
  const columns = [...trigger.columns, ...(trigger.when?.columns ?? [])].map((column) => ({ table, column }));
  const bound = { functions: [runs, trigger.when?.functions ?? []].flat(), types: [], unresolved: [] };
  return [{ tables: [table], columns, mentions: [], bound }];
}

/** With the query of a view, or the conditions of a policy, changed. */
export function withSources<Old extends Dependent>(old: Old, update: (source: Source) => Source): Old {
  if (isView(old)) return { ...old, source: update(old.source) };
  const { using, check } = old.policy ?? {};
  return old.policy
    ? { ...old, policy: { ...old.policy, using: using && update(using), check: check && update(check) } }
    : old;
}

/** Only PostgreSQL keeps triggers apart by their table. */
function keyOf({ objects }: Schema, { kind, name, table }: OtherObject): string {
  const own = objectKey(kind, name, table);
  return objects.has(own) ? own : objectKey(kind, objects.has(objectKey(kind, name)) ? name : name.toLowerCase());
}

/** The version of it that a schema has. */
export function findDependent(schema: Schema, dependent: Dependent): Dependent | undefined {
  return isView(dependent) ? schema.views.get(dependent.name) : schema.objects.get(keyOf(schema, dependent));
}

/** Puts `next` in the place of one that the schema has, or removes it. */
export function withDependent<Old extends Dependent>(schema: Schema, old: Old, next: Old | undefined): Schema {
  if (isView(old)) return withView(schema, old.name, next as View | undefined);
  return withObject(schema, keyOf(schema, old), next as OtherObject | undefined);
}

/** The triggers, policies and row security of a table or view. */
export function objectsOn(schema: Schema, name: string): OtherObject[] {
  const objects = linked(schema, 'objects on table', name).map((key) => schema.objects.get(key)!);
  return objects.filter(({ table }) => table === name);
}

/** Those that read a table or view, its own triggers and policies among them. */
export function dependentsOn(schema: Schema, name: string): Dependent[] {
  const readers = linked(schema, 'objects reading', name).map((key) => schema.objects.get(key)!);
  const objects = [...new Set([...objectsOn(schema, name), ...readers])];
  const reads = (object: OtherObject) => readsOf(object).some(({ tables }) => tables.includes(name));
  return [...viewsReading(schema, name), ...objects.filter(reads)];
}

export function dependentsOnColumn(schema: Schema, table: string, column: string): Dependent[] {
  return dependentsOn(schema, table).filter((dependent) =>
    readsOf(dependent).some(({ columns }) => columns.some((use) => use.table === table && use.column === column)),
  );
}

/** Those that call a function, or that have or cast to a type. */
export function dependentsUsing(schema: Schema, list: 'functions' | 'types', key: string): Dependent[] {
  const keys = ['trigger', 'policy'].flatMap((kind) => linked(schema, 'objects of kind', kind));
  return [...schema.views.values(), ...keys.map((one) => schema.objects.get(one)!)].filter((dependent) =>
    readsOf(dependent).some(({ bound }) => bound?.[list].includes(key)),
  );
}

/** These and all that rests on them, each after what it reads: the order in which to create them. */
export function withAllAbove(schema: Schema, dependents: readonly Dependent[]): Dependent[] {
  const seen = new Set<Dependent>();
  const order: Dependent[] = [];
  const visit = (dependent: Dependent) => {
    if (seen.has(dependent)) return;
    seen.add(dependent);
    if (isView(dependent)) dependentsOn(schema, dependent.name).forEach(visit);
    order.unshift(dependent);
  };
  dependents.toReversed().forEach(visit);
  return order;
}

/** Whether a materialized view certainly has none of the indexes by which a concurrent refresh can match its rows. */
export function lacksRefreshIndex(schema: Schema, { name, materialized, uncertain, indexes = [] }: View): boolean {
  const serves = indexes.some(({ unique, where, parts }) => unique && !where && parts.every(({ column }) => column));
  return materialized && !serves && !uncertain && !isUncertainName(schema, name);
}

/** `materialized view totals`, `policy own_rows on orders`. */
export function labelOf(dependent: Dependent): string {
  if (isView(dependent)) return `${dependent.materialized ? 'materialized ' : ''}view ${dependent.name}`;
  const { kind, name, table, routine } = dependent;
  if (kind === 'rowSecurity') return `${name === 'FORCE' ? 'forced ' : ''}row-level security on ${table}`;
  return `${routine?.kind.toLowerCase() ?? kind} ${name}${table === undefined ? '' : ` on ${table}`}`;
}
