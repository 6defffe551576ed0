import type { Model } from '../../application/model.js';
import type { Query } from '../../application/usage.js';
import type { RuleContext } from '../../engine/rule.js';
import { enumValues, findColumn, findTable } from '../../schema/lookup.js';
import type { Table } from '../../schema/model.js';
import { allIndexes } from '../../schema/parts.js';
import { maximumLength, typeFamily } from '../../schema/type-change.js';
import { groupBy } from '../../support/group.js';
import { memo } from '../../support/memo.js';
import { isSyncedInProduction } from '../models/mapping.js';

/** An index or a primary key, as far as it helps a lookup. An expression is null. */
interface Lookup {
  readonly columns: readonly (string | null)[];
  readonly unique: boolean;
}

/** `flag`: it has a handful of values. `bulky`: a plain index does not suit it. */
export type ColumnKind = 'ordinary' | 'flag' | 'bulky';

/** A table whose indexes are all known: from the migrations, or from its model where `sync()` builds it. */
export interface IndexedTable {
  readonly name: string;
  /** Undefined when only the model describes it. */
  readonly table?: Table;
  readonly models: readonly Model[];
  readonly lookups: readonly Lookup[];
  readonly queries: readonly Query[];
  /** Undefined when there is no such column. */
  kindOf(column: string): ColumnKind | undefined;
}

const FEW_VALUES = 5;
const STATUS_NAME = /^(?:status|state|type|kind|role)$|(?:_status|_state|Status|State)$/;

/** How many values a boolean or a small enum has. */
export function fewValues({ history, database }: RuleContext, table: Table, name: string): number | undefined {
  const column = findColumn(table, name, database);
  if (!column || column.uncertain || column.type.array) return undefined;
  const { type } = column;
  if (/^bool/i.test(type.name) || (/^tinyint$/i.test(type.name) && String(type.args[0]) === '1')) return 2;
  const count = enumValues(history.schema, column)?.length;
  return count !== undefined && count <= FEW_VALUES ? count : undefined;
}

function kindInSchema(context: RuleContext, table: Table, name: string): ColumnKind | undefined {
  const { database, history } = context;
  const column = findColumn(table, name, database);
  if (!column) return undefined;
  const { type } = column;
  if (fewValues(context, table, name) || enumValues(history.schema, column) || STATUS_NAME.test(name)) return 'flag';
  const isLong =
    typeFamily(type, database) === 'text' && maximumLength(type, database) > database.features.longestIndexedText;
  return type.array || /json|blob|bytea|geo/i.test(type.name) || isLong ? 'bulky' : 'ordinary';
}

function kindInModel(model: Model, name: string): ColumnKind | undefined {
  const key = model.attributes.find(({ field }) => field === name)?.type?.key;
  if (key === undefined) return undefined;
  if (/BOOLEAN|ENUM/.test(key) || STATUS_NAME.test(name)) return 'flag';
  return /TEXT|JSON|BLOB|ARRAY|GEO/.test(key) ? 'bulky' : 'ordinary';
}

function lookupsInSchema(table: Table): Lookup[] {
  return allIndexes(table).map(({ parts, unique }) => ({ columns: parts.map(({ column }) => column), unique }));
}

/** The tables that index advice may speak of. Small ones need none. */
export const indexedTables = memo((context: RuleContext): readonly IndexedTable[] => {
  const { history, database, syncCalls, tables } = context;
  const keyOf = (name: string) => findTable(history.schema, name, database)?.name ?? name;
  const modelsOf = groupBy(context.models, ({ table }) => keyOf(table));
  const queriesOf = groupBy(context.queries, ({ table }) => keyOf(table));
  const isBuiltBySync = history.migrations.length === 0 && syncCalls.length > 0;
  const names = new Set([...history.schema.tables.keys(), ...(isBuiltBySync ? modelsOf.keys() : [])]);
  return [...names].sort().flatMap((name): IndexedTable[] => {
    if (tables.size(name) === 'small') return [];
    const table = history.schema.tables.get(name);
    const shared = { name, models: modelsOf.get(name) ?? [], queries: queriesOf.get(name) ?? [] };
    if (table && !table.assumed) {
      const synced = shared.models.filter((model) => isSyncedInProduction(model, context));
      const lookups = [...lookupsInSchema(table), ...synced.flatMap(({ indexes }) => indexes)];
      const kindOf = (column: string) => kindInSchema(context, table, column);
      return table.uncertain ? [] : [{ ...shared, table, lookups, kindOf }];
    }
    const [model] = shared.models;
    if (!isBuiltBySync || !model || model.partial) return [];
    return [{ ...shared, lookups: lookupsInSchema(model.wanted), kindOf: (column) => kindInModel(model, column) }];
  });
});

export function sameColumn(a: string | null | undefined, b: string): boolean {
  return a?.toLowerCase() === b.toLowerCase();
}

/** Whether some index starts with one of these columns. */
export function leadsIndex({ lookups }: IndexedTable, columns: readonly string[]): boolean {
  return lookups.some((lookup) => columns.some((column) => sameColumn(lookup.columns[0], column)));
}
