// The views that a pending migration drops, or leaves with fewer columns than the view or table of that name had.
import type { RuleContext } from '../../engine/rule.js';
import type { Run } from '../../replay/history.js';
import { findRelation } from '../../schema/lookup.js';
import type { Schema } from '../../schema/model.js';
import { sameName } from '../../schema/names.js';
import { deployedUses } from './uses.js';

/** `name` is the column, unless the whole view goes. */
export interface ViewLoss {
  readonly kind: 'view';
  readonly name?: string;
}

export function* viewLosses(up: Run, context: RuleContext) {
  const { database, history } = context;
  for (const view of up.after.views.changedKeys(up.before.views)) {
    const columnsIn = (schema: Schema) => {
      const relation = findRelation(schema, view, database);
      if (!relation || relation.uncertain) return undefined;
      return relation.columns?.map(({ name }) => name);
    };
    const lacks = (schema: Schema, name?: string) =>
      name === undefined
        ? !findRelation(schema, view, database)
        : columnsIn(schema)?.some((own) => sameName(own, name, database)) === false;
    if (lacks(up.before)) continue;
    for (const name of [undefined, ...(columnsIn(up.before) ?? [])]) {
      // A view is often dropped for a change of its table, and made again by a later migration.
      if (!lacks(up.after, name) || !lacks(history.schema, name)) continue;
      const operation = up.operations.findLast(({ before, after }) => !lacks(before, name) && lacks(after, name));
      const uses = deployedUses(view, name, context);
      if (operation) yield { kind: 'view', operation, table: { name: view }, name, uses } as const;
    }
  }
}
