/** Views, triggers and routines that name what the migrations do not leave. */
import type { ServerProfile } from '../../dialect/profile.js';
import type { RuleContext } from '../../engine/rule.js';
import type { Operation, Step } from '../../replay/history.js';
import { type Dependent, isView } from '../../schema/dependents.js';
import { linked } from '../../schema/links.js';
import type { Schema } from '../../schema/model.js';
import { bareName } from '../../schema/names.js';
import { isUncertainName, isUncertainRoutine, mayBeUnlisted } from '../../schema/uncertainty.js';
import { groupBy, uniqueBy } from '../../support/group.js';
import { memo } from '../../support/memo.js';
import { is } from '../steps.js';
import { type BodyNeed, needsOfObject } from './bodies.js';
import { isMet, type Need, needsOfView } from './needs.js';

export type Unmet = Need & Partial<Pick<BodyNeed, 'reach' | 'code' | 'event'>>;

export interface Breakage {
  /** As the last migration leaves it. */
  readonly dependent: Dependent;
  readonly need: Unmet;
  /** The operation gives it code that cannot run. Otherwise it changes what the code uses. */
  readonly isNew?: boolean;
}

const isCertain = ({ name, uncertain }: Dependent, schema: Schema) =>
  !uncertain && !isUncertainName(schema, name) && !isUncertainRoutine(schema, name);

/** Those that the server lets break, and that certainly exist after the last migration. */
function dependentsOf({ history: { schema, migrations }, database }: RuleContext): Dependent[] {
  const objects = schema.objects.values().filter(({ kind }) => kind === 'trigger' || kind === 'function');
  const steps = objects.length > 0 ? migrations.flatMap(({ up }) => up?.steps ?? []) : [];
  // A routine that a migration has called was its tool. A trigger's function is reported as the trigger.
  const used = new Set([
    ...steps.flatMap((step) => (is(step, 'select') ? step.change.calls : [])),
    ...objects.map(({ runs }) => runs?.toLowerCase()),
  ]);
  return [
    ...(database.statements.guardsViews ? [] : schema.views.values()),
    ...objects.filter((each) => (each.kind === 'trigger' ? !each.isDisabled : !used.has(each.name.toLowerCase()))),
  ].filter((dependent) => isCertain(dependent, schema));
}

/** The dependent as an earlier schema has it: a trigger may have moved with its table since. */
function versionIn(schema: Schema, dependent: Dependent, last: Schema): Dependent | undefined {
  if (isView(dependent)) return schema.views.get(dependent.name);
  const { kind, name, table = '' } = dependent;
  const id = last.tables.get(table)?.id;
  return linked(schema, 'objects of kind', kind)
    .map((key) => schema.objects.get(key)!)
    .find(
      (other) =>
        other.name === name &&
        (!other.table || other.table === table || (id && schema.tables.get(other.table)?.id === id)),
    );
}

const keyOf = (need: Need) =>
  [need.kind, bareName(need.name), need.kind === 'column' && !need.ofRow && need.relations.map(bareName)]
    .join()
    .toLowerCase();

function needsOf(dependent: Dependent, schema: Schema, database: ServerProfile): Unmet[] {
  return isView(dependent) ? needsOfView(dependent, database) : needsOfObject(dependent, schema, database);
}

/** A name that never stood for anything may be the server's, or belong to what others set up or the code itself makes. */
function isSurelyWrong({ dependent, need }: Breakage, { history: { schema }, models, database }: RuleContext): boolean {
  if (need.kind === 'routine' || need.isGuess || need.reach === 'handled') return false;
  if (isView(dependent)) return need.kind === 'column' && !database.statements.checksViews;
  if (/\b(?:CREATE|ALTER)\s+(?:\w+\s+)?TABLE\b|\bsearch_path\b/i.test(need.code?.sql ?? '')) return false;
  if (need.kind !== 'table') return true;
  const isElsewhere = (name: string) => bareName(name) === need.name;
  return (
    dependent.kind === 'trigger' &&
    !need.name.includes('.') &&
    !mayBeUnlisted(schema, need.name) &&
    !database.engine.isSystemTable(need.name) &&
    !/\bREFERENCING\b/i.test(dependent.sql ?? '') &&
    ![...schema.tables.keys(), ...schema.views.keys(), ...models.map(({ table }) => table)].some(isElsewhere)
  );
}

