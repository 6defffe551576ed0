// A runner may open a transaction around each migration, or around all that are pending.
import type { ServerProfile } from '../../dialect/profile.js';
import type { Project } from '../../discover/project.js';
import type { Plan, PlanStep } from '../../generate/plan.js';
import type { CodeStyle } from '../../generate/style.js';

const innerOf = (step: PlanStep): Plan => ('steps' in step ? (step.steps ?? []) : []);

function refusesTransaction(step: PlanStep, database: ServerProfile): boolean {
  if (step.kind === 'alone') return true;
  if (step.kind === 'transaction') return Boolean(step.bySql);
  if (step.kind === 'sql') return /^(?:CREATE|DROP)(?: UNIQUE)? INDEX CONCURRENTLY /.test(step.sql);
  const isBuilt = (step.kind === 'addIndex' || step.kind === 'addPrimaryKey') && step.online;
  return (
    (isBuilt && database.locks.concurrentIndexes) || innerOf(step).some((one) => refusesTransaction(one, database))
  );
}

function joined(plan: Plan, database: ServerProfile): Plan {
  return plan.flatMap((step) => {
    if (step.kind === 'transaction' && !step.bySql) return joined(step.steps, database);
    if ('steps' in step) return { ...step, steps: joined(innerOf(step), database) };
    if (!refusesTransaction(step, database)) return step;
    return step.kind === 'sql' ? { ...step, sql: step.sql.replace(' CONCURRENTLY', '') } : { ...step, online: false };
  });
}

/**
 * The steps join the runner's transaction and open none. Those that no transaction takes stay outside it, where it then
 * holds nothing that they need or wait for. Elsewhere an index `blocks` writes while it is built.
 */
export function underRunner(plan: Plan, style: CodeStyle, { calling, connection }: Project, database: ServerProfile) {
  const { transaction, statements = [] } = calling?.up ?? {};
  if (!transaction || !(style.transaction || connection.cls)) return { plan, style };
  const blocks = plan.some((step) => refusesTransaction(step, database));
  const isIdle = transaction.scope === 'migration' && !connection.cls && !statements.some((one) => one.inTransaction);
  if (blocks && isIdle) return { plan, style: { ...style, transaction: undefined } };
  return { plan: joined(plan, database), style, blocks };
}
