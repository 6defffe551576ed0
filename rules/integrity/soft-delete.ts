import { cited } from '../../src/analysis/indexes/advice.js';
import { cascadesByParent } from '../../src/analysis/models/cascades.js';
import type { Rule } from '../../src/engine/rule.js';
import { CUSTOMER, CUSTOMERS, ordersFile, referenceTo } from '../../src/generate/examples/models.js';
import * as plan from '../../src/generate/steps.js';
import { groupBy } from '../../src/support/group.js';
import { listOf } from '../../src/support/prose.js';

export const softDelete: Rule = {
  id: 'soft-delete',
  category: 'integrity',
  severity: 'medium',
  core: true,
  summary: 'The application deletes for good from a model that other tables cascade from.',
  why: 'One `destroy` then removes rows of other tables too, and only a backup brings them back. A paranoid model marks the row instead, and sets off no cascade. Join tables do not count as children.',
  example: {
    dialect: 'mysql',
    files: {
      ...CUSTOMERS,
      ...CUSTOMER,
      'routes/customers.js': `const models = require('../models');\n\nexports.remove = (id) => models.customer.destroy({ where: { id } });\n`,
    },
    bad: ordersFile(referenceTo('customers', 'CASCADE')),
    good: ordersFile(referenceTo('customers', 'RESTRICT')),
  },
  *checkProject(context) {
    const cascades = cascadesByParent(context);
    const deletions = groupBy(
      context.queries.filter(({ method }) => method === 'destroy'),
      ({ model }) => model,
    );
    for (const model of context.models.filter(({ paranoid }) => !paranoid)) {
      const calls = deletions.get(model.name);
      const children = (cascades.get(model.table) ?? []).filter(({ child }) => !child.model?.through);
      if (!calls || children.length === 0) continue;
      const name = model.attributes.some(({ field }) => field === 'created_at') ? 'deleted_at' : 'deletedAt';
      const type = { name: context.database.sequelize.dateType, args: [] };
      yield {
        at: model.place,
        trace: [...cited(calls), children[0]!.key.origin.place],
        table: model.table,
        message: `${model.name} is deleted for good, and other tables cascade from it`,
        impact: `each destroy() also deletes its rows in ${listOf([...new Set(children.map(({ child }) => child.table.name))])}`,
        fix: plan.fix(
          'Add this column in a new migration, then set `paranoid: true` in the model:',
          plan.addColumn(model.table, { name, type, nullable: true, autoIncrement: false }),
        ),
      };
    }
  },
};
