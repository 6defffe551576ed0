// What each key of a column's definition asks for, and what is lost when the schema does not have it.
import type { ForeignKey } from '../../schema/model.js';
import { columnNames, hasAction, hasDefault, isUnique, keysOn, sameColumns } from '../../schema/table-parts.js';
import { type Plain, specialOf } from '../../support/plain.js';
import type { ColumnSite } from '../calls/sites.js';

export function keysOf({ table, column }: ColumnSite): ForeignKey[] {
  return keysOn(table, column.name);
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
export interface Harm {
  readonly impact: string;
  holds(site: ColumnSite): boolean;
}

export function harmOf(key: string, value: Plain): Harm | undefined {
  const wish = WISHES.get(key);
  if (!wish || (specialOf(value, 'unknown') && key !== 'defaultValue')) return undefined;
  return { impact: wish.impact(value), holds: (site) => wish.denied(site, value) };
}
