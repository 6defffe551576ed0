// The ways to add an index or a constraint while writes go on.
import type { ServerProfile } from '../dialect/profile.js';
import type { Schema } from '../schema/model.js';
import { partsOf } from '../schema/parts.js';
import { ddlOf, expression } from './ddl.js';
import { constraintName } from './names.js';
import type { CheckShape, IndexShape, Intent, PlanStep, Steps } from './plan.js';
import * as plan from './steps.js';

/** MySQL adds a foreign key in place only while it does not look at the rows. */
export function withoutKeyChecks(step: PlanStep, { locks: { keyChecksSetting: setting } }: ServerProfile): PlanStep {
  // The setting belongs to one connection, and a transaction is the only way to hold one.
  // That goes back to the pool even after a failure, and no rollback resets it.
  const last = [plan.sql(`SET ${setting} = 1`)];
  return plan.transaction(plan.sql(`SET ${setting} = 0`), { kind: 'finally', steps: [step], last });
}

/** Only PostgreSQL does, and not on a partitioned table. */
export function indexesConcurrently({ locks }: ServerProfile, schema: Schema, table: string): boolean {
  return locks.concurrentIndexes && !schema.tables.get(table)?.options.partitioning;
}

/** An index or key of a partitioned table is added plainly, as PostgreSQL has no other way. */
export function asPossible<Step extends PlanStep>(step: Step, database: ServerProfile, schema: Schema): Step {
  const isKey = step.kind === 'addIndex' || step.kind === 'addPrimaryKey' || step.kind === 'addForeignKey';
  const isBarred = isKey && database.locks.concurrentIndexes && !indexesConcurrently(database, schema, step.table);
  return isBarred ? { ...step, online: false } : step;
}

/** The plain steps that an online step takes on this server. Undefined where it takes just itself. */
export function onlineSteps(step: Intent, database: ServerProfile): Steps {
  if (!('online' in step) || !step.online) return undefined;
  const { table } = step;
  const { locks, syntax } = database;
  const ddl = ddlOf(database);
  const validate = (name: string) =>
    ({ kind: 'alter', table, action: `VALIDATE CONSTRAINT ${ddl.name(name)}`, validates: true }) as const;
  const validated = (check: CheckShape, name: string) => [
    plan.addCheck(table, { ...check, name, notValid: true }),
    validate(name),
  ];
  const promoted = (index: IndexShape, kind: string) => [
    plan.online(plan.addIndex(table, { ...index, constraint: false })),
    plan.alter(table, `ADD CONSTRAINT ${ddl.name(index.name)} ${kind} USING INDEX ${ddl.name(index.name)}`),
  ];

  switch (step.kind) {
    case 'changeColumn': {
      const { from, to } = step;
      if (!from.nullable || to.nullable || !locks.checkProvesNotNull) return undefined;
      const name = constraintName(table, [to.name], 'filled');
      const check = { name, expression: expression(`${ddl.name(to.name)} IS NOT NULL`) };
      return [validated(check, name), plan.changeColumn(table, from, to), plan.dropCheck(table, check)];
    }
    case 'addCheck': {
      const { check } = step;
      if (!locks.validatesLater) return undefined;
      return validated(check, check.name ?? constraintName(table, check.expression.columns, 'check'));
    }
    case 'addForeignKey': {
      const key = { ...step.key, name: step.key.name ?? constraintName(table, step.key.columns, 'fkey') };
      if (locks.validatesLater) return [plan.addForeignKey(table, { ...key, notValid: true }), validate(key.name)];
      return locks.keyChecksSetting ? withoutKeyChecks(plan.addForeignKey(table, key), database) : [];
    }
    case 'addIndex': {
      const { index } = step;
      if (!index.constraint) return undefined;
      if (locks.concurrentIndexes) return promoted(index, 'UNIQUE');
      if (syntax.altersConstraints) return undefined;
      const columns = index.parts.map(({ column }) => column ?? 'expression');
      return plan.addIndex(table, { ...index, name: constraintName(table, columns, 'key'), constraint: false });
    }
    case 'addPrimaryKey': {
      const { name, columns } = step.key;
      if (!locks.concurrentIndexes) return undefined;
      return promoted({ name, parts: partsOf(columns), unique: true }, 'PRIMARY KEY');
    }
    default:
      return undefined;
  }
}
