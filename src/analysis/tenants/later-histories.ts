// What a step of one history does to the histories that build on it.
import type { LinkedHistory, RuleContext } from '../../engine/rule.js';
import type { Migration, Operation, Step } from '../../replay/history.js';
import { diffSchemas } from '../../schema/diff.js';
import type { Schema } from '../../schema/model.js';
import { bareName } from '../../schema/names.js';
import type { DatabaseError } from '../../schema/outcome.js';
import { groupBy } from '../../support/group.js';
import { memo } from '../../support/memo.js';
import type { Place } from '../../support/place.js';
import { hasOwnDatabase } from '../../support/tenant.js';
import { breakagesBy } from '../dependents/breakages.js';
import { failingCalls } from '../failures/refusals.js';
import { is, liveSteps } from '../steps.js';
import { Rehearsal } from './rehearsal.js';

/** Each costs a rehearsal of the later history. */
const MOST_TRIED = 25;

interface Suspect {
  readonly migration: Migration;
  readonly operation: Operation;
}

export interface Harm extends Suspect {
  /** The server refuses the step where the later history has run. */
  readonly refusal?: DatabaseError;
  /** What CASCADE takes from it there. */
  readonly lost: readonly { readonly name: string; readonly place?: Place }[];
  /** Its calls that fail from then on, where it runs anew. */
  readonly broken: readonly Operation[];
  /** Nothing tells whether it has run by then. */
  readonly isAssumed: boolean;
}

const stepsOf = (migrations: readonly Migration[]) => migrations.flatMap(({ up }) => up?.steps ?? []);

/** The calls that take away or reshape something whose name the later history spells. */
function suspects({ history }: RuleContext, later: LinkedHistory): Suspect[] {
  const words = new Set(
    stepsOf([...later.history.migrations, ...(later.applied ?? [])]).flatMap(
      ({ sql }) => sql.toLowerCase().match(/[\p{L}\d_$]+/gu) ?? [],
    ),
  );
  const isSuspect = ({ change, table }: Step) => {
    const name = bareName(table ?? ('name' in change ? change.name : undefined) ?? '').toLowerCase();
    const mayTake = /^(?:drop|rename|redefine|setType|truncate)/.test(change.kind);
    return (
      mayTake && (words.has(name) || /[^\p{L}\d_$]/u.test(name) || ('object' in change && change.object === 'schema'))
    );
  };
  return history.migrations
    .flatMap((migration) =>
      [
        ...new Set(
          liveSteps(migration.up)
            .filter(isSuspect)
            .map(({ operation }) => operation),
        ),
      ].map((operation) => ({ migration, operation })),
    )
    .slice(-MOST_TRIED);
}

const timeOf = ({ name }: Migration) => /^\d{8,14}/.exec(name.replace(/(?<=\d)[-._T](?=\d)/g, ''))?.[0].padEnd(14, '0');

/** Whether a migration of the later history has run when one of this history does. Undefined when nothing tells. */
function hasRun(
  theirs: Migration,
  ours: Migration,
  later: LinkedHistory,
  { pending }: RuleContext,
): boolean | undefined {
  const [isNew, isOursNew] = [later.pending?.has(theirs.file), pending?.has(ours.file)];
  if (isNew || isOursNew) return !isNew;
  const [a, b] = [timeOf(theirs), timeOf(ours)];
  return a && b ? a < b : undefined;
}

/** The parts that the later history made, and that are gone after a call. */
function lostParts(before: Schema, after: Schema, { project }: LinkedHistory): Harm['lost'] {
  if (diffSchemas(before, after).length === 0) return [];
  const partsOf = ({ tables, views, objects }: Schema) => [
    ...[...views.values(), ...objects.values(), ...tables.values()].map(({ name, origin }) => ({ name, origin })),
    ...tables.values().flatMap(({ name: table, columns, foreignKeys }) => [
      ...columns.map(({ name, origin }) => ({ name: `${table}.${name}`, origin })),
      ...foreignKeys.map(({ columns: [column], origin }) => ({
        name: `the foreign key on ${table}.${column}`,
        origin,
      })),
    ]),
  ];
  const left = new Set(partsOf(after).map(({ name }) => name));
  const files = new Set(project.migrations);
  return partsOf(before)
    .filter(({ name, origin }) => files.has(origin.place.file) && !left.has(name))
    .map(({ name, origin }) => ({ name, place: origin.place }));
}

