import { inModel } from '../../src/analysis/models/closing.js';
import { writtenModels } from '../../src/analysis/models/mapping.js';
import { type Model, storedAttributes } from '../../src/application/model.js';
import type { Rule } from '../../src/engine/rule.js';
import { CUSTOMER, CUSTOMERS, modelFile, NAME_ATTRIBUTE } from '../../src/generate/examples/models.js';
import * as plan from '../../src/generate/steps.js';
import { snakeCase } from '../../src/support/snake-case.js';
import { counted } from '../../src/support/text.js';

const OWN_TIMESTAMP = /^(?:created|updated|inserted|modified|create|update)(?:_(?:at|on|date|time))?$|^timestamp$/;
const impact = 'nothing records when a row was created or last changed';
const advice = 'Add the columns createdAt and updatedAt in a migration, then turn timestamps on:';
const fix = plan.fix(advice, inModel({ timestamps: true }));
const DELETED_AT_ONLY = inModel({ timestamps: true, createdAt: false, updatedAt: false, paranoid: true });

function isJoinTable(model: Model): boolean {
  const attributes = storedAttributes(model);
  const holdsOnlyKeys = attributes.every(({ reference, primaryKey }) => reference ?? primaryKey);
  return model.through !== undefined || (holdsOnlyKeys && attributes.filter(({ reference }) => reference).length >= 2);
}

export const timestampsDisabled: Rule = {
  id: 'timestamps-disabled',
  category: 'integrity',
  severity: 'medium',
  core: true,
  summary: 'A model has `timestamps: false`.',
  why: 'Nothing then shows when a row was written, which audits and repairs need. Join tables, views and models with time columns of their own are not reported. It is high beside `paranoid: true`, which then does nothing: `destroy` deletes for good.',
  example: {
    dialect: 'mysql',
    files: CUSTOMERS,
    bad: modelFile('customer', [NAME_ATTRIBUTE], 'timestamps: false'),
    good: CUSTOMER,
  },
  *checkProject(context) {
    const inheriting: Model[] = [];
    for (const model of writtenModels(context).filter(({ timestamps }) => !timestamps)) {
      const own = model.optionPlaces.get('timestamps');
      const paranoid = model.optionPlaces.get('paranoid');
      if (model.paranoid && paranoid) {
        yield {
          at: paranoid,
          severity: 'high',
          table: model.table,
          cause: 'paranoid',
          message: `${model.name} is paranoid, but without timestamps that does nothing`,
          impact: 'destroy() deletes its rows for good',
          fix: plan.fix('Turn timestamps on, with only the columns that the table has:', DELETED_AT_ONLY),
        };
      } else if (!isJoinTable(model) && !model.attributes.some(({ field }) => OWN_TIMESTAMP.test(snakeCase(field)))) {
        const message = `${model.name} has no timestamps`;
        if (own) yield { at: own, table: model.table, cause: 'off', message, impact, fix };
        else inheriting.push(model);
      }
    }
    const [first] = inheriting;
    if (!first) return;
    const message = `The connection's \`define\` options leave ${inheriting.length > 1 ? 'models' : first.name} without timestamps`;
    yield { at: first.place, message, impact: `in ${counted(inheriting.length, 'table')}, ${impact}`, fix };
  },
};
