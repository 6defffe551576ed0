import { allIndexes } from '../../schema/parts.js';
import { indexRow, type LookUps } from '../look-ups.js';
import { isRowId } from './row-id.js';

export const SQLITE_LOOK_UPS: LookUps = {
  column(column, _table, _schema, { types }) {
    const type = types.format(column.type).toUpperCase();
    const text = column.default?.text.replace(/^\((.*)\)$/s, '$1');
    if (type === 'TINYINT(1)') return { type, defaultValue: text === '0' ? false : text === '1' ? true : undefined };
    return { type, defaultValue: text === 'NULL' ? null : text?.replaceAll("'", '') };
  },
  indexes: (table) =>
    allIndexes(table).flatMap((index) => {
      const isKey = !table.indexes.includes(index);
      if (isKey && isRowId(table)) return [];
      const name = isKey ? `sqlite_autoindex_${table.name}_1` : index.name;
      return { ...indexRow(index, false), name, constraintName: name, partial: index.where ? 1 : 0 };
    }),
  // The key that was declared last comes first.
  foreignKeys: ({ foreignKeys }) =>
    foreignKeys
      .toReversed()
      .flatMap(({ columns, table, references }) => columns.map((from, at) => ({ from, table, to: references[at] }))),
};
