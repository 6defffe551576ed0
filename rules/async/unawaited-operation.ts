import { inSequence, isChange, isQueuedBehind, nameOf, namesOfAll, writerOf } from '../../src/analysis/calls/names.js';
import { runsOf } from '../../src/analysis/steps.js';
import type { Rule } from '../../src/engine/rule.js';
import { ADD_CITY, changeExample, REMOVE_CITY } from '../../src/generate/examples/migrations.js';
import type { Operation, Run, UnawaitedCause } from '../../src/replay/history.js';
import type { Dialect } from '../../src/support/database.js';
import { groupBy } from '../../src/support/group.js';
import { lines } from '../../src/support/prose.js';

const CAUSES: Record<UnawaitedCause, { why: string; advice: string }> = {
  'no await': { why: 'its promise is neither awaited nor returned', advice: 'Await it' },
  'returned array': { why: 'an array of promises is not a promise', advice: 'Await each call in turn' },
  'then callback': {
    why: 'the .then callback does not return its promise',
    advice: 'Return it from the callback, or await each call in turn',
  },
  forEach: {
    why: 'forEach ignores the promises of its callback',
    advice: 'Use for…of in place of forEach, and await each call',
  },
  'outer call': {
    why: 'the call that leads to it is not awaited',
    advice: 'Await the outer call, and every call inside it',
  },
};

function isQueuedBeforeCommit(operation: Operation, { operations }: Run, dialect: Dialect): boolean {
  return operations.some(
    (later) =>
      later.id > operation.id && !later.unawaited && !later.conditional && isQueuedBehind(operation, later, dialect),
  );
}

export const unawaitedOperation: Rule = {
  id: 'unawaited-operation',
  category: 'async',
  severity: 'critical',
  core: true,
  summary: 'The migration ends before its work does.',
  why: 'The runner records the migration as done and starts the next one, or exits, while the statement is still running, and an error is never reported. It covers a missing `await` or `return`, a returned array of promises, a `.then` callback that returns nothing, and `forEach(async …)`. It is high when a later, awaited call on the same transaction has to queue behind it.',
  supersedes: ['parallel-ddl', 'non-atomic-migration'],
  example: changeExample('mysql', [ADD_CITY.replace('await ', ''), REMOVE_CITY], [ADD_CITY, REMOVE_CITY]),
  *checkMigration(migration, context) {
    for (const run of runsOf(migration)) {
      const dropped = run.operations.filter(({ unawaited }) => unawaited);
      const byPlace = groupBy(dropped, ({ unawaited }) => `${unawaited?.place.start} ${unawaited?.place.file}`);
      for (const operations of byPlace.values()) {
        const first = operations.find(isChange) ?? operations[0]!;
        const { cause, place, inAsyncFunction } = first.unawaited!;
        const { why, advice } = CAUSES[cause];
        const more = operations.length > 1 ? ` and ${operations.length - 1} more` : '';
        const queued = operations.every((operation) => isQueuedBeforeCommit(operation, run, context.database.dialect));
        yield {
          severity: queued ? 'high' : 'critical',
          at: first,
          place,
          trace: operations.map((operation) => operation.place),
          table: first.steps.find((step) => step.table !== undefined)?.table,
          names: [run.direction, ...namesOfAll(first, operations)],
          message: `${run.direction} does not wait for ${nameOf(first)}${more}: ${why}`,
          impact: queued
            ? 'a later call on the same transaction happens to wait behind it, but nothing handles its failure'
            : `the migration is recorded as ${run.direction === 'up' ? 'done' : 'undone'} while the work is still running, so the next one races with it and a failure goes unnoticed`,
          fix: lines(
            `${advice}${inAsyncFunction ? '' : ', in an async function'}:`,
            ...inSequence(writerOf(run, context), operations),
          ),
        };
      }
    }
  },
};
