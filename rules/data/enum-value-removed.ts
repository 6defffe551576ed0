import { risksOf } from '../../src/analysis/rows/risks.js';
import { storedValues, unmovedValues } from '../../src/analysis/rows/type-risks.js';
import { is, liveSteps } from '../../src/analysis/steps.js';
import type { Rule } from '../../src/engine/rule.js';
import { replaceValues } from '../../src/generate/clean-up.js';
import { changeExample, migrationFile } from '../../src/generate/examples/migrations.js';
import * as plan from '../../src/generate/steps.js';
import { lines, listOf } from '../../src/support/prose.js';

const tier = (values: string): string => `'customers', 'tier', { type: Sequelize.ENUM(${values}) }`;
const SHRINK = `await queryInterface.changeColumn(${tier(`'free', 'paid'`)});`;
const RESTORE = `await queryInterface.changeColumn(${tier(`'free', 'paid', 'trial'`)});`;

export const enumValueRemoved: Rule = {
  id: 'enum-value-removed',
  category: 'data',
  severity: 'critical',
  core: true,
  summary: 'An enum loses a value without its rows being moved first.',
  why: "A row that still holds the value makes the migration fail, or is emptied where MySQL is not strict. It is quiet after an UPDATE or DELETE that deals with the value. Deleting from PostgreSQL's `pg_enum` is high.",
  supersedes: ['table-rewrite', 'fails-on-existing-rows'],
  example: changeExample(
    'mysql',
    [SHRINK, RESTORE],
    [lines(`await queryInterface.bulkUpdate('customers', { tier: 'free' }, { tier: 'trial' });`, SHRINK), RESTORE],
    {
      'migrations/011-add-tier.js': migrationFile([
        `await queryInterface.addColumn('customers', 'tier', { type: Sequelize.ENUM('free', 'paid', 'trial'), defaultValue: 'trial' });`,
        `await queryInterface.removeColumn('customers', 'tier');`,
      ]),
    },
  ),
  *checkMigration(migration, context) {
    for (const { operation, change } of liveSteps(migration.up).filter((step) => is(step, 'dropEnumValue'))) {
      yield {
        at: operation,
        severity: 'high',
        names: [change.name, change.value],
        message: `The value '${change.value}' of ${change.name} is deleted straight from pg_enum`,
        impact:
          'PostgreSQL does not check for rows or index entries that hold it, and reading one then fails with "invalid internal value for enum"',
        fix: 'Move the rows to another value, and leave the unused value in the type.',
      };
    }
    for (const risk of risksOf(migration, context, 'enum-value')) {
      const lost = unmovedValues(risk);
      if (lost.length === 0) continue;
      const { at, table, from, database } = risk;
      yield {
        at,
        table,
        field: from.name,
        names: lost,
        message: `${table}.${from.name} loses ${listOf(lost.map((value) => `'${value}'`))} while rows may still hold ${lost.length > 1 ? 'them' : 'it'}`,
        impact: `one such row makes the migration fail${database.rows.mode('').strict ? '' : ", or becomes '' where the server is not strict"}`,
        errorCode: database.errorCode('removed enum value'),
        fix: plan.fix(
          'Move those rows to a value that stays. An unused value costs nothing, while taking it out rewrites the table:',
          replaceValues(risk, lost, storedValues(risk), database),
        ),
      };
    }
  },
};
