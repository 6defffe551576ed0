import { writtenModels } from '../../src/analysis/models/mapping.js';
import { storedAttributes } from '../../src/application/model.js';
import type { Rule } from '../../src/engine/rule.js';
import { modelFile, tableFile } from '../../src/generate/examples/models.js';
import { printValue } from '../../src/generate/print-value.js';
import * as plan from '../../src/generate/steps.js';

export const unvalidatedJson: Rule = {
  id: 'unvalidated-json',
  category: 'integrity',
  severity: 'medium',
  core: true,
  summary: 'A JSON attribute has no validator.',
  why: 'The database takes any JSON, so a wrong shape is stored and fails later, in the code that reads it. A setter, or a validator over the whole row, counts as one.',
  example: {
    dialect: 'mysql',
    files: tableFile(1, 'customers', ['settings: { type: Sequelize.JSON },']),
    bad: modelFile('customer', ['settings: { type: DataTypes.JSON },']),
    good: modelFile('customer', [
      `settings: {\n  type: DataTypes.JSON,\n  validate: {\n    hasTheme(value) {\n      if (typeof value?.theme !== 'string') throw new Error('settings needs a theme');\n    },\n  },\n},`,
    ]),
  },
  *checkProject(context) {
    for (const model of writtenModels(context).filter(({ hasValidators }) => !hasValidators)) {
      for (const { name, field, type, validators, hasSetter, place } of storedAttributes(model)) {
        if (!/^JSONB?$/.test(type?.key ?? '') || validators.size > 0 || hasSetter) continue;
        const check = `if (typeof value !== 'object') throw new Error(${printValue(`${name} must be an object`)});`;
        yield {
          at: place,
          table: model.table,
          field,
          message: `${model.name}.${name} is JSON with no validator`,
          impact: 'any shape is stored, and fails only in the code that reads it',
          fix: plan.fix(
            'Check its shape in the attribute:',
            plan.code(`// validate: { hasShape(value) { ${check} } }`),
          ),
        };
      }
    }
  },
};
