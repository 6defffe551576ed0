import { inSequence } from '../../src/analysis/calls/summary.js';
import { holdsRows, isDdl, liveSteps } from '../../src/analysis/steps.js';
import type { Locks } from '../../src/dialect/locks.js';
import type { Rule } from '../../src/engine/rule.js';
import {
  ADD_CITY,
  ADD_CITY_WITH_TRANSACTION,
  changeExample,
  inTransaction,
  raw,
  REMOVE_CITY,
} from '../../src/generate/examples/migrations.js';
import * as plan from '../../src/generate/steps.js';
import type { Step } from '../../src/replay/history.js';
import type { Change } from '../../src/sql/change.js';

function setsTimeout(change: Change, { zeroDisablesTimeout }: Locks): boolean {
  const isTimeout =
    change.kind === 'setting' && /^(lock_timeout|lock_wait_timeout|statement_timeout)$/.test(change.name);
  return isTimeout && !(zeroDisablesTimeout && Number.parseFloat(change.value) === 0);
}

export const missingLockTimeout: Rule = {
  id: 'missing-lock-timeout',
  category: 'locking',
  severity: 'medium',
  core: false,
  summary: 'DDL can queue behind a long query, and block everything after it.',
  why: 'Even an instant change needs an exclusive lock for a moment. While it waits for a long query to end, every later query on the table waits behind it. It is reported once, at the newest migration that alters an existing table, and is quiet when that migration or its runner sets a lock timeout.',
  example: changeExample(
    'postgres',
    [ADD_CITY, REMOVE_CITY],
    [inTransaction(raw("SET LOCAL lock_timeout = '5s'", '{ transaction }'), ADD_CITY_WITH_TRANSACTION), REMOVE_CITY],
  ),
  *checkProject(context) {
    const { locks } = context.database;
    if (!locks.timeoutStatement) return;
    for (const { up } of context.history.migrations.toReversed()) {
      const blocks = (step: Step) => isDdl(step) && step.cost && step.cost.blocks !== 'nothing';
      const step = up && liveSteps(up).find((each) => blocks(each) && holdsRows(each, up, context));
      if (!step) continue;
      const changes = [...(up.runnerSettings ?? []), ...up.steps.map(({ change }) => change)];
      if (changes.some((change) => setsTimeout(change, locks))) return;
      const { operation } = step;
      const limit = plan.sql(locks.timeoutStatement);
      yield {
        at: operation,
        table: step.table,
        folder: context.project.migrationFolders[0],
        message: 'Schema changes run with no lock timeout',
        impact: `if a long query is using ${step.table}, the change waits for it, and every later query on the table waits behind the change`,
        fix: plan.fixInPlace(
          'Set a timeout for the database user that runs the migrations, or on the connection that makes the change:',
          operation.transaction
            ? [limit, inSequence([operation])]
            : plan.transaction(limit, inSequence([operation], { carry: true })),
        ),
      };
      return;
    }
  },
};
