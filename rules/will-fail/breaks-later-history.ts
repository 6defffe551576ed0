import { objectName } from '../../src/analysis/failures/objects.js';
import { type Harm, harmsTo, laterHistories } from '../../src/analysis/tenants/later-histories.js';
import type { LinkedHistory, Problem, Rule, RuleContext } from '../../src/engine/rule.js';
import { ADD_CITY, migrationFile, REMOVE_CITY, SHOP } from '../../src/generate/examples/migrations.js';
import { createProjects } from '../../src/generate/examples/tenants.js';
import { listOf } from '../../src/support/prose.js';

function problemOf(harm: Harm, { project }: LinkedHistory, { relative }: RuleContext): Problem {
  const { operation, refusal, lost, broken, isAssumed } = harm;
  const subject = operation.method === 'query' ? 'The query' : operation.method;
  const [first] = broken;
  const error = first?.failure!.error;
  const fresh = project.tenancy ? 'a new tenant' : 'a new database';
  const stops = first && `${fresh} stops in ${relative(first.place.file)} with "${error!.message}"`;
  const needed = error && error.kind !== 'call' && error.object ? `the ${objectName(error.object)}` : 'what';
  const where = `${isAssumed ? 'if that is there by then, ' : ''}`;
  const rewrite = first ? `, and rewrite ${relative(first.place.file)} so that ${fresh} does without it` : '';
  const common = {
    at: operation,
    table: operation.steps.find(({ table }) => table)?.table,
    names: [project.name],
    trace: [...broken.map(({ place }) => place), ...lost.flatMap(({ place }) => place ?? [])],
    explains: broken.map(({ place }) => place),
    fix: `This history runs first. In a release before this step, let a migration of ${project.name} stop using it${rewrite}.`,
  };
  if (refusal) {
    return {
      ...common,
      severity: isAssumed && !first ? 'high' : 'critical',
      errorCode: refusal.code,
      message: `${subject} fails where ${project.name} has run: ${refusal.explanation ?? refusal.message}`,
      impact: [`${where}the migration stops with "${refusal.message}"`, stops ?? []].flat().join('; '),
    };
  }
  const goes = lost.length > 0 && `CASCADE also drops ${listOf(lost.map(({ name }) => name))}`;
  return {
    ...common,
    severity: first ? 'critical' : 'high',
    errorCode: error && error.kind !== 'call' ? error.code : undefined,
    message: `${subject} takes away ${needed}${needed === 'what' ? '' : ', which'} ${project.name} needs`,
    impact: [goes && `${where}${goes}`, stops].filter(Boolean).join('; '),
    ...(!goes && {
      fix: `Keep the old name, or change it in ${relative(first!.place.file)} too: ${fresh} runs that after this history.`,
    }),
  };
}

const OWNER = `  customer_id: {
    type: Sequelize.INTEGER,
    unique: true,
    references: { model: { schema: 'public', tableName: 'customers' } },
    onDelete: 'CASCADE',
  },\n`;
const rename = (from: string, to: string) => `await queryInterface.renameTable('${from}', '${to}');`;
const DATABASES = [
  { migrations: 'shared' },
  { migrations: 'tenant', tenancy: 'schema', tenantVariable: 'TENANT_SCHEMA' },
];

export const breaksLaterHistory: Rule = {
  id: 'breaks-later-history',
  category: 'will-fail',
  severity: 'critical',
  core: false,
  summary: 'A step drops, renames or changes something that a later history of the same database needs.',
  why:
    'Where the later history has run, its keys and views make the server refuse the step, or go with it under CASCADE. ' +
    'Where it has not, as for a new tenant, its old migrations meet the new schema. High when only CASCADE does harm, ' +
    'and when neither a deployed ref nor the timestamps in the names tell which migration came first.',
  example: {
    dialect: 'postgres',
    files: {
      'guardian.config.json': `${JSON.stringify({ databases: DATABASES })}\n`,
      'shared/010-create-customers.js': SHOP,
      'tenant/010-create-projects.js': createProjects(OWNER),
    },
    bad: {
      'shared/020-change-customers.js': migrationFile([rename('customers', 'clients'), rename('clients', 'customers')]),
    },
    good: { 'shared/020-change-customers.js': migrationFile([ADD_CITY, REMOVE_CITY]) },
  },
  *checkProject(context) {
    for (const later of laterHistories(context)) {
      yield* harmsTo(later, context).map((harm) => problemOf(harm, later, context));
    }
  },
};
