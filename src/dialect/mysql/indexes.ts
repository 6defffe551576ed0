import { setPrimaryKey } from '../../schema/apply/constraints.js';
import type { TableDraft } from '../../schema/draft.js';
import { about, duplicate, rejected, unknown } from '../../schema/errors.js';
import { findNamed } from '../../schema/lookup.js';
import type { Index, Table } from '../../schema/model.js';
import { firstFree, firstRepeated } from '../../schema/names.js';
import { allIndexes, columnsOf, partsOf } from '../../schema/parts.js';
import type { Run } from '../../schema/run.js';
import type { ChangeOf, IndexDefinition, IndexPart } from '../../sql/change.js';
import { checkIndex, isSearchIndex } from './index-limits.js';
import { checkNameLength, PRIMARY } from './names.js';
import { isSized } from './sizes.js';
import { cannotDrop } from './wording.js';

function startsWith(index: Index, columns: readonly string[]): boolean {
  const whole = (part: IndexPart | undefined, column: string) => part?.column === column && part.length === undefined;
  return !isSearchIndex(index) && columns.every((column, position) => whole(index.parts[position], column));
}

/** The indexes that can serve a foreign key on, or to, these columns. */
export function servingIndexes(table: Table, columns: readonly string[]): Index[] {
  return allIndexes(table).filter((index) => startsWith(index, columns));
}

/** InnoDB drops the index that it made for a foreign key as soon as another one can serve the key. */
function dropReplaced(table: TableDraft, added: Index): void {
  table.remove('indexes', (index) => index.implicit === true && startsWith(added, columnsOf(index.parts)));
}

function claimIndexName(table: TableDraft, name: string): void {
  const { run } = table;
  checkNameLength(run, 'index', name, table.name);
  const details = about('index', name, table.name);
  if (name.toUpperCase() === PRIMARY) {
    run.refuse(rejected(['ER_WRONG_NAME_FOR_INDEX', `Incorrect index name '${name}'`], details));
  }
  const old = findNamed(table.now.indexes, name, run.database);
  if (old) table.refuse(duplicate(['ER_DUP_KEYNAME', `Duplicate key name '${name}'`], details));
  table.remove('indexes', (index) => index === old);
}

function resolveParts(table: TableDraft, written: readonly IndexPart[]): IndexPart[] {
  const parts = table.resolveParts(written);
  const repeated = firstRepeated(columnsOf(parts), table.run.database.names);
  if (repeated !== undefined) {
    const said = table.run.engine.wording.duplicateColumn(table.name, repeated, 'createIndex');
    table.run.refuse(duplicate(said, about('column', repeated, table.name)));
  }
  // A prefix as long as its column is no prefix.
  const isWhole = ({ column, length }: IndexPart) => {
    const type = column === null ? undefined : table.find(column)?.type;
    return type !== undefined && isSized(type) && length === type.args[0];
  };
  return parts.map((part) => (isWhole(part) ? { ...part, length: undefined } : part));
}

export function addIndex(
  table: TableDraft,
  definition: IndexDefinition,
  flags: Pick<Index, 'constraint' | 'implicit'> = {},
): void {
  const { run } = table;
  const draft = { ...definition, ...flags, name: '', parts: resolveParts(table, definition.parts), origin: run.origin };
  dropReplaced(table, draft);
  const stem = draft.parts[0]?.column ?? 'functional_index';
  const name =
    definition.name ??
    firstFree(
      (attempt) => (attempt === 0 ? stem : `${stem.slice(0, 61)}_${attempt + 1}`),
      (candidate) =>
        candidate.toUpperCase() === PRIMARY || findNamed(table.now.indexes, candidate, run.database) !== undefined,
    );
  claimIndexName(table, name);
  table.add('indexes', { ...draft, name });
}

export function addPrimaryKey(table: TableDraft, parts: readonly IndexPart[]): void {
  const resolved = resolveParts(table, parts);
  const key = { name: PRIMARY, parts: resolved, unique: true, origin: table.run.origin };
  setPrimaryKey(table, PRIMARY, columnsOf(resolved));
  checkIndex(table, key);
  dropReplaced(table, key);
}

/** Gives a foreign key the index that InnoDB needs, unless one that was asked for, or a longer one, serves it. */
export function addKeyIndex(table: TableDraft, columns: readonly string[], name: string | undefined): void {
  if (servingIndexes(table.now, columns).some((index) => !index.implicit || index.parts.length > columns.length)) {
    return;
  }
  addIndex(table, { name, parts: partsOf(columns), unique: false }, { implicit: true });
}

export function createIndex(run: Run, change: ChangeOf<'createIndex'>): void {
  const table = run.open(change.table);
  const name = change.index.name ?? change.index.parts[0]?.column ?? '';
  if (change.ifNotExists && findNamed(table.now.indexes, name, run.database)) return run.skip();
  addIndex(table, change.index);
}

/** Whether the index is still needed is checked when the statement ends, as another may take its place. */
export function removeIndex(table: TableDraft, name: string, ifExists: boolean | undefined): void {
  const { run } = table;
  const index = findNamed(allIndexes(table.now), name, run.database);
  if (index?.name === PRIMARY) return table.set({ primaryKey: undefined });
  if (index) return table.remove('indexes', (other) => other === index);
  if (ifExists) return run.skip();
  table.refuse(unknown(cannotDrop(run.dialect, 'INDEX', name), about('index', name, table.name)));
  table.set({ uncertain: true });
}

export function renameIndex(run: Run, { table: tableName = '', name, to }: ChangeOf<'renameIndex'>): void {
  const table = run.open(tableName);
  const index = findNamed(table.now.indexes, name, run.database);
  if (!index) {
    table.refuse(
      unknown(
        ['ER_KEY_DOES_NOT_EXITS', `Key '${name}' doesn't exist in table '${table.name}'`],
        about('index', name, table.name),
      ),
    );
    return table.set({ uncertain: true });
  }
  if (to.toLowerCase() !== name.toLowerCase()) claimIndexName(table, to);
  table.patch('indexes', index, { name: to, implicit: false });
}
