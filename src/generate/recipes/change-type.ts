// Giving columns another type: in place where that is quick, and otherwise through second columns.
import { enumValues } from '../../schema/lookup.js';
import type { Column } from '../../schema/model.js';
import { firstFree, prefixOf } from '../../schema/names.js';
import { hasColumn } from '../../schema/table-parts.js';
import { withTable } from '../../schema/schema.js';
import { compareTypes } from '../../schema/type-change.js';
import { columnsOf, listOf } from '../../support/prose.js';
import { ddlOf } from '../ddl.js';
import { inverseOf } from '../inverse.js';
import { LONGEST_NAME, shortened } from '../names.js';
import type { ColumnShape, PlanStep, StepOf, Steps } from '../plan.js';
import { secondColumn } from '../replace-column.js';
import * as plan from '../steps.js';
import { planTransition } from '../transition.js';
import { widenSequence } from '../widen.js';
import { alter, redefine, statedInFull, warnOfCopy } from './alter.js';
import { describeAll, dropsOfComputed, liftViews, usersOf, viewsOn } from './dependents.js';
import { acknowledgeLosses, refuseLosses } from './losses.js';
import { dropsOfParts, refuseOrphans, renameIndex } from './parts.js';
import type { Planner } from './planner.js';
import { handOver, open, retire } from './second-column.js';
import { createSync, fitsTrigger, type Pair } from './sync.js';
import { editsUnderWay, triggersOf } from './under-way.js';

/** A column and the definition that it is to have. */
export interface Retyping {
  readonly table: string;
  readonly to: ColumnShape;
}

const columnsIn = (all: readonly Retyping[]) => all.map(({ table, to }) => [table, to.name] as const);

function changesOf(planner: Planner, all: readonly Retyping[]) {
  return all.map(
    ({ table, to }) => ({ kind: 'changeColumn', table, from: statedInFull(planner, table, to.name), to }) as const,
  );
}

/** With the foreign keys out of the way that would not let the types differ meanwhile. */
function changeDirectly(planner: Planner, words: readonly string[], all: readonly Retyping[], first: Steps): void {
  const { database, schema } = planner;
  const changes = changesOf(planner, all);
  if (database.syntax.changesColumn === 'rebuild') return changes.forEach((step) => alter(planner, words, step));
  const target = all.reduce((result, { table, to }) => {
    const own = result.tables.get(table)!;
    const columns = own.columns.map((each) => (each.name === to.name ? { ...each, ...to } : each));
    return withTable(result, table, { ...own, columns });
  }, schema);
  const adds = planTransition(schema, target, database).filter(
    (step) => step.kind === 'addForeignKey',
  ) as StepOf<'addForeignKey'>[];
  const drops = adds.map((step) => ({ ...step, kind: 'dropForeignKey' }) as const);
  if (database.transactions.ddlCommits) {
    for (const step of drops) {
      const field = columnsOf(step.table, step.key.columns);
      planner.note(
        planner.stage,
        `The foreign key of ${field} is off while the types change: no delete cascades meanwhile.`,
      );
      alter(planner, ['lift', 'key', 'of', step.table], step);
    }
    changes.forEach((step, at) =>
      alter(planner, ['change', step.to.name, 'of', step.table], step, {
        first: [at === 0 && first, acknowledgeLosses(planner, step)],
      }),
    );
    for (const step of adds) {
      alter(planner, ['restore', 'key', 'of', step.table], step, {
        first: refuseOrphans(planner, step.table, step.key),
      });
    }
    return;
  }
  const crosses = changes.some(({ from, to }) => compareTypes(from.type, to.type, database).kind === 'other family');
  const [dropViews, createViews] = liftViews(planner, columnsIn(all));
  const computed = crosses ? dropsOfComputed(planner, columnsIn(all)) : [];
  const lifted = (steps: Steps) => [dropViews, computed, drops, steps, adds, inverseOf(computed), createViews];
  const changing = (step: PlanStep) => [step, widenSequence(step, database)];
  const up = lifted(changes.map((step) => [acknowledgeLosses(planner, step), changing(step)]));
  const down = lifted(inverseOf(changes).map(changing));
  warnOfCopy(planner, all[0]!.table, up);
  planner.take(words, [first, up], down);
}

/** Whether a second column can take the place of this one. */
function isReplaceable(planner: Planner, { table, to }: Retyping): boolean {
  const { database, schema } = planner;
  const column = planner.column(table, to.name);
  const isNumbered =
    column.autoIncrement && !(database.syntax.numbering === 'serial' && column.sequence && !column.identity);
  // Made again, a view with a `*` would take in the second column.
  const views = viewsOn(planner, table, to.name).filter(
    ({ source }) => !source.star || !database.statements.guardsViews,
  );
  const parts = dropsOfParts(planner, planner.table(table), to.name);
  const isKey =
    planner.table(table).primaryKey?.columns.includes(to.name) || parts.some(({ kind }) => kind === 'dropForeignKey');
  // MySQL swaps the names of the two in one statement, which it refuses for a column in a check or a key.
  const isPinned =
    database.transactions.ddlCommits &&
    (isKey || parts.some((step) => step.kind !== 'dropIndex' || step.index.parts.some((part) => part.expression)));
  const isUsed = usersOf(planner, table, to.name).length > describeAll(views, []).length;
  const isRenamed = editsUnderWay(schema, database).some(
    (each) => 'table' in each && each.table === table && [each.from, each.to].includes(to.name),
  );
  const isComputed = column.generated || column.onUpdate;
  return !isNumbered && !isPinned && !isUsed && !isRenamed && !isComputed && fitsTrigger(to.name, database);
}

