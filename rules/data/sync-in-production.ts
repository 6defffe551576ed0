import { syncProblems, syncsIn, WRITE_IT_OUT } from '../../src/analysis/data/sync.js';
import type { Rule } from '../../src/engine/rule.js';
import { syncExample } from '../../src/generate/examples/sync.js';

export const syncInProduction: Rule = {
  id: 'sync-in-production',
  category: 'data',
  severity: 'high',
  core: true,
  summary: 'A plain `sync()` can run in production, or runs in a migration.',
  why: "`sync()` creates missing tables from today's models and never changes a column, so it hides a missing migration and makes the later one fail. Inside a migration it is critical, unless the migration defines the model itself. It is medium behind a switch, and `--env development` turns it off for the application's code.",
  supersedes: ['model-in-migration'],
  example: syncExample('sync()'),
  *checkMigration(migration) {
    for (const operation of syncsIn(migration, 'plain').filter(({ model }) => model?.application !== false)) {
      yield {
        at: operation,
        severity: 'critical',
        message: "The migration builds tables from the application's models with sync()",
        impact:
          'on a new database it creates the tables as the models are today, so each later migration that adds one of their columns fails',
        fix: WRITE_IT_OUT,
      };
    }
  },
  checkProject(context) {
    if (context.settings.env === 'development') return [];
    const impact =
      context.history.migrations.length > 0
        ? 'it creates a missing table outside the migrations, and the migration for that table or its columns then fails'
        : 'it creates missing tables and never changes their columns, so the next new attribute breaks every query on its model';
    return syncProblems(context, ['plain'], ({ byOption }) => ({
      message: byOption ? 'SequelizeModule runs sync()' : 'sync() runs',
      impact,
    }));
  },
};
