// Changes to one table's columns, indexes and keys, each in the way that lets its writers go on.
import type { Column, Table } from '../../schema/model.js';
import { columnsOf } from '../../schema/parts.js';
import { hasDefault } from '../../schema/table-parts.js';
import { batchKey, updateRows } from '../batches.js';
import { ddlOf } from '../ddl.js';
import { inverseOf } from '../inverse.js';
import { type Action, actionOf } from '../one-statement.js';
import { asPossible, onlineSteps, withoutKeyChecks } from '../online.js';
import { placeholderFor } from '../placeholder.js';
import { type ColumnShape, type Plan, planOf, type PlanStep, type Steps } from '../plan.js';
import { isOutdated, lostInRebuild, rebuildSteps } from '../rebuild.js';
import * as plan from '../steps.js';
import { planTransition } from '../transition.js';
import { ORIGIN, type Planner, Refused } from './planner.js';

/** The table as a step leaves it. */
function changed(table: Table, step: Action): Table {
  const made = <Part>(part: Part) => ({ id: 0, ...part, origin: ORIGIN });
  const { columns, indexes, foreignKeys, checks } = table;
  switch (step.kind) {
    case 'addColumn':
      return { ...table, columns: [...columns, made(step.column)] };
    case 'dropColumn':
      return { ...table, columns: columns.filter(({ name }) => name !== step.column.name) };
    case 'changeColumn':
      return { ...table, columns: columns.map((each) => (each.name === step.to.name ? made(step.to) : each)) };
    case 'addIndex':
      return { ...table, indexes: [...indexes, made(step.index)] };
    case 'dropIndex':
      return { ...table, indexes: indexes.filter((each) => !samePart(each, step.index)) };
    case 'addPrimaryKey':
      return { ...table, primaryKey: made(step.key) };
    case 'dropPrimaryKey':
      return { ...table, primaryKey: undefined, columns: columns.map((each) => ({ ...each, autoIncrement: false })) };
    case 'addForeignKey':
      return { ...table, foreignKeys: [...foreignKeys, made(step.key)] };
    case 'dropForeignKey':
      return { ...table, foreignKeys: foreignKeys.filter((each) => !samePart(each, step.key)) };
    case 'addCheck':
      return { ...table, checks: [...checks, made(step.check)] };
    case 'dropCheck':
      return { ...table, checks: checks.filter((each) => !samePart(each, step.check)) };
  }
}

/** SQLite numbers its unique constraints anew with each rebuild, and its keys and checks may have no name. */
function samePart(a: object, b: object): boolean {
  const shape = (part: Partial<Table['indexes'][0] & Table['foreignKeys'][0] & Table['checks'][0]>) =>
    JSON.stringify([
      part.constraint ? columnsOf(part.parts!) : part.name,
      part.columns,
      part.table,
      part.references,
      part.expression?.text,
    ]);
  return shape(a) === shape(b);
}

const hasComputedDefault = ({ default: value }: ColumnShape) => value?.kind === 'call' || value?.kind === 'other';

function needsRebuild(step: Action): boolean {
  if (step.kind === 'addIndex' || step.kind === 'dropIndex') return Boolean(step.index.constraint);
  if (step.kind !== 'addColumn') return step.kind !== 'dropColumn';
  return hasComputedDefault(step.column) || !(step.column.nullable || hasDefault(step.column));
}

