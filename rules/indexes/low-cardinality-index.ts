import { addIndexFix, cited } from '../../src/analysis/indexes/advice.js';
import { idealIndex } from '../../src/analysis/indexes/missing.js';
import { fewValues, indexedTables } from '../../src/analysis/indexes/tables.js';
import type { Rule } from '../../src/engine/rule.js';
import { ordersExample } from '../../src/generate/examples/orders.js';
import * as plan from '../../src/generate/steps.js';

export const lowCardinalityIndex: Rule = {
  id: 'low-cardinality-index',
  category: 'indexes',
  severity: 'medium',
  core: true,
  summary: 'A plain index covers only a boolean or a small enum.',
  why: 'Each value matches a large share of the rows, so the database mostly reads the table instead, while every write still updates the index. It does help a search for a rare value: keep it then, or make it partial. Unique, partial and composite indexes are left alone.',
  example: ordersExample('mysql', { bad: [['paid']], good: [['paid', 'placed_at']] }),
  *checkProject(context) {
    for (const indexed of indexedTables(context)) {
      const { table, name } = indexed;
      for (const index of table?.indexes ?? []) {
        const column = index.parts.length === 1 ? index.parts[0]!.column : null;
        const count = column === null ? undefined : fewValues(context, table!, column);
        if (!count || column === null || index.unique || index.where || index.implicit) continue;
        // A longer index that starts with the column makes this one redundant, which is the better reason to give.
        if (table!.indexes.some((other) => other !== index && other.parts[0]?.column === column && !other.where)) {
          continue;
        }
        if (table!.foreignKeys.some(({ columns }) => columns[0] === column)) continue;
        const queries = indexed.queries.filter(({ equals }) => equals.includes(column));
        const wider = queries
          .map((query) => idealIndex(indexed, query))
          .find((ideal) => ideal[0] === column && ideal.length > 1);
        const { advice, plan: first } = wider
          ? addIndexFix(indexed, wider, context)
          : plan.fix(`Unless one value is rare and searched for, remove ${index.name} in a new migration:`);
        yield {
          at: index.origin.place,
          trace: [...index.origin.trace, ...cited(queries)],
          table: name,
          field: column,
          names: [index.name],
          message: `The index ${index.name} covers only ${name}.${column}, which has ${count} values`,
          impact: 'it helps only a search for a rare value, and every write pays for it',
          fix: plan.fix(advice, first, plan.dropIndex(name, index)),
        };
      }
    }
  },
};
