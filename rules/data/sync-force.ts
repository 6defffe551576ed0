import { syncProblems, syncsIn, WRITE_IT_OUT } from '../../src/analysis/data/sync.js';
import type { Rule } from '../../src/engine/rule.js';
import { syncExample } from '../../src/generate/examples/sync.js';

export const syncForce: Rule = {
  id: 'sync-force',
  category: 'data',
  severity: 'critical',
  core: true,
  summary: '`sync({ force: true })` or `drop()` can run in production.',
  why: "Both drop every model's table with its rows. It stays quiet in tests, in seed and set-up scripts that production does not start, and behind a development-only guard. It is high behind a switch, such as an environment variable, that does not rule production out.",
  supersedes: ['model-in-migration'],
  example: syncExample('sync({ force: true })'),
  *checkMigration(migration) {
    for (const operation of syncsIn(migration, 'force')) {
      // A migration that defines a model for a new table drops nothing.
      const { model, before } = operation;
      if (model?.application === false && !before.tables.has(model.table ?? model.name)) continue;
      yield {
        at: operation,
        message: 'The migration calls sync({ force: true })',
        impact: `it drops ${model ? `the table of ${model.name}` : "every model's table"}, and all rows are lost`,
        fix: WRITE_IT_OUT,
      };
    }
  },
  checkProject: (context) =>
    syncProblems(context, ['force', 'drop'], ({ mode }, tables) => ({
      message: `${mode === 'drop' ? 'drop()' : 'sync({ force: true })'} runs`,
      impact: `each run drops ${tables}, and all rows are lost`,
    })),
};
