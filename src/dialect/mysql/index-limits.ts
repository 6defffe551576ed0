/** Which columns an index can hold, how long it can be, and how many a table can have. */
import type { TableDraft } from '../../schema/draft.js';
import { about, rejected, type Said } from '../../schema/errors.js';
import type { Column, Index, Table } from '../../schema/model.js';
import { allIndexes, columnsOf } from '../../schema/parts.js';
import type { Run } from '../../schema/run.js';
import { typeFamily } from '../../schema/type-change.js';
import type { IndexDefinition, IndexPart } from '../../sql/change.js';
import { PRIMARY } from './names.js';
import { characterBytes, isHashed, isLob, isSized, LONGEST_KEY, valueBytes } from './sizes.js';

const LONGEST_COMPACT_PART = 767;

/** The bytes of a VARCHAR(255) in utf8mb4. */
const SHORT_COLUMN = 1020;

function partError(run: Run, index: Index, { length }: IndexPart, column: Column): Said | undefined {
  const { name, type } = column;
  const family = typeFamily(type, run.database);
  if (index.method === 'fulltext') {
    const isText = family === 'text' || (family === 'json' && run.database.features.jsonIsText);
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
  if (length !== undefined && (isLob(column.type) || isSized(column.type))) {
    return length * characterBytes(run.database, column);
  }
  return isLob(column.type) ? LONGEST_KEY : valueBytes(run.database, column);
}

export function checkIndex(table: TableDraft, index: Index): void {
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
  const adapts = run.dialect === 'mariadb' && index.name !== PRIMARY && (index.unique || sizes.length === 1);
  if (adapts || isSearchIndex(index)) return;
  const compact =
    /^(compact|redundant)$/i.test(now.options.rowFormat ?? '') && sizes.some((size) => size > LONGEST_COMPACT_PART);
  if (total <= LONGEST_KEY && !compact) return;
  const message = `Specified key was too long; max key length is ${compact ? LONGEST_COMPACT_PART : LONGEST_KEY} bytes`;
  const explanation = `its columns can take ${total} bytes, at up to 4 bytes a character`;
  const said: Said =
    compact && run.dialect === 'mariadb'
      ? [
          'ER_INDEX_COLUMN_TOO_LONG',
          `Index column size too large. The maximum column size is ${LONGEST_COMPACT_PART} bytes`,
        ]
      : ['ER_TOO_LONG_KEY', message];
  table.refuse(rejected(said, { ...details, explanation, remedy: 'Shorten the columns, or index a prefix of each.' }));
}

/** Checks the indexes that a statement made, or whose columns it changed. */
export function checkIndexes(table: TableDraft, old: Table | undefined): void {
  const { now } = table;
  const oldColumns = new Set(old?.columns);
  const oldIndexes = new Set(old?.indexes);
  const changed = new Set(now.columns.filter((column) => !oldColumns.has(column)).map(({ name }) => name));
  for (const index of now.indexes) {
    if (!oldIndexes.has(index) || columnsOf(index.parts).some((name) => changed.has(name))) checkIndex(table, index);
  }
  // The schema keeps no prefix lengths for a primary key, so one that had a long column before must have a prefix.
  const key = now.primaryKey && allIndexes(now)[0]!;
  const wasShort = (name: string) =>
    old?.columns.some(
      (column) =>
        column.id === table.find(name)?.id &&
        !isLob(column.type) &&
        valueBytes(table.run.database, column) <= SHORT_COLUMN,
    );
  if (key && key.id === old?.primaryKey?.id && columnsOf(key.parts).every(wasShort)) checkIndex(table, key);
  const { mostIndexes = Infinity } = table.run.database.features;
  if (allIndexes(now).length > mostIndexes) {
    const explanation = 'each changeColumn with unique: true adds another index';
    table.refuse(
      rejected(['ER_TOO_MANY_KEYS', `Too many keys specified; max ${mostIndexes} keys allowed`], {
        ...about('table', table.name),
        explanation,
      }),
    );
  }
}

export function isSearchIndex({ method }: IndexDefinition): boolean {
  return method === 'fulltext' || method === 'spatial';
}
