import { inSequence, isChange, writerOf } from '../../src/analysis/calls/names.js';
import { beginsOrEnds, certainlyFails, commitsOnMysql, isBegin, runsOf } from '../../src/analysis/steps.js';
import type { Problem, Rule } from '../../src/engine/rule.js';
import {
  ADD_CITY_WITH_TRANSACTION,
  changeExample,
  inTransaction,
  REMOVE_CITY,
} from '../../src/generate/examples/migrations.js';
import type { Operation, Run, Transaction } from '../../src/replay/history.js';
import { type Dialect, isMysqlFamily } from '../../src/support/database.js';
import type { Place } from '../../src/support/place.js';
import { lines } from '../../src/support/prose.js';

const LOST =
  'the migration is recorded as done, but its changes are rolled back when the connection closes. Until then it holds its locks, and the process may never exit';
const HELD = 'no change is lost, but the transaction keeps its connection, so the process may never exit';

/** Some of these calls make a change that only a commit keeps. */
function needsCommit(inside: readonly Operation[], dialect: Dialect): boolean {
  return inside.some(isChange) && !(isMysqlFamily(dialect) && inside.some(({ steps }) => steps.some(commitsOnMysql)));
}

function leftOpen(inside: readonly Operation[], dialect: Dialect, when = ''): Pick<Problem, 'severity' | 'impact'> {
  return needsCommit(inside, dialect) ? { impact: when + LOST } : { severity: 'high', impact: when + HELD };
}

function judge(
  run: Run,
  transaction: Transaction,
  inside: readonly Operation[],
  dialect: Dialect,
): Omit<Problem, 'fix'> | undefined {
  const { ending, leak, place, trace } = transaction;
  const where = `The transaction of ${run.direction}`;
  if (ending === 'open') {
    return { at: place, trace, cause: ending, message: `${where} is never committed`, ...leftOpen(inside, dialect) };
  }
  if (ending === 'rolled back' && needsCommit(inside, dialect) && !run.operations.some(({ failure }) => failure)) {
    return {
      at: place,
      trace,
      cause: ending,
      message: `${where} is rolled back even when every step succeeds`,
      impact: 'the migration is recorded as done, and none of its changes is made',
    };
  }
  if (!leak) return undefined;
  const at = { at: place, place: leak.place, trace: [place], cause: leak.path };
  if (leak.path === 'return') {
    const follows = ({ file, start }: Place) => file === leak.place.file && start >= leak.place.end;
    const earlier = inside.filter((operation) => !follows(operation.place) || !follows(operation.call));
    return { ...at, message: `${where} stays open on an early return`, ...leftOpen(earlier, dialect, 'on that path ') };
  }
  return {
    ...at,
    message: `${where} is not rolled back when a step fails`,
    ...leftOpen(inside, dialect, 'after a failure '),
  };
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
  *checkMigration(migration, context) {
    const { dialect } = context.database;
    for (const run of runsOf(migration)) {
      if (run.thrown || run.unread.length > 0 || run.operations.some(certainlyFails)) continue;
      const code = writerOf(run, context);
      for (const transaction of run.transactions.filter(({ managed }) => !managed)) {
        const inside = run.operations.filter((operation) => operation.transaction === transaction);
        const problem = judge(run, transaction, inside, dialect);
        if (!problem) continue;
        // The callback calls its transaction `transaction`, whatever the old variable was.
        const renamed = inside.map((operation) => ({
          ...operation,
          transaction: undefined,
          openTransaction: undefined,
        }));
        const managed = code.transaction(() => inSequence(code, renamed, { carry: true }));
        yield {
          ...problem,
          names: [run.direction],
          fix: lines('Give the transaction a callback, and Sequelize ends it on every path:', managed),
        };
      }
      const last = run.steps.findLast(beginsOrEnds);
      if (!isBegin(last) || last.operation.transaction || last.operation.conditional) continue;
      yield {
        at: last.operation,
        names: [run.direction],
        cause: 'begin',
        message: `A BEGIN in ${run.direction} has no COMMIT`,
        ...leftOpen(run.operations.slice(run.operations.indexOf(last.operation)), dialect),
        fix: 'End the statements with COMMIT, or use sequelize.transaction() with a callback.',
      };
    }
  },
};
