// What a transaction holds back until its commit, and what stays when a migration fails halfway.
import { beginsInSql } from '../../discover/calling.js';
import type { ServerProfile } from '../../dialect/profile.js';
import type { RuleContext } from '../../engine/rule.js';
import type { Operation, Run, Step, Transaction } from '../../replay/history.js';
import { bareName } from '../../schema/names.js';
import {
  certainlyFails,
  changesAnything,
  commitsImplicitly,
  holdsRows,
  is,
  isDdl,
  liveSteps,
  rebuildOf,
  tableOf,
  writesRows,
} from '../steps.js';

export function callsIn({ operations }: Run, transaction: Transaction): Operation[] {
  return operations.filter((operation) => operation.transaction === transaction);
}

/** DDL among these calls has ended their transaction, which then holds nothing. */
export function hasCommitted(inside: readonly Operation[], { transactions }: ServerProfile): boolean {
  return transactions.ddlCommits && inside.some(({ steps }) => steps.some(commitsImplicitly));
}

export function isConcurrent({ change }: Step): boolean {
  return 'concurrently' in change && Boolean(change.concurrently);
}

/** The server refuses these in a transaction, or refuses to use their result there. */
export function mustStayOutside({ steps }: Operation): boolean {
  return steps.some(
    (step) => is(step, 'addEnumValue') || isConcurrent(step) || (is(step, 'other') && step.change.refusesTransaction),
  );
}

/** The transactions that DDL commits. `exposed` is a change to existing rows after which a step could still fail. */
export function* implicitCommits(run: Run, context: RuleContext) {
  for (const transaction of context.database.transactions.ddlCommits ? run.transactions : []) {
    const inside = liveSteps(run).filter(({ operation }) => operation.transaction === transaction);
    const isTemporary = (step: Step) => (is(step, 'createTable') && step.change.temporary) || tableOf(step)?.temporary;
    const steps = inside.filter((step) => changesAnything(step) && !isTemporary(step));
    const ddl = steps.find(isDdl);
    if (!ddl) continue;
    // Filling a column that the same transaction adds changes nothing that was there before.
    const added = steps.flatMap((step) => (is(step, 'addColumn') ? [step.change.column.name] : []));
    const fills = (step: Step) =>
      is(step, 'update') && step.change.assignments.every(({ column }) => added.includes(column));
    const exposed = steps
      .slice(0, -1)
      .find((step) => writesRows(step) && holdsRows(step, run, context) && !fills(step));
    yield { transaction, ddl, exposed, holdsSetting: inside.some((step) => is(step, 'setting')) };
  }
}

/** A second attempt fails on this step, or does its work twice. */
function cannotBeRepeated(step: Step): boolean {
  const { change, operation } = step;
  if (step.skipped) return false;
  if (operation.guarded || step.conditional || operation.handlers.some(({ swallows }) => swallows !== 'none')) {
    return false;
  }
  if (rebuildOf(operation)) return operation.method !== 'changeColumn';
  if (['ifExists', 'ifNotExists', 'orReplace'].some((key) => Reflect.get(change, key))) return false;
  if (is(step, 'createEnum')) return operation.method === 'query' && !/duplicate_object/i.test(operation.sql.join());
  if (is(step, 'insert')) return !step.change.onConflict;
  if (is(step, 'redefineColumn')) return step.change.column !== step.change.definition.name;
  return /^(create|add|drop|rename)/.test(change.kind);
}

/** The trigger, index or constraint that a step makes. */
function nameMadeBy({ change }: Step): string | undefined {
  if (change.kind === 'createObject') return change.name;
  return change.kind === 'createIndex'
    ? change.index.name
    : 'constraint' in change
      ? change.constraint?.name
      : undefined;
}

/** An earlier step drops what this one makes, if it is there. */
function isClearedFirst(step: Step, steps: readonly Step[]): boolean {
  const name = nameMadeBy(step);
  const clears = ({ change }: Step) =>
    'ifExists' in change && change.ifExists && 'name' in change && bareName(change.name) === bareName(name!);
  return name !== undefined && steps.slice(0, steps.indexOf(step)).some(clears);
}

/** The calls that change something, and the first of them that a later failure leaves in the way of a second attempt. */
export function stuckHalfway({
  operations,
  steps,
  call,
}: Run): { changing: Operation[]; stuck: Operation } | undefined {
  if (operations.some((operation) => certainlyFails(operation) || operation.unawaited)) return undefined;
  if (steps.some((step) => is(step, 'transaction')) || (call && beginsInSql(call))) return undefined;
  const changing = operations.filter(
    ({ steps, assumedSkipped }) => !assumedSkipped && steps.some((step) => changesAnything(step) && !step.skipped),
  );
  const stuck = changing
    .slice(0, -1)
    .find(
      ({ steps: own, openTransaction }) =>
        !openTransaction && own.some((step) => cannotBeRepeated(step) && !isClearedFirst(step, steps)),
    );
  return stuck && !changing.every(({ transaction }) => transaction) ? { changing, stuck } : undefined;
}
