// The calls that run beside an open transaction, and how they run into its locks and its uncommitted work.
import type { ServerProfile } from '../../dialect/profile.js';
import type { Operation, Run, Step, Transaction } from '../../replay/history.js';
import { argumentOf } from '../../sequelize/signatures.js';
import { groupBy } from '../../support/group.js';
import { isWithin } from '../../support/place.js';
import { isPlainObject, MORE_KEYS, specialOf } from '../../support/plain.js';
import { columnCalled, footprintOf, thingMadeBy } from '../concurrency/footprint.js';
import { changesAnything, is, isDdl, readsOf, writesRows } from '../steps.js';
import { callsIn, hasCommitted, isConcurrent, mustStayOutside } from './atomicity.js';

export interface Conflict {
  readonly kind: 'waits' | 'misses';
  /** The table whose lock it waits for, or the thing that it cannot see. */
  readonly subject: string;
  readonly holder: Operation;
}

type Access = 'read' | 'write' | 'blocks writes' | 'blocks all';

/** What DDL holds on its own table. */
function lockOf(step: Step): Access {
  if (step.cost?.blocks === 'writes' || isConcurrent(step)) return 'blocks writes';
  return is(step, 'comment', 'validateConstraint') ? 'write' : 'blocks all';
}

function accessesOf(step: Step): [string, Access][] {
  const { table, skipped } = step;
  const accesses = (readsOf(step)?.tables ?? []).map((name): [string, Access] => [name, 'read']);
  if (table === undefined) return accesses;
  if (writesRows(step)) return [...accesses, [table, 'write']];
  if (!isDdl(step) && !is(step, 'lockTable')) return accesses;
  if (skipped && is(step, 'createTable', 'dropTable', 'dropIndex')) return accesses;
  const had = step.before.tables.get(table)?.foreignKeys ?? [];
  const parents =
    step.after.tables.get(table)?.foreignKeys.filter((key) => !had.some((old) => old.name === key.name)) ?? [];
  return [[table, lockOf(step)], ...parents.map((key): [string, Access] => [key.table, 'blocks writes'])];
}

function clash(a: Access, b: Access): boolean {
  if (a === 'blocks all' || b === 'blocks all') return true;
  return [a, b].includes('blocks writes') && [a, b].includes('write');
}

/** How a call on another connection runs into the uncommitted work of `inside`, if it does. */
function conflictOf(outside: Operation, inside: readonly Operation[], database: ServerProfile): Conflict | undefined {
  const { singleWriter } = database.transactions;
  const held = hasCommitted(inside, database) ? [] : inside.flatMap(({ steps }) => steps);
  const { needs } = footprintOf(outside);
  const writer = held.find(changesAnything);
  if (singleWriter && writer && outside.steps.some(changesAnything)) {
    return { kind: 'waits', subject: 'the database', holder: writer.operation };
  }
  const wanted = outside.steps.flatMap(accessesOf);
  for (const step of held) {
    const made = thingMadeBy(step);
    if (made && needs.has(made)) return { kind: 'misses', subject: made, holder: step.operation };
  }
  for (const step of held) {
    if (singleWriter) {
      const column = is(step, 'addColumn') && columnCalled(step.table, step.change.column.name);
      if (column && needs.has(column)) return { kind: 'misses', subject: column, holder: step.operation };
      continue;
    }
    const locked = accessesOf(step).find(([table, access]) =>
      wanted.some(([other, asked]) => other === table && clash(access, asked)),
    );
    const sameRows =
      is(step, 'update', 'delete') &&
      outside.steps.some(
        (other) =>
          is(other, 'update', 'delete') &&
          other.table === step.table &&
          (!other.change.where || !step.change.where || other.change.where.text === step.change.where.text),
      );
    if (locked || sameRows) {
      return { kind: 'waits', subject: locked?.[0] ?? step.table ?? 'the table', holder: step.operation };
    }
  }
  return undefined;
}

function mayCarryIt(operation: Operation): boolean {
  const options = operation.model ? operation.args.at(-1) : argumentOf(operation, 'options');
  if (!isPlainObject(options)) return specialOf(options, 'unknown') !== undefined;
  return MORE_KEYS in options || specialOf(options.transaction, 'unknown') !== undefined;
}

/** The open transaction that the call is not part of. A second one that is opened inside it takes another connection. */
function missedBy(operation: Operation, { transactions }: Run): Transaction | undefined {
  const { transaction: own, openTransaction, place } = operation;
  if (!own) return mayCarryIt(operation) ? undefined : openTransaction;
  return transactions.find(
    (other) =>
      other.id < own.id &&
      other.managed &&
      other.trace.length === 0 &&
      other.place.start !== own.place.start &&
      isWithin(place, other.place),
  );
}

/** For each transaction, the calls that miss it and run into it, and those that merely miss it. */
export function* callsOutside(run: Run, database: ServerProfile) {
  for (const [transaction, operations] of groupBy(run.operations, (operation) => missedBy(operation, run))) {
    if (!transaction) continue;
    const inside = callsIn(run, transaction).filter(({ assumedSkipped }) => !assumedSkipped);
    const conflicts = new Map<Operation, Conflict>();
    const uncovered: Operation[] = [];
    for (const operation of operations) {
      const earlier = inside.filter(({ id }) => id < operation.id);
      const conflict = conflictOf(operation, earlier, database);
      // The transaction does not wait for an unawaited call, so it commits and releases the lock.
      if (conflict && !(operation.unawaited && conflict.kind === 'waits')) conflicts.set(operation, conflict);
      else if (!mustStayOutside(operation) && !operation.transaction) uncovered.push(operation);
    }
    yield { conflicts, uncovered };
  }
}
