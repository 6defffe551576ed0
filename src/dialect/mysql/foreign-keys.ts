import { buildKey, type KeyPair, keyPairs } from '../../schema/apply/constraints.js';
import type { TableDraft } from '../../schema/draft.js';
import type { ConstraintOf } from '../../schema/engine.js';
import { about, badKey, duplicate, type Said, unknown } from '../../schema/errors.js';
import { linkedTables } from '../../schema/links.js';
import { findNamed } from '../../schema/lookup.js';
import type { Column, ForeignKey, Index, Table } from '../../schema/model.js';
import { sameList } from '../../schema/names.js';
import { allIndexes, columnsOf } from '../../schema/parts.js';
import type { Run } from '../../schema/run.js';
import { integerBytes, typeFamily } from '../../schema/type-change.js';
import { isAtLeast } from '../../support/database.js';
import { addKeyIndex, servingIndexes } from './indexes.js';
import { checkNameLength, numberedName } from './names.js';
import { checksKeys, isMysqlFrom, storageEngine } from './server.js';
import { exceedsKey } from './sizes.js';
import { cannotCreate } from './wording.js';

const CANNOT_ADD: Said = ['ER_CANNOT_ADD_FOREIGN', 'Cannot add foreign key constraint'];

/** MariaDB, and MySQL before 8, give one error for every badly formed key. */
function malformed(run: Run, table: string, said: Said): Said {
  if (run.dialect === 'mariadb') return cannotCreate(table, 150);
  return isAtLeast(run.database, '8') ? said : CANNOT_ADD;
}

export function differentEncodings({ encoding: own }: Column, { encoding: other }: Column): boolean {
  if (!own || !other) return false;
  if (own.charset && other.charset && own.charset !== other.charset) return true;
  // An unstated collation is the server's default, of which only this is known: it is not a binary one.
  const isBinary = (collation = '') => /(^binary|_bin)$/.test(collation);
  if (isBinary(own.collation) || isBinary(other.collation)) {
    return isBinary(own.collation) !== isBinary(other.collation);
  }
  return own.collation !== undefined && other.collation !== undefined && own.collation !== other.collation;
}

/** How InnoDB stores a type. A key's two columns must agree in this, and nothing else. */
function storageOf(run: Run, { type }: Column): string | undefined {
  const family = typeFamily(type, run.database);
  if (family === 'integer') return `${type.unsigned ? 'unsigned' : 'signed'} ${integerBytes(type)}`;
  if (family === 'date') return 'signed 3';
  if (family === 'enum') return type.name === 'enum' && (type.values?.length ?? 0) < 256 ? 'unsigned 1' : undefined;
  if (family === 'float') return type.name;
  if (family === 'text' || family === 'json') return 'text';
  return family === 'other' ? undefined : 'bytes';
}

export function areIncompatible(run: Run, { column, target }: KeyPair): boolean {
  const own = storageOf(run, column);
  const other = storageOf(run, target);
  if (own === undefined || other === undefined) return false;
  return own !== other || (own === 'text' && differentEncodings(column, target));
}

function describe(run: Run, table: Table, { name, type, encoding }: Column): string {
  const collation = encoding?.collation ?? encoding?.charset;
  return `${table.name}.${name} is ${run.database.types.format(type)}${collation ? ` (${collation})` : ''}`;
}

export function incompatible({ column, target, key }: KeyPair): Said {
  const message = `Referencing column '${column.name}' and referenced column '${target.name}' in foreign key constraint '${key.name}' are incompatible.`;
  return ['ER_FK_INCOMPATIBLE_COLUMNS', message];
}

export function refusePair(run: Run, pair: KeyPair, said: Said): void {
  const { child, parent, column, target } = pair;
  const explanation = `${describe(run, child, column)}, and ${describe(run, parent, target)}`;
  run.refuse(badKey(said, { ...about('column', column.name, child.name), explanation }), child, parent, column, target);
}

export function checkSetNull(table: TableDraft, key: ForeignKey, column: Column, adding: boolean): void {
  if (column.nullable || (key.onDelete !== 'SET NULL' && key.onUpdate !== 'SET NULL')) return;
  const said: Said = [
    'ER_FK_COLUMN_NOT_NULL',
    `Column '${column.name}' cannot be NOT NULL: needed in a foreign key constraint '${key.name}' SET NULL`,
  ];
  const explanation = `the key sets ${column.name} to NULL, and the column is NOT NULL`;
  const details = { ...about('column', column.name, table.name), explanation };
  table.refuse(badKey(adding ? malformed(table.run, table.name, said) : said, details), column);
}

/** A new primary key makes its columns NOT NULL. */
export function checkRequiredKeyColumns(table: TableDraft): void {
  for (const key of table.now.foreignKeys) {
    for (const name of key.columns) checkSetNull(table, key, table.column(name), false);
  }
}

function missingFromParent(key: ForeignKey, what: string): string {
  return `Failed to add the foreign key constraint. Missing ${what} for constraint '${key.name}' in the referenced table '${key.table}'`;
}

/** The indexes of `parent` that start with these columns. MySQL 8 uses no one index for both ends of a key. */
export function targetIndexes(
  run: Run,
  child: string,
  key: ForeignKey,
  parent: Table,
  columns = key.references,
): Index[] {
  const own = isMysqlFrom(run, '8') && child === parent.name ? servingIndexes(parent, key.columns) : [];
  return servingIndexes(parent, columns).filter(({ name }) => own.length !== 1 || name !== own[0]?.name);
}

