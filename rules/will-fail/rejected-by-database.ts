import { aroundBlockers } from '../../src/analysis/failures/blockers.js';
import { refusal, refusedCalls } from '../../src/analysis/failures/refusals.js';
import type { Rule } from '../../src/engine/rule.js';
import { changeExample, inTransaction, REMOVE_PHONE_INDEX } from '../../src/generate/examples/migrations.js';

const addIndex = (more = '') => `await queryInterface.addIndex('customers', ['phone'], { concurrently: true${more} });`;

export const rejectedByDatabase: Rule = {
  id: 'rejected-by-database',
  category: 'will-fail',
  severity: 'critical',
  core: false,
  summary: 'The database certainly refuses a statement for any other reason.',
  why:
    'A name or key that is too long, a type with no implicit cast, a bad default, CONCURRENTLY in a transaction, an ' +
    'insert that lacks a required column, a statement after a caught error in a PostgreSQL transaction.',
  example: changeExample(
    'postgres',
    [inTransaction(addIndex(', transaction')), REMOVE_PHONE_INDEX],
    [addIndex(), REMOVE_PHONE_INDEX],
  ),
  *checkMigration(migration, context) {
    for (const refused of refusedCalls(migration, context, 'rejected')) {
      const { fault, remedy = 'Change the step so that the statement shown is one that the database accepts.' } =
        refused.error;
      const problem = refusal(refused, (fault === 'view replacement' && aroundBlockers(refused)) || { fix: remedy });
      const mayBeInstalled = fault === 'missing extension' && !context.project.settings.extensions;
      yield mayBeInstalled
        ? { ...problem, severity: 'high', impact: `unless the extension was installed by hand, ${problem.impact}` }
        : problem;
    }
    // Every later statement of the transaction fails alike, so the first one stands for them.
    const [aborted] = refusedCalls(migration, context, 'aborted');
    const culprit = aborted?.run.operations.find(
      ({ failure, transaction }) => failure && transaction === aborted.operation.transaction,
    );
    if (!aborted || culprit?.failure?.outcome !== 'caught') return;
    yield refusal(aborted, {
      why: `an earlier error was caught, and has aborted the transaction (${culprit.failure.error.message})`,
      fix: 'Avoid that error with IF EXISTS, IF NOT EXISTS or a look at the catalog, instead of catching it.',
      trace: [culprit.place],
    });
  },
};
