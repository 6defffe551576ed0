// The views, triggers and policies that stand in the way of a refused call, and the fix that moves them aside.
import { createDependent, dropDependent } from '../../generate/dependents.js';
import * as plan from '../../generate/steps.js';
import type { Step } from '../../replay/history.js';
import {
  type Dependent,
  dependentsOn,
  dependentsOnColumn,
  dependentsUsing,
  findDependent,
  isView,
  labelOf,
  objectsOn,
  withAllAbove,
} from '../../schema/dependents.js';
import type { Schema } from '../../schema/model.js';
import { listOf } from '../../support/prose.js';
import { is } from '../steps.js';
import type { Explanation, RefusedCall } from './refused-call.js';

function blockersOf({ change, table = '' }: Step, schema: Schema): Dependent[] {
  if (change.kind === 'setType' || change.kind === 'dropColumn') {
    return dependentsOnColumn(schema, table, change.column);
  }
  if (change.kind === 'dropTable') {
    return dependentsOn(schema, table).filter((one) => isView(one) || one.table !== table);
  }
  if (change.kind !== 'dropObject') return [];
  if (change.object === 'function') return dependentsUsing(schema, 'functions', change.name);
  return dependentsOn(schema, change.name).filter((one) => isView(one) || one.table !== change.name);
}

/** Undefined unless the error names a view, a trigger or a policy. */
export function aroundBlockers({ error, operation, database }: RefusedCall): Explanation | undefined {
  const { before, steps } = operation;
  const { kind, name = '', table = '' } = error.object ?? {};
  const named = kind === 'view' ? before.views.get(name) : objectsOn(before, table).find((one) => one.name === name);
  if (!named || (kind !== 'view' && kind !== 'other')) return undefined;
  const direct = [named, ...steps.flatMap((step) => blockersOf(step, before))];
  const all = database.statements.guardsViews ? withAllAbove(before, direct) : [named];
  const lifted = all.filter((one) => findDependent(before, one));
  const subject = lifted.length > 3 ? `these ${lifted.length}` : listOf(lifted.map((one) => `the ${labelOf(one)}`));
  const them = lifted.length > 1 ? 'them' : 'it';
  const aside = [lifted.toReversed().map(dropDependent), plan.restate(operation)];
  const trace = [named.origin.place];
  if (error.fault === 'view replacement') {
    const above = lifted.filter((one) => one !== named);
    const advice = `Drop ${subject} first${above.length > 0 ? ', and create the others again afterwards' : ''}. Its grants go with it.`;
    return { fix: plan.fixInPlace(advice, aside, above.map(createDependent)), trace };
  }
  if (steps.some((step) => is(step, 'dropColumn', 'dropTable', 'dropObject'))) {
    const advice = `Drop ${subject} first. Where still needed, create ${them} again without what goes.`;
    return { fix: plan.fixInPlace(advice, aside), trace };
  }
  const advice = `Drop ${subject} first, and create ${them} again afterwards.`;
  return { fix: plan.fixInPlace(advice, aside, lifted.map(createDependent)), trace };
}
