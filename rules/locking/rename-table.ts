import { isSafeToRemove } from '../../src/analysis/deployed/uses.js';
import { holdsRows, is, liveSteps, rebuildOf, tableOf } from '../../src/analysis/steps.js';
import type { Rule } from '../../src/engine/rule.js';
import { changeExample, raw } from '../../src/generate/examples/migrations.js';
import * as plan from '../../src/generate/steps.js';
import { hasHole } from '../../src/sql/names.js';
import { lines } from '../../src/support/prose.js';

const RENAME = `await queryInterface.renameTable('customers', 'clients');`;
const BACK = `await queryInterface.renameTable('clients', 'customers');`;

export const renameTable: Rule = {
  id: 'rename-table',
  category: 'locking',
  severity: 'high',
  core: true,
  summary: 'A table is renamed under code that is still deployed.',
  why: "The old release fails on the table until it is replaced, whatever the table's size. It is quiet when a table or view has the old name at the end of the migration, as after a swap. So it is with `zeroDowntime: false`, and when the deployed release does not use the table.",
  example: changeExample(
    'postgres',
    [RENAME, BACK],
    [lines(RENAME, raw('CREATE VIEW customers AS SELECT * FROM clients')), lines(raw('DROP VIEW customers'), BACK)],
  ),
  *checkMigration({ up }, context) {
    for (const step of liveSteps(up)) {
      const from = tableOf(step)?.name;
      if (!up || !from || !is(step, 'renameTable') || rebuildOf(step.operation) || !holdsRows(step, up, context)) {
        continue;
      }
      const { to } = step.change;
      const swapped = up.after.tables.has(from) || up.after.views.has(from) || up.before.tables.has(to);
      if (swapped || hasHole(to) || !(up.before.tables.has(from) || tableOf(step)?.assumed)) continue;
      if (isSafeToRemove(from, undefined, context)) continue;
      const { syntax, quote, transactions } = context.database;
      const view = plan.sql(`CREATE VIEW ${quote.table(from)} AS SELECT * FROM ${quote.table(to)}`);
      const renaming = [plan.renameTable(from, to), view];
      const keep = `Keep the table, and give the model tableName: '${from}'`;
      yield {
        at: step.operation,
        table: from,
        message: `Renaming ${from} to ${to} breaks code that is still deployed`,
        impact: `every query of the old release on ${from} fails from the rename until that release is replaced`,
        fix: syntax.writableViews
          ? plan.fix(
              `${keep}. Or leave a view under the old name, through which the old release reads and writes:`,
              [plan.phase(), transactions.ddlCommits ? renaming : plan.transaction(renaming)],
              [plan.phase(`after deploying code that uses only ${to}`), plan.sql(`DROP VIEW ${quote.table(from)}`)],
            )
          : `${keep}. Or stop the old release first.`,
      };
    }
  },
};
