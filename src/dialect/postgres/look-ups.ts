import type { Column, Index, Table } from '../../schema/model.js';
import { prefixOf } from '../../schema/names.js';
import { allIndexes } from '../../schema/parts.js';
import { DATABASE_NAME } from '../../support/database.js';
import { constraintRows, foreignKeyRows, indexRow, type LookUps } from '../look-ups.js';
import { quoteIfNeeded, quoteKeyIfNeeded } from './types.js';

function shownDefault(column: Column, table: Table): string | boolean | null {
  const stored = column.default;
  if (!stored) return column.autoIncrement ? `nextval(${table.name}_${column.name}_seq::regclass)` : null;
  if (stored.kind === 'null') return null;
  if (column.type.name === 'boolean') return /^(t|true|1|y|yes|on)$/i.test(stored.value ?? '');
  if (stored.kind === 'call' && stored.value === 'now') return 'now()';
  return (stored.kind === 'string' ? (stored.value ?? '') : stored.text).replaceAll("'", '');
}

function definitionOf({ name, unique, parts, method = 'btree', where }: Index, table: Table): string {
  const list = parts.map(({ column, expression }) => (column ? quoteIfNeeded(column) : expression?.text)).join(', ');
  const on = (prefixOf(table.name) ? '' : 'public.') + quoteKeyIfNeeded(table.name);
  const filter = where ? ` WHERE (${where.text})` : '';
  return `CREATE ${unique ? 'UNIQUE ' : ''}INDEX ${quoteIfNeeded(name)} ON ${on} USING ${method} (${list})${filter}`;
}

export const POSTGRES_LOOK_UPS: LookUps = {
  column(column, table, schema) {
    const { name, args, array, custom } = column.type;
    const length = /^(character|bit)/.test(name) && args[0] !== undefined ? `(${args[0]})` : '';
    const type = array ? 'ARRAY' : custom && name !== 'hstore' ? 'USER-DEFINED' : name.toUpperCase() + length;
    const special = custom && !array ? [...(schema.enums.get(name)?.values ?? [])] : [];
    return { type, defaultValue: shownDefault(column, table), special, comment: column.comment || null };
  },
  indexes: (table) =>
    allIndexes(table)
      .toSorted((a, b) => (a.name < b.name ? -1 : 1))
      .map((index) => {
        const row = indexRow(index, !table.indexes.includes(index), undefined, 'DESC');
        const fields = row.fields.filter(({ attribute }) => attribute !== null);
        return { ...row, fields, definition: definitionOf(index, table) };
      }),
  // Sequelize leaves the wanted name out of its query.
  constraints: (table, _wanted, database) => constraintRows(table, DATABASE_NAME, database),
  foreignKeys: (table, database) => foreignKeyRows(table, database).map((row) => ({ ...row, isDeferrable: 'NO' })),
};
