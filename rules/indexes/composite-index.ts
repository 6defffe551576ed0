import { aboutMissing, queriesThat } from '../../src/analysis/indexes/advice.js';
import { compositeIndexes } from '../../src/analysis/indexes/missing.js';
import { indexedTables } from '../../src/analysis/indexes/tables.js';
import type { Rule } from '../../src/engine/rule.js';
import { ordersExample } from '../../src/generate/examples/orders.js';
import { columnsOf } from '../../src/support/prose.js';

export const compositeIndex: Rule = {
  id: 'composite-index',
  category: 'indexes',
  severity: 'medium',
  core: true,
  summary: 'One index would serve a filter and its order, or several filters.',
  why: 'With an index on only one of the columns, the database fetches every row that matches it, and then filters or sorts them. It stays quiet when a unique index already picks the row, when an index covers two of the columns, and when the other filters test only flags.',
  example: ordersExample(
    'mysql',
    { bad: [['city']], good: [['city', 'placed_at']] },
    `latest = (city) => Order.findAll({ where: { city }, order: [['placed_at', 'DESC']], limit: 20 })`,
  ),
  *checkProject(context) {
    for (const missing of indexedTables(context).flatMap(compositeIndexes)) {
      const { indexed, columns, queries } = missing;
      const sorts = queries.every(({ order }) => order[0] === columns.at(-1));
      yield {
        ...aboutMissing(missing, context),
        at: queries[0]!.place,
        names: columns.slice(0, 2),
        message: `One index on ${columnsOf(indexed.name, columns)} would serve ${sorts ? 'the filter and the order' : 'these filters together'}`,
        impact: `${queriesThat('use', queries)} an index for one column, and the rows that it finds are then ${sorts ? 'sorted' : 'checked one by one'}`,
      };
    }
  },
};
