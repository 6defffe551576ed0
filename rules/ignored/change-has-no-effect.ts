import { succeedingCalls } from '../../src/analysis/calls/written-call.js';
import { unmetAttributes } from '../../src/analysis/columns/unmet.js';
import { ineffectiveStatements } from '../../src/analysis/statements/ineffective.js';
import type { Rule } from '../../src/engine/rule.js';
import { changeExample, migrationFile, raw } from '../../src/generate/examples/migrations.js';

export const changeHasNoEffect: Rule = {
  id: 'change-has-no-effect',
  category: 'ignored',
  severity: 'high',
  core: false,
  summary: 'The schema after a call is not what the call asks for.',
  why:
    'changeColumn with `references` only adds a key; on PostgreSQL it changes neither enum values nor the primary key; ' +
    '`unique: false` drops nothing; createTable passes over a table that exists, and removeIndex over a wrong name; ' +
    "SQLite's driver runs only the first statement of a query. Quiet once a later step has made up for it.",
  supersedes: ['duplicate-constraint'],
  example: changeExample(
    'postgres',
    [`await queryInterface.changeColumn('customers', 'tier', { type: Sequelize.ENUM('basic', 'plus', 'gold') });`],
    [raw("ALTER TYPE enum_customers_tier ADD VALUE IF NOT EXISTS 'gold'")],
    {
      'migrations/015-add-tier.js': migrationFile([
        `await queryInterface.addColumn('customers', 'tier', { type: Sequelize.ENUM('basic', 'plus') });`,
        `await queryInterface.removeColumn('customers', 'tier');\n${raw('DROP TYPE enum_customers_tier')}`,
      ]),
    },
  ),
  *checkMigration(migration, context) {
    for (const call of succeedingCalls(migration, context)) {
      yield* unmetAttributes(call);
      yield* ineffectiveStatements(call);
    }
  },
};
