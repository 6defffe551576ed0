import { storedAttributes, writtenModels } from '../../src/analysis/models/mapping.js';
import type { Rule } from '../../src/engine/rule.js';
import { modelFile, tableFile } from '../../src/generate/examples/models.js';
import { jsString } from '../../src/generate/javascript.js';
import { lines } from '../../src/support/prose.js';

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
        yield {
          at: place,
          table: model.table,
          field,
          message: `${model.name}.${name} is JSON with no validator`,
          impact: 'any shape is stored, and fails only in the code that reads it',
          fix: lines(
            'Check its shape in the attribute:',
            `// validate: { hasShape(value) { if (typeof value !== 'object') throw new Error(${jsString(`${name} must be an object`)}); } }`,
          ),
        };
      }
    }
  },
};
