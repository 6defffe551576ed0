/** What an existing foreign key keeps from being changed or dropped. */
import { type KeyPair, pairsWith } from '../apply/constraints.js';
import { sameType } from '../diff.js';
import type { TableDraft } from '../draft.js';
import { about, constraintRemedy, dependent, type Said } from '../errors.js';
import { keysReferencing } from '../lookup.js';
import type { Column, ForeignKey, Table } from '../model.js';
import type { Run } from '../run.js';
import { areIncompatible, checkSetNull, differentEncodings, incompatible, refusePair } from './foreign-keys.js';
import { servingIndexes } from './indexes.js';
import { checksKeys, isMysqlFrom } from './server.js';
import { growsInPlace } from './sizes.js';

function refuseNeeded(parent: TableDraft, table: Table, key: ForeignKey, said: Said): void {
  const explanation = `the foreign key ${key.name} of ${table.name} needs it`;
  const details = {
    ...about('constraint', key.name ?? '', table.name),
    explanation,
    remedy: constraintRemedy(table.name, key.name),
  };
  parent.refuse(dependent(said, details), table);
}

export function releaseKeyColumn(table: TableDraft, { name }: Column): void {
  const { run } = table;
  const message = (key: ForeignKey) => `Cannot drop column '${name}': needed in a foreign key constraint '${key.name}'`;
  for (const key of table.now.foreignKeys.filter(({ columns }) => columns.includes(name))) {
    refuseNeeded(table, table.now, key, ['ER_FK_COLUMN_CANNOT_DROP', message(key)]);
    table.remove('foreignKeys', (other) => other === key);
  }
  for (const { table: child, key } of keysReferencing(run.schema, table.name)) {
    if (!key.references.includes(name)) continue;
    refuseNeeded(table, child, key, ['ER_FK_COLUMN_CANNOT_DROP_CHILD', `${message(key)} of table '${child.name}'`]);
    run.draft(child).remove('foreignKeys', (other) => other === key);
  }
}

/** MariaDB, and MySQL before 8, refuse to retype a column of a foreign key whatever the other side is. */
function freezesKeyColumn(run: Run, old: Column, column: Column): boolean {
  if (run.dialect === 'mariadb') return checksKeys(run) || !old.encoding;
  return checksKeys(run) && !growsInPlace(run, old, column);
}

/** Refuses a new definition of a column that a foreign key cannot live with. */
export function checkChangedKeyColumn(table: TableDraft, old: Column, column: Column): void {
  const { run } = table;
  const earlier = new Set(table.before?.foreignKeys.map(({ name }) => name));
  for (const pair of pairsWith(table, column.name)) {
    const { key, child } = pair;
    const isChild = pair.column.id === column.id;
    if (isChild && !earlier.has(key.name)) continue;
    if (isChild) checkSetNull(table, key, column, false);
    if (old.uncertain || (sameType(old.type, column.type) && !differentEncodings(old, column))) continue;
    if (isMysqlFrom(run, '8')) {
      if (areIncompatible(run, pair)) refusePair(run, pair, incompatible(pair));
    } else if (freezesKeyColumn(run, old, column)) {
      const message = `Cannot change column '${old.name}': used in a foreign key constraint '${key.name}'`;
      const said: Said = isChild
        ? ['ER_FK_COLUMN_CANNOT_CHANGE', message]
        : ['ER_FK_COLUMN_CANNOT_CHANGE_CHILD', `${message} of table '${child.name}'`];
      refuseNeeded(table, child, key, said);
    }
  }
}

/** A copy of the table cannot carry the new name of a column into a foreign key. */
export function checkRenamedKeyColumns(table: TableDraft, old: Table): void {
  const { effects, current } = table.run;
  const copies = effects.some(({ sql, cost }) => sql === current.statement.sql && cost?.lock === 'ALGORITHM=COPY');
  const names = new Map(copies ? old.columns.map(({ id, name }) => [id, name.toLowerCase()]) : []);
  const earlier = ({ child, key }: KeyPair) =>
    child.name !== old.name || old.foreignKeys.some(({ name }) => name === key.name);
  const renamed = table.now.columns.filter(({ id, name }) => names.has(id) && names.get(id) !== name.toLowerCase());
  const [pair] = renamed.flatMap(({ name }) => pairsWith(table, name)).filter(earlier);
  if (!pair) return;
  const message =
    'ALGORITHM=COPY is not supported. Reason: Columns participating in a foreign key are renamed. Try ALGORITHM=INPLACE';
  refuseNeeded(table, pair.child, pair.key, ['ER_ALTER_OPERATION_NOT_SUPPORTED_REASON', message]);
}

/** Refuses the loss of the last index that serves a foreign key, on either side of it. */
export function checkKeyIndexes(table: TableDraft, old: Table): void {
  const { run, now } = table;
  const losesNone = old.primaryKey === now.primaryKey && old.indexes.every((index) => now.indexes.includes(index));
  if (losesNone || (run.dialect === 'mariadb' && !checksKeys(run))) return;
  const needs = [
    ...now.foreignKeys.map((key) => ({ table: now, key, columns: key.columns })),
    ...keysReferencing(run.schema, table.name).map((found) => ({ ...found, columns: found.key.references })),
  ];
  for (const { table: child, key, columns } of needs) {
    const [lost] = servingIndexes(old, columns);
    if (!lost || servingIndexes(now, columns).length > 0) continue;
    refuseNeeded(table, child, key, [
      'ER_DROP_INDEX_FK',
      `Cannot drop index '${lost.name}': needed in a foreign key constraint`,
    ]);
  }
}

/** With `foreign_key_checks` off the keys stay, and refer to any later table of that name. */
export function releaseTable(table: TableDraft): void {
  const { run } = table;
  if (!checksKeys(run)) return;
  for (const { table: child, key } of keysReferencing(run.schema, table.name)) {
    if (child.name === table.name || (run.dialect === 'mysql' && run.alsoDrops(child.name))) continue;
    const said: Said = isMysqlFrom(run, '8')
      ? [
          'ER_FK_CANNOT_DROP_PARENT',
          `Cannot drop table '${table.name}' referenced by a foreign key constraint '${key.name}' on table '${child.name}'.`,
        ]
      : ['ER_ROW_IS_REFERENCED_2', 'Cannot delete or update a parent row: a foreign key constraint fails'];
    refuseNeeded(table, child, key, said);
    run.draft(child).remove('foreignKeys', (other) => other === key);
  }
}

export function checkTruncate(table: TableDraft): void {
  const found = keysReferencing(table.run.schema, table.name).find((child) => child.table.name !== table.name);
  if (!found || !checksKeys(table.run)) return;
  const message = `Cannot truncate a table referenced in a foreign key constraint (\`${found.table.name}\`, CONSTRAINT \`${found.key.name}\`)`;
  const details = { ...about('table', found.table.name), remedy: 'Use DELETE instead.' };
  table.refuse(dependent(['ER_TRUNCATE_ILLEGAL_FK', message], details), found.table);
}
