import type { ChangeOf, IndexDefinition, IndexPart } from '../../sql/change.js';
import { setPrimaryKey } from '../apply/constraints.js';
import type { TableDraft } from '../draft.js';
import { about, duplicate, rejected, type Said, unknown } from '../errors.js';
import { findNamed } from '../lookup.js';
import type { Column, Index, Table } from '../model.js';
import { firstFree, firstRepeated } from '../names.js';
import { allIndexes, columnsOf, partsOf } from '../parts.js';
import type { Run } from '../run.js';
import { typeFamily } from '../type-change.js';
import { characterBytes, isHashed, isLob, isSized, LONGEST_KEY, valueBytes } from './sizes.js';
import { cannotDrop, checkNameLength } from './wording.js';

export const PRIMARY = 'PRIMARY';

const LONGEST_COMPACT_PART = 767;
const MOST_KEYS = 64;

function isSearchIndex({ method }: IndexDefinition): boolean {
  return method === 'fulltext' || method === 'spatial';
}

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
  if (name.toUpperCase() === PRIMARY)
    run.refuse(rejected(['ER_WRONG_NAME_FOR_INDEX', `Incorrect index name '${name}'`], details));
  const old = findNamed(table.now.indexes, name, run.dialect);
  if (old) table.refuse(duplicate(['ER_DUP_KEYNAME', `Duplicate key name '${name}'`], details));
  table.remove('indexes', (index) => index === old);
}

function resolveParts(table: TableDraft, written: readonly IndexPart[]): IndexPart[] {
  const parts = table.resolveParts(written);
  const repeated = firstRepeated(columnsOf(parts), table.run.dialect);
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
        candidate.toUpperCase() === PRIMARY || findNamed(table.now.indexes, candidate, run.dialect) !== undefined,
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
  if (servingIndexes(table.now, columns).some((index) => !index.implicit || index.parts.length > columns.length))
    return;
  addIndex(table, { name, parts: partsOf(columns), unique: false }, { implicit: true });
}

function partError(run: Run, index: Index, { length }: IndexPart, column: Column): Said | undefined {
  const { name, type } = column;
  const family = typeFamily(type, run.dialect);
  if (index.method === 'fulltext') {
    const isText = family === 'text' || (family === 'json' && run.dialect === 'mariadb');
    return isText ? undefined : ['ER_BAD_FT_COLUMN', `Column '${name}' cannot be part of FULLTEXT index`];
  }
  if (index.method === 'spatial') {
    return column.nullable ? ['ER_SPATIAL_CANT_HAVE_NULL', 'All parts of a SPATIAL index must be NOT NULL'] : undefined;
  }
  if (type.name === 'json' && run.dialect === 'mysql') {
    return [
      'ER_JSON_USED_AS_KEY',
      `JSON column '${name}' supports indexing only via generated columns on a specified JSON path.`,
    ];
  }
  if (isLob(type) && length === undefined && (run.dialect === 'mysql' || index.name === PRIMARY)) {
    return ['ER_BLOB_KEY_WITHOUT_LENGTH', `BLOB/TEXT column '${name}' used in key specification without a key length`];
  }
  return undefined;
}

function partBytes(run: Run, { length }: IndexPart, column: Column): number {
  if (length !== undefined && (isLob(column.type) || isSized(column.type)))
    return length * characterBytes(run.database, column);
  return isLob(column.type) ? LONGEST_KEY : valueBytes(run.database, column);
}