/** One rebuild serves all changes of a table that follow one another. */
function rebuild(planner: Planner, words: readonly string[], steps: readonly Action[], around: Around): void {
  const { database, moves } = planner;
  const table = planner.table(steps[0]!.table);
  const lost = lostInRebuild(table, database);
  if (lost) throw new Refused(`SQLite must rebuild ${table.name} for this, which would lose its ${lost}.`);
  const doubtful = planner.schema.objects
    .values()
    .find((each) => each.table === table.name && isOutdated(each, planner.schema, database, planner.context.parse));
  if (doubtful) {
    throw new Refused(
      `SQLite must rebuild ${table.name} for this, and the present text of its trigger ${doubtful.name} is not known.`,
    );
  }
  const isNumbered = ({ columns }: Table) => columns.some(({ autoIncrement }) => autoIncrement);
  const result = steps.reduce(changed, table);
  // Only a table's text says that it keeps a counter, as one that Sequelize numbers does.
  const wanted = isNumbered(result) && !isNumbered(table) ? { ...result, sql: 'AUTOINCREMENT' } : result;
  const last = moves.at(-1);
  const joins = last?.rebuilds === table.name && last.stage === planner.stage && !around.first;
  const earlier = joins ? moves.pop() : undefined;
  const checks = (steps?: Plan) =>
    steps?.slice(
      0,
      steps.findIndex(({ kind }) => kind === 'createTable'),
    );
  const after = planner.schema;
  const before = (planner.schema = earlier?.before ?? after);
  const old = before.tables.get(table.name)!;
  const back = rebuildSteps(old, { ...after, tables: after.tables.with(table.name, wanted) }, database);
  const up = [checks(earlier?.up), around.first, rebuildSteps(wanted, before, database)];
  planner.take(words, up, [checks(earlier?.down), around.firstDown, back], table.name);
}

/** PostgreSQL's slow steps run outside a transaction, so each clears away what a failed attempt has left. */
function withoutLongLocks(planner: Planner, steps: Steps): Steps {
  const { database } = planner;
  const ddl = ddlOf(database);
  return planOf(steps).map((given): Steps => {
    const step = asPossible(given, database, planner.schema);
    if (step.kind === 'addIndex' && step.online && !step.index.constraint) {
      const leftOver = ddl.dropIndex(step.table, step.index.name).replace('INDEX', 'INDEX CONCURRENTLY IF EXISTS');
      return plan.alone(plan.sql(leftOver), step);
    }
    const added = step.kind === 'addCheck' ? step.check : step.kind === 'addForeignKey' ? step.key : undefined;
    if (added?.notValid && 'table' in step) {
      return [plan.alter(step.table as string, `DROP CONSTRAINT IF EXISTS ${ddl.name(added.name!)}`), step];
    }
    if (step.kind === 'alter' && step.validates) return plan.alone(step);
    const lowered = 'online' in step && onlineSteps(step, database);
    return lowered ? withoutLongLocks(planner, lowered) : step;
  });
}

/** MySQL: the steps as one statement, which fails rather than copy the table if it is only about indexes. */
function inOneStatement(planner: Planner, steps: readonly Action[], isBusy: boolean): Steps {
  const { database } = planner;
  const actions = steps.map((step) => actionOf(step, database));
  const altering = (...more: string[]) => plan.alter(steps[0]!.table, [...actions, ...more].join(', '));
  const pinned = altering('ALGORITHM=INPLACE', 'LOCK=NONE');
  const pins = isBusy && steps.some(({ kind }) => kind === 'addIndex') && !planner.attempt(pinned).error;
  const statement = pins ? pinned : steps.length > 1 ? altering() : steps[0]!;
  return isBusy && steps.some(({ kind }) => kind === 'addForeignKey')
    ? withoutKeyChecks(statement, database)
    : statement;
}

interface Around {
  /** Steps on the rows, before the change and before its undoing. */
  readonly first?: Steps;
  readonly firstDown?: Steps;
  /** It is quick as it stands, or the table is locked anyway. */
  readonly direct?: boolean;
}

/** Takes steps on one table as one move. */
export function alter(planner: Planner, words: readonly string[], given: Steps, around: Around = {}): void {
  const { database } = planner;
  let steps = planOf(given) as Action[];
  if (steps.length === 0) return;
  const isBusy = planner.isBusy(steps[0]!.table) && !around.direct;
  const onColumns = steps.every(({ kind }) => kind === 'changeColumn');
  const back = (up: Steps) =>
    onColumns ? inverseOf(steps) : planTransition(planner.attempt(up).schema, planner.schema, database);
  const take = (up: Steps, down: Steps) => planner.take(words, [around.first, up], [around.firstDown, down]);

  if (database.syntax.changesColumn === 'rebuild') {
    // A unique index does what a constraint would, with no rebuild.
    steps = steps.flatMap(
      (step) => (step.kind === 'addIndex' && (onlineSteps({ ...step, online: true }, database) as Action)) || step,
    );
    return steps.some(needsRebuild) ? rebuild(planner, words, steps, around) : take(steps, inverseOf(steps));
  }
  if (database.locks.choosesAlgorithm) {
    const up = inOneStatement(planner, steps, isBusy);
    if (isBusy) warnOfCopy(planner, steps[0]!.table, up);
    const online = (step: PlanStep) => (isBusy && step.kind === 'addForeignKey' ? plan.online(step) : step);
    return take(up, back(up).map(online));
  }
  // The clearing away must not take a part of that name that is meant to stay.
  planner.demand(steps);
  const lockless = (all: Plan) => (isBusy ? withoutLongLocks(planner, plan.online(all)) : all);
  const up = lockless(steps);
  take(up, onColumns ? lockless(back(up)) : back(up));
}

