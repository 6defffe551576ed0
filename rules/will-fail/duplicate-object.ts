import { objectName, partsLike } from '../../src/analysis/failures/objects.js';
import { refusal, refusedCalls } from '../../src/analysis/failures/refusals.js';
import type { Explanation, RefusedCall } from '../../src/analysis/failures/refused-call.js';
import type { Rule } from '../../src/engine/rule.js';
import { ADD_CITY, changeExample, REMOVE_CITY } from '../../src/generate/examples/migrations.js';
import * as plan from '../../src/generate/steps.js';
import { findNamed } from '../../src/schema/lookup.js';
import type { Origin } from '../../src/schema/model.js';

function originOf(call: RefusedCall): Origin | undefined {
  const { views, enums } = call.operation.before;
  const { name = '', table } = call.error.object ?? {};
  if (table !== undefined) return findNamed(partsLike(call), name, call.database)?.origin;
  return (call.tableBefore(name) ?? views.get(name) ?? enums.get(name))?.origin;
}

function fixFor({ error: { object, remedy }, operation }: RefusedCall): Explanation['fix'] {
  if (operation.method !== 'addColumn' || object?.kind !== 'column' || !object.table) {
    return (
      remedy ??
      'Leave this step out if it repeats the earlier one; otherwise choose another name, or drop the old one first.'
    );
  }
  const advice = 'Leave this step out, use changeColumn to alter the column, or add it only where it is missing.';
  return plan.fixInPlace(advice, plan.unlessColumnExists(object.table, object.name, plan.restate(operation)));
}

export const duplicateObject: Rule = {
  id: 'duplicate-object',
  category: 'will-fail',
  severity: 'critical',
  core: true,
  summary: 'A table, column, index, constraint or type exists already.',
  why:
    'Often two branches added the same column, or an old createTable was edited to include it. The migration then ' +
    'fails on every new database. Quiet behind a guard, and when the error is caught.',
  example: changeExample('mysql', [ADD_CITY.replace('city', 'phone'), REMOVE_CITY], [ADD_CITY, REMOVE_CITY]),
  *checkMigration(migration, context) {
    for (const refused of refusedCalls(migration, context, 'duplicate')) {
      const { object, explanation } = refused.error;
      const origin = originOf(refused);
      const why = explanation ?? (object && origin && `the ${objectName(object)} exists already`);
      yield refusal(refused, { why, fix: fixFor(refused), trace: origin && [origin.place] });
    }
  },
};
