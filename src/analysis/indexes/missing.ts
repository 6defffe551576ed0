// The indexes that a table's foreign keys and the application's queries need, and do not have.
import type { Query } from '../../application/usage.js';
import type { RuleContext } from '../../engine/rule.js';
import { groupBy } from '../../support/group.js';
import { keyFields } from '../models/mapping.js';
import { type ColumnKind, type IndexedTable, leadsIndex, sameColumn } from './tables.js';

const WIDEST_ADVICE = 3;

export interface MissingIndex {
  readonly indexed: IndexedTable;
  readonly columns: readonly string[];
  /** Those that it would serve. */
  readonly queries: readonly Query[];
}

function filterOf({ equals, ranges }: Query): string[] {
  return [...equals, ...ranges];
}

/** The foreign keys with which no index starts. `constrained` is false for one that only a model knows of. */
export function unindexedKeys(indexed: IndexedTable, { database }: RuleContext) {
  const { table, models } = indexed;
  const keys = (table?.foreignKeys ?? []).map(({ columns, table: target, origin }) => ({
    columns,
    target,
    origin,
    constrained: true,
  }));
  for (const { field, reference, uncertain } of models.flatMap(({ attributes }) => attributes)) {
    if (!reference || uncertain || !indexed.kindOf(field)) continue;
    if (keys.some(({ columns }) => columns.includes(field))) continue;
    const origin = { place: reference.place, trace: [] };
    keys.push({ columns: [field], target: reference.table, origin, constrained: !table });
  }
  const filtersBy = (columns: readonly string[]) => (query: Query) =>
    columns.every((column) => filterOf(query).includes(column) && !query.constants.includes(column)) &&
    !leadsIndex(indexed, filterOf(query));
  return keys
    .filter(
      ({ columns, constrained }) =>
        !leadsIndex(indexed, columns) && !(constrained && database.features.indexesForeignKeys),
    )
    .map((key) => ({ ...key, indexed, queries: indexed.queries.filter(filtersBy(key.columns)) }));
}

/** The columns of the index that suits a query: equalities, the selective ones first, then one range or the order. */
export function idealIndex(indexed: IndexedTable, query: Query): string[] {
  const fits = (column: string) => indexed.kindOf(column) === 'ordinary' || indexed.kindOf(column) === 'flag';
  // A column that already leads an index goes first, so that the new index can replace that one.
  const isNew = (column: string) => Number(!leadsIndex(indexed, [column]));
  const ordered = query.equals.toSorted().sort((a, b) => isNew(a) - isNew(b));
  const ofKind = (kind: ColumnKind) => ordered.filter((column) => indexed.kindOf(column) === kind);
  const leading = [...ofKind('ordinary').filter((column) => !query.constants.includes(column)), ...ofKind('flag')];
  const last = query.ranges.find(fits) ?? query.order.slice(0, 1).find(fits);
  return [...new Set([...leading, ...(last ? [last] : [])])].slice(0, WIDEST_ADVICE);
}

/** Whether the filter narrows the rows by more than a flag or a constant does. */
function isSelective(indexed: IndexedTable, query: Query): boolean {
  return filterOf(query).some((column) => indexed.kindOf(column) === 'ordinary' && !query.constants.includes(column));
}

/** One index for the queries whose own ones agree in the first `width` columns. `needOf` gives none for a query that is served. */
function sharedIndexes(indexed: IndexedTable, width: number, needOf: (query: Query) => string[]): MissingIndex[] {
  const needs = indexed.queries
    // A query on a column that the table lacks is a matter for the drift rules.
    .filter((query) => filterOf(query).every((column) => indexed.kindOf(column)))
    .map((query) => ({ query, columns: needOf(query) }))
    .filter(({ columns }) => columns.length > 0);
  return Array.from(groupBy(needs, ({ columns }) => JSON.stringify(columns.slice(0, width))).values(), (group) => {
    const [{ columns }] = group;
    const common = columns.filter((name) => group.every((need) => need.columns.includes(name)));
    const keepsPartner = indexed.kindOf(columns[0]!) === 'flag';
    return { indexed, columns: keepsPartner ? columns : common, queries: group.map(({ query }) => query) };
  });
}

/** For the queries that no index serves, and no index on a foreign key would. */
export function indexesForScans(indexed: IndexedTable, context: RuleContext): MissingIndex[] {
  const keys = unindexedKeys(indexed, context).flatMap(({ columns }) => columns);
  return sharedIndexes(indexed, 1, (query) => {
    if (leadsIndex(indexed, filterOf(query)) || filterOf(query).some((name) => keys.includes(name))) return [];
    const columns = idealIndex(indexed, query);
    if (isSelective(indexed, query)) return columns;
    if (!columns.some((column) => indexed.kindOf(column) === 'flag' && !query.constants.includes(column))) return [];
    if (columns.length > 1) return columns;
    // An index on a flag alone would not be used, so it needs a partner: the order, or else the time of creation.
    const created = ['createdAt', 'created_at'].find((column) => indexed.kindOf(column));
    if (created) return [...columns, created];
    return indexed.models[0] ? [...columns, ...keyFields(indexed.models[0])] : columns;
  });
}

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

/** For the queries of which an index serves only one column. */
export function compositeIndexes(indexed: IndexedTable): MissingIndex[] {
  const key = indexed.lookups[0]?.columns ?? [];
  return sharedIndexes(indexed, 2, (query) => {
    if (!isSelective(indexed, query) || !leadsIndex(indexed, filterOf(query)) || isServedWell(indexed, query)) {
      return [];
    }
    const columns = idealIndex(indexed, query);
    return columns.filter((name) => indexed.kindOf(name) === 'ordinary' && !key.includes(name)).length > 1
      ? columns
      : [];
  });
}
