import { nullFill } from '../../src/analysis/rows/null-fill.js';
import { risksOf } from '../../src/analysis/rows/risks.js';
import type { Rule } from '../../src/engine/rule.js';
import { changeExample } from '../../src/generate/examples/migrations.js';
import { placeholderFor } from '../../src/generate/placeholder.js';
import * as plan from '../../src/generate/steps.js';
import { lines } from '../../src/support/prose.js';

const setPhone = (allowNull: boolean): string =>
  `await queryInterface.changeColumn('customers', 'phone', { type: Sequelize.STRING(40), allowNull: ${allowNull} });`;

export const notNullWithoutBackfill: Rule = {
  id: 'not-null-without-backfill',
  category: 'data',
  severity: 'high',
  core: true,
  summary: 'A column becomes NOT NULL, and no earlier step filled it.',
  why: 'One NULL makes the migration fail. A default given in the same call applies only to new rows. It is quiet when this or an earlier migration filled the column or deleted the rows without a value.',
  supersedes: ['blocking-validation'],
  example: changeExample(
    'mysql',
    [setPhone(false), setPhone(true)],
    [
      lines(`await queryInterface.bulkUpdate('customers', { phone: '' }, { phone: null });`, setPhone(false)),
      setPhone(true),
    ],
  ),
  *checkMigration(migration, context) {
    for (const { at, table, from, to, alteration, database } of risksOf(migration, context, 'nulls')) {
      const fill = nullFill(alteration, from, migration, context);
      if (fill === 'filled') continue;
      const after = at.after.tables.get(table) ?? alteration.after;
      const final = after.columns.find(({ name }) => name === to.name) ?? to;
      const filling = plan.backfill(table, from.name, placeholderFor(after, final, database, at.after));
      yield {
        at,
        table,
        field: from.name,
        message: `${table}.${from.name} becomes NOT NULL, and ${fill === 'partial' ? 'the UPDATE before it fills only some rows' : 'nothing fills its NULLs first'}`,
        impact: `the migration fails ${fill === 'empty' ? `as soon as ${table} has a row` : 'if any row holds NULL'}${final.default ? ': the default applies only to new rows' : ''}`,
        errorCode: database.errorCode('null in a required column'),
        fix: database.sequelize.rebuildsTables
          ? plan.fix('Fill it with the right values before this step:', filling)
          : plan.fix(
              'Fill it with the right values, and then require it:',
              [plan.phase(`after deploying code that always sets ${from.name}`), filling],
              [plan.phase(), plan.online(plan.changeColumn(table, from, { ...final, name: from.name }))],
            ),
      };
    }
  },
};
