import { inSequence, isChange } from '../../src/analysis/calls/summary.js';
import { beginsOrEnds, certainlyFails, isBegin, runsOf } from '../../src/analysis/steps.js';
import { callsIn, hasCommitted } from '../../src/analysis/transactions/atomicity.js';
import type { ServerProfile } from '../../src/dialect/profile.js';
import type { Problem, Rule } from '../../src/engine/rule.js';
import {
  ADD_CITY_WITH_TRANSACTION,
  changeExample,
  inTransaction,
  REMOVE_CITY,
} from '../../src/generate/examples/migrations.js';
import * as plan from '../../src/generate/steps.js';
import type { Operation, Run, Transaction } from '../../src/replay/history.js';
import type { Place } from '../../src/support/place.js';
import { lines } from '../../src/support/prose.js';

const LOST =
  'the migration is recorded as done, but its changes are rolled back when the connection closes. Until then it holds its locks, and the process may never exit';
const HELD = 'no change is lost, but the transaction keeps its connection, so the process may never exit';

/** Some of these calls make a change that only a commit keeps. */
function needsCommit(inside: readonly Operation[], database: ServerProfile): boolean {
  return inside.some(isChange) && !hasCommitted(inside, database);
}

function leftOpen(
  inside: readonly Operation[],
  database: ServerProfile,
  when = '',
): Pick<Problem, 'severity' | 'impact'> {
  return needsCommit(inside, database) ? { impact: when + LOST } : { severity: 'high', impact: when + HELD };
}

function judge(run: Run, transaction: Transaction, database: ServerProfile): Omit<Problem, 'at' | 'fix'> | undefined {
  const { ending, leak, place, trace } = transaction;
  const inside = callsIn(run, transaction);
  const it = `The transaction of ${run.direction}`;
  if (ending === 'open') {
    return { trace, cause: ending, message: `${it} is never committed`, ...leftOpen(inside, database) };
  }
  if (ending === 'rolled back' && needsCommit(inside, database) && !run.operations.some(({ failure }) => failure)) {
    const impact = 'the migration is recorded as done, and none of its changes is made';
    return { trace, cause: ending, message: `${it} is rolled back even when every step succeeds`, impact };
  }
  if (!leak) return undefined;
  const at = { place: leak.place, trace: [place], cause: leak.path };
  if (leak.path === 'catch') {
    return {
      ...at,
      message: `${it} is not rolled back when a step fails`,
      ...leftOpen(inside, database, 'after a failure '),
    };
  }
  const follows = ({ file, start }: Place) => file === leak.place.file && start >= leak.place.end;
  const earlier = inside.filter((operation) => !follows(operation.place) || !follows(operation.call));
  return { ...at, message: `${it} stays open on an early return`, ...leftOpen(earlier, database, 'on that path ') };
}

export const unfinishedTransaction: Rule = {
  id: 'unfinished-transaction',
  category: 'async',
  severity: 'critical',
  core: true,
  summary: 'A path through the migration neither commits nor rolls back.',
  why: 'The runner records the migration as done, and the database discards the changes when the connection closes. It is high when no change waits for the commit, as after DDL on MySQL. A path that ends in an error is quiet, because the runner then stops and records nothing.',
  example: changeExample(
    'postgres',
    [
      lines('const transaction = await queryInterface.sequelize.transaction();', ADD_CITY_WITH_TRANSACTION),
      REMOVE_CITY,
    ],
    [inTransaction(ADD_CITY_WITH_TRANSACTION), REMOVE_CITY],
  ),
  *checkMigration(migration, { database }) {
    for (const run of runsOf(migration)) {
      if (run.thrown || run.unread.length > 0 || run.operations.some(certainlyFails)) continue;
      for (const transaction of run.transactions.filter(({ managed }) => !managed)) {
        const problem = judge(run, transaction, database);
        if (!problem) continue;
        const managed = plan.transaction(inSequence(callsIn(run, transaction), { carry: true }));
        const fix = plan.fix('Give the transaction a callback, and Sequelize ends it on every path:', managed);
        yield { ...problem, at: transaction.place, names: [run.direction], fix };
      }
      const last = run.steps.findLast(beginsOrEnds);
      if (!isBegin(last) || last.operation.transaction || last.operation.conditional) continue;
      yield {
        at: last.operation,
        names: [run.direction],
        cause: 'begin',
        message: `A BEGIN in ${run.direction} has no COMMIT`,
        ...leftOpen(run.operations.slice(run.operations.indexOf(last.operation)), database),
        fix: 'End the statements with COMMIT, or use sequelize.transaction() with a callback.',
      };
    }
  },
};
