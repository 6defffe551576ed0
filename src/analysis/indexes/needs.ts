import type { Query } from '../../application/usage.js';
import type { RuleContext } from '../../engine/rule.js';
import { isMysqlFamily } from '../../support/database.js';
import type { Place } from '../../support/place.js';
import { type ColumnKind, type IndexedTable, leadsIndex } from './tables.js';

const WIDEST_ADVICE = 3;

/** A foreign key with which no index starts. */
interface BareKey {
  readonly columns: readonly string[];
  readonly target: string;
  /** False when only a model knows of it. */
  readonly constrained: boolean;
  readonly place: Place;
  readonly trace: readonly Place[];
}

export function bareKeys(indexed: IndexedTable, { database }: RuleContext): BareKey[] {
  const { table, models } = indexed;
  const keys = (table?.foreignKeys ?? []).map(({ columns, table: target, origin }): BareKey => ({
    columns,
    target,
    constrained: true,
    ...origin,
  }));
  for (const { field, reference, uncertain } of models.flatMap(({ attributes }) => attributes)) {
    if (!reference || uncertain || !indexed.kindOf(field) || keys.some(({ columns }) => columns.includes(field))) {
      continue;
    }
    keys.push({ columns: [field], target: reference.table, constrained: !table, place: reference.place, trace: [] });
  }
  const isIndexedByServer = (key: BareKey) => key.constrained && isMysqlFamily(database.dialect);
  return keys.filter((key) => !leadsIndex(indexed, key.columns) && !isIndexedByServer(key));
}

export function filterOf({ equals, ranges }: Query): string[] {
  return [...equals, ...ranges];
}

/** A query on a column that the table lacks is a matter for the drift rules. */
export function validQueries(indexed: IndexedTable): Query[] {
  return indexed.queries.filter((query) => filterOf(query).every((column) => indexed.kindOf(column)));
}

/** The columns of the index that suits a query: equalities, the selective ones first, then one range or the order. */
export function idealIndex(indexed: IndexedTable, query: Query): string[] {
  const fits = (column: string) => indexed.kindOf(column) === 'ordinary' || indexed.kindOf(column) === 'flag';
  const equals = query.equals.filter(fits);
  // A column that already leads an index goes first, so that the new index can replace that one.
  const isNew = (column: string) => Number(!leadsIndex(indexed, [column]));
  const ordered = equals.sort().sort((a, b) => isNew(a) - isNew(b));
  const ofKind = (kind: ColumnKind) => ordered.filter((column) => indexed.kindOf(column) === kind);
  const leading = [...ofKind('ordinary').filter((column) => !query.constants.includes(column)), ...ofKind('flag')];
  const last = query.ranges.find(fits) ?? query.order.slice(0, 1).find(fits);
  const columns = [...new Set([...leading, ...(last ? [last] : [])])];
  return columns.slice(0, WIDEST_ADVICE);
}

/** Whether the filter narrows the rows by more than a flag or a constant does. */
export function isSelective(indexed: IndexedTable, query: Query): boolean {
  return filterOf(query).some((column) => indexed.kindOf(column) === 'ordinary' && !query.constants.includes(column));
}
