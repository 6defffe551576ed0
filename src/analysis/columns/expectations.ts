// What each key of a column's definition asks for, and what is lost when the schema does not have it.
import type { Column, ForeignKey, Index, Table } from '../../schema/model.js';
import { columnNames, hasAction, hasDefault, isUnique, keysOn, sameColumns } from '../../schema/table-parts.js';
import { type Plain, specialOf } from '../../support/plain.js';
import type { ColumnSite } from '../calls/sites.js';

export function keysOf({ table, column }: ColumnSite): ForeignKey[] {
  return keysOn(table, column.name);
}

export function ownUniqueIndexes({ indexes }: Table, { name }: Column): Index[] {
  return indexes.filter((index) => index.unique && sameColumns(columnNames(index), [name]));
}

interface Expectation {
  /** The column certainly lacks what the key asks for. */
  isUnmet(site: ColumnSite, value: Plain): boolean;
  impact(value: Plain): string;
}

const action = (event: 'onDelete' | 'onUpdate', verb: string): Expectation => ({
  isUnmet: (site, value) => !site.table.uncertain && !hasAction(keysOf(site), event, value),
  impact: (value) => `${verb} a referenced row does not ${String(value).toUpperCase()}`,
});

const EXPECTATIONS = new Map<string, Expectation>(
  Object.entries({
    allowNull: {
      isUnmet: ({ column, table }, value) =>
        value === !column.nullable && !column.autoIncrement && !table.primaryKey?.columns.includes(column.name),
      impact: (value) => (value ? 'the column stays NOT NULL, so writes of NULL fail' : 'the column accepts NULL'),
    },
    defaultValue: {
      isUnmet: ({ column }, value) => value != null && !hasDefault(column) && !column.autoIncrement,
      impact: () => 'the column has no default, so rows that omit it get NULL or are refused',
    },
    unique: {
      isUnmet: ({ table, column }, value) =>
        value === false
          ? ownUniqueIndexes(table, column).some(({ where }) => !where)
          : Boolean(value) && !table.uncertain && !isUnique(table, [column.name]),
      impact: (value) =>
        value ? 'duplicates are accepted' : 'the unique index stays, and duplicates are still refused',
    },
    primaryKey: {
      isUnmet: ({ table, column }, value) =>
        !table.uncertain && value === !table.primaryKey?.columns.includes(column.name),
      impact: (value) =>
        value ? 'the column is no primary key, so nothing keeps it unique' : 'the column stays in the primary key',
    },
    autoIncrement: {
      isUnmet: ({ column }, value) => value === true && !column.autoIncrement,
      impact: () => 'the database does not number new rows',
    },
    references: {
      isUnmet: (site, value) =>
        value === null ? keysOf(site).length > 0 : Boolean(value) && !site.table.uncertain && keysOf(site).length === 0,
      impact: (value) => (value ? 'there is no foreign key, so orphaned rows are accepted' : 'the foreign key stays'),
    },
    onDelete: action('onDelete', 'deleting'),
    onUpdate: action('onUpdate', 'renumbering'),
    index: {
      isUnmet: ({ table, column }, value) =>
        Boolean(value) &&
        !table.uncertain &&
        ![...table.indexes.map(columnNames), table.primaryKey?.columns ?? []].some(([first]) => first === column.name),
      impact: () => 'no index is built, so look-ups by the column scan the table',
    },
  } satisfies Record<string, Expectation>),
);

/** What is lost when a key is not carried out, and whether the schema shows that loss. */
export interface Loss<Site = ColumnSite> {
  readonly impact: string;
  readonly holds: (site: Site) => boolean;
}

export function lossWithout(key: string, value: Plain): Loss | undefined {
  const expectation = EXPECTATIONS.get(key);
  if (!expectation || (specialOf(value, 'unknown') && key !== 'defaultValue')) return undefined;
  return { impact: expectation.impact(value), holds: (site) => expectation.isUnmet(site, value) };
}
