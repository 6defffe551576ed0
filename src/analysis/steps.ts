import type { RuleContext } from '../engine/rule.js';
import type { Migration, Operation, Run, Step } from '../replay/history.js';
import { tablesBelow } from '../schema/lookup.js';
import type { Table } from '../schema/model.js';
import { hasColumn } from '../schema/table-parts.js';
import type { Change, ChangeOf, Reads } from '../sql/change.js';
import { hasHole } from '../sql/names.js';
import { sourceOf } from '../sql/source.js';
import { memo } from '../support/memo.js';

/** How many earlier steps of a run are looked at, which keeps a long script linear. */
const LOOK_BACK = 300;

export type StepOf<Kind extends Change['kind']> = Step<ChangeOf<Kind>>;

export function is<Kind extends Change['kind']>(step: Step, ...kinds: Kind[]): step is StepOf<Kind> {
  return (kinds as string[]).includes(step.change.kind);
}

export function writesRows(step: Step): step is StepOf<'insert' | 'update' | 'delete'> {
  return is(step, 'insert', 'update', 'delete');
}

export function readsOf({ change }: Step): Reads | undefined {
  return 'reads' in change ? change.reads : sourceOf(change);
}

/** It inserts, or creates a table from, a query that reads this table. */
export function copiesFrom({ change }: Step, table: string): boolean {
  return sourceOf(change)?.tables.includes(table) ?? false;
}

const ROW_KINDS = ['insert', 'update', 'delete', 'select', 'moveSequence', 'refreshView'] as const;
const CONTROL_KINDS = ['transaction', 'setting', 'lockTable', 'block', 'branch', 'exit'] as const;
const NOT_DDL = new Set<Change['kind']>([...ROW_KINDS, ...CONTROL_KINDS, 'other', 'unreadable']);

export function isDdl(step: Step): boolean {
  return !NOT_DDL.has(step.change.kind);
}

/** Where DDL commits, such a step ends the open transaction, and every later statement commits on its own. */
export function commitsImplicitly(step: Step): boolean {
  return isDdl(step) && !(is(step, 'createTable', 'dropTable') && /\bTEMPORARY\s+TABLE\b/i.test(step.sql));
}

export function changesAnything(step: Step): boolean {
  return isDdl(step) || writesRows(step);
}

/** The call ends the migration whatever the rows are, which a `will-fail` rule or `down-fails` reports. */
export function certainlyFails(operation: Operation): boolean {
  return operation.failure?.outcome === 'fatal' && !operation.conditional && !operation.repeated;
}

const liveStepsOf = memo(({ steps }: Run) => steps.filter((step) => !step.skipped && !certainlyFails(step.operation)));

/** The steps that do something, without those of a call that is already known to fail. */
export function liveSteps(run: Run | undefined): readonly Step[] {
  return run ? liveStepsOf(run) : [];
}

/** `up`, then `down`, as far as they exist. */
export function runsOf({ up, down }: Migration): Run[] {
  return [up, down].filter((run) => run !== undefined);
}

const positionsIn = memo(({ steps }: Run) => new Map(steps.map((step, position) => [step, position])));
const settingsOf = memo(({ steps }: Run) => steps.filter((step) => is(step, 'setting')));

export function stepsBefore(run: Run, step: Step): Step[] {
  const position = positionsIn(run).get(step) ?? 0;
  return run.steps.slice(Math.max(0, position - LOOK_BACK), position);
}

/** The table that a step acts on, as the step finds it. */
export function tableOf(step: Step): Table | undefined {
  if (step.table === undefined || hasHole(step.table)) return undefined;
  const table = step.before.tables.get(step.table);
  const learned = step.after.tables.get(step.table);
  return table ?? (learned?.assumed ? learned : undefined);
}

/** The step in which Sequelize drops a SQLite table so as to create it anew, if the call does that. */
export function rebuildOf(operation: Operation): Step | undefined {
  if (!/^(remove|change|rename)Column$|^(add|remove)Constraint$/.test(operation.method)) return undefined;
  return operation.steps.find((step) => is(step, 'dropTable'));
}

