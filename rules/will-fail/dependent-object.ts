import { aroundBlockers } from '../../src/analysis/failures/blockers.js';
import { refusal, refusedCalls } from '../../src/analysis/failures/refusals.js';
import type { Explanation, RefusedCall } from '../../src/analysis/failures/refused-call.js';
import { widenBothSides } from '../../src/analysis/failures/widened-key.js';
import type { Rule } from '../../src/engine/rule.js';
import { changeExample, migrationFile, raw, resizePhone } from '../../src/generate/examples/migrations.js';
import * as plan from '../../src/generate/steps.js';
import { findNamed } from '../../src/schema/lookup.js';
import type { Table } from '../../src/schema/model.js';
import { lines } from '../../src/support/prose.js';

function aroundPart({ operation, error }: RefusedCall, table: Table | undefined, name: string): Explanation {
  const index = table?.indexes.find((one) => one.name === name);
  const check = table?.checks.find((one) => one.name === name);
  const drop = index ? plan.dropIndex(table!.name, index) : check && plan.dropCheck(table!.name, check);
  const add = index ? plan.addIndex(table!.name, index) : check && plan.addCheck(table!.name, check);
  return { fix: drop ? plan.fixInPlace(error.remedy!, drop, plan.restate(operation), add) : error.remedy! };
}

function release(call: RefusedCall): Explanation {
  const { error, database } = call;
  const { kind, name = '', table: owner } = error.object ?? {};
  const around = aroundBlockers(call);
  if (around) return around;
  if (error.fault === 'pinned literal') return aroundPart(call, call.tableBefore(owner), name);
  const table = kind === 'constraint' && call.tableBefore(owner);
  const key = table && findNamed(table.foreignKeys, name, database);
  if (key && error.fault !== 'index needed') {
    const fix =
      widenBothSides(call) ?? plan.fixInPlace('Drop the foreign key first.', plan.dropForeignKey(table.name, key));
    return { fix, trace: [key.origin.place] };
  }
  const index = table && !key && findNamed(table.indexes, name, database);
  if (!index) return { fix: error.remedy ?? 'Drop or change what depends on it first.' };
  return {
    fix: plan.fixInPlace('Drop the constraint, which takes its index along.', plan.dropIndex(table.name, index)),
  };
}

const CREATE_VIEW = raw('CREATE VIEW phone_book AS SELECT name, phone FROM customers');
const DROP_VIEW = raw('DROP VIEW phone_book');

const withoutView = (step: string) => lines(DROP_VIEW, step, CREATE_VIEW);

export const dependentObject: Rule = {
  id: 'dependent-object',
  category: 'will-fail',
  severity: 'critical',
  core: true,
  summary: 'A step drops or changes something that a key, an index, a view, a trigger or a policy needs.',
  why: 'The database refuses until the dependent object is gone. On MySQL that includes the last index that serves a foreign key. PostgreSQL changes the type of no column that a view, a policy, or the UPDATE OF or WHEN of a trigger names, and `changeColumn` always sends the type.',
  example: changeExample(
    'postgres',
    [resizePhone(60), resizePhone(40)],
    [withoutView(resizePhone(60)), withoutView(resizePhone(40))],
    {
      'migrations/015-create-phone-book.js': migrationFile([CREATE_VIEW, DROP_VIEW]),
    },
  ),
  *checkMigration(migration, context) {
    for (const refused of refusedCalls(migration, context, 'dependent')) yield refusal(refused, release(refused));
  },
};
