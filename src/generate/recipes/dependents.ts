// The views, triggers and generated columns that a change could break.
import { viewsReading } from '../../schema/lookup.js';
import type { OtherObject, View } from '../../schema/model.js';
import { bareName, sameName } from '../../schema/names.js';
import { generatedFrom } from '../../schema/parts.js';
import { listOf } from '../../support/prose.js';
import type { Action } from '../one-statement.js';
import type { Steps } from '../plan.js';
import * as plan from '../steps.js';
import { dropsOfParts } from './parts.js';
import { type Planner, Refused } from './planner.js';
import { isStandIn, isSync } from './under-way.js';

/** As a word of its own, in a function's body too. */
function mentions(sql: string | undefined, name: string): boolean {
  const escaped = bareName(name).replace(/[^\p{L}\p{N}_ -]/gu, (mark) => (mark === "'" ? "'+" : '.+?'));
  return new RegExp(`(?<![\\p{L}\\p{N}_])${escaped}(?![\\p{L}\\p{N}_])`, 'iu').test(sql ?? '');
}

/** The views that read a column. */
export function viewsOn({ schema, database }: Planner, table: string, column: string): View[] {
  return viewsReading(schema, table).filter(({ source, columns }) => {
    const byStar = source.star && (columns?.some(({ name }) => name === column) ?? true);
    return byStar || source.mentions.some((name) => sameName(name, column, database));
  });
}

/** The project's own triggers and routines whose text names a column of the table or, with no column, the table. */
export function routinesOn({ schema }: Planner, table: string, column?: string): OtherObject[] {
  const all = schema.objects.values().filter((each) => /^(trigger|function)$/.test(each.kind) && !isSync(each));
  return all.filter((object) => {
    const texts = [object, ...all.filter(({ name }) => name === object.runs)].map(({ sql }) => sql).join(' ');
    if (column !== undefined) return (object.table === table || mentions(texts, table)) && mentions(texts, column);
    return object.table !== table && mentions(object.sql, table);
  });
}

export function describeAll(views: readonly View[], objects: readonly OtherObject[]): string[] {
  const own = views.filter((view) => !isStandIn(view));
  return [...own.map(({ name }) => `the view ${name}`), ...objects.map(({ kind, name }) => `the ${kind} ${name}`)];
}

/** What would break if the column went, other than indexes, keys and checks. */
export function usersOf(planner: Planner, table: string, column: string): string[] {
  const generated = generatedFrom(planner.table(table), column, planner.database);
  return [
    ...describeAll(viewsOn(planner, table, column), routinesOn(planner, table, column)),
    ...generated.map(({ name }) => `the generated column ${name}`),
  ];
}

export function refuseIfUsed(subject: string, users: readonly string[]): void {
  if (users.length === 0) return;
  const them = users.length > 1 ? 'those' : 'that';
  throw new Refused(`${subject} is used by ${listOf(users)}. Change or drop ${them} in a migration of your own first.`);
}

/** Views that are dropped and made again lose what the schema does not know of them. */
export function admitRemaking(planner: Planner, subject: string, views: readonly View[]): void {
  const own = describeAll(views, []);
  const objects = planner.schema.objects.values();
  if (views.some((view) => view.uncertain || objects.some(({ table }) => table === view.name))) {
    refuseIfUsed(subject, own);
  }
  if (own.length > 0) planner.note(planner.stage, `One step makes ${listOf(own)} anew: grant its privileges again.`);
}

/** PostgreSQL changes no column that a view reads. Gives the steps that drop those views, and that make them again. */
export function liftViews(planner: Planner, columns: readonly (readonly [string, string])[]): [Steps, Steps] {
  const { schema, database } = planner;
  const order = new Set<View>();
  const visit = (view: View) => {
    viewsReading(schema, view.name).forEach(visit);
    order.add(view);
  };
  if (database.statements.guardsViews) columns.flatMap((column) => viewsOn(planner, ...column)).forEach(visit);
  const views = [...order];
  admitRemaking(planner, columns[0]!.join('.'), views);
  return [views.map(plan.dropView), views.toReversed().map(plan.createView)];
}

/** The steps that drop the checks and computed indexes of columns, whose expressions hold their old type. */
export function dropsOfComputed(planner: Planner, columns: readonly (readonly [string, string])[]): Action[] {
  const isComputed = (step: Action) =>
    step.kind === 'dropCheck' ||
    (step.kind === 'dropIndex' && (step.index.where || step.index.parts.some((part) => part.expression)));
  return columns.flatMap(([table, column]) => dropsOfParts(planner, planner.table(table), column)).filter(isComputed);
}
