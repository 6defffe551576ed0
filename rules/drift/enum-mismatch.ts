import { addValues } from '../../src/analysis/models/closing.js';
import { changedValues } from '../../src/analysis/models/drift.js';
import { aboutColumn } from '../../src/analysis/models/mapping.js';
import type { Rule } from '../../src/engine/rule.js';
import { modelFile, tableFile } from '../../src/generate/examples/models.js';
import { jsString } from '../../src/generate/javascript.js';
import * as plan from '../../src/generate/steps.js';
import type { History } from '../../src/replay/history.js';
import { enumValues } from '../../src/schema/lookup.js';
import { listOf } from '../../src/support/prose.js';

function isOnlyInFresh({ fresh }: History, table: string, name: string, value: string): boolean {
  const column = fresh?.schema.tables.get(table)?.columns.find((one) => one.name === name);
  return Boolean(column && enumValues(fresh!.schema, column)?.includes(value));
}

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
          impact: isOnlyInFresh(context.history, table.name, column.name, refused[0]!)
            ? 'only new databases get it, from a deployed migration that production will not run again: there, writing it fails'
            : 'writing such a value passes validation and fails in the database',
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
