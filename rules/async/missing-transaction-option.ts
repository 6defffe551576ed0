import { inSequence, isChange, nameOf, nameOfAll, namesOf, namesOfAll } from '../../src/analysis/calls/summary.js';
import { isDdl, runsOf } from '../../src/analysis/steps.js';
import { mustStayOutside } from '../../src/analysis/transactions/atomicity.js';
import { callsOutside, type Conflict } from '../../src/analysis/transactions/conflicts.js';
import type { ServerProfile } from '../../src/dialect/profile.js';
import type { Problem, Rule } from '../../src/engine/rule.js';
import {
  ADD_CITY_WITH_TRANSACTION,
  changeExample,
  inTransaction,
  raw,
  REMOVE_CITY,
} from '../../src/generate/examples/migrations.js';
import * as plan from '../../src/generate/steps.js';
import type { Operation, Run } from '../../src/replay/history.js';

function conflictProblem(
  operation: Operation,
  { kind, subject, holder }: Conflict,
  run: Run,
  { transactions }: ServerProfile,
): Problem {
  const waits = kind === 'waits';
  const stuck = transactions.lockWaitsTimeOut
    ? `the ${run.kind} stalls until the lock times out, and fails`
    : `the ${run.kind} hangs for ever, and so does every query that needs the lock`;
  return {
    at: operation,
    severity: 'critical',
    trace: [holder.place],
    names: namesOf(operation),
    cause: kind,
    message: `${nameOf(operation)} runs outside the transaction, and ${waits ? 'waits for its lock on' : 'cannot see'} ${subject}`,
    impact: waits
      ? `the transaction in turn waits for this call, so ${stuck}`
      : `it uses another connection, for which ${subject} does not exist until the commit, so the ${run.kind} fails`,
    fix: mustStayOutside(operation)
      ? 'This statement cannot run in a transaction. Move it after the commit, or to a migration of its own.'
      : plan.fix("Pass the transaction in the call's options:", inSequence([operation], { carry: true })),
  };
}

const IMPACTS = {
  reads: 'it uses another connection, so it does not see what the transaction has changed',
  ddl: "it uses another connection, where it can wait for the transaction's locks. The server would not roll DDL back in any case",
  changes:
    'a call without the transaction uses another connection and commits at once, so a failure of another step does not undo it',
};

/** One finding for all the calls that miss a transaction without running into it. */
function uncoveredProblem(uncovered: readonly Operation[], run: Run, { transactions }: ServerProfile): Problem {
  const changing = uncovered.filter(isChange);
  const operations = changing.length > 0 ? changing : uncovered;
  const first = operations[0]!;
  const commitsAnyway = transactions.ddlCommits && changing.every(({ steps }) => steps.some(isDdl));
  const work = changing.length === 0 ? 'reads' : commitsAnyway ? 'ddl' : 'changes';
  const isAlone = run.operations.filter(isChange).length === 1;
  return {
    at: first,
    severity: work === 'changes' && !isAlone ? 'high' : 'medium',
    trace: operations.slice(1).map(({ place }) => place),
    names: namesOfAll(first, operations),
    cause: 'uncovered',
    message: `${nameOfAll(first, operations)} ${operations.length > 1 ? 'run' : 'runs'} outside the transaction`,
    impact: IMPACTS[work],
    fix: plan.fix("Pass the transaction in each call's options:", inSequence(operations, { carry: true })),
  };
}

const FILL = "UPDATE customers SET city = 'unknown' WHERE id = 1";

export const missingTransactionOption: Rule = {
  id: 'missing-transaction-option',
  category: 'async',
  severity: 'high',
  core: true,
  summary: 'A call inside a transaction does not carry it.',
  why: "Without `{ transaction }` in its options a call takes another connection. It is critical when it then waits for the transaction's own lock or needs its uncommitted changes, and medium when it only reads, is the only change, or is DDL on MySQL, which no transaction undoes. Statements that PostgreSQL refuses in a transaction are quiet unless they would wait.",
  supersedes: ['ignored-option', 'non-atomic-migration'],
  example: changeExample(
    'postgres',
    [inTransaction(ADD_CITY_WITH_TRANSACTION, raw(FILL)), REMOVE_CITY],
    [inTransaction(ADD_CITY_WITH_TRANSACTION, raw(FILL, '{ transaction }')), REMOVE_CITY],
  ),
  *checkProject({ project: { calling }, database }) {
    if (!calling?.idleTransaction || database.transactions.ddlCommits) return;
    yield {
      at: calling.idleTransaction,
      severity: 'medium',
      cause: 'runner',
      message: 'The runner opens a transaction that no migration can join',
      impact: 'their calls use other connections and commit at once, so a failure undoes nothing',
      fix: 'Pass the transaction to up and down, or open it with a callback after Sequelize.useCLS(namespace).',
    };
  },
  *checkMigration(migration, { database }) {
    for (const run of runsOf(migration)) {
      for (const { conflicts, uncovered } of callsOutside(run, database)) {
        for (const [operation, conflict] of conflicts) yield conflictProblem(operation, conflict, run, database);
        if (uncovered.length > 0) yield uncoveredProblem(uncovered, run, database);
      }
    }
  },
};