/** What a step is for. The steps of a rebuild keep the rows, and one of them stands for the call's drop or rename. */
export function intendedChange(step: Step): Change | undefined {
  const { operation, table = '' } = step;
  const rebuild = rebuildOf(operation);
  if (!rebuild) return step.change;
  const [, column, to] = operation.args;
  if (step !== rebuild || typeof column !== 'string') return undefined;
  if (operation.method === 'renameColumn') return { kind: 'renameColumn', table, column, to: String(to) };
  const removes = operation.method === 'removeColumn' && hasColumn(tableOf(step), column);
  return removes ? { kind: 'dropColumn', table, column } : undefined;
}

/** TRUNCATE … CASCADE also empties every table that refers to this one, however indirectly. */
function tablesEmptiedBy(step: Step): string[] {
  if (step.table === undefined || !(is(step, 'truncate') || deletesEveryRow(step))) return [];
  const cascades = is(step, 'truncate') && step.change.cascade;
  return [step.table, ...(cascades ? tablesBelow(step.before, step.table) : [])];
}

/** The steps whose table an earlier step has emptied, with no insert since. */
const stepsOnEmptiedTables = memo((run: Run) => {
  const steps = new Set<Step>();
  const emptied = new Set<string | undefined>();
  for (const step of run.steps) {
    if (emptied.has(step.table)) steps.add(step);
    if (is(step, 'insert')) emptied.delete(step.table);
    else if (!step.conditional && !step.operation.conditional) {
      for (const name of tablesEmptiedBy(step)) emptied.add(name);
    }
  }
  return steps;
});

/** The table is neither new nor a scratch table, and was not emptied earlier in this migration. */
export function holdsRows(step: Step, run: Run, context: RuleContext): boolean {
  const table = tableOf(step);
  if (!table || table.temporary || table.meta) return false;
  return !context.tables.isNew(step) && !stepsOnEmptiedTables(run).has(step);
}

export function isUnfiltered({ change }: StepOf<'update' | 'delete'>): boolean {
  const always = !change.where || /^\(?\s*(true|1|1\s*=\s*1)\s*\)?$/i.test(change.where.text);
  return always && !change.joined && !change.limited;
}

export function deletesEveryRow(step: Step): boolean {
  return is(step, 'delete') && isUnfiltered(step);
}

/** Whether the session that runs `step` has foreign keys off, as this function has set it or else as it started. */
export function foreignKeysAreOff(run: Run, step: Step, startsOff = false): boolean {
  const positions = positionsIn(run);
  const setting = settingsOf(run).findLast(
    (other) =>
      positions.get(other)! < positions.get(step)! &&
      other.operation.transaction === step.operation.transaction &&
      // SQLite ignores the pragma inside a transaction.
      (other.change.name === 'foreign_keys'
        ? !other.operation.transaction
        : other.change.name === 'foreign_key_checks'),
  );
  return setting ? /^(0|off|false|no)$/i.test(setting.change.value ?? '') : startsOff;
}

/** A BEGIN, COMMIT or ROLLBACK that is written in SQL. */
export function beginsOrEnds(step: Step): boolean {
  return is(step, 'transaction') && /^(begin|commit|rollback)$/.test(step.change.action);
}

export function isBegin(step: Step | undefined): step is StepOf<'transaction'> {
  return step !== undefined && is(step, 'transaction') && step.change.action === 'begin';
}

/** The earlier steps whose locks PostgreSQL still holds: those of the same transaction, or of the same query text. */
function stepsHoldingLocks(run: Run, step: Step): Step[] {
  const { transaction } = step.operation;
  const earlier = stepsBefore(run, step);
  const control = earlier.findLastIndex(beginsOrEnds);
  const begun = isBegin(earlier[control]);
  return earlier
    .slice(control + 1)
    .filter(
      ({ operation }) =>
        operation === step.operation || (operation.transaction === transaction && (transaction || begun)),
    );
}

/** The earlier step, if any, whose lock on this step's table still makes others wait. */
export function lockHolder(run: Run, step: Step): Step | undefined {
  return stepsHoldingLocks(run, step).find(
    ({ table, cost }) => table === step.table && cost && cost.blocks !== 'nothing',
  );
}

/** The step may not be sent, or its error may not end the migration. */
export function mayBePassedOver({ skipped, conditional, operation }: Step): boolean {
  const isCaught = operation.handlers.some(({ swallows }) => swallows !== 'none');
  return Boolean(skipped ?? conditional) || operation.conditional || isCaught || certainlyFails(operation);
}
