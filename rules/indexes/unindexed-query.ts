import { addIndexFix, cited, queriesThat } from '../../src/analysis/indexes/advice.js';
import { bareKeys, filterOf, idealIndex, isSelective, validQueries } from '../../src/analysis/indexes/needs.js';
import { type IndexedTable, indexedTables, leadsIndex } from '../../src/analysis/indexes/tables.js';
import { keyFields } from '../../src/analysis/models/mapping.js';
import type { Query } from '../../src/application/usage.js';
import type { Rule } from '../../src/engine/rule.js';
import { ordersExample } from '../../src/generate/examples/orders.js';
import { groupBy } from '../../src/support/group.js';
import { columnsOf } from '../../src/support/prose.js';

/** An index on a flag alone would not be used, so it needs a partner: the order, or else the time of creation. */
function indexFor(indexed: IndexedTable, query: Query): string[] {
  const columns = idealIndex(indexed, query);
  if (isSelective(indexed, query)) return columns;
  const isStatus = (column: string) => indexed.kindOf(column) === 'flag' && !query.constants.includes(column);
  if (!columns.some(isStatus)) return [];
  if (columns.length > 1) return columns;
  const created = ['createdAt', 'created_at'].find((column) => indexed.kindOf(column));
  if (created) return [...columns, created];
  const [model] = indexed.models;
  return model ? [...columns, ...keyFields(model)] : columns;
}

export const unindexedQuery: Rule = {
  id: 'unindexed-query',
  category: 'indexes',
  severity: 'high',
  core: true,
  summary: 'Queries filter a table by columns with which no index starts.',
  why: 'Each such query reads the whole table, and an UPDATE or DELETE on InnoDB locks all of its rows. It is medium for a single query. For a status-like column it proposes a composite index. Only filters that are written out in full count, and it stays quiet on a table known to be small and on filters that test only booleans and NULL.',
  example: ordersExample(
    'mysql',
    { bad: [], good: [['number']] },
    'find = (number) => Order.findOne({ where: { number } })',
    'pay = (number) => Order.update({ paid: true }, { where: { number } })',
  ),
  *checkProject(context) {
    for (const indexed of indexedTables(context)) {
      const keys = bareKeys(indexed, context).flatMap(({ columns }) => columns);
      const needs = validQueries(indexed)
        .filter(
          (query) => !leadsIndex(indexed, filterOf(query)) && !filterOf(query).some((name) => keys.includes(name)),
        )
        .map((query) => ({ query, columns: indexFor(indexed, query) }))
        .filter(({ columns }) => columns.length > 0);
      for (const [column, group] of groupBy(needs, ({ columns }) => columns[0]!)) {
        const queries = group.map(({ query }) => query);
        const isAskedByAll = (name: string) => group.every((need) => need.columns.includes(name));
        const [{ columns: first }] = group;
        const columns = indexed.kindOf(column) === 'flag' ? first : first.filter(isAskedByAll);
        // A scope may be one part of a query whose other parts an index serves.
        const calls = queries.filter(({ method }) => method !== 'scope');
        yield {
          at: queries[0]!.place,
          trace: cited(queries),
          severity: calls.length > 1 ? undefined : 'medium',
          table: indexed.name,
          field: column,
          message: `No index serves the filter on ${columnsOf(indexed.name, [column])}`,
          impact: `${queriesThat('read', queries)} all of ${indexed.name}, and will slow down as it grows`,
          fix: addIndexFix(indexed, columns, context),
        };
      }
    }
  },
};
