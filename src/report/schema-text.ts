import type { SchemaDescription, TableDescription } from '../schema/describe.js';
import { printable } from '../support/printable.js';
import { createStyle } from './style.js';

function columnLines({ columns }: TableDescription): string[] {
  const rows = Object.entries(columns).map(([name, column]) => ({
    name,
    type: column.values ? `${column.type}(${column.values.join(', ')})` : column.type,
    rest: [column.nullable ? '' : 'NOT NULL', column.default === undefined ? '' : `DEFAULT ${column.default}`],
  }));
  const width = rows.reduce((widest, { name }) => Math.max(widest, name.length), 0);
  return rows.map(({ name, type, rest }) => [`${name.padEnd(width)} `, type, ...rest].filter(Boolean).join(' '));
}

function keyLines({ primaryKey, indexes, foreignKeys }: TableDescription): string[] {
  const list = (names: readonly (string | null)[]) => `(${names.map((name) => name ?? 'expression').join(', ')})`;
  return [
    ...(primaryKey.length > 0 ? [`PRIMARY KEY ${list(primaryKey)}`] : []),
    ...indexes.map(({ name, columns, unique }) => `${unique ? 'UNIQUE' : 'INDEX'} ${name} ${list(columns)}`),
    ...foreignKeys.map(({ name, columns, table, references, onDelete }) =>
      ['FOREIGN KEY', name, list(columns), 'REFERENCES', table, list(references), 'ON DELETE', onDelete]
        .filter(Boolean)
        .join(' '),
    ),
  ];
}

export function formatSchema({ tables }: SchemaDescription, color: boolean): string {
  const style = createStyle(color);
  const blocks = Object.entries(tables).map(([name, table]) =>
    [
      style.bold(printable(name)),
      ...columnLines(table).map((line) => `  ${printable(line)}`),
      ...keyLines(table).map((line) => `  ${style.dim(printable(line))}`),
    ].join('\n'),
  );
  return `${blocks.length > 0 ? blocks.join('\n\n') : 'The migrations create no tables.'}\n`;
}