function checkIndex(table: TableDraft, index: Index): void {
  const { run, now } = table;
  const details = about('index', index.name, table.name);
  const sizes = index.parts.map((part) => {
    const column = part.column === null ? undefined : table.find(part.column);
    if (!column || column.uncertain) return 0;
    const said = partError(run, index, part, column);
    const remedy =
      said?.[0] === 'ER_BLOB_KEY_WITHOUT_LENGTH'
        ? `Make it a STRING, or index a prefix: fields: [{ name: '${column.name}', length: 191 }].`
        : undefined;
    if (said) table.refuse(rejected(said, { ...details, remedy }));
    return partBytes(run, part, column);
  });
  const total = sizes.reduce((sum, size) => sum + size, 0);
  const counter = columnsOf(index.parts).find((name) => table.find(name)?.autoIncrement);
  if (counter !== undefined && index.name !== PRIMARY && isHashed(table, index)) {
    const message = `AUTO_INCREMENT column \`${counter}\` cannot be used in the UNIQUE index \`${index.name}\``;
    table.refuse(rejected(['ER_NO_AUTOINCREMENT_WITH_UNIQUE', message], details));
  }
  // MariaDB hashes a unique key that is too long, and shortens a plain index on one column.
  if (
    isSearchIndex(index) ||
    (run.dialect === 'mariadb' && index.name !== PRIMARY && (index.unique || sizes.length === 1))
  )
    return;
  const compact =
    /^(compact|redundant)$/i.test(now.options.rowFormat ?? '') && sizes.some((size) => size > LONGEST_COMPACT_PART);
  if (total <= LONGEST_KEY && !compact) return;
  const message = `Specified key was too long; max key length is ${compact ? LONGEST_COMPACT_PART : LONGEST_KEY} bytes`;
  const explanation = `its columns can take ${total} bytes, at up to 4 bytes a character`;
  table.refuse(
    rejected(['ER_TOO_LONG_KEY', message], {
      ...details,
      explanation,
      remedy: 'Shorten the columns, or index a prefix of each.',
    }),
  );
}

/** Checks the indexes that a statement made, or whose columns it changed. */
export function checkIndexes(table: TableDraft, old: Table | undefined): void {
  const { now } = table;
  const [oldColumns, oldIndexes] = [new Set(old?.columns), new Set(old?.indexes)];
  const changed = new Set(now.columns.filter((column) => !oldColumns.has(column)).map(({ name }) => name));
  for (const index of now.indexes) {
    if (!oldIndexes.has(index) || columnsOf(index.parts).some((name) => changed.has(name))) checkIndex(table, index);
  }
  // The schema keeps no prefix lengths for a primary key, so one that had a long column before must have a prefix.
  const key = now.primaryKey && allIndexes(now)[0]!;
  const wasShort = (name: string) =>
    old?.columns.some(
      (column) =>
        column.id === table.find(name)?.id && !isLob(column.type) && valueBytes(table.run.database, column) <= 1020,
    );
  if (key && key.id === old?.primaryKey?.id && columnsOf(key.parts).every(wasShort)) checkIndex(table, key);
  if (allIndexes(now).length > MOST_KEYS) {
    const explanation = 'each changeColumn with unique: true adds another index';
    table.refuse(
      rejected(['ER_TOO_MANY_KEYS', `Too many keys specified; max ${MOST_KEYS} keys allowed`], {
        ...about('table', table.name),
        explanation,
      }),
    );
  }
}

export function createIndex(run: Run, change: ChangeOf<'createIndex'>): void {
  const table = run.open(change.table);
  const name = change.index.name ?? change.index.parts[0]?.column ?? '';
  if (change.ifNotExists && findNamed(table.now.indexes, name, run.dialect)) return run.skip();
  addIndex(table, change.index);
}

/** Whether the index is still needed is checked when the statement ends, as another may take its place. */
export function removeIndex(table: TableDraft, name: string, ifExists: boolean | undefined): void {
  const { run } = table;
  const index = findNamed(allIndexes(table.now), name, run.dialect);
  if (index?.name === PRIMARY) return table.set({ primaryKey: undefined });
  if (index) return table.remove('indexes', (other) => other === index);
  if (ifExists) return run.skip();
  table.refuse(unknown(cannotDrop(run.dialect, 'INDEX', name), about('index', name, table.name)));
  table.set({ uncertain: true });
}

export function renameIndex(run: Run, { table: tableName = '', name, to }: ChangeOf<'renameIndex'>): void {
  const table = run.open(tableName);
  const index = findNamed(table.now.indexes, name, run.dialect);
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
