import type { Problem, Rule } from '../../src/engine/rule.js';
import { changeExample, raw } from '../../src/generate/examples/migrations.js';
import * as plan from '../../src/generate/steps.js';
import { objectsOn } from '../../src/schema/dependents.js';
import { linked } from '../../src/schema/links.js';
import type { OtherObject, Schema } from '../../src/schema/model.js';
import { isUncertainName, mayBeDefined } from '../../src/schema/uncertainty.js';
import { lines } from '../../src/support/prose.js';

const POLICY = raw('CREATE POLICY own_rows ON customers USING (name = current_user)');
const DROP_POLICY = raw('DROP POLICY own_rows ON customers');
const security = (verb: string) => raw(`ALTER TABLE customers ${verb} ROW LEVEL SECURITY`);

function problemOf(table: string, own: readonly OtherObject[], schema: Schema): Problem | undefined {
  const [enabled, forced] = ['ENABLE', 'FORCE'].map((name) =>
    own.find((one) => one.kind === 'rowSecurity' && one.name === name),
  );
  const policies = own.filter(({ policy }) => policy);
  const [first] = policies;
  if (!enabled) {
    if (!first || isUncertainName(schema, 'ENABLE') || mayBeDefined(schema, 'rowSecurity', 'ENABLE')) return undefined;
    return {
      at: first.origin.place,
      cause: 'not enabled',
      message: `${table} has the policy ${first.name}, but its row-level security is not enabled`,
      impact: 'its policies have no effect: every role that may read or write the table reaches all of its rows',
      fix: plan.fix('Enable it:', plan.alter(table, 'ENABLE ROW LEVEL SECURITY')),
    };
  }
  if (policies.some(({ policy }) => policy!.permissive)) return undefined;
  return {
    at: (forced ?? enabled).origin.place,
    severity: (forced ?? first) ? 'high' : 'medium',
    cause: 'no policy',
    message: `${table} has row-level security ${forced ? 'forced' : 'enabled'}, and ${first ? 'only restrictive policies' : 'no policy'}`,
    impact: `${forced ? 'even its owner' : 'any role but its owner'} sees no rows and can write none, unless it is a superuser or has BYPASSRLS`,
    fix: 'Create a permissive policy for the roles that use the table, or disable row-level security.',
    habit: forced ? undefined : 'no policy',
  };
}

export const incompleteRowSecurity: Rule = {
  id: 'incomplete-row-security',
  category: 'integrity',
  severity: 'high',
  core: false,
  summary: 'A table has policies without row-level security, or row-level security without a policy.',
  why:
    'A policy does nothing until row-level security is enabled, and then only what a permissive policy allows can be ' +
    'read or written. Medium where it is enabled with no policy and not forced, as that locks out all but the owner, ' +
    'which may be meant.',
  example: changeExample(
    'postgres',
    [POLICY, DROP_POLICY],
    [lines(POLICY, security('ENABLE')), lines(security('DISABLE'), DROP_POLICY)],
  ),
  *checkProject({ history: { schema, migrations } }) {
    const keys = ['policy', 'rowSecurity'].flatMap((kind) => linked(schema, 'objects of kind', kind));
    const hasUnreadPolicy = () =>
      migrations.some(({ up }) =>
        up?.steps.some(
          ({ change }) => change.kind === 'unreadable' && change.defines?.some(({ object }) => object === 'policy'),
        ),
      );
    for (const table of new Set(keys.map((key) => schema.objects.get(key)!.table!))) {
      const own = objectsOn(schema, table);
      const isUnsure =
        schema.tables.get(table)?.uncertain || own.some((one) => one.uncertain || isUncertainName(schema, one.name));
      const problem = isUnsure ? undefined : problemOf(table, own, schema);
      if (problem && !(problem.cause === 'no policy' && hasUnreadPolicy())) yield { ...problem, table };
    }
  },
};
