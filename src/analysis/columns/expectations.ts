// What each key of a column's definition asks for, and what is lost when the schema does not have it.
import type { ForeignKey, Index } from '../../schema/model.js';
import { allIndexes } from '../../schema/parts.js';
import { columnNames, hasAction, hasDefault, isUnique, keysOn, sameColumns } from '../../schema/table-parts.js';
import { type Plain, specialOf } from '../../support/plain.js';
import type { ColumnSite } from '../calls/written-call.js';

export function keysOf({ table, column }: ColumnSite): ForeignKey[] {
  return keysOn(table, column.name);
}

export function ownUniqueIndexes({ table, column }: ColumnSite): Index[] {
  return table.indexes.filter((index) => index.unique && sameColumns(columnNames(index), [column.name]));
}

/** What is lost when a key is not carried out, and whether the schema certainly shows that loss. */
export interface Loss<Site = ColumnSite> {
  readonly impact: string;
  readonly holds: (site: Site) => boolean;
}

const isInPrimaryKey = ({ table, column }: ColumnSite) => table.primaryKey?.columns.includes(column.name) ?? false;

export function lossWithout(key: string, value: Plain): Loss | undefined {
  if (specialOf(value, 'unknown') && key !== 'defaultValue') return undefined;
  const lacks = (site: ColumnSite, isThere: boolean) => Boolean(value) && !site.table.uncertain && !isThere;
  switch (key) {
    case 'allowNull':
      return {
        impact: value ? 'the column stays NOT NULL, so writes of NULL fail' : 'the column accepts NULL',
        holds: (site) => value === !site.column.nullable && !site.column.autoIncrement && !isInPrimaryKey(site),
      };
    case 'defaultValue':
      return {
        impact: 'the column has no default, so rows that omit it get NULL or are refused',
        holds: ({ column }) => value != null && !hasDefault(column) && !column.autoIncrement,
      };
    case 'unique':
      return {
        impact: value ? 'duplicates are accepted' : 'the unique index stays, and duplicates are still refused',
        holds: (site) =>
          value === false
            ? ownUniqueIndexes(site).some(({ where }) => !where)
            : lacks(site, isUnique(site.table, [site.column.name])),
      };
    case 'primaryKey':
      return {
        impact: value
          ? 'the column is no primary key, so nothing keeps it unique'
          : 'the column stays in the primary key',
        holds: (site) => !site.table.uncertain && value === !isInPrimaryKey(site),
      };
    case 'autoIncrement':
      return {
        impact: 'the database does not number new rows',
        holds: ({ column }) => value === true && !column.autoIncrement,
      };
    case 'references':
      return {
        impact: value ? 'there is no foreign key, so orphaned rows are accepted' : 'the foreign key stays',
        holds: (site) => (value === null ? keysOf(site).length > 0 : lacks(site, keysOf(site).length > 0)),
      };
    case 'onDelete':
    case 'onUpdate':
      return {
        impact: `${key === 'onDelete' ? 'deleting' : 'renumbering'} a referenced row does not ${String(value).toUpperCase()}`,
        holds: (site) => !site.table.uncertain && !hasAction(keysOf(site), key, value),
      };
    case 'index':
      return {
        impact: 'no index is built, so look-ups by the column scan the table',
        holds: (site) =>
          lacks(
            site,
            allIndexes(site.table)
              .map(columnNames)
              .some(([first]) => first === site.column.name),
          ),
      };
  }
  return undefined;
}
