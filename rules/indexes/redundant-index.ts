import type { Rule } from '../../src/engine/rule.js';
import { newMigrationWriter } from '../../src/generate/choose-writer.js';
import { ordersExample } from '../../src/generate/examples/orders.js';
import type { Index } from '../../src/schema/model.js';
import { allIndexes } from '../../src/schema/parts.js';
import type { IndexPart } from '../../src/sql/change.js';
import { lines } from '../../src/support/prose.js';

function samePart(a: IndexPart, b: IndexPart | undefined): boolean {
  const shape = (part: IndexPart) =>
    JSON.stringify([part.column, part.expression?.text, part.length, !part.descending, part.operatorClass]);
  return b !== undefined && shape(a) === shape(b);
}

/** Whether `wider` does everything that `index` does. */
function covers(wider: Index, index: Index): boolean {
  const method = index.method ?? 'btree';
  const isCopy = wider.parts.length === index.parts.length;
  if (method !== (wider.method ?? 'btree') || wider.where?.text !== index.where?.text) return false;
  if (index.include?.length || (!isCopy && method !== 'btree')) return false;
  return (
    index.parts.every((part, at) => samePart(part, wider.parts[at])) && (!index.unique || (isCopy && wider.unique))
  );
}

export const redundantIndex: Rule = {
  id: 'redundant-index',
  category: 'indexes',
  severity: 'medium',
  core: true,
  summary: 'An index is a prefix or a copy of another.',
  why: "Every write updates both, and the other one serves the same queries. A unique index counts only as a copy of the primary key (duplicate-constraint reports other copies), a partial index only beside one with the same condition, and InnoDB's own index for a foreign key never does.",
  example: ordersExample('mysql', { bad: [['city'], ['city', 'placed_at']], good: [['city', 'placed_at']] }),
  *checkProject(context) {
    const { tables } = context.history.schema;
    for (const table of tables.keys().map((name) => tables.get(name)!)) {
      if (table.uncertain) continue;
      const kept = new Set(allIndexes(table));
      // Of two copies the newer one goes.
      for (const index of table.indexes.toReversed()) {
        if (index.implicit || index.constraint) continue;
        const wider = [...kept].find((other) => other !== index && covers(other, index));
        if (!wider || (index.unique && table.indexes.includes(wider))) continue;
        kept.delete(index);
        const relation = wider.parts.length === index.parts.length ? 'a copy' : 'a prefix';
        yield {
          at: index.origin.place,
          trace: [...index.origin.trace, wider.origin.place],
          table: table.name,
          field: index.parts[0]?.column ?? undefined,
          names: [index.name],
          message: `The index ${index.name} on ${table.name} is ${relation} of ${table.indexes.includes(wider) ? wider.name : 'the primary key'}`,
          impact: `each write to ${table.name} updates both, and the other serves the same queries`,
          fix: lines(
            `Remove ${index.name} in a new migration:`,
            newMigrationWriter(context).removeIndex(table.name, index),
          ),
        };
      }
    }
  },
};