/** MySQL 8 looks for the target of a key to its own table in that table as the statement found it. */
export function checkNewSelfReferences(table: TableDraft, old: Table): void {
  if (!isMysqlFrom(table.run, '8') || old.id !== table.now.id) return;
  const isNew = (key: ForeignKey) => !old.foreignKeys.some(({ name }) => name === key.name);
  for (const key of table.now.foreignKeys.filter((other) => other.table === table.name && isNew(other))) {
    if (servingIndexes(old, key.references.slice(0, 1)).length > 0) continue;
    const explanation = `the index on ${key.references.join(', ')} must exist before the statement that refers to it`;
    table.refuse(badKey(CANNOT_ADD, { ...about('constraint', key.name ?? '', table.name), explanation }), old);
  }
}

function checkTargetIndex(table: TableDraft, key: ForeignKey, parent: TableDraft): void {
  const { run } = table;
  const details = about('constraint', key.name ?? '', table.name);
  const columns = `${key.table} (${key.references.join(', ')})`;
  // A secondary index ends with the primary key, which InnoDB may use too.
  const mayUseHidden =
    key.references.length > 1 && targetIndexes(run, table.name, key, parent.now, key.references.slice(0, 1)).length > 0;
  // The index that is being made for the key itself does not count.
  const refersToItself = key.table === table.name && sameList(key.columns, key.references);
  const usable = refersToItself && !isMysqlFrom(run, '8') ? (parent.before ?? parent.now) : parent.now;
  if (targetIndexes(run, table.name, key, usable).length === 0 && !mayUseHidden) {
    const said = malformed(run, table.name, ['ER_FK_NO_INDEX_PARENT', missingFromParent(key, 'index')]);
    const explanation =
      refersToItself && isMysqlFrom(run, '8')
        ? `the key makes ${columns} refer to itself`
        : `no index starts with ${columns}`;
    return parent.refuse(badKey(said, { ...details, explanation }));
  }
  if (!isMysqlFrom(run, '8.4') || run.session.isOff('restrict_fk_on_non_standard_key')) return;
  if (allIndexes(parent.now).some((index) => index.unique && sameList(columnsOf(index.parts), key.references))) return;
  const said: Said = ['ER_FK_NO_UNIQUE_INDEX_PARENT', missingFromParent(key, 'unique key')];
  parent.refuse(badKey(said, { ...details, explanation: `nothing makes ${columns} unique` }));
}

function requireParent({ run, name }: TableDraft, key: ForeignKey): TableDraft {
  const said = malformed(run, name, ['ER_FK_CANNOT_OPEN_PARENT', `Failed to open the referenced table '${key.table}'`]);
  const explanation = `the referenced table ${key.table} does not exist`;
  return run.require(key.table, unknown(said, { ...about('table', key.table), explanation }));
}

function checkTarget(table: TableDraft, key: ForeignKey): void {
  const { run } = table;
  if (!checksKeys(run) && !run.findTable(key.table)) return;
  const parent = requireParent(table, key);
  for (const name of key.references.filter((column) => !parent.find(column))) {
    const said = malformed(run, table.name, ['ER_FK_NO_COLUMN_PARENT', missingFromParent(key, `column '${name}'`)]);
    const explanation = `the referenced column ${key.table}.${name} does not exist`;
    parent.refuse(unknown(said, { ...about('column', name, key.table), explanation }));
  }
  for (const pair of keyPairs(table.now, key, parent.now)) {
    const tooLong =
      run.dialect === 'mariadb' && [pair.column, pair.target].some((column) => exceedsKey(run.database, [column]));
    if (tooLong || areIncompatible(run, pair)) refusePair(run, pair, malformed(run, table.name, incompatible(pair)));
  }
  checkTargetIndex(table, key, parent);
}

/** The names of foreign keys are shared by the whole database. */
function claimKeyName(table: TableDraft, name: string): void {
  const { run } = table;
  const owners = linkedTables(run.schema, 'tables with a part called', name);
  const owner = owners.find(({ foreignKeys }) => findNamed(foreignKeys, name, run.database));
  if (!owner) return;
  const said: Said =
    run.dialect === 'mariadb'
      ? cannotCreate(table.name, 121)
      : ['ER_FK_DUP_NAME', `Duplicate foreign key constraint name '${name}'`];
  const explanation = `${owner.name} already has a foreign key named ${name}, and no two in a database may share a name`;
  run.refuse(duplicate(said, { ...about('constraint', name, owner.name), explanation }), owner);
  table.remove('foreignKeys', (key) => key.name === name);
}

export function addForeignKey(table: TableDraft, definition: ConstraintOf<'foreignKey'>): void {
  const { run } = table;
  const stated = definition.name ?? (run.dialect === 'mariadb' ? definition.indexName : undefined);
  const inUse = [...(table.before?.foreignKeys ?? []), ...table.now.foreignKeys];
  const name = stated ?? numberedName(inUse, `${table.name}_ibfk_`);
  checkNameLength(run, 'constraint', name, table.name);
  const key = buildKey(table, definition, name);
  if (definition.references.length > 0 && key.references.length !== key.columns.length) {
    const message = `Incorrect foreign key definition for '${stated ?? 'foreign key without name'}': Key reference and table reference don't match`;
    run.refuse(badKey(['ER_WRONG_FK_DEF', message], about('constraint', name, table.name)));
  }
  addKeyIndex(table, key.columns, definition.name ?? definition.indexName);
  // Other engines make the index and forget the key.
  if (storageEngine(table.now) !== 'innodb') return;
  for (const column of key.columns) checkSetNull(table, key, table.column(column), true);
  checkTarget(table, key);
  claimKeyName(table, name);
  table.add('foreignKeys', key);
}
