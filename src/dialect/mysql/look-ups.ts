import type { Column } from '../../schema/model.js';
import { sameName } from '../../schema/names.js';
import { allIndexes } from '../../schema/parts.js';
import { constraintRows, foreignKeyRows, indexRow, type LookUps } from '../look-ups.js';
import type { ServerProfile } from '../profile.js';

function shownDefault({ default: stored, type }: Column, { dialect }: ServerProfile): string | null {
  if (!stored || stored.kind === 'null') return null;
  if (stored.kind === 'boolean') return /^(true|1)$/i.test(stored.value ?? '') ? '1' : '0';
  if (stored.kind === 'string' || stored.kind === 'number') return stored.value ?? stored.text;
  if (stored.value !== 'current_timestamp' && stored.value !== 'now') return stored.text.replace(/^\((.*)\)$/s, '$1');
  const precision = type.args[0];
  if (dialect === 'mariadb') return `current_timestamp(${precision ?? ''})`;
  return precision ? `CURRENT_TIMESTAMP(${precision})` : 'CURRENT_TIMESTAMP';
}

export const MYSQL_LOOK_UPS: LookUps = {
  column(column, _table, _schema, database) {
    const { name, values } = column.type;
    const type = values
      ? `${name}(${values.map((value) => `'${value.replaceAll("'", "''")}'`).join(',')})`
      : database.types.format(column.type);
    return {
      type: name === 'enum' ? type.replace('enum', 'ENUM') : type.toUpperCase(),
      defaultValue: shownDefault(column, database),
      autoIncrement: column.autoIncrement,
      comment: column.comment || null,
    };
  },
  indexes: (table) =>
    allIndexes(table).map((index) => ({
      ...indexRow(index, !table.indexes.includes(index), 'ASC'),
      tableName: table.name,
      type: (index.method ?? 'btree').toUpperCase(),
    })),
  constraints: (table, wanted, database) =>
    constraintRows(table, 'def', database).filter(
      (row) => !wanted || sameName(String(row.constraintName), wanted, database),
    ),
  foreignKeys: foreignKeyRows,
};