export function warnOfCopy(planner: Planner, table: string, steps: Steps): void {
  if (!planner.isBusy(table) || planner.context.isSmall?.(table) || !planner.blocks(steps)) return;
  const tool = planner.database.locks.copyTool ? ', or make the change with an online copy tool' : '';
  planner.note(
    planner.stage,
    `One step copies ${table} while writes wait. If it is large, choose a quiet hour${tool}.`,
  );
}

/** Sets a column in the rows that meet `where`. */
export function update(planner: Planner, name: string, column: string, value: string, where: string): PlanStep {
  const { database } = planner;
  const [table, isBusy] = [planner.table(name), planner.isBusy(name)];
  if (isBusy && !database.transactions.singleWriter && batchKey(table, [column], database).length === 0) {
    planner.note(planner.stage, `${name} has no key to page by, so one statement updates all of its rows.`);
  }
  return updateRows(table, column, value, where, database, isBusy);
}

export function fillNulls(planner: Planner, table: string, column: string, value: string): PlanStep {
  return update(planner, table, column, value, `${planner.database.quote.name(column)} IS NULL`);
}

/** For a `down` that makes a column required again. */
export function fillWithPlaceholder(planner: Planner, table: string, column: ColumnShape): Steps {
  // The unique indexes that earlier steps drop come back after this one is undone.
  const own = planner.table(table);
  const indexes = [...own.indexes, ...planner.moves.flatMap(({ before }) => before.tables.get(table)?.indexes ?? [])];
  const value = placeholderFor({ ...own, indexes }, column, planner.database, planner.schema);
  const remark = plan.remark(`Rows with no ${column.name} get a placeholder, as it is required again.`);
  return [remark, fillNulls(planner, table, column.name, value)];
}

/** Changes only what `changes` states. It does nothing if the column is like that already. */
export function redefine(
  planner: Planner,
  words: readonly string[],
  table: string,
  name: string,
  changes: Partial<ColumnShape>,
  around?: Around,
): void {
  const from = statedInFull(planner, table, name);
  const to = { ...from, ...changes };
  const { database } = planner;
  const text = (column: ColumnShape) =>
    ddlOf(database).column(column) + ((database.syntax.commentOn && column.comment) || '');
  if (text(from) !== text(to)) alter(planner, words, plan.changeColumn(table, from, to), around);
}

/** Makes a column optional. */
export function loosen(planner: Planner, words: readonly string[], table: string, name: string): void {
  const firstDown = fillWithPlaceholder(planner, table, planner.column(table, name));
  redefine(planner, words, table, name, { nullable: true }, { firstDown });
}

/** Before a column goes: SQLite could not add it again with a default that is computed. */
export function makeAddable(planner: Planner, words: readonly string[], table: string, name: string): void {
  const column = planner.column(table, name);
  if (planner.database.syntax.changesColumn !== 'rebuild' || !hasComputedDefault(column)) return;
  const firstDown = !column.nullable && fillWithPlaceholder(planner, table, column);
  redefine(planner, words, table, name, { nullable: true, default: undefined }, { firstDown });
}

/** MySQL's MODIFY gives a column the table's character set, unless it is told the column's own. */
export function statedInFull(planner: Planner, table: string, name: string): Column {
  const column = planner.column(table, name);
  const { charset, collation } = planner.table(table).options;
  const { encoding, type } = column;
  const isOwn = encoding && !type.collation && (encoding.charset !== charset || encoding.collation !== collation);
  return isOwn ? { ...column, type: { ...type, ...encoding } } : column;
}