/** The last operation before which the need was met, or the code did not have it. */
function causeOf(breakage: Breakage, all: readonly Operation[], context: RuleContext) {
  const { database, history } = context;
  // Most routines that no migration made are the server's own, and no change of a table bears on them.
  const operations =
    breakage.need.kind === 'routine' ? all.filter(({ before, after }) => before.objects !== after.objects) : all;
  const stateIn = memo((schema: Schema) => {
    const dependent = versionIn(schema, breakage.dependent, history.schema);
    const need = dependent && needsOf(dependent, schema, database).find((each) => keyOf(each) === keyOf(breakage.need));
    return need ? isMet(need, schema, database) : 'absent';
  });
  // To read a body is dear, and most operations change neither code nor the thing that is needed.
  const isBeside = ({ before, after }: Operation) =>
    before.objects === after.objects &&
    before.views === after.views &&
    breakage.need.kind !== 'fault' &&
    [before, after].every((schema) => isMet(breakage.need, schema, database) === false);
  const operation = operations.findLast(
    (each) => !isBeside(each) && stateIn(each.after) === false && stateIn(each.before) !== false,
  );
  if (!operation) return undefined;
  const { steps, before } = operation;
  if (database.statements.triggersFollowRenames && steps.some((step) => is(step, 'renameTable', 'renameColumn'))) {
    return undefined;
  }
  const isNew = stateIn(before) === 'absent' && steps.some((step) => is(step, 'createObject', 'createView'));
  const earlier = operations.slice(0, operations.indexOf(operation) + 1);
  // Between a drop and a creation under the same name, a column is neither there nor missing.
  const wasMet = () =>
    stateIn(earlier.findLast((each) => stateIn(each.before) !== undefined)?.before ?? before) === true;
  const isKnown = isNew ? isSurelyWrong(breakage, context) : breakage.need.kind === 'fault' || wasMet();
  return isKnown ? { ...breakage, operation, isNew } : undefined;
}

const unmetBy = memo((_: Schema) => new Map<Dependent, Unmet[]>());

function unmetIn(dependent: Dependent, schema: Schema, database: ServerProfile): Unmet[] {
  const known = unmetBy(schema);
  const unmet =
    known.get(dependent) ??
    needsOf(dependent, schema, database).filter((need) => isMet(need, schema, database) === false);
  known.set(dependent, unmet);
  return unmet;
}

const definitionsOf = memo(({ history }: RuleContext) =>
  history.migrations.flatMap(({ up }) => up?.operations ?? []).filter(({ before, after }) => before !== after),
);

/** The routines that exist before any of these operations, in lower case. */
const routinesOf = memo((operations: readonly Operation[]) => {
  const changing = operations.filter(({ before, after }) => before.objects !== after.objects);
  const namesIn = ({ before }: Operation) =>
    linked(before, 'objects of kind', 'function').map((key) => before.objects.get(key)!.name.toLowerCase());
  return new Set(changing.flatMap(namesIn));
});

/** What is still broken after the last migration, each with the one of some operations that broke it. */
export function breakagesBy(context: RuleContext, operationsOf: (context: RuleContext) => readonly Operation[]) {
  const { history, database } = context;
  // Most calls are of the server's own functions.
  const mayHaveExisted = ({ kind, name }: Need) => kind !== 'routine' || routinesOf(operationsOf(context)).has(name);
  const unmet = dependentsOf(context).flatMap((dependent) =>
    uniqueBy(unmetIn(dependent, history.schema, database).filter(mayHaveExisted), keyOf).map((need): Breakage => ({
      dependent,
      need,
    })),
  );
  const found = unmet.flatMap((breakage) => causeOf(breakage, operationsOf(context), context) ?? []);
  // A routine that a trigger calls is reported as the trigger.
  const called = new Set(found.flatMap(({ dependent, need }) => (need.code === dependent ? [] : need.code)));
  return found.filter(({ dependent }) => isView(dependent) || !called.has(dependent));
}

export const breakages = memo((context: RuleContext): ReadonlyMap<Operation, Breakage[]> =>
  groupBy(breakagesBy(context, definitionsOf), ({ operation }) => operation),
);

/** A write that fires a trigger while that is broken, though a later step mends it. */
export function firedWhileBroken(step: Step, steps: readonly Step[], context: RuleContext): Breakage | undefined {
  const { before, table, change, operation } = step;
  const { database, history } = context;
  if (table === undefined || !is(step, 'insert', 'update', 'delete') || database.statements.triggersFollowRenames) {
    return undefined;
  }
  const keys = linked(before, 'objects on table', table);
  if (keys.length === 0 || step.conditional || operation.conditional || operation.failure) return undefined;
  if (operation.handlers.some(({ swallows }) => swallows !== 'none')) return undefined;
  const assigned = change.kind === 'update' ? change.assignments.map(({ column }) => column) : undefined;
  for (const dependent of keys.map((key) => before.objects.get(key)!)) {
    const { trigger } = dependent;
    const isWatched = !assigned || !trigger?.columns.length || trigger.columns.some((name) => assigned.includes(name));
    if (!trigger?.events.includes(change.kind.toUpperCase()) || !isWatched || !isCertain(dependent, before)) continue;
    const need = unmetIn(dependent, before, database).find(
      ({ event, reach }) => event === change.kind.toUpperCase() && reach !== 'handled',
    );
    if (!need) continue;
    const last = versionIn(history.schema, dependent, before);
    if (dependent.isDisabled || steps.some(({ sql }) => /session_replication_role/i.test(sql))) continue;
    const lasts = last && unmetIn(last, history.schema, database).some((each) => keyOf(each) === keyOf(need));
    if (!lasts && causeOf({ dependent, need }, definitionsOf(context), context)) return { dependent, need };
  }
  return undefined;
}
