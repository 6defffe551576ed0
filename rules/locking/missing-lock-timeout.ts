import { holdsRows, is, isDdl, liveSteps } from '../../src/analysis/steps.js';
import type { Rule } from '../../src/engine/rule.js';
import { writerFor } from '../../src/generate/choose-writer.js';
import {
  ADD_CITY,
  ADD_CITY_WITH_TRANSACTION,
  changeExample,
  inTransaction,
  raw,
  REMOVE_CITY,
} from '../../src/generate/examples/migrations.js';
import type { Step } from '../../src/replay/history.js';
import type { Dialect } from '../../src/support/database.js';
import { lines } from '../../src/support/prose.js';

function setsTimeout(step: Step, dialect: Dialect): boolean {
  if (!is(step, 'setting') || !/^(lock_timeout|lock_wait_timeout|statement_timeout)$/.test(step.change.name)) {
    return false;
  }
  // On PostgreSQL 0 means no limit.
  return dialect !== 'postgres' || Number.parseFloat(step.change.value ?? '') !== 0;
}

export const missingLockTimeout: Rule = {
  id: 'missing-lock-timeout',
  category: 'locking',
  severity: 'medium',
  core: false,
  summary: 'DDL can queue behind a long query, and block everything after it.',
  why: 'Even an instant change needs an exclusive lock for a moment. While it waits for a long query to end, every later query on the table waits behind it. It is reported once, at the newest migration that alters an existing table, and is quiet when that migration sets a lock timeout.',
  example: changeExample(
    'postgres',
    [ADD_CITY, REMOVE_CITY],
    [inTransaction(raw("SET LOCAL lock_timeout = '5s'", '{ transaction }'), ADD_CITY_WITH_TRANSACTION), REMOVE_CITY],
  ),
  *checkProject(context) {
    const { dialect } = context.database;
    for (const { up } of dialect === 'sqlite' ? [] : context.history.migrations.toReversed()) {
      const step =
        up &&
        liveSteps(up).find(
          (each) => isDdl(each) && each.cost && each.cost.blocks !== 'nothing' && holdsRows(each, up, context),
        );
      if (!step) continue;
      if (up.steps.some((other) => setsTimeout(other, dialect))) return;
      const setting = dialect === 'postgres' ? "SET LOCAL lock_timeout = '5s'" : 'SET SESSION lock_wait_timeout = 5';
      const code = writerFor(up, context.database, step.before);
      yield {
        at: step.operation,
        table: step.table,
        folder: context.project.migrationFolders[0],
        message: 'Schema changes run with no lock timeout',
        impact: `if a long query is using ${step.table}, the change waits for it, and every later query on the table waits behind the change`,
        fix: lines(
          'Set a timeout for the database user that runs the migrations, or on the connection that makes the change:',
          code.transaction((inner) => [inner.query(setting), inner.comment('The changes, each with the transaction.')]),
        ),
      };
      return;
    }
  },
};
