/** The INTEGER PRIMARY KEY, which is the row's own number. */
import type { TableDraft } from '../../schema/draft.js';
import { about, invalid, rejected } from '../../schema/errors.js';
import type { Column, Table } from '../../schema/model.js';
import type { Run } from '../../schema/run.js';
import type { ChangeOf, Expression } from '../../sql/change.js';
import { says } from './wording.js';

/** Whether the table's primary key is one, and so needs no index. */
export function isRowId({ primaryKey, columns }: Table): boolean {
  const column =
    primaryKey?.columns.length === 1 ? columns.find(({ name }) => name === primaryKey.columns[0]) : undefined;
  return column?.type.name === 'integer' && column.type.args.length === 0 && !column.type.unsigned;
}

export function checkAutoIncrementSyntax(run: Run, { columns }: ChangeOf<'createTable'>): void {
  const counter = columns.find(({ autoIncrement }) => autoIncrement);
  if (!counter || counter.constraints.some(({ kind }) => kind === 'primaryKey')) return;
  const explanation = 'AUTOINCREMENT can only follow PRIMARY KEY, on a key of that one column';
  run.refuse(invalid(says('near "AUTOINCREMENT": syntax error'), { explanation }));
}

export function checkAutoIncrement(table: TableDraft, { columns }: ChangeOf<'createTable'>): void {
  const counter = columns.find(({ autoIncrement }) => autoIncrement);
  if (!counter || isRowId(table.now)) return;
  const said = says('AUTOINCREMENT is only allowed on an INTEGER PRIMARY KEY');
  table.run.refuse(rejected(said, about('column', counter.name, table.name)));
}

/** The row's number is the one value whose type SQLite insists on. */
export function checkValue(table: TableDraft, column: Column, value: Expression): void {
  const isNumber = value.kind !== 'string' || (value.value?.trim() !== '' && Number.isInteger(Number(value.value)));
  if (isNumber || !column.autoIncrement || table.run.current.change.kind !== 'insert') return;
  table.refuse(rejected(['SQLITE_MISMATCH', 'datatype mismatch'], about('column', column.name, table.name)));
}
