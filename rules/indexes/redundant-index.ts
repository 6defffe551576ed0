import { coveredIndexes } from '../../src/analysis/indexes/surplus.js';
import type { Rule } from '../../src/engine/rule.js';
import { ordersExample } from '../../src/generate/examples/orders.js';
import * as plan from '../../src/generate/steps.js';

export const redundantIndex: Rule = {
  id: 'redundant-index',
  category: 'indexes',
  severity: 'medium',
  core: true,
  summary: 'An index is a prefix or a copy of another.',
  why: "Every write updates both, and the other one serves the same queries. A unique index counts only as a copy of the primary key (duplicate-constraint reports other copies), a partial index only beside one with the same condition, and InnoDB's own index for a foreign key never does.",
  example: ordersExample('mysql', { bad: [['city'], ['city', 'placed_at']], good: [['city', 'placed_at']] }),
  *checkProject(context) {
    for (const table of context.history.schema.tables.values()) {
      for (const { index, wider } of coveredIndexes(table)) {
        const relation = wider.parts.length === index.parts.length ? 'a copy' : 'a prefix';
        yield {
          at: index.origin.place,
          trace: [...index.origin.trace, wider.origin.place],
          table: table.name,
          field: index.parts[0]?.column ?? undefined,
          names: [index.name],
          message: `The index ${index.name} on ${table.name} is ${relation} of ${table.indexes.includes(wider) ? wider.name : 'the primary key'}`,
          impact: `each write to ${table.name} updates both, and the other serves the same queries`,
          fix: plan.fix(`Remove ${index.name} in a new migration:`, plan.dropIndex(table.name, index)),
        };
      }
    }
  },
};
