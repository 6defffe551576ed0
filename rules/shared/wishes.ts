// Compares what a call asks for with the schema that it leaves, and with the schema at the end of the history.
import type { RuleContext } from '../../src/engine/rule.js';
import type { History, Migration, Operation } from '../../src/replay/history.js';
import { findColumn, findTable } from '../../src/schema/lookup.js';
import type { Column, ForeignKey, Schema, Table } from '../../src/schema/model.js';
import { hasHole } from '../../src/sql/names.js';
import { argumentOf, optionsOf, tableKey } from '../../src/sequelize/signatures.js';
import { specialOf, type Plain } from '../../src/support/plain.js';
import { columnNames } from './alterations.js';

export interface TableSite {
  readonly schema: Schema;
  readonly table: Table;
}

export interface ColumnSite extends TableSite {
  readonly column: Column;
}

/** The calls of `up` that succeed and whose arguments the migration wrote. */
export function succeedingCalls({ up }: Migration): Operation[] {
  return up?.operations.filter(({ failure, model }) => !failure && !model) ?? [];
}

/** The table that a QueryInterface call names, as the call leaves it or as `schema` has it. */
export function tableSite(operation: Operation, context: RuleContext, schema = operation.after): TableSite | undefined {
  const { dialect } = context.database;
  const own = operation.method === 'createTable' ? optionsOf(operation).schema : undefined;
  const stepped = operation.steps.find((step) => step.table !== undefined && dialect !== 'sqlite')?.table;
  const table = findTable(schema, stepped ?? tableKey(argumentOf(operation, 'table'), dialect, own), dialect);
  return table && !hasHole(table.name) ? { schema, table } : undefined;
}

/** Undefined too when the column's definition is a guess. */
export function columnSite(site: TableSite | undefined, name: string, context: RuleContext): ColumnSite | undefined {
  const column = site && findColumn(site.table, name, context.database.dialect);
  return column && !column.uncertain && !hasHole(column.name) ? { ...site, column } : undefined;
}

const finalTables = new WeakMap<History, Map<number, Table>>();

/** The same table or column when the history ends, whatever it is called by then. */
export function inTheEnd<Site extends TableSite>(site: Site, { history }: RuleContext): Site | undefined {
  const { schema } = history;
  const byId = finalTables.get(history) ?? new Map([...schema.tables.values()].map((table) => [table.id, table]));
  finalTables.set(history, byId);
  // A SQLite rebuild keeps only the names.
  const table = byId.get(site.table.id) ?? schema.tables.get(site.table.name);
  if (!table || !('column' in site)) return table && { ...site, schema, table };
  const { id, name } = site.column as Column;
  const column = table.columns.find((other) => (table.id === site.table.id ? other.id === id : other.name === name));
  return column && !column.uncertain ? { ...site, schema, table, column } : undefined;
}

/** A fault that a later step has mended, or whose table is gone, leaves nothing to do. */
export function lasts<Site extends TableSite>(
  site: Site,
  context: RuleContext,
  fault: (site: Site) => boolean,
): boolean {
  const last = fault(site) ? inTheEnd(site, context) : undefined;
  return last !== undefined && fault(last);
}

export function hasDefault({ default: value }: Column): boolean {
  return value !== undefined && value.kind !== 'null';
}

export function sameColumns(a: readonly string[], b: readonly Plain[]): boolean {
  return a.length === b.length && a.every((name) => b.includes(name));
}

export function isUnique(table: Table, columns: readonly Plain[]): boolean {
  const sets = table.indexes.filter((index) => index.unique).map(columnNames);
  return [...sets, table.primaryKey?.columns ?? []].some((set) => sameColumns(set, columns));
}

export function keysOf({ table, column }: ColumnSite): ForeignKey[] {
  return table.foreignKeys.filter((key) => key.columns.includes(column.name));
}

export function hasAction(keys: readonly ForeignKey[], event: 'onDelete' | 'onUpdate', action: Plain): boolean {
  const meaning = (stated = 'NO ACTION') => stated.toUpperCase().replace('RESTRICT', 'NO ACTION');
  return typeof action !== 'string' || keys.some((key) => meaning(key[event]) === meaning(action));
}

interface Wish {
  /** The column certainly lacks what the key asks for. */
  denied(site: ColumnSite, value: Plain): boolean;
  impact(value: Plain): string;
}

const actionWish = (event: 'onDelete' | 'onUpdate', verb: string): Wish => ({
  denied: (site, value) => !site.table.uncertain && !hasAction(keysOf(site), event, value),
  impact: (value) => `${verb} a referenced row does not ${String(value).toUpperCase()}`,
});

const WISHES = new Map<string, Wish>(
  Object.entries({
    allowNull: {
      denied: ({ column, table }, value) =>
        value === !column.nullable && !column.autoIncrement && !table.primaryKey?.columns.includes(column.name),
      impact: (value) => (value ? 'the column stays NOT NULL, so writes of NULL fail' : 'the column accepts NULL'),
    },
    defaultValue: {
      denied: ({ column }, value) => value != null && !hasDefault(column) && !column.autoIncrement,
      impact: () => 'the column has no default, so rows that omit it get NULL or are refused',
    },
    unique: {
      denied: ({ table, column }, value) =>
        value === false
          ? table.indexes.some(
              (index) => index.unique && !index.where && sameColumns(columnNames(index), [column.name]),
            )
          : Boolean(value) && !table.uncertain && !isUnique(table, [column.name]),
      impact: (value) =>
        value ? 'duplicates are accepted' : 'the unique index stays, and duplicates are still refused',
    },
    primaryKey: {
      denied: ({ table, column }, value) =>
        !table.uncertain && value === !table.primaryKey?.columns.includes(column.name),
      impact: (value) =>
        value ? 'the column is no primary key, so nothing keeps it unique' : 'the column stays in the primary key',
    },
    autoIncrement: {
      denied: ({ column }, value) => value === true && !column.autoIncrement,
      impact: () => 'the database does not number new rows',
    },
    references: {
      denied: (site, value) =>
        value === null ? keysOf(site).length > 0 : Boolean(value) && !site.table.uncertain && keysOf(site).length === 0,
      impact: (value) => (value ? 'there is no foreign key, so orphaned rows are accepted' : 'the foreign key stays'),
    },
    onDelete: actionWish('onDelete', 'deleting'),
    onUpdate: actionWish('onUpdate', 'renumbering'),
    index: {
      denied: ({ table, column }, value) =>
        Boolean(value) &&
        !table.uncertain &&
        ![...table.indexes.map(columnNames), table.primaryKey?.columns ?? []].some(([first]) => first === column.name),
      impact: () => 'no index is built, so look-ups by the column scan the table',
    },
  } satisfies Record<string, Wish>),
);

/** What a column loses when a key of its definition is not carried out. */
export interface Harm<Site extends TableSite> {
  readonly impact: string;
  holds(site: Site): boolean;
}

export function harmOf(key: string, value: Plain): Harm<ColumnSite> | undefined {
  const wish = WISHES.get(key);
  if (!wish || (specialOf(value, 'unknown') && key !== 'defaultValue')) return undefined;
  return { impact: wish.impact(value), holds: (site) => wish.denied(site, value) };
}