/** MySQL: the names change places at once, and the triggers then keep the old column equal to the new one. */
function swapNames(planner: Planner, pair: Pair): void {
  const { database } = planner;
  const ddl = ddlOf(database);
  const { table } = pair;
  const [old, next] = [pair.old, pair.next].map(({ name }) => statedInFull(planner, table, name)) as [Column, Column];
  const restore = createSync(pair, database);
  const triggers = triggersOf(planner.schema, table, old.name, next.name);
  const swap = (a: ColumnShape, b: ColumnShape) => {
    const action = (from: ColumnShape, name: string) =>
      database.syntax.renamesColumns
        ? `RENAME COLUMN ${ddl.name(from.name)} TO ${ddl.name(name)}`
        : `CHANGE ${ddl.name(from.name)} ${ddl.column({ ...from, name })}`;
    return plan.alter(table, `${action(a, b.name)}, ${action(b, a.name)}`);
  };
  const swapped = { ...pair, old: { ...old, name: next.name }, next: { ...next, name: old.name } };
  planner.take(['swap', old.name, 'of', table], swap(old, next), swap(swapped.old, swapped.next));
  const words = ['remove', 'old', old.name, 'from', table];
  const names = handOver(planner, [swapped], ['release', 'old', old.name, 'of', table]);
  for (const { from, to } of names) renameIndex(planner, ['rename', 'index', to], table, from, to);
  retire(planner, swapped, words, triggers, restore);
}

/** PostgreSQL: in one transaction the old columns go, and the second ones take their names. */
function takeOver(planner: Planner, words: readonly string[], pairs: readonly Pair[]): void {
  const ddl = ddlOf(planner.database);
  const [dropViews, createViews] = liftViews(
    planner,
    pairs.map(({ table, old }) => [table, old.name]),
  );
  planner.take(words, dropViews, createViews);
  const names = handOver(planner, pairs, words);
  for (const pair of pairs) {
    const { table, old, next } = pair;
    if (old.sequence) {
      const sequence = ddl.table(prefixOf(table) + old.sequence);
      const moveTo = (to: ColumnShape, from: ColumnShape) => [
        plan.sql(
          `ALTER SEQUENCE ${sequence} AS ${ddl.type(to.type)} OWNED BY ${ddl.table(table)}.${ddl.name(to.name)}`,
        ),
        plan.alter(
          table,
          `ALTER COLUMN ${ddl.name(from.name)} DROP DEFAULT, ALTER COLUMN ${ddl.name(to.name)} SET DEFAULT nextval(${ddl.string(sequence)})`,
        ),
      ];
      planner.take(words, moveTo(next, old), moveTo(old, next));
    }
    retire(planner, pair, words);
    const column = planner.column(table, next.name);
    planner.take(
      words,
      plan.renameColumn(table, column, old.name),
      plan.renameColumn(table, { ...column, name: old.name }, next.name),
    );
  }
  for (const { table, isIndex, from, to } of names) {
    const rename = (a: string, b: string) => plan.alter(table, `RENAME CONSTRAINT ${ddl.name(a)} TO ${ddl.name(b)}`);
    if (isIndex) renameIndex(planner, words, table, from, to);
    else planner.take(words, rename(from, to), rename(to, from));
  }
  planner.take(words, createViews, dropViews);
}

/** Changes the types of columns that foreign keys tie together, or of one alone. */
export function changeTypes(planner: Planner, words: readonly string[], all: readonly Retyping[]): void {
  const { database, context } = planner;
  const first = all.map(({ table, to }) => refuseLosses(planner, table, to));
  const isLarge = ({ table }: Retyping) => planner.isBusy(table) && !context.isSmall?.(table);
  const isEnum = ({ table, to }: Retyping) =>
    enumValues(planner.schema, planner.column(table, to.name)) && enumValues(planner.schema, to);
  const isLong =
    database.syntax.changesColumn !== 'rebuild' &&
    all.some(isLarge) &&
    !all.some(isEnum) &&
    all.every((each) => isReplaceable(planner, each)) &&
    planner.blocks([liftViews(planner, columnsIn(all))[0], changesOf(planner, all)]);
  if (!isLong) return changeDirectly(planner, words, all, first);

  const pairs = all.map(({ table, to }): Pair => {
    const name = firstFree(
      (attempt) => shortened(`${to.name}_new${attempt || ''}`, LONGEST_NAME),
      (each) => hasColumn(planner.table(table), each),
    );
    return { table, old: statedInFull(planner, table, to.name), next: secondColumn(to, name), bothWays: false };
  });
  const fields = listOf(pairs.map(({ table, old }) => `${table}.${old.name}`));
  planner.note(
    planner.stage,
    `To change ${fields} in place would copy the table while writes wait. A second column, which a trigger keeps equal, takes over instead. A small table gets one statement, once rowCounts in the config says that it is.`,
  );
  planner.take(['check', ...words.slice(1)], first, []);
  open(planner, pairs, (verb, { table, next }) => [verb, next.name, verb === 'add' ? 'to' : 'in', table]);
  pairs.forEach(({ table, next }, at) => {
    const { nullable, default: value, hasTypedNull, autoIncrement } = all[at]!.to;
    redefine(planner, ['complete', next.name, 'in', table], table, next.name, {
      nullable,
      default: autoIncrement ? undefined : value,
      hasTypedNull,
    });
  });
  if (database.transactions.ddlCommits) pairs.forEach((pair) => swapNames(planner, pair));
  else takeOver(planner, ['swap', ...words.slice(1)], pairs);
}
