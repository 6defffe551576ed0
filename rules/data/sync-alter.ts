import { syncProblems, syncsIn, WRITE_IT_OUT } from '../../src/analysis/data/sync.js';
import type { Rule, RuleContext } from '../../src/engine/rule.js';
import { syncExample } from '../../src/generate/examples/sync.js';

function impactOn(tables: string, { database }: RuleContext): string {
  const { mostIndexes } = database.features;
  const repeats = mostIndexes
    ? `, and each run adds another copy of every unique index until the limit of ${mostIndexes} keys stops it`
    : '';
  return `it alters ${tables} to match the code: a renamed or removed attribute drops its column with the data${repeats}`;
}

export const syncAlter: Rule = {
  id: 'sync-alter',
  category: 'data',
  severity: 'critical',
  core: true,
  summary: '`sync({ alter: true })` can run in production.',
  why: 'It restates every column and drops those that the models no longer list, with no review and no way back. It stays quiet in tests, in scripts that production does not start, and behind a development-only guard. It is high behind a switch that does not rule production out.',
  supersedes: ['model-in-migration'],
  example: syncExample('sync({ alter: true })'),
  *checkMigration(migration, context) {
    for (const operation of syncsIn(migration, 'alter')) {
      yield {
        at: operation,
        message: 'The migration calls sync({ alter: true })',
        impact: impactOn(operation.model ? `the table of ${operation.model.name}` : "every model's table", context),
        fix: WRITE_IT_OUT,
      };
    }
  },
  checkProject: (context) =>
    syncProblems(context, ['alter'], (_, tables) => ({
      message: 'sync({ alter: true }) runs',
      impact: impactOn(tables, context),
    })),
};
