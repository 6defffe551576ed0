// Indexes that a model and the migrations both have, but over different rows.
import type { DeclaredIndex } from '../../application/model.js';
import type { RuleContext } from '../../engine/rule.js';
import { readFilter } from '../../schema/conflicts.js';
import { enumValues, findColumn } from '../../schema/lookup.js';
import type { Index, Table } from '../../schema/model.js';
import { allIndexes, columnsOf } from '../../schema/parts.js';
import { cellOf, type Cell, columnsIn, implies } from '../../sql/conditions.js';
import { operation, type Term } from '../../sql/syntax.js';
import { groupBy } from '../../support/group.js';
import { firstUnknown } from '../../support/plain.js';
import { isSyncedInProduction, type Mapped, modelsWithTables } from './mapping.js';

export interface PredicateDrift extends Mapped {
  readonly declared: DeclaredIndex;
  readonly wanted: Index;
  readonly stored: Index;
  /** Which of the two covers rows that the other does not. */
  readonly wider: 'database' | 'model';
}

const EVERY_ROW: Term = { kind: 'boolean', value: 'true' };

/** The order of the columns does not matter to uniqueness. */
function keyOf(columns: readonly (string | null)[], unique: boolean): string {
  const names = columns.map((name) => name?.toLowerCase());
  return JSON.stringify(unique ? names.sort() : names);
}

const columnsKey = ({ parts }: Index, unique: boolean) =>
  keyOf(
    parts.map(({ column }) => column),
    unique,
  );

/** Whether `index` covers a row that none of `others` does. */
function reachesBeyond(index: Index, others: readonly Index[], table: Table, context: RuleContext): boolean {
  const { database, history } = context;
  const filters = [index, ...others].map(({ where }) => (where ? readFilter(where.text, table, database) : EVERY_ROW));
  const isKnown = (name: string) =>
    findColumn(table, name, database)?.uncertain !== true && findColumn(table, name, database);
  if (!filters.every((filter): filter is Term => filter !== undefined && columnsIn(filter).every(isKnown))) {
    return false;
  }
  const valuesOf = (name: string, tried: Cell[]) => {
    const column = findColumn(table, name, database)!;
    // A unique index never compares NULL, and a search for a value never needs it.
    const isNullable = column.nullable && !columnsOf(index.parts).includes(column.name);
    const values = enumValues(history.schema, column)?.map(cellOf) ?? tried.filter((value) => value !== null);
    return isNullable ? [...values, null] : values;
  };
  return implies(filters[0]!, operation('OR', ...filters.slice(1)), valuesOf) === false;
}

export function* changedPredicates(context: RuleContext): Iterable<PredicateDrift> {
  for (const { model, table } of modelsWithTables(context)) {
    const own = allIndexes(model.wanted);
    if (table.uncertain || !model.uniqueKeys || ![...own, ...table.indexes].some(({ where }) => where)) continue;
    const synced = isSyncedInProduction(model, context) ? own.filter(({ constraint }) => !constraint) : [];
    const all = [
      ...allIndexes(table),
      ...synced.filter(({ name }) => !table.indexes.some((each) => each.name === name)),
    ];
    for (const group of groupBy(
      model.indexes,
      ({ columns, unique }) => `${unique} ${keyOf(columns, unique)}`,
    ).values()) {
      const { columns, unique } = group[0];
      const isAlike = (index: Index) =>
        (index.unique || !unique) && columnsKey(index, unique) === keyOf(columns, unique);
      const [wanted, stored] = [own.filter((index) => index.unique === unique && isAlike(index)), all.filter(isAlike)];
      const filtered = group.filter(({ options }) => options?.where !== undefined);
      const isRead =
        !firstUnknown(filtered.map(({ options }) => options!.where)) &&
        filtered.length === wanted.filter(({ where }) => where).length;
      if (columns.includes(null) || !isRead || wanted.length === 0 || stored.length === 0) continue;
      // A plain index may well hold more rows than it needs.
      const extra = unique ? stored.find((index) => reachesBeyond(index, wanted, table, context)) : undefined;
      const unmet = wanted.find((index) => reachesBeyond(index, stored, table, context));
      const about = { model, table, declared: filtered[0] ?? group[0] };
      if (extra) yield { ...about, wanted: wanted[0]!, stored: extra, wider: 'database' };
      else if (unmet && !isCoveredOtherwise(unmet, all)) {
        yield { ...about, wanted: unmet, stored: stored[0]!, wider: 'model' };
      }
    }
  }
}

/** By a full index: a unique one on fewer columns, or for a plain one any that starts with its columns. */
function isCoveredOtherwise({ parts, unique }: Index, all: readonly Index[]): boolean {
  const columns = columnsOf(parts);
  return all.some(
    (other) =>
      !other.where &&
      (unique
        ? other.unique && other.parts.every(({ column }) => columns.includes(column!))
        : columns.every((column, at) => other.parts[at]?.column === column)),
  );
}
