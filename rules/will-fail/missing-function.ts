import { routinesIn } from '../../src/analysis/dependents/needs.js';
import { is, liveSteps, mayBePassedOver } from '../../src/analysis/steps.js';
import type { Rule } from '../../src/engine/rule.js';
import { changeExample, raw } from '../../src/generate/examples/migrations.js';
import type { Step } from '../../src/replay/history.js';
import { linked } from '../../src/schema/links.js';
import type { Schema } from '../../src/schema/model.js';
import { bareName } from '../../src/schema/names.js';
import { isUncertainRoutine, mayBeDefined, mayBeUnlisted } from '../../src/schema/uncertainty.js';
import { tokenize } from '../../src/sql/tokens.js';
import { groupBy } from '../../src/support/group.js';
import { lines } from '../../src/support/prose.js';

const FUNCTION = raw('CREATE FUNCTION initial_of(text) RETURNS text LANGUAGE sql AS $$ SELECT left($1, 1) $$');
const VIEW = raw('CREATE VIEW initials AS SELECT initial_of(name) FROM customers');
const DOWN = lines(raw('DROP VIEW initials'), raw('DROP FUNCTION initial_of'));

const plainName = (key: string) => bareName(key).toLowerCase();

/** The server looks up the functions of these at once. A trigger's is `unknown-object`, and a body's waits for its call. */
const bindsCalls = (step: Step) =>
  is(step, 'createView', 'alterPolicy', 'createTable', 'addColumn', 'setDefault', 'addConstraint', 'createIndex') ||
  (is(step, 'createObject') && step.change.policy !== undefined);

function certainlyLacks(schema: Schema, name: string): boolean {
  const isIt = (key: string) => plainName(schema.objects.get(key)!.name) === name;
  const isUnsure =
    mayBeUnlisted(schema, name) || isUncertainRoutine(schema, name) || mayBeDefined(schema, 'function', name);
  return !isUnsure && !linked(schema, 'objects of kind', 'function').some(isIt);
}

export const missingFunction: Rule = {
  id: 'missing-function',
  category: 'will-fail',
  severity: 'high',
  core: false,
  summary:
    'A view, policy, default, check or index calls a function of the history before it is created, or after its drop.',
  why:
    'PostgreSQL looks the function up when the statement runs, and fails with 42883. It is high, as the server or an ' +
    'extension may have a function of the same name. One that no migration ever creates is taken to be theirs.',
  example: changeExample('postgres', [lines(VIEW, FUNCTION), DOWN], [lines(FUNCTION, VIEW), DOWN]),
  *checkProject({ history: { migrations }, database }) {
    const steps = database.statements.guardsViews ? migrations.flatMap(({ up }) => liveSteps(up)) : [];
    const creations = groupBy(
      steps.filter((step) => is(step, 'createObject')).filter(({ change }) => change.object === 'function'),
      ({ change }) => plainName(change.name),
    );
    for (const step of creations.size > 0 ? steps.filter(bindsCalls) : []) {
      const sql = step.sql.toLowerCase();
      for (const [name, all] of creations) {
        if (!sql.includes(name) || !certainlyLacks(step.before, name) || mayBePassedOver(step)) continue;
        const isRelation = [...step.after.tables.keys(), ...step.after.views.keys()].map(plainName).includes(name);
        if (isRelation || !routinesIn(tokenize(step.sql, database.dialect)).some((call) => call.name === name)) {
          continue;
        }
        const later = all.find((creation) => steps.indexOf(creation) > steps.indexOf(step));
        yield {
          at: step.operation,
          trace: [(later ?? all.at(-1)!).operation.place],
          names: [name],
          message: `This step calls ${name}(), which ${later ? 'only a later step creates' : 'an earlier step has removed'}`,
          impact: `unless the server has a function of that name, the migration stops with "function ${name} does not exist"`,
          fix: 'Create the function before this step.',
          errorCode: '42883',
        };
      }
    }
  },
};
