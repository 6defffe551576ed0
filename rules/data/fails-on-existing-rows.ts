import { refusedAlterations } from '../../src/analysis/data/refused-alterations.js';
import { refusedDelete, refusedInsert, refusedUpdate } from '../../src/analysis/data/refused-writes.js';
import { holdsRows, is, liveSteps } from '../../src/analysis/steps.js';
import type { Rule } from '../../src/engine/rule.js';
import { changeExample, DROP_REFERRER_CHECK, raw } from '../../src/generate/examples/migrations.js';
import { lines } from '../../src/support/prose.js';

const CHECK = raw('ALTER TABLE customers ADD CONSTRAINT customers_referrer CHECK (referrer_id > 0)');

export const failsOnExistingRows: Rule = {
  id: 'fails-on-existing-rows',
  category: 'data',
  severity: 'high',
  core: false,
  summary: 'A statement passes on an empty table, and may not on one with rows.',
  why: 'Tests and fresh databases have no rows, so the first failure is in production. It covers a new CHECK, a conversion to another kind of type, a write of values that the table refuses, and a DELETE of rows that others refer to. It is quiet after a step that cleans the column up.',
  supersedes: ['table-rewrite'],
  example: changeExample(
    'postgres',
    [CHECK, DROP_REFERRER_CHECK],
    [lines(raw('UPDATE customers SET referrer_id = NULL WHERE referrer_id <= 0'), CHECK), DROP_REFERRER_CHECK],
  ),
  *checkMigration(migration, context) {
    const { up } = migration;
    if (!up) return;
    yield* refusedAlterations(migration, context);
    for (const step of liveSteps(up)) {
      if (is(step, 'insert')) yield* refusedInsert(step, context.database);
      if (is(step, 'update') && holdsRows(step, up, context)) yield* refusedUpdate(step, context.database);
      if (is(step, 'delete') && holdsRows(step, up, context)) yield* refusedDelete(step, up);
    }
  },
};
