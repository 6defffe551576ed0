import type { ChangeOf, Expression } from '../../sql/change.js';
import { hasHole } from '../../sql/names.js';
import type { TableDraft } from '../draft.js';
import { about, rejected } from '../errors.js';
import { isLiteral, mayBeAnyMoment } from '../literals.js';
import type { Column } from '../model.js';
import { bareName } from '../names.js';
import { allIndexes, columnsOf } from '../parts.js';
import type { Run } from '../run.js';
import { hasTrigger } from '../table-parts.js';
import { checkRow } from './checked-rows.js';
import { checkConflict } from './conflicts.js';
import { checkReads, queriedTable } from './reads.js';

type Row = ReadonlyMap<string, Expression>;

function openForWriting(run: Run, name: string): TableDraft | undefined {
  const table = queriedTable(run, name);
  const view = table ? undefined : run.findView(name);
  if (view?.materialized) {
    const details = { ...about('view', view.name), remedy: 'Write to its tables, and then refresh it.' };
    run.refuse(rejected(['42809', `cannot change materialized view "${bareName(view.name)}"`], details), view);
  }
  run.current.table = table?.name ?? run.relationKey(name);
  return table;
}

function checkAssignment(table: TableDraft, column: Column | undefined, value: Expression): void {
  if (!column || column.uncertain || table.now.uncertain || value.kind === 'default' || hasHole(value.text)) return;
  if (column.generated && table.run.database.statements.refusesGeneratedValues) {
    const said = table.run.engine.wording.generatedValue(table.name, column.name);
    table.refuse(rejected(said, about('column', column.name, table.name)));
  }
  table.run.engine.checkValue?.(table, column, value);
}

function checkRequired(table: TableDraft, row: Row, isAlone: boolean): void {
  const { database, engine } = table.run;
  for (const column of table.now.columns) {
    if ((column.nullable && !column.defaultDropped) || column.requiredByKey || column.generated) continue;
    const value = row.get(column.name);
    const details = about('column', column.name, table.name);
    if (value?.kind === 'null') {
      const isNumbered = column.autoIncrement && database.statements.numbersNull;
      if (isNumbered || column.nullable || engine.fills?.(table.run, column, 'null')) continue;
      const said = engine.wording.nullValue(table.name, column.name);
      table.refuse(
        rejected(said, {
          ...details,
          fault: 'null value',
          setting: isAlone ? undefined : engine.strictSetting?.(table.run),
        }),
        column,
      );
    } else if (!value || value.kind === 'default') {
      const hasDefault = column.default && column.default.kind !== 'null';
      if (hasDefault || column.autoIncrement || engine.fills?.(table.run, column, 'nothing')) continue;
      const lacks = column.nullable
        ? 'lost even its default of NULL to DROP DEFAULT'
        : 'is NOT NULL and has no default';
      const explanation = `${column.name} ${lacks}, and the insert gives it no value`;
      const said = engine.wording.missingValue(table.name, column.name);
      table.refuse(rejected(said, { ...details, explanation, setting: engine.strictSetting?.(table.run) }), column);
    }
  }
}

function certainValue(table: TableDraft, row: Row, column: string): string | undefined {
  const value = row.get(column);
  if (!value || !isLiteral(value) || hasHole(value.value) || mayBeAnyMoment(value)) return undefined;
  // MySQL numbers a row that is given 0.
  return value.value === '0' && table.find(column)?.autoIncrement ? undefined : value.value;
}

function comparable(table: TableDraft, name: string, text: string): string {
  const column = table.find(name);
  return (column && !column.uncertain && table.run.engine.comparable?.(table.run, column, text)) || text;
}

/** Two rows of one INSERT that a unique key cannot both hold fail whatever the table has. */
function checkRepeats(table: TableDraft, rows: readonly Row[]): void {
  for (const index of allIndexes(table.now)) {
    const columns = columnsOf(index.parts);
    if (!index.unique || index.where || columns.length < index.parts.length) continue;
    const seen = new Set<string>();
    for (const row of rows) {
      const values = columns.flatMap((name) => certainValue(table, row, name) ?? []);
      if (values.length < columns.length) continue;
      const key = JSON.stringify(values.map((text, at) => comparable(table, columns[at]!, text)));
      if (!seen.has(key)) {
        seen.add(key);
        continue;
      }
      const said = table.run.engine.wording.repeatedValue(table.name, index.name, columns, values);
      const explanation = `two of the inserted rows have the same ${columns.join(' and ')}`;
      return table.refuse(rejected(said, { ...about('index', index.name, table.name), explanation }));
    }
  }
}

/** The column that each value of a row goes into. Undefined when values and columns cannot be paired. */
function targetColumns(table: TableDraft, change: ChangeOf<'insert'>): (Column | undefined)[] | undefined {
  const { run } = table;
  const listed = change.columns?.map((name) => table.mention(name, 'insert'));
  if (change.columns?.some(hasHole) || (!listed && table.now.uncertain)) return undefined;
  const { insertSkipsGenerated, takesShortRows } = run.database.statements;
  const columns =
    listed ?? table.now.columns.filter((column) => !column.invisible && !(insertSkipsGenerated && column.generated));
  const widths = change.rows?.map((row) => row.length) ?? [change.source?.outputs?.length ?? 0];
  const fits = (width: number) => width === columns.length || (!listed && takesShortRows && width < columns.length);
  const wrong = widths.find((width) => width > 0 && !fits(width));
  if (wrong === undefined) return columns;
  const hidesValues = change.rows?.some((row) => row.some((value) => value.kind === 'unknown' && hasHole(value.text)));
  run.refuse(rejected(run.engine.wording.valueCount(columns.length, wrong)), hidesValues);
  return undefined;
}

function checkValues(table: TableDraft, row: Row): void {
  for (const [name, value] of row) checkAssignment(table, table.find(name), value);
}

function checkRows(table: TableDraft, rows: readonly Row[], mayRepeat: boolean): void {
  const { schema, database, engine } = table.run;
  // A trigger can fill in or change any value.
  if (hasTrigger(table.now, schema) || engine.isLenient?.(table.run)) {
    return rows.forEach((row) => checkValues(table, row));
  }
  const checks = database.statements.missesValuesFirst ? [checkRequired, checkValues] : [checkValues, checkRequired];
  for (const check of checks) for (const row of rows) check(table, row, rows.length === 1);
  for (const row of rows) checkRow(table, row);
  if (!mayRepeat && rows.length > 1) checkRepeats(table, rows);
}

export function insert(run: Run, change: ChangeOf<'insert'>): TableDraft | undefined {
  const table = openForWriting(run, change.table);
  if (change.source) checkReads(run, change.source);
  const columns = table && targetColumns(table, change);
  if (table && change.onConflict) checkConflict(table, change);
  if (!columns || !change.rows) return table;
  const rows = change.rows.map((values): Row => new Map(values.map((value, at) => [columns[at]?.name ?? '', value])));
  checkRows(table, rows, change.onConflict !== undefined);
  return table;
}

export function update(run: Run, change: ChangeOf<'update'>): TableDraft | undefined {
  const table = openForWriting(run, change.table);
  checkReads(run, change.reads);
  if (!table) return undefined;
  if (change.joined && run.database.statements.updatesJoinedTables) return table;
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
