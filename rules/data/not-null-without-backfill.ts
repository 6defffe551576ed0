import { alterationsWithRows } from '../../src/analysis/alterations.js';
import { nullFill } from '../../src/analysis/rows/null-fill.js';
import { errorCode } from '../../src/dialect/error-codes.js';
import type { Rule } from '../../src/engine/rule.js';
import { changeExample } from '../../src/generate/examples/migrations.js';
import { backfill, placeholderFor, stage, tighten } from '../../src/generate/recipes.js';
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
    const { dialect } = context.database;
    for (const alteration of alterationsWithRows(migration, context)) {
      const { operation, table, before } = alteration;

      for (const { from, to } of alteration.changedColumns) {
        if (!from.nullable || to.nullable || to.autoIncrement) continue;
        const fill = nullFill(alteration, from, migration, context);
        if (fill === 'filled') continue;
        const code = alteration.writer(context);
        const final = operation.after.tables.get(table)?.columns.find(({ name }) => name === to.name) ?? to;
        const filling = backfill(code, table, from.name, placeholderFor(code, operation.after, before, final));
        yield {
          at: operation,
          table,
          field: from.name,
          message: `${table}.${from.name} becomes NOT NULL, and ${fill === 'partial' ? 'the UPDATE before it fills only some rows' : 'nothing fills its NULLs first'}`,
          impact: `the migration fails ${fill === 'empty' ? `as soon as ${table} has a row` : 'if any row holds NULL'}${final.default ? ': the default applies only to new rows' : ''}`,
          errorCode: errorCode('null in a required column', dialect),
          fix:
            dialect === 'sqlite'
              ? lines('Fill it with the right values before this step:', filling)
              : lines(
                  'Fill it with the right values, and then require it:',
                  stage(code, 1, `after deploying code that always sets ${from.name}`),
                  filling,
                  stage(code, 2),
                  tighten(code, table, { ...final, name: from.name }),
                ),
        };
      }
    }
  },
};
