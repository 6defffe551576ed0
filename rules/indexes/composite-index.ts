import { addIndexFix, cited, queriesThat } from '../../src/analysis/indexes/advice.js';
import { filterOf, idealIndex, isSelective, validQueries } from '../../src/analysis/indexes/needs.js';
import { type IndexedTable, indexedTables, leadsIndex, sameColumn } from '../../src/analysis/indexes/tables.js';
import type { Query } from '../../src/application/usage.js';
import type { Rule } from '../../src/engine/rule.js';
import { ordersExample } from '../../src/generate/examples/orders.js';
import { groupBy } from '../../src/support/group.js';
import { columnsOf } from '../../src/support/prose.js';

/** A unique index already leaves a row or none, and an index that uses two of the columns leaves few. */
function isServedWell({ lookups }: IndexedTable, query: Query): boolean {
  const isIn = (columns: readonly string[], part: string | null) => columns.some((name) => sameColumn(part, name));
  const used = [...filterOf(query), ...query.order];
  return lookups.some(
    ({ columns, unique }) =>
      (unique && columns.length > 0 && columns.every((part) => isIn(query.equals, part))) ||
      (columns.length > 1 && isIn(query.equals, columns[0]!) && isIn(used, columns[1]!)),
  );
}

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
    for (const indexed of indexedTables(context)) {
      const key = indexed.lookups[0]?.columns ?? [];
      const needs = validQueries(indexed)
        .filter((query) => isSelective(indexed, query) && leadsIndex(indexed, filterOf(query)))
        .filter((query) => !isServedWell(indexed, query))
        .map((query) => ({ query, columns: idealIndex(indexed, query) }))
        .filter(
          ({ columns }) =>
            columns.filter((name) => indexed.kindOf(name) === 'ordinary' && !key.includes(name)).length > 1,
        );
      for (const group of groupBy(needs, ({ columns }) => JSON.stringify(columns.slice(0, 2))).values()) {
        const queries = group.map(({ query }) => query);
        const columns = group[0].columns.filter((name) => group.every((need) => need.columns.includes(name)));
        const sorts = queries.every(({ order }) => order[0] === columns.at(-1));
        yield {
          at: queries[0]!.place,
          trace: cited(queries),
          table: indexed.name,
          field: columns[0],
          names: columns.slice(0, 2),
          message: `One index on ${columnsOf(indexed.name, columns)} would serve ${sorts ? 'the filter and the order' : 'these filters together'}`,
          impact: `${queriesThat('use', queries)} an index for one column, and the rows that it finds are then ${sorts ? 'sorted' : 'checked one by one'}`,
          fix: addIndexFix(indexed, columns, context),
        };
      }
    }
  },
};
