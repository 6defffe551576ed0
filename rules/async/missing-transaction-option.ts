import { inSequence, isChange, nameOf, namesOf, namesOfAll, writerOf } from '../../src/analysis/calls/names.js';
import { isDdl, runsOf } from '../../src/analysis/steps.js';
import { type Conflict, conflictOf, mustStayOutside } from '../../src/analysis/transactions/conflicts.js';
import type { Problem, Rule, RuleContext } from '../../src/engine/rule.js';
import {
  ADD_CITY_WITH_TRANSACTION,
  changeExample,
  inTransaction,
  raw,
  REMOVE_CITY,
} from '../../src/generate/examples/migrations.js';
import type { CodeWriter } from '../../src/generate/writer.js';
import type { Operation, Run, Transaction } from '../../src/replay/history.js';
import { argumentOf } from '../../src/sequelize/signatures.js';
import { type Dialect, isMysqlFamily } from '../../src/support/database.js';
import { groupBy } from '../../src/support/group.js';
import { isWithin } from '../../src/support/place.js';
import { isPlainObject, MORE_KEYS, specialOf } from '../../src/support/plain.js';
import { lines } from '../../src/support/prose.js';

function mayCarryIt(operation: Operation): boolean {
  const options = operation.model ? operation.args.at(-1) : argumentOf(operation, 'options');
  const unknown = isPlainObject(options)
    ? MORE_KEYS in options || specialOf(options.transaction, 'unknown')
    : specialOf(options, 'unknown');
  return Boolean(unknown);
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

function conflictProblem(operation: Operation, { kind, subject, holder }: Conflict, code: CodeWriter): Problem {
  const waits = kind === 'waits';
  const stuck =
    code.database.dialect === 'postgres'
      ? 'the migration hangs for ever, and so does every query that needs the lock'
      : 'the migration stalls until the lock times out, and fails';
  return {
    at: operation,
    severity: 'critical',
    trace: [holder.place],
    names: namesOf(operation),
    cause: kind,
    message: `${nameOf(operation)} runs outside the transaction, and ${waits ? 'waits for its lock on' : 'cannot see'} ${subject}`,
    impact: waits
      ? `the transaction in turn waits for this call, so ${stuck}`
      : `it uses another connection, for which ${subject} does not exist until the commit, so the migration fails`,
    fix: mustStayOutside(operation)
      ? 'This statement cannot run in a transaction. Move it after the commit, or to a migration of its own.'
      : lines("Pass the transaction in the call's options:", ...inSequence(code, [operation], { carry: true })),
  };
}

function consequence(changing: readonly Operation[], dialect: Dialect): Pick<Problem, 'severity' | 'impact'> {
  if (changing.length === 0) {
    return {
      severity: 'medium',
      impact: 'it uses another connection, so it does not see what the transaction has changed',
    };
  }
  if (isMysqlFamily(dialect) && changing.every(({ steps }) => steps.some(isDdl))) {
    return {
      severity: 'medium',
      impact:
        "it uses another connection, where it can wait for the transaction's locks. The server would not roll DDL back in any case",
    };
  }
  return {
    severity: 'high',
    impact:
      'a call without the transaction uses another connection and commits at once, so a failure of another step does not undo it',
  };
}

/** One finding for all the calls that miss a transaction without running into it. */
function* uncoveredCalls(operations: readonly Operation[], code: CodeWriter): Iterable<Problem> {
  const changing = operations.filter(isChange);
  const [first, ...others] = changing.length > 0 ? changing : operations;
  if (!first) return;
  yield {
    at: first,
    trace: others.map(({ place }) => place),
    names: namesOfAll(first, others),
    cause: 'uncovered',
    message: `${nameOf(first)}${others.length > 0 ? ` and ${others.length} more run` : ' runs'} outside the transaction`,
    ...consequence(changing, code.database.dialect),
    fix: lines(
      "Pass the transaction in each call's options:",
      ...inSequence(code, [first, ...others], { carry: true }),
    ),
  };
}

function* check(run: Run, context: RuleContext): Iterable<Problem> {
  const code = writerOf(run, context);
  for (const [transaction, operations] of groupBy(run.operations, (operation) => missedBy(operation, run))) {
    if (!transaction) continue;
    const inside = run.operations.filter((operation) => operation.transaction === transaction);
    const uncovered: Operation[] = [];
    for (const operation of operations) {
      const earlier = inside.filter((other) => other.id < operation.id && !other.hypothetical);
      const conflict = conflictOf(operation, earlier, context.database.dialect);
      // The transaction does not wait for an unawaited call, so it commits and releases the lock.
      if (conflict && !(operation.unawaited && conflict.kind === 'waits')) {
        yield conflictProblem(operation, conflict, code);
      } else if (!mustStayOutside(operation) && !operation.transaction) uncovered.push(operation);
    }
    yield* uncoveredCalls(uncovered, code);
  }
}

const FILL = "UPDATE customers SET city = 'unknown' WHERE id = 1";

export const missingTransactionOption: Rule = {
  id: 'missing-transaction-option',
  category: 'async',
  severity: 'high',
  core: true,
  summary: 'A call inside a transaction does not carry it.',
  why: "Without `{ transaction }` in its options a call takes another connection. It is critical when it then waits for the transaction's own lock or needs its uncommitted changes, and medium when it only reads or is DDL on MySQL, which no transaction undoes. Statements that PostgreSQL refuses in a transaction are quiet unless they would wait.",
  supersedes: ['ignored-option', 'non-atomic-migration'],
  example: changeExample(
    'postgres',
    [inTransaction(ADD_CITY_WITH_TRANSACTION, raw(FILL)), REMOVE_CITY],
    [inTransaction(ADD_CITY_WITH_TRANSACTION, raw(FILL, '{ transaction }')), REMOVE_CITY],
  ),
  *checkMigration(migration, context) {
    for (const run of runsOf(migration)) yield* check(run, context);
  },
};
