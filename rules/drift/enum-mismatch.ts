import { addValues } from '../../src/analysis/models/closing.js';
import { changedValues } from '../../src/analysis/models/drift.js';
import { aboutColumn } from '../../src/analysis/models/mapping.js';
import type { Rule } from '../../src/engine/rule.js';
import { modelFile, tableFile } from '../../src/generate/examples/models.js';
import { jsString } from '../../src/generate/javascript.js';
import * as plan from '../../src/generate/steps.js';
import { listOf } from '../../src/support/prose.js';

export const enumMismatch: Rule = {
  id: 'enum-mismatch',
  category: 'drift',
  severity: 'critical',
  core: true,
  summary: 'A model allows an enum value that its column refuses.',
  why: 'The write passes validation and fails in the database, often long after the deployment, when that value first occurs. The other way round it is medium: rows may hold a value that the model does not expect. It is quiet on PostgreSQL where `sync()` runs in production, which adds the values.',
  example: {
    dialect: 'mysql',
    files: modelFile('order', ["status: { type: DataTypes.ENUM('open', 'paid', 'refunded') },"]),
    bad: tableFile(1, 'orders', ["status: { type: Sequelize.ENUM('open', 'paid') },"]),
    good: tableFile(1, 'orders', ["status: { type: Sequelize.ENUM('open', 'paid', 'refunded') },"]),
  },
  *checkProject(context) {
    for (const { refused, unlisted, stored: values, ...mapped } of changedValues(context)) {
      const { model, table, column } = mapped;
      const { where, own, stored } = aboutColumn(mapped);
      if (refused.length > 0) {
        yield {
          ...where,
          errorCode: context.database.errorCode('removed enum value'),
          names: [model.name, ...refused],
          cause: 'refused',
          message: `${own} allows ${listOf(refused.map(jsString))}, which ${stored} refuses`,
          impact: 'writing such a value passes validation and fails in the database',
          fix: plan.fix('Add it in a new migration:', addValues(table.name, column, refused, context.database)),
        };
      } else if (unlisted.length > 0) {
        const type = plan.code(`// type: DataTypes.ENUM(${values.map(jsString).join(', ')})`);
        yield {
          ...where,
          severity: 'medium',
          names: [model.name, ...unlisted],
          cause: 'unlisted',
          message: `${stored} can hold ${listOf(unlisted.map(jsString))}, which ${own} does not list`,
          impact: 'rows may have a value that the application does not expect',
          fix: plan.fix('Move such rows to another value, or list it in the model:', type),
        };
      }
    }
  },
};
