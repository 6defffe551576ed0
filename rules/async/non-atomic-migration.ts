import { inSequence, nameOf, writerOf } from '../../src/analysis/calls/names.js';
import { certainlyFails, changesAnything, holdsRows, is, rebuildOf } from '../../src/analysis/steps.js';
import { mustStayOutside } from '../../src/analysis/transactions/conflicts.js';
import type { Rule, RuleContext } from '../../src/engine/rule.js';
import {
  ADD_CITY,
  ADD_STREET,
  changeExample,
  inTransaction,
  REMOVE_CITY,
  REMOVE_STREET,
  withTransaction,
} from '../../src/generate/examples/migrations.js';
import type { Run, Step } from '../../src/replay/history.js';
import { isMysqlFamily } from '../../src/support/database.js';
import { lines } from '../../src/support/prose.js';

/** A second attempt fails on this step, or does its work twice. */
function cannotBeRepeated(step: Step): boolean {
  const { change, operation } = step;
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

/** Why one transaction round the whole migration would not help, or would do harm. */
function againstTransaction(up: Run, context: RuleContext): string | undefined {
  const { dialect } = context.database;
  if (isMysqlFamily(dialect)) return 'a transaction does not undo DDL on this server';
  if (up.operations.some(mustStayOutside)) return 'some of them cannot run in a transaction';
  if (dialect === 'sqlite') {
    return up.operations.some(rebuildOf)
      ? 'in a transaction, foreign keys cannot be turned off for a rebuild'
      : undefined;
  }
  const slow = up.steps.some(
    (step) => is(step, 'validateConstraint', 'update', 'delete') && holdsRows(step, up, context),
  );
  return slow ? 'one transaction would hold its locks while the rows are gone through' : undefined;
}

const DOWN = lines(REMOVE_STREET, REMOVE_CITY);

export const nonAtomicMigration: Rule = {
  id: 'non-atomic-migration',
  category: 'async',
  severity: 'medium',
  core: true,
  summary: 'A failure halfway leaves the migration unable to run again.',
  why: 'The steps that succeeded stay, the migration is not recorded, and the next attempt fails on the first of them. It is quiet when every step but the last can be repeated, or a transaction covers them all.',
  example: changeExample(
    'postgres',
    [lines(ADD_CITY, ADD_STREET), DOWN],
    [inTransaction(...[ADD_CITY, ADD_STREET].map(withTransaction)), DOWN],
  ),
  *checkMigration({ up }, context) {
    if (
      !up ||
      up.operations.some((operation) => certainlyFails(operation) || operation.unawaited) ||
      up.steps.some((step) => is(step, 'transaction'))
    ) {
      return;
    }

    const changing = up.operations.filter(
      ({ steps, hypothetical }) => !hypothetical && steps.some((step) => changesAnything(step) && !step.skipped),
    );
    const stuck = changing
      .slice(0, -1)
      .find(
        ({ steps, openTransaction }) =>
          !openTransaction && steps.some((step) => !step.skipped && cannotBeRepeated(step)),
      );
    if (!stuck || changing.every(({ transaction }) => transaction)) return;
    const code = writerOf(up, context);
    const obstacle = againstTransaction(up, context);
    yield {
      at: stuck,
      message: `up makes ${changing.length} changes, and cannot run again if a later one fails`,
      impact: `${nameOf(stuck)} stays in effect while the migration is not recorded, so the next attempt fails on it until someone undoes it by hand`,
      fix: obstacle
        ? `Give each step a migration of its own, or guard it with describeTable or showIndex: ${obstacle}.`
        : lines(
            'Run the steps in one transaction:',
            code.transaction(() => inSequence(code, changing, { carry: true })),
          ),
    };
  },
};
