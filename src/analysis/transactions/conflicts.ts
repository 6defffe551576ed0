import type { Operation, Step } from '../../replay/history.js';
import { type Dialect, isMysqlFamily } from '../../support/database.js';
import { footprintOf } from '../concurrency/footprint.js';
import { changesAnything, commitsOnMysql, is, isDdl, readsOf, writesRows } from '../steps.js';

export interface Conflict {
  readonly kind: 'waits' | 'misses';
  /** The table whose lock it waits for, or the thing that it cannot see. */
  readonly subject: string;
  readonly holder: Operation;
}

type Access = 'read' | 'write' | 'blocks writes' | 'blocks all';

function isConcurrent({ change }: Step): boolean {
  return 'concurrently' in change && Boolean(change.concurrently);
}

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

/** Once MySQL has committed, the transaction holds nothing. */
function heldSteps(inside: readonly Operation[], dialect: Dialect): Step[] {
  const steps = inside.flatMap((operation) => operation.steps);
  return isMysqlFamily(dialect) && steps.some(commitsOnMysql) ? [] : steps;
}

/** Named as in a footprint. */
function thingMadeBy(step: Step): string | undefined {
  if (step.skipped) return undefined;
  if (is(step, 'createTable')) return `table ${step.table}`;
  return is(step, 'createEnum') ? `type ${step.change.name}` : undefined;
}

/** How a call on another connection runs into the uncommitted work of `inside`, if it does. */
export function conflictOf(outside: Operation, inside: readonly Operation[], dialect: Dialect): Conflict | undefined {
  const held = heldSteps(inside, dialect);
  const { needs } = footprintOf(outside);
  const writer = held.find(changesAnything);
  if (dialect === 'sqlite' && writer && outside.steps.some(changesAnything)) {
    return { kind: 'waits', subject: 'the database', holder: writer.operation };
  }
  const wanted = outside.steps.flatMap(accessesOf);
  for (const step of held) {
    const made = thingMadeBy(step);
    if (made && needs.has(made)) return { kind: 'misses', subject: made, holder: step.operation };
  }
  for (const step of held) {
    if (dialect === 'sqlite') {
      const column = is(step, 'addColumn') && `column ${step.table}.${step.change.column.name}`;
      if (column && needs.has(column)) return { kind: 'misses', subject: column, holder: step.operation };
      continue;
    }
    const locked = accessesOf(step).find(([table, access]) =>
      wanted.some(([other, wish]) => other === table && clash(access, wish)),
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

/** The server refuses these in a transaction, or refuses to use their result there. */
export function mustStayOutside({ steps }: Operation): boolean {
  return steps.some(
    (step) => is(step, 'addEnumValue') || isConcurrent(step) || (is(step, 'other') && step.change.refusesTransaction),
  );
}
