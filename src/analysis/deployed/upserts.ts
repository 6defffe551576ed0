// The unique indexes that a pending migration takes from under the upserts of the deployed release.
import type { RuleContext } from '../../engine/rule.js';
import type { Run } from '../../replay/history.js';
import { explainMismatch, targetText } from '../../schema/conflicts.js';
import type { Schema } from '../../schema/model.js';
import { groupBy } from '../../support/group.js';
import { refusalOf } from '../models/upserts.js';

/** `name` is the target as SQL has it, and `why` a clause. */
export interface LostTarget {
  readonly kind: 'conflict';
  readonly name: string;
  readonly why: string;
}

export function lostTargets(up: Run, context: RuleContext) {
  const lost = (context.deployed?.upserts ?? []).flatMap((upsert) => {
    const refusal = (schema: Schema) => refusalOf(upsert, schema, context);
    const now = refusal(up.after);
    if (!now || now.mismatch.cause === 'no column' || refusal(up.before) || !refusal(context.history.schema)) return [];
    const { table, target, mismatch, isAlways } = now;
    const operation = up.operations.findLast(({ before, after }) => !refusal(before) && refusal(after));
    const by = upsert.model === undefined ? 'the application' : `${upsert.model}.${upsert.method}`;
    const use = { by, certain: upsert.certain && isAlways, place: upsert.place };
    const name = targetText(target);
    return operation ? { operation, table, name, why: explainMismatch(mismatch, table, target), use } : [];
  });
  return Array.from(groupBy(lost, ({ table, name }) => `${table.name} ${name}`).values(), (all) => {
    const uses = all.map(({ use }) => use).sort((a, b) => Number(b.certain) - Number(a.certain));
    return { ...all[0], kind: 'conflict', uses } as const;
  });
}
