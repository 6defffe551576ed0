import type { ChangeOf, ConstraintDefinition, Expression, IndexDefinition, IndexPart } from '../../sql/change.js';
import { addCheck, buildKey, setPrimaryKey } from '../apply/constraints.js';
import type { TableDraft } from '../draft.js';
import type { ConstraintOf } from '../engine.js';
import { about, dependent, duplicate, invalid, rejected, unknown } from '../errors.js';
import { findNamed, findTable, findView } from '../lookup.js';
import type { Column, Index, Table } from '../model.js';
import { sameList } from '../names.js';
import { allIndexes, columnsOf } from '../parts.js';
import type { Run } from '../run.js';
import { isLinked, linked } from '../schema.js';
import { says } from './wording.js';

export const AUTOINDEX = 'sqlite_autoindex_';

/** An INTEGER PRIMARY KEY is the row's own number, and needs no index. */
function isRowId({ primaryKey, columns }: Table): boolean {
  const column =
    primaryKey?.columns.length === 1 ? columns.find(({ name }) => name === primaryKey.columns[0]) : undefined;
  return column?.type.name === 'integer' && column.type.args.length === 0 && !column.type.unsigned;
}

function addUnique(table: TableDraft, written: readonly IndexPart[]): void {
  const parts = table.resolveParts(written);
  const indexed = allIndexes(table.now).slice(Number(isRowId(table.now)));
  if (indexed.some((index) => sameList(columnsOf(index.parts), columnsOf(parts)))) return;
  const name = `${AUTOINDEX}${table.name}_${indexed.length + 1}`;
  table.add('indexes', { name, parts, unique: true, constraint: true, origin: table.run.origin });
}

function addPrimaryKey(table: TableDraft, { name = 'PRIMARY', parts }: ConstraintOf<'primaryKey'>): void {
  const columns = columnsOf(table.resolveParts(parts));
  setPrimaryKey(table, name, columns);
  if (isRowId(table.now)) table.patch('columns', table.column(columns[0]!), { autoIncrement: true });
  else table.remove('indexes', (index) => sameList(columnsOf(index.parts), columns));
}

export function addConstraint(table: TableDraft, definition: ConstraintDefinition, column?: string): void {
  if (definition.kind === 'primaryKey') addPrimaryKey(table, { ...definition, kind: 'primaryKey' });
  if (definition.kind === 'unique') addUnique(table, definition.parts);
  if (definition.kind === 'check') addCheck(table, definition, definition.name ?? null, column);
  // The other table is not looked at until a row is written.
  if (definition.kind === 'foreignKey') table.add('foreignKeys', buildKey(table, definition, definition.name ?? null));
}

export function findIndex({ schema }: Run, name: string): { table: Table; index: Index } | undefined {
  for (const table of linked(schema, 'tables with a part called', name).map((key) => schema.tables.get(key)!)) {
    const index = findNamed(table.indexes, name, 'sqlite');
    if (index) return { table, index };
  }
  return undefined;
}

export function addIndex(table: TableDraft, definition: IndexDefinition, ifNotExists = false): void {
  const { run } = table;
  const { name = '' } = definition;
  const details = about('index', name, table.name);
  const namesake = findTable(run.schema, name, 'sqlite') ?? findView(run.schema, name, 'sqlite');
  if (namesake) run.refuse(duplicate(says(`there is already a table named ${name}`), details), namesake);
  const old = findIndex(run, name);
  if (old && ifNotExists) return run.skip();
  if (old) run.refuse(duplicate(says(`index ${name} already exists`), details), old.table);
  definition.where?.columns.forEach((column) => table.mention(column));
  const isText = ({ column }: IndexPart) =>
    column !== null &&
    !table.now.uncertain &&
    !table.find(column) &&
    run.engine.isSystemColumn(run, table.name, column);
  const parts = table.resolveParts(definition.parts.map((part) => (isText(part) ? { column: null } : part)));
  table.remove('indexes', (index) => index === old?.index);
  table.add('indexes', { ...definition, name, parts, origin: run.origin });
}

export function dropIndex(run: Run, { name, ifExists }: ChangeOf<'dropIndex'>): void {
  const found = findIndex(run, name);
  if (!found) {
    if (ifExists) return run.skip();
    return run.refuse(
      unknown(says(`no such index: ${name}`), about('index', name)),
      isLinked(run.schema, 'tables in doubt'),
      run.mayExist(name),
    );
  }
  const table = run.open(found.table.name);
  if (found.index.constraint) {
    const said = says('index associated with UNIQUE or PRIMARY KEY constraint cannot be dropped');
    table.refuse(dependent(said, about('index', name, table.name)));
  }
  table.remove('indexes', (index) => index === found.index);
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
