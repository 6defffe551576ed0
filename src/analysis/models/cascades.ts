import type { RuleContext } from '../../engine/rule.js';
import type { ForeignKey } from '../../schema/model.js';
import { groupBy } from '../../support/group.js';
import { type Defined, definedTables } from './definitions.js';

/** A key through which deleting a parent deletes the rows of `child`. */
export interface Cascade {
  readonly child: Defined;
  readonly key: ForeignKey;
}

/** By the parent's table. A table's cascade into itself is left out. */
export function cascadesByParent(context: RuleContext): ReadonlyMap<string, readonly Cascade[]> {
  const cascades = definedTables(context).flatMap((child) =>
    child.table.foreignKeys
      .filter(({ onDelete, table }) => onDelete === 'CASCADE' && table !== child.table.name)
      .map((key) => ({ child, key })),
  );
  return groupBy(cascades, ({ key }) => key.table);
}
