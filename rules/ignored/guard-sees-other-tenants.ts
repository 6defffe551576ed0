import { is, liveSteps } from '../../src/analysis/steps.js';
import { answerCondition, answerQuery } from '../../src/dialect/catalog/answer.js';
import type { Rule, RuleContext } from '../../src/engine/rule.js';
import { tenantExample, tenantFile } from '../../src/generate/examples/tenants.js';
import type { Operation, Run, Step } from '../../src/replay/history.js';
import type { Schema } from '../../src/schema/model.js';
import { hasOwnDatabase, TENANT } from '../../src/support/tenant.js';

/** What ties a look at the catalog to one schema or database. */
const NARROWS =
  /\b(?:current_schema|\w*schema\w*|nspname|\w+namespace|reg(?:class|type|proc\w*)|to_reg\w+|\w+_is_visible|database)\b(?!\.)/i;
const CONDITION = /\bIF\s+((?:NOT\s+)?EXISTS\s*\([^;]*?\))\s+THEN\b/gi;
const UNNARROWED_METHODS = /^(?:showIndex|showConstraint|getForeignKeyReferencesForTable)$/;

/** Whether a call looks at the catalog of all tenants, and would see another thing once one of them has migrated. */
function seesOthers(operation: Operation, run: Run, { database, project }: RuleContext): boolean {
  const { method, args, steps, before } = operation;
  if (UNNARROWED_METHODS.test(method)) {
    return database.names.hasSchemas && !hasOwnDatabase(project) && typeof args[0] === 'string';
  }
  const flips = (sql: string, answer: (schema: Schema) => unknown) => {
    const answers = sql.includes(TENANT) || NARROWS.test(sql) ? [] : [before, run.after].map(answer);
    return (
      answers.length > 0 && !answers.includes(undefined) && JSON.stringify(answers[0]) !== JSON.stringify(answers[1])
    );
  };
  const conditions = operation.sql.flatMap((sql) => Array.from(sql.matchAll(CONDITION), (match) => match[1]!));
  // PostgreSQL's catalog holds one database, and MySQL's all of them.
  if (hasOwnDatabase(project) && database.names.hasSchemas) return false;
  return (
    conditions.some((sql) => flips(sql, (schema) => answerCondition(sql, schema, database))) ||
    steps.some(
      (step) =>
        is(step, 'select') &&
        /\binformation_schema\b|\bpg_/i.test(step.sql) &&
        flips(step.sql, (schema) => answerQuery(step.sql, schema, database)),
    )
  );
}

function addsToTenant(step: Step, { project }: RuleContext): boolean {
  const { change, table } = step;
  const key = table ?? ('table' in change ? change.table : undefined) ?? ('name' in change ? change.name : undefined);
  return /^(?:create|add)/.test(change.kind) && (hasOwnDatabase(project) || key?.includes(TENANT) === true);
}

const createState = (filter: string) =>
  tenantFile(
    `await queryInterface.sequelize.query(\`DO $$ BEGIN
  IF NOT EXISTS (SELECT FROM pg_type WHERE typname = 'state'${filter}) THEN
    CREATE TYPE "\${schema}".state AS ENUM ('open', 'closed');
  END IF;
END $$\`);`,
    'await queryInterface.sequelize.query(`DROP TYPE "${schema}".state`);',
  );

export const guardSeesOtherTenants: Rule = {
  id: 'guard-sees-other-tenants',
  category: 'ignored',
  severity: 'high',
  core: false,
  summary: "A tenant history asks the catalog whether something exists, and does not say in which tenant's schema.",
  why:
    'The catalog lists every tenant. Once the first has the type, column or index, the others find it and skip the step, ' +
    'and their migration is recorded as done. `showIndex` with a bare name does the same on PostgreSQL.',
  example: tenantExample(createState(''), createState(` AND typnamespace = '\${schema}'::regnamespace`)),
  *checkMigration({ up }, context) {
    const { tenancy } = context.project;
    if (!tenancy || !up) return;
    const added = liveSteps(up).filter((step) => addsToTenant(step, context));
    for (const operation of added.length > 0 ? up.operations : []) {
      const step = added.find(
        ({ operation: { id, guarded } }) => id === operation.id || (id > operation.id && guarded),
      );
      if (!step || !seesOthers(operation, up, context)) continue;
      const filter = tenancy.unit === 'schema' ? 'table_schema, schemaname or the namespace' : 'table_schema';
      yield {
        at: operation,
        trace: [step.operation.place],
        table: step.table,
        message: `This look at the catalog is not limited to the tenant's ${tenancy.unit}`,
        impact: 'from the second tenant on it finds what the first has made, so the step that it guards is skipped',
        fix:
          operation.method === 'query'
            ? `Compare ${filter} with the tenant's, or leave the guard to IF NOT EXISTS.`
            : 'Ask pg_indexes or pg_constraint for the name and the schema, or leave the guard to IF NOT EXISTS.',
      };
    }
  },
};