/** A database in which the later history has come as far as it had when a call of this one ran. */
function rehearsalUpTo({ migration, operation }: Suspect, later: LinkedHistory, context: RuleContext) {
  const { migrations } = later.history;
  const deployed = context.pending?.has(migration.file) ? later.applied : undefined;
  const answers = deployed ? [] : migrations.map((theirs) => hasRun(theirs, migration, later, context));
  const rehearsal = new Rehearsal(migration.before, context);
  rehearsal.run(stepsOf(deployed ?? migrations.filter((_, at) => answers[at] !== false)));
  rehearsal.run(migration.up!.steps.filter((step) => step.operation.id < operation.id));
  return { rehearsal, isAssumed: answers.includes(undefined) };
}

function whereApplied(suspect: Suspect, later: LinkedHistory, context: RuleContext) {
  const { operation } = suspect;
  const { rehearsal, isAssumed } = rehearsalUpTo(suspect, later, context);
  const before = rehearsal.schema;
  const [refusal] = [...rehearsal.run(operation.steps).values()].filter(
    ({ kind }) => kind !== 'unknown' && kind !== 'duplicate',
  );
  const cascades = operation.steps.some(
    (step) => is(step, 'dropTable', 'dropColumn', 'dropObject', 'dropConstraint', 'dropIndex') && step.change.cascade,
  );
  const isCertain = !operation.conditional && operation.handlers.every(({ swallows }) => swallows === 'none');
  // One that is refused without the later history too is refused for another reason.
  const isTheirs = refusal && isCertain && new Rehearsal(operation.before, context).run(operation.steps).size === 0;
  return {
    refusal: isTheirs ? refusal : undefined,
    lost: cascades && !refusal ? lostParts(before, rehearsal.schema, later) : [],
    isAssumed,
  };
}

export function harmsTo(later: LinkedHistory, context: RuleContext): Harm[] {
  const { migrations } = later.history;
  const failing = new Map(migrations.flatMap((theirs) => failingCalls(theirs).map((call) => [call, theirs] as const)));
  const failuresOn = memo(
    (schema: Schema) =>
      new Set(Array.from(new Rehearsal(schema, context).run(stepsOf(migrations)).keys(), (step) => step.operation)),
  );
  const harms = suspects(context, later)
    .reverse()
    .flatMap((suspect) => {
      const { migration, operation } = suspect;
      const broken = [...failing]
        .filter(([call]) => failuresOn(operation.after).has(call) && !failuresOn(operation.before).has(call))
        // A migration that was written afterwards is itself at fault.
        .filter(([, theirs]) => hasRun(theirs, migration, later, context) !== false)
        .map(([call]) => call);
      for (const call of broken) failing.delete(call);
      const { isAssumed, ...harm } = whereApplied(suspect, later, context);
      // With names that tell no order, only the newest migration may well be younger than what it meets.
      if (isAssumed && broken.length === 0 && migration !== context.history.migrations.at(-1)) return [];
      const isHarmful = broken.length > 0 || harm.refusal !== undefined || harm.lost.length > 0;
      return isHarmful ? { ...suspect, ...harm, broken, isAssumed } : [];
    });
  return harms.reverse();
}

/** The histories that build on this one in the same database. */
export function laterHistories({ later = [], project: own }: RuleContext): LinkedHistory[] {
  return later.filter(({ project }) => hasOwnDatabase(project) === hasOwnDatabase(own));
}

/** The triggers, routines and views of later histories that this one's calls leave pointing at nothing. */
export const breakagesInLater = memo((context: RuleContext) =>
  groupBy(
    laterHistories(context).flatMap((later) => {
      const files = new Set(later.project.migrations);
      const calls = new Map<Operation, Operation>();
      const rehearsed = (): Operation[] =>
        suspects(context, later).map((suspect) => {
          const { rehearsal } = rehearsalUpTo(suspect, later, context);
          const before = rehearsal.schema;
          rehearsal.run(suspect.operation.steps);
          const call = { ...suspect.operation, before, after: rehearsal.schema };
          calls.set(call, suspect.operation);
          return call;
        });
      return breakagesBy({ ...context, history: later.history }, memo(rehearsed))
        .filter(({ dependent }) => files.has(dependent.origin.place.file))
        .map((breakage) => ({ ...breakage, operation: calls.get(breakage.operation)! }));
    }),
    ({ operation }) => operation,
  ),
);
