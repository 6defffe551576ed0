import { changedKeys, type KeyDrift } from '../../src/analysis/models/drift.js';
import { replaceKey, withActions } from '../../src/analysis/models/keys.js';
import { aboutColumn, placeOfPart } from '../../src/analysis/models/mapping.js';
import type { Rule, RuleContext, Verdict } from '../../src/engine/rule.js';
import { CUSTOMERS, modelFile, ordersFile, referenceTo } from '../../src/generate/examples/models.js';
import * as plan from '../../src/generate/steps.js';

const OUTCOMES = new Map([
  ['CASCADE', 'deletes its rows in'],
  ['SET NULL', 'clears the key in'],
  ['SET DEFAULT', 'resets the key in'],
]);

function judge(drift: KeyDrift, { models }: RuleContext): Verdict {
  const { model, table, reference, cause, old, key } = drift;
  const { own, stored } = aboutColumn(drift);
  const target = key.table;
  const severity = reference.declared ? 'high' : 'medium';
  if (!old || cause === 'absent') {
    const subject = reference.declared ? `${own} references ${target}` : `An association ties ${own} to ${target}`;
    const impact = `rows can point at ${target} that do not exist, and deleting one leaves them behind`;
    return { severity, names: [model.name, target], message: `${subject}, but ${stored} has no foreign key`, impact };
  }
  if (cause === 'target') {
    const message = `${own} points at ${target}, but ${stored} references ${old.table}`;
    const impact = `a valid id of ${target} is refused unless ${old.table} happens to have it too`;
    return { severity, names: [model.name, target, old.table], message, impact };
  }
  const actual = old[cause] ?? 'NO ACTION';
  // A paranoid model's rows are only marked as deleted, which sets off no action.
  const isSoft = models.some((other) => other.table === target && other.paranoid && other.timestamps);
  return {
    severity: isSoft || cause === 'onUpdate' ? 'medium' : 'high',
    names: [model.name, reference[cause], actual],
    message: `${own} states ${cause} ${reference[cause]}, but the key on ${stored} has ${actual}`,
    impact:
      cause === 'onUpdate'
        ? `changing an id of ${target} does not do what the model says`
        : `deleting a row of ${target} ${OUTCOMES.get(actual) ?? 'fails while it has rows in'} ${table.name}`,
  };
}

export const foreignKeyMismatch: Rule = {
  id: 'foreign-key-mismatch',
  category: 'drift',
  severity: 'high',
  core: true,
  summary: "A model's reference has no key behind it, or one with another target or action.",
  why: 'Only `sync()` acts on `references` and `onDelete`, so the database does what the migrations say. It is medium for an association with no key behind it, for `onUpdate`, and when the parent is paranoid. `constraints: false` says that no key is meant.',
  example: {
    dialect: 'mysql',
    files: {
      ...CUSTOMERS,
      ...modelFile('order', [`customerId: { type: DataTypes.INTEGER, ${referenceTo('customers', 'SET NULL')} },`]),
    },
    bad: ordersFile(''),
    good: ordersFile(referenceTo('customers', 'SET NULL')),
  },
  *checkProject(context) {
    for (const drift of changedKeys(context)) {
      const { table, column, reference, cause, old, key } = drift;
      const { where, stored } = aboutColumn(drift);
      const advice = old
        ? 'Correct the model, or replace the key in a new migration:'
        : 'Add the key in a new migration:';
      const fix =
        column.nullable || key.onDelete !== 'SET NULL'
          ? plan.fix(advice, replaceKey(table, old, withActions(key, table), context.database))
          : `Correct the model: ${stored} is NOT NULL, so it cannot be set to NULL.`;
      yield {
        ...where,
        at: reference.place,
        trace: [placeOfPart(old ?? column)],
        cause,
        ...judge(drift, context),
        fix,
      };
    }
  },
};
