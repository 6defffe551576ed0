import { WrittenCall } from '../../src/analysis/calls/written-call.js';
import { fixWithSchema, statesSchema, twinOf } from '../../src/analysis/tenants/names.js';
import { type Outside, reachesTenant, stepsOutside } from '../../src/analysis/tenants/outside.js';
import type { Problem, Rule, RuleContext } from '../../src/engine/rule.js';
import { tenantExample, tenantFile } from '../../src/generate/examples/tenants.js';
import { groupBy } from '../../src/support/group.js';
import { hasOwnDatabase, isInTenant, TENANT } from '../../src/support/tenant.js';

const MOVE = 'Move this step to a history that runs once.';

const VERBS = { creates: 'creates', changes: 'changes', drops: 'drops', inserts: 'inserts into', writes: 'writes to' };

function installation({ key, step }: Outside): Problem {
  return {
    at: step.operation,
    severity: 'high',
    names: [key],
    cause: 'installs',
    message: `The extension ${key} is installed in the first tenant's schema`,
    impact: 'a database has each extension once, so no other tenant finds its types and functions',
    fix: 'Install it WITH SCHEMA public, and keep public on the search_path.',
  };
}

function problemOf(outside: Outside, context: RuleContext): Problem | undefined {
  const { step, key, act, error } = outside;
  if (act === 'installs') return installation(outside);
  const { operation, change } = step;
  const call = new WrittenCall(operation, context);
  const isStated = statesSchema(call, key);
  const isDatabaseWide = change.kind === 'createObject' && /^(?:extension|schema)$/.test(change.object);
  const twin = isStated ? undefined : twinOf(key, operation.before, context);
  // Under a search_path, Sequelize still makes a column's enum type in `public`, and passes over one that exists.
  const isOwnEnum =
    change.kind === 'createEnum' &&
    call.method !== 'query' &&
    operation.steps.some(({ table }) => table && isInTenant(table));
  const isTable = change.kind === 'unreadable' || (step.table !== undefined && change.kind !== 'createObject');
  const isRepeatable =
    !error && !twin && (act === 'writes' || isOwnEnum || (isStated && !isTable && !step.sql.includes(TENANT)));
  if (isRepeatable && act === 'writes' && isStated) return undefined;
  const impacts = {
    creates: 'there is only one for all tenants, and the rollback of any takes it from the others',
    changes: 'it is changed again for each tenant, and not at all where there is none',
    drops: 'it goes with the first tenant, while the others still run on the old schema',
    inserts: 'each tenant adds the rows again: the second doubles them, or fails on a unique key',
    writes: 'the same rows are written again for each tenant',
  };
  const advice = isDatabaseWide ? `Add IF NOT EXISTS, or ${MOVE.replace('M', 'm')}` : MOVE;
  const mayBeSlip =
    change.kind !== 'other' && !isStated && !isDatabaseWide && !isOwnEnum && (twin !== undefined || act === 'creates');
  return {
    at: operation,
    severity: error ? 'critical' : isRepeatable ? 'medium' : 'high',
    table: isTable ? key : undefined,
    names: [key],
    cause: act,
    errorCode: error?.code,
    habit: isRepeatable ? act : undefined,
    message: `${call.method === 'query' ? 'The query' : call.method} ${VERBS[act]} ${key}, ${twin ? `and not ${twin}` : 'which all tenants share'}`,
    impact: error
      ? `it runs for each tenant, and the second stops with "${error.message}"`
      : twin
        ? `${twin} is left as it was`
        : impacts[act],
    fix: mayBeSlip ? fixWithSchema(call, key, twin ? '' : ', or move the step to a history that runs once') : advice,
  };
}

const createNotes = (table: string) =>
  tenantFile(
    `await queryInterface.createTable(${table}, { id: { type: Sequelize.INTEGER, primaryKey: true } });`,
    `await queryInterface.dropTable(${table});`,
  );

export const outsideTenant: Rule = {
  id: 'outside-tenant',
  category: 'will-fail',
  severity: 'critical',
  core: false,
  summary: "A step of a tenant history acts outside the tenant's schema or database.",
  why:
    'The history runs once for each tenant, so such a step is repeated on one shared object. Critical where the second ' +
    'tenant certainly fails, high where all tenants get one table or the rows double, and medium for a shared function ' +
    "or type that can be made again. Quiet for CREATE EXTENSION IF NOT EXISTS, and for rows that hold the tenant's name.",
  supersedes: ['ignored-option'],
  example: tenantExample(createNotes(`'notes'`), createNotes(`{ schema, tableName: 'notes' }`)),
  *checkProject(context) {
    const { project, history } = context;
    if (!project.tenancy) return;
    const all = history.migrations.flatMap(({ up }) => (up ? stepsOutside(up, context) : []));
    const isBlind = !hasOwnDatabase(project) && !history.migrations.some(({ up }) => up && reachesTenant(up));
    if (isBlind && all[0]) {
      const { unit } = project.tenancy;
      return yield {
        at: all[0].step.operation,
        severity: 'high',
        cause: 'never named',
        message: `The history runs for each tenant, and no step of it names the tenant's ${unit}`,
        impact: `unless the connection leads to that ${unit}, all tenants share its tables, and the second fails`,
        fix: `Name the ${unit} in each step. If the connection does lead there, set "tenantOnConnection": true in the config; if there are no tenants, "tenancy": "none".`,
      };
    }
    for (const steps of groupBy(all, ({ step }) => step.operation).values()) {
      const worst = steps.find(({ error }) => error) ?? steps.find(({ step }) => step.table) ?? steps[0];
      yield* [problemOf(worst, context) ?? []].flat();
    }
  },
};
