import { type Plan, planOf, type PlanStep, type Steps } from './plan.js';
import { phase, sql, todo, transaction } from './steps.js';

const PAIRS: readonly (readonly [PlanStep['kind'], PlanStep['kind']])[] = [
  ['createTable', 'dropTable'],
  ['addColumn', 'dropColumn'],
  ['addIndex', 'dropIndex'],
  ['addPrimaryKey', 'dropPrimaryKey'],
  ['addForeignKey', 'dropForeignKey'],
  ['addCheck', 'dropCheck'],
  ['createEnum', 'dropEnum'],
  ['createView', 'dropView'],
  ['createObject', 'dropObject'],
];
const OPPOSITES = new Map([...PAIRS, ...PAIRS.map(([make, drop]) => [drop, make] as const)]);

function inverseOfStep(step: PlanStep): Steps {
  const opposite = OPPOSITES.get(step.kind);
  if (opposite) return { ...step, kind: opposite, implied: undefined } as PlanStep;
  if ('from' in step) return { ...step, from: step.to, to: step.from } as PlanStep;
  switch (step.kind) {
    case 'transaction':
      return transaction(inverseOf(step.steps));
    case 'finally':
      return inverseOf([...step.steps, ...step.last]);
    case 'unlessColumnExists':
    case 'unlessFound':
    case 'alone':
      return inverseOf(step.steps);
    case 'sql':
      return step.undo === undefined ? todo(`undo ${step.sql}`) : step.undo && sql(step.undo, step.sql);
    case 'alter':
      return todo(`undo ${step.action} on ${step.table}`);
    case 'call':
    case 'restate':
      return todo(`undo ${step.method}`);
    case 'code':
      return todo(`undo ${step.open}`);
    case 'gap':
      return step.todo ? todo(`undo this: ${step.why}`) : step;
    default:
      return undefined;
  }
}

/** Each migration's steps, without the boundaries. */
export function phasesOf(plan: Plan): Plan[] {
  const phases: PlanStep[][] = [];
  for (const step of plan) {
    if (step.kind === 'phase' || phases.length === 0) phases.push([]);
    if (step.kind !== 'phase') phases.at(-1)!.push(step);
  }
  return phases;
}

/** The plan that gives back the schema. Rows stay as the plan left them. */
export function inverseOf(plan: Plan): Plan {
  const phases = phasesOf(plan).map((steps) => planOf(steps.toReversed().map(inverseOfStep)));
  const undoing = phases.filter(({ length }) => length > 0).reverse();
  return planOf(undoing.map((steps) => [undoing.length > 1 && phase(), steps]));
}
