import type { ColumnDescription, SchemaDescription, TableDescription } from '../schema/describe.js';
import { printable } from '../support/printable.js';
import { createStyle } from './style.js';

function columnLines(columns: readonly (readonly [string, ColumnDescription])[]): string[] {
  const rows = columns.map(([name, column]) => ({
    name,
    type: column.values ? `${column.type}(${column.values.join(', ')})` : column.type,
    rest: [column.nullable ? '' : 'NOT NULL', column.default === undefined ? '' : `DEFAULT ${column.default}`],
  }));
  const width = rows.reduce((widest, { name }) => Math.max(widest, name.length), 0);
  return rows.map(({ name, type, rest }) => [`${name.padEnd(width)} `, type, ...rest].filter(Boolean).join(' '));
}

const list = (names: readonly (string | null)[]) => `(${names.map((name) => name ?? 'expression').join(', ')})`;
const line = (...words: (string | false | null | undefined)[]) => words.filter(Boolean).join(' ').replace(/\s+/g, ' ');

function partLines(parts: Partial<Omit<TableDescription, 'columns'>>): string[] {
  const { primaryKey = [], indexes = [], foreignKeys = [], triggers = [], policies = [], rowSecurity } = parts;
  return [
    ...(primaryKey.length > 0 ? [`PRIMARY KEY ${list(primaryKey)}`] : []),
    ...indexes.map(({ name, columns, unique, where }) =>
      line(unique ? 'UNIQUE' : 'INDEX', name, list(columns), where && `WHERE ${where}`),
    ),
    ...foreignKeys.map(({ name, columns, table, references, onDelete }) =>
      line('FOREIGN KEY', name, list(columns), 'REFERENCES', table, list(references), 'ON DELETE', onDelete),
    ),
    ...triggers.map(({ name, timing, events, columns, forEach, when, function: runs, disabled }) => {
      const fired = events.map((event) => (event === 'UPDATE' && columns ? `UPDATE OF ${columns.join(', ')}` : event));
      return line(
        'TRIGGER',
        name,
        timing,
        fired.join(' OR '),
        'FOR EACH',
        forEach,
        when && `WHEN (${when})`,
        runs && `EXECUTE ${runs}()`,
        disabled && 'DISABLED',
      );
    }),
    ...(rowSecurity ? [`ROW LEVEL SECURITY ${rowSecurity.toUpperCase()}`] : []),
    ...policies.map(({ name, permissive, command, roles, using, withCheck }) => {
      const conditions = line(using && `USING (${using})`, withCheck && `WITH CHECK (${withCheck})`);
      return line('POLICY', name, !permissive && 'AS RESTRICTIVE', 'FOR', command, 'TO', roles.join(', '), conditions);
    }),
  ];
}

export function formatSchema({ tables, views = {} }: SchemaDescription, color: boolean): string {
  const style = createStyle(color);
  const block = (title: string, columns: readonly string[], parts: readonly string[]) =>
    [
      style.bold(printable(title)),
      ...columns.map((text) => `  ${printable(text)}`),
      ...parts.map((text) => `  ${style.dim(printable(text))}`),
    ].join('\n');
  const blocks = [
    ...Object.entries(tables).map(([name, table]) =>
      block(name, columnLines(Object.entries(table.columns)), partLines(table)),
    ),
    ...Object.entries(views).map(([name, view]) => {
      const columns = view.columns?.map(
        ({ name: own, type }) => [own, { type: type ?? 'unknown', nullable: true }] as const,
      );
      const reads = view.reads.length > 0 ? [`READS ${view.reads.join(', ')}`] : [];
      const title = `${name} (${view.materialized ? 'materialized ' : ''}view)`;
      return block(title, columns ? columnLines(columns) : ['Its columns are not known.'], [
        ...reads,
        ...partLines(view),
      ]);
    }),
  ];
  return `${blocks.length > 0 ? blocks.join('\n\n') : 'The migrations create no tables.'}\n`;
}
