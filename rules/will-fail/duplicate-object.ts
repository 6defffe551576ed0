import { objectName, refusal, type Refused, refusedCalls } from '../../src/analysis/failures/refusals.js';
import type { Rule } from '../../src/engine/rule.js';
import { callCode } from '../../src/generate/calls.js';
import { ADD_CITY, changeExample, REMOVE_CITY } from '../../src/generate/examples/migrations.js';
import { indent, jsString } from '../../src/generate/javascript.js';
import { findNamed, findTable } from '../../src/schema/lookup.js';
import type { Origin } from '../../src/schema/model.js';
import { lines } from '../../src/support/prose.js';

function originOf({ error: { object }, operation: { before }, context }: Refused): Origin | undefined {
  if (!object) return undefined;
  const { dialect } = context.database;
  const { kind, name } = object;
  if (object.table === undefined) {
    return (findTable(before, name, dialect) ?? before.views.get(name) ?? before.enums.get(name))?.origin;
  }
  const table = findTable(before, object.table, dialect);
  const parts: readonly { name: string | null; origin: Origin }[] | undefined =
    table && (kind === 'column' ? table.columns : [...table.indexes, ...table.foreignKeys, ...table.checks]);
  return parts && findNamed(parts, name, dialect)?.origin;
}

function fixFor({ error: { object, remedy }, operation, code }: Refused): string {
  if (operation.method !== 'addColumn' || object?.kind !== 'column' || !object.table) {
    return (
      remedy ??
      'Leave this step out if it repeats the earlier one; otherwise choose another name, or drop the old one first.'
    );
  }
  return lines(
    'Leave this step out, use changeColumn to alter the column, or add it only where it is missing.',
    `if (!(await ${code.style.queryInterface}.describeTable(${code.table(object.table)}))[${jsString(object.name)}]) {`,
    indent(callCode(code, operation, operation.args)),
    '}',
  );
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
      yield refusal(refused, {
        cause: explanation ?? (object && origin && `the ${objectName(object)} exists already`),
        fix: fixFor(refused),
        trace: origin && [origin.place],
      });
    }
  },
};
