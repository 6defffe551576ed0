import { addCheck, buildKey, setPrimaryKey } from '../../schema/apply/constraints.js';
import type { TableDraft } from '../../schema/draft.js';
import type { ConstraintOf } from '../../schema/engine.js';
import { sameList } from '../../schema/names.js';
import { allIndexes, columnsOf } from '../../schema/parts.js';
import type { ConstraintDefinition, IndexPart } from '../../sql/change.js';
import { isRowId } from './row-id.js';

export const AUTOINDEX = 'sqlite_autoindex_';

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
