import { requiredAttributes, writtenModels } from '../../src/analysis/models/mapping.js';
import type { Rule } from '../../src/engine/rule.js';
import { modelFile, tableFile } from '../../src/generate/examples/models.js';
import { jsKey } from '../../src/generate/javascript.js';
import * as plan from '../../src/generate/steps.js';
import { listOf } from '../../src/support/prose.js';

const withDefault = (advice: string, name: string) =>
  plan.fix(advice, plan.code(`// ${jsKey(name)}: { allowNull: false, defaultValue: … }`));

export const requiredWithoutDefault: Rule = {
  id: 'required-without-default',
  category: 'models',
  severity: 'medium',
  core: true,
  summary: 'A model has required attributes with no default.',
  why: 'Every `create` must supply them, or it fails validation. A model is reported once, and not for its keys and unique attributes alone. It is high when `Optional<>` or `CreationOptional<>` lets a call leave one out and nothing fills it: a default in the database does not help, because Sequelize validates first.',
  example: {
    dialect: 'mysql',
    files: tableFile(1, 'orders', ["status: { type: Sequelize.STRING, allowNull: false, defaultValue: 'open' },"]),
    bad: modelFile('order', ['status: { type: DataTypes.STRING, allowNull: false },']),
    good: modelFile('order', ["status: { type: DataTypes.STRING, allowNull: false, defaultValue: 'open' },"]),
  },
  *checkProject(context) {
    for (const model of writtenModels(context)) {
      const required = requiredAttributes(model);
      const mayFillItself = model.hasHooks || model.attributes.some(({ virtual, hasSetter }) => virtual && hasSetter);
      for (const { name, field, place } of required.filter((each) => each.optionalAtCreation && !mayFillItself)) {
        yield {
          at: place,
          severity: 'high',
          table: model.table,
          field,
          cause: 'optional',
          message: `The types let ${model.name}.create leave out ${name}, which is required and has no default`,
          impact: `such a call compiles, and fails with "notNull Violation: ${model.name}.${name} cannot be null"`,
          fix: withDefault(`Make ${name} required in the creation type, or give it a default:`, name),
        };
      }
      const supplied = required.filter(({ optionalAtCreation }) => !optionalAtCreation);
      // What identifies a row can have no default.
      const unique = model.indexes.flatMap((index) => (index.unique ? index.columns : []));
      const first = supplied.find(({ field, primaryKey }) => !primaryKey && !unique.includes(field));
      if (!first) continue;
      yield {
        at: first.place,
        table: model.table,
        field: supplied.length === 1 ? first.field : undefined,
        names: supplied.map(({ name }) => name),
        cause: 'supplied',
        message: `Every ${model.name}.create must supply ${listOf(supplied.map(({ name }) => name))}`,
        impact: 'a call that leaves one out fails validation',
        fix: withDefault('Give a default to each attribute that has a natural one:', first.name),
      };
    }
  },
};
