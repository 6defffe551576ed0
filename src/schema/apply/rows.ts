import type { ChangeOf, Expression } from '../../sql/change.js';
import { hasHole } from '../../sql/names.js';
import { isMysqlFamily } from '../../support/database.js';
import type { TableDraft } from '../draft.js';
import { about, rejected } from '../errors.js';
import { isLinked } from '../links.js';
import { isLiteral } from '../literals.js';
import type { Column } from '../model.js';
import { allIndexes, columnsOf } from '../parts.js';
import type { Run } from '../run.js';
import { checkReads, queriedTable } from './reads.js';

type Row = ReadonlyMap<string, Expression>;

function openForWriting(run: Run, name: string): TableDraft | undefined {
  const table = queriedTable(run, name);
  run.current.table = table?.name ?? run.relationKey(name);
  return table;
}

function checkAssignment(table: TableDraft, column: Column | undefined, value: Expression): void {
  if (!column || column.uncertain || table.now.uncertain || value.kind === 'default' || hasHole(value.text)) return;
  // MariaDB only warns.
  if (column.generated && table.run.dialect !== 'mariadb') {
    const said = table.run.engine.wording.generatedValue(table.name, column.name);
    table.refuse(rejected(said, about('column', column.name, table.name)));
  }
  table.run.engine.checkValue?.(table, column, value);
}

function checkRequired(table: TableDraft, row: Row): void {
  const { dialect, engine } = table.run;
  const isMysql = isMysqlFamily(dialect);
  for (const column of table.now.columns) {
    if (column.nullable || column.requiredByKey || column.generated) continue;
    const value = row.get(column.name);
    const details = about('column', column.name, table.name);
    if (value?.kind === 'null') {
      const filled = (column.autoIncrement && dialect !== 'postgres') || (isMysql && column.type.name === 'timestamp');
      if (!filled) table.refuse(rejected(engine.wording.nullValue(table.name, column.name), details), column);
    } else if (!value || value.kind === 'default') {
      // MySQL's ENUM falls back on its first value, and its TIMESTAMP on the clock where the server is set so.
      const hasDefault = column.default && column.default.kind !== 'null';
      if (hasDefault || column.autoIncrement || (isMysql && /^(enum|timestamp)$/.test(column.type.name))) continue;
      const explanation = `${column.name} is NOT NULL and has no default, and the insert gives it no value`;
      table.refuse(rejected(engine.wording.missingValue(table.name, column.name), { ...details, explanation }), column);
    }
  }
}

/** Two rows of one INSERT that a unique key cannot both hold fail whatever the table has. */
function checkRepeats(table: TableDraft, rows: readonly Row[]): void {
  for (const index of allIndexes(table.now)) {
    const columns = columnsOf(index.parts);
    if (!index.unique || index.where || columns.length < index.parts.length) continue;
    const seen = new Set<string>();
    for (const row of rows) {
      const values = columns.flatMap((name) => {
        const value = row.get(name);
        // MySQL numbers a row that is given 0.
        return value && isLiteral(value) && !(value.value === '0' && table.find(name)?.autoIncrement)
          ? value.value
          : [];
      });
      if (values.length < columns.length || values.some(hasHole)) continue;
      if (seen.size < seen.add(JSON.stringify(values)).size) continue;
      const said = table.run.engine.wording.repeatedValue(table.name, index.name, columns, values);
      const explanation = `two of the inserted rows have the same ${columns.join(' and ')}`;
      return table.refuse(rejected(said, { ...about('index', index.name, table.name), explanation }));
    }
  }
}

/** MySQL's IGNORE, and a `sql_mode` that is not strict, turn bad values into warnings. */
export function isLenient({ session, current, dialect }: Run): boolean {
  if (dialect === 'postgres') return false;
  const mode = session.setting('sql_mode');
  if (mode !== undefined && !/strict|traditional/i.test(mode)) return true;
  return /^\s*(insert|update)\s+(ignore|or)\b/i.test(current.statement.sql);
}

export function insert(run: Run, change: ChangeOf<'insert'>): TableDraft | undefined {
  const table = openForWriting(run, change.table);
  if (change.source) checkReads(run, change.source);
  if (!table) return undefined;
  const listed = change.columns?.map((name) => table.mention(name, 'insert'));
  const open = change.columns?.some(hasHole) || (!listed && table.now.uncertain);
  const columns = listed ?? table.now.columns.filter((column) => run.dialect !== 'sqlite' || !column.generated);
  const widths = change.rows?.map((row) => row.length) ?? [change.source?.outputs?.length ?? 0];
  // PostgreSQL lets a row without a column list end early.
  const fits = (width: number) =>
    width === columns.length || (!listed && run.dialect === 'postgres' && width < columns.length);
  const wrong = widths.find((width) => width > 0 && !fits(width));
  const hidesValues = change.rows?.some((row) => row.some((value) => value.kind === 'unknown' && hasHole(value.text)));
  if (wrong !== undefined)
    run.refuse(rejected(run.engine.wording.valueCount(columns.length, wrong)), open, hidesValues);
  if (open || wrong !== undefined || isLenient(run)) return table;
  const rows = (change.rows ?? []).map(
    (values): Row => new Map(values.map((value, at) => [columns[at]?.name ?? '', value])),
  );
  // A trigger can fill in or change any value.
  const triggered = isLinked(run.schema, 'objects on table', table.name);
  const checks = [
    (row: Row) => row.forEach((value, name) => checkAssignment(table, table.find(name), value)),
    (row: Row) => triggered || checkRequired(table, row),
  ];
  // MySQL misses a value before it reads those that are given.
  for (const check of isMysqlFamily(run.dialect) ? checks.reverse() : checks) rows.forEach(check);
  if (triggered) return table;
  if (!change.onConflict && rows.length > 1 && !/^\s*replace\b/i.test(run.current.statement.sql))
    checkRepeats(table, rows);
  return table;
}

export function update(run: Run, change: ChangeOf<'update'>): TableDraft | undefined {
  const table = openForWriting(run, change.table);
  checkReads(run, change.reads);
  if (!table) return undefined;
  // In MySQL's joined UPDATE the column may belong to any of the tables.
  if (change.joined && isMysqlFamily(run.dialect)) return table;
  for (const { column, value } of change.assignments) checkAssignment(table, table.mention(column, 'update'), value);
  if (!change.joined) change.where?.columns.forEach((name) => table.mention(name));
  return table;
}

export function deleteRows(run: Run, change: ChangeOf<'delete'>): TableDraft | undefined {
  const table = openForWriting(run, change.table);
  checkReads(run, change.reads);
  if (!change.joined) change.where?.columns.forEach((name) => table?.mention(name));
  return table;
}
