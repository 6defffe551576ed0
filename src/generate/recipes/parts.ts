// Indexes, foreign keys and primary keys.
import { keysReferencing } from '../../schema/lookup.js';
import type { Index, Table } from '../../schema/model.js';
import { firstFree, sameList, sameName } from '../../schema/names.js';
import { allIndexes, indexUses, usesColumn } from '../../schema/parts.js';
import { diffTable } from '../../schema/diff.js';
import { ddlOf } from '../ddl.js';
import { constraintName, LONGEST_NAME, shortened } from '../names.js';
import type { Action } from '../one-statement.js';
import { indexesConcurrently } from '../online.js';
import {
  type ForeignKeyShape,
  type IndexShape,
  planOf,
  type PlanStep,
  type PrimaryKeyShape,
  type Steps,
} from '../plan.js';
import { rowsOf } from '../row-check.js';
import * as plan from '../steps.js';
import { alter, loosen } from './alter.js';
import type { EditOf } from './edit.js';
import { type Contract, type Planner, Refused } from './planner.js';
import { editsUnderWay } from './under-way.js';

/** The table's index or key of that shape, under whatever name. One that InnoDB made does not count. */
export function findLike<List extends 'indexes' | 'foreignKeys'>(
  table: Table,
  list: List,
  part: IndexShape | ForeignKeyShape,
) {
  const only = (one: object) => ({ ...table, [list]: [one] });
  const all: readonly Table[List][number][] = table[list];
  return all.findLast((own) => {
    const differences = diffTable('', only(own), only(part), {});
    return !('implicit' in own && own.implicit) && differences.every((each) => 'onlyName' in each && each.onlyName);
  });
}

/** `name`, or one like it that no index or constraint has. */
export function freeName({ schema, database }: Planner, name: string): string {
  const taken = schema.tables.values().flatMap((each) => [...allIndexes(each), ...each.foreignKeys, ...each.checks]);
  return firstFree(
    (attempt) => shortened(attempt > 0 ? `${name}_${attempt + 1}` : name, LONGEST_NAME),
    (candidate) => taken.some((part) => part.name !== null && sameName(part.name, candidate, database)),
  );
}

/** The steps that drop what covers a column: the keys that refer to it, then its table's keys, checks and indexes. */
export function dropsOfParts({ schema, database }: Planner, table: Table, column: string): Action[] {
  const { name } = table;
  const incoming = keysReferencing(schema, name).filter(({ key }) => key.references.includes(column));
  return planOf(
    incoming.map(({ table: child, key }) => plan.dropForeignKey(child.name, key)),
    table.foreignKeys.map((key) => key.columns.includes(column) && plan.dropForeignKey(name, key)),
    table.checks.map((check) => usesColumn(check.expression, column, database) && plan.dropCheck(name, check)),
    table.indexes.map((index) => indexUses(index, column, database) && plan.dropIndex(name, index)),
  ) as Action[];
}

export function indexOn(planner: Planner, table: string, columns: readonly string[], unique = false): IndexShape {
  const name = freeName(planner, constraintName(table, columns, unique ? 'key' : 'idx'));
  return { name, parts: columns.map((column) => ({ column })), unique };
}

const leads = ({ parts }: IndexShape, columns: readonly string[]) =>
  columns.every((column, position) => parts[position]?.column === column);

/** InnoDB keeps the last index that a foreign key can use, so another takes its place. */
function dropping(planner: Planner, table: Table, index: IndexShape, successor?: IndexShape): Steps {
  const others = [...allIndexes(table).filter(({ name }) => name !== index.name), ...(successor ? [successor] : [])];
  const keys = planner.database.features.indexesForeignKeys ? table.foreignKeys : [];
  const bare = keys.find(({ columns }) => leads(index, columns) && !others.some((other) => leads(other, columns)));
  return [
    plan.dropIndex(table.name, index),
    bare && plan.addIndex(table.name, indexOn(planner, table.name, bare.columns)),
  ];
}

/** Takes a step now or, if it needs what waits for the new release, then. */
function whenPossible(planner: Planner, step: PlanStep, take: () => Contract): Contract {
  return planner.attempt(step).error ? () => take()?.() : take();
}

/** SQLite has to build it anew. An older MySQL keeps the name. */
export function renameIndex(planner: Planner, words: readonly string[], table: string, from: string, to: string): void {
  const { database } = planner;
  const ddl = ddlOf(database);
  if (!database.syntax.altersConstraints) {
    const index = planner.table(table).indexes.find(({ name }) => name === from)!;
    return alter(planner, words, [plan.dropIndex(table, index), plan.addIndex(table, { ...index, name: to })]);
  }
  const rename = (a: string, b: string) =>
    database.syntax.dropsByKind
      ? plan.alter(table, `RENAME INDEX ${ddl.name(a)} TO ${ddl.name(b)}`)
      : plan.sql(`ALTER INDEX ${ddl.indexName(table, a)} RENAME TO ${ddl.name(b)}`);
  if (database.syntax.renamesColumns) planner.take(words, rename(from, to), rename(to, from));
}

/** It covers the old name of a column that is being renamed. */
function isBeingMoved({ schema, database }: Planner, table: string, index: Index): boolean {
  return editsUnderWay(schema, database).some(
    (edit) => 'table' in edit && edit.table === table && indexUses(index, edit.from, database),
  );
}

export function addIndex(planner: Planner, edit: EditOf<'addIndex'>): Contract {
  const { table, index, replaces } = edit;
  const words = ['add', 'index', index.name];
  const old = planner.table(table).indexes.find(({ name }) => name === replaces);
  // Its twin on the new column is the one to replace, once that has its name.
  if (old && planner.stage === 'expand' && isBeingMoved(planner, table, old)) return () => addIndex(planner, edit)?.();
  const dropOld = () => old && dropIndex(planner, { kind: 'dropIndex', table, name: old.name });
  const like = findLike(planner.table(table), 'indexes', index);
  if (like && like !== old) return dropOld();
  if (like) {
    const words = ['rename', 'index', index.name];
    return void (like.name !== index.name && renameIndex(planner, words, table, like.name, index.name));
  }
  if (index.unique && planner.isBusy(table)) {
    planner.note(
      'expand',
      `The index ${index.name} fails if ${table} holds duplicates: \`guardian preflight\` counts them.`,
    );
  }
  const { locks } = planner.database;
  if (old?.name !== index.name) {
    const step = plan.addIndex(table, index);
    return whenPossible(planner, step, () => (alter(planner, words, step), dropOld()));
  }
  if (!locks.concurrentIndexes || !planner.isBusy(table)) {
    return void alter(planner, words, [
      dropping(planner, planner.table(table), old, index),
      plan.addIndex(table, index),
    ]);
  }
  const spare = { ...index, name: freeName(planner, `${index.name}_new`) };
  alter(planner, words, plan.addIndex(table, spare));
  alter(planner, ['replace', 'index', index.name], plan.dropIndex(table, old));
  renameIndex(planner, ['replace', 'index', index.name], table, spare.name, index.name);
}

export function dropIndex(planner: Planner, { table, name }: EditOf<'dropIndex'>): Contract {
  const find = () => planner.table(table).indexes.find((index) => index.name === name);
  const drop = () => {
    const index = find();
    if (index) alter(planner, ['remove', 'index', name], dropping(planner, planner.table(table), index));
  };
  // The new release may write what a unique index refuses. The old one's queries need any other.
  if (find()?.unique) return void drop();
  if (find()) planner.note('contract', `The index ${name} goes once no deployed query needs it.`);
  return drop;
}

/** Where the server adds a key without a look at the rows, the migration looks. */
export function refuseOrphans(planner: Planner, table: string, key: ForeignKeyShape): Steps {
  const { database } = planner;
  const isChecked = database.locks.validatesLater || (database.locks.keyChecksSetting && !planner.isBusy(table));
  const mayHaveOrphans = ![table, ...key.columns.map((name) => `${table}.${name}`)].some((each) =>
    planner.blank.has(each),
  );
  const sql = `SELECT 1 ${rowsOf({ kind: 'orphans', table, key }, database)} LIMIT 1`;
  const message = `${table} has rows whose ${key.columns.join(', ')} is not in ${key.table}. Mend them first.`;
  return !isChecked && mayHaveOrphans && { kind: 'refuseRows', sql, message };
}

/** For keys that are to go with their column or table, and that the new release knows nothing of. */
export function noteHeldRows(planner: Planner, table: string, keys: readonly ForeignKeyShape[]): void {
  for (const key of keys.filter(({ onDelete }) => onDelete !== 'CASCADE' && onDelete !== 'SET NULL')) {
    planner.note(
      'expand',
      `Until the second step, a row of ${key.table} cannot be deleted while ${table} refers to it.`,
    );
  }
}

/** Under a name that is free. */
export function namedKey(planner: Planner, table: string, key: ForeignKeyShape): ForeignKeyShape {
  return { ...key, name: freeName(planner, constraintName(table, key.columns, 'fkey')) };
}

export function addForeignKey(planner: Planner, { table, key }: EditOf<'addForeignKey'>): Contract {
  const take = (): undefined => {
    const own = planner.table(table);
    if (findLike(own, 'foreignKeys', key)) return;
    const old = own.foreignKeys.filter(({ columns }) => sameList(columns, key.columns));
    const isHeld = old.some((each) => each.table === key.table && sameList(each.references, key.references));
    const words = [old.length > 0 ? 'change' : 'add', ...key.columns, 'key', old.length > 0 ? 'of' : 'to', table];
    const drops = old.map((each) => plan.dropForeignKey(table, each));
    const added = plan.addForeignKey(table, namedKey(planner, table, key));
    const first = !isHeld && refuseOrphans(planner, table, key);
    if (!planner.database.locks.validatesLater) return void alter(planner, words, [drops, added], { first });
    // The table is never without a key, and a failed validation leaves the old one.
    alter(planner, words, added);
    alter(planner, ['remove', 'old', ...words.slice(1)], drops);
  };
  if (!planner.database.syntax.altersConstraints) return take();
  return whenPossible(planner, plan.addForeignKey(table, namedKey(planner, table, key)), take);
}

export function dropForeignKey(planner: Planner, { table, columns }: EditOf<'dropForeignKey'>): Contract {
  const { foreignKeys, indexes } = planner.table(table);
  const keys = foreignKeys.filter((key) => sameList(key.columns, columns));
  const staying = foreignKeys.filter((key) => !keys.includes(key));
  const unused = indexes.filter(
    (index) => index.implicit && leads(index, columns) && !staying.some((key) => leads(index, key.columns)),
  );
  const steps = [keys.map((key) => plan.dropForeignKey(table, key)), unused.map((each) => plan.dropIndex(table, each))];
  return void alter(planner, ['remove', ...columns, 'key', 'from', table], keys.length > 0 && steps);
}

export function refuseIfReferred(planner: Planner, table: string): void {
  const { columns = [] } = planner.table(table).primaryKey ?? {};
  const refers = keysReferencing(planner.schema, table).find(({ key }) => sameList(key.references, columns));
  if (refers) throw new Refused(`${refers.table.name} refers to the primary key of ${table}. Move that key first.`);
}

/** InnoDB needs an index for a numbered column and for each foreign key, and a primary key may serve as that. */
function indexesAround(planner: Planner, table: Table, key: PrimaryKeyShape): Steps {
  if (!planner.database.features.indexesForeignKeys) return undefined;
  const primary = { ...key, parts: key.columns.map((column) => ({ column })), unique: true };
  const isServed = (columns: readonly string[]) => [primary, ...table.indexes].some((index) => leads(index, columns));
  const numbered = table.columns.find(({ autoIncrement }) => autoIncrement)?.name;
  const declared = planner.context.wanted.tables.get(table.name);
  const standIn =
    numbered === key.columns[0] &&
    !(declared && findLike(declared, 'indexes', primary)) &&
    findLike(table, 'indexes', primary);
  return [
    standIn && plan.dropIndex(table.name, standIn),
    numbered !== undefined &&
      !isServed([numbered]) &&
      plan.addIndex(table.name, indexOn(planner, table.name, [numbered], true)),
    table.foreignKeys.map(
      ({ columns }) => !isServed(columns) && plan.addIndex(table.name, indexOn(planner, table.name, columns)),
    ),
  ];
}

export function setPrimaryKey(planner: Planner, { table, key }: EditOf<'setPrimaryKey'>): Contract {
  const words = ['set', 'primary', 'key', 'of', table];
  if (sameList(planner.table(table).primaryKey?.columns ?? [], key.columns)) return;
  planner.note('contract', `The primary key of ${table} changes once no deployed code relies on the old one.`);
  return () => {
    const own = planner.table(table);
    refuseIfReferred(planner, table);
    if (indexesConcurrently(planner.database, planner.schema, table) && planner.isBusy(table)) {
      const index = indexOn(planner, table, key.columns, true);
      alter(planner, ['add', 'index', index.name], plan.addIndex(table, index));
      promote(planner, words, table, index, key.name);
    } else {
      const drop = own.primaryKey && plan.dropPrimaryKey(table, own.primaryKey);
      alter(planner, words, [drop, plan.addPrimaryKey(table, key), indexesAround(planner, own, key)]);
    }
    for (const { name, nullable } of planner.context.wanted.tables.get(table)?.columns ?? []) {
      if (nullable && own.primaryKey?.columns.includes(name)) {
        loosen(planner, ['make', name, 'of', table, 'optional'], table, name);
      }
    }
  };
}

/** Makes a unique index the primary key, in the place of the one that there is. */
export function promote(
  planner: Planner,
  words: readonly string[],
  table: string,
  index: IndexShape,
  name: string,
): void {
  const { quote, locks } = planner.database;
  const old = planner.table(table).primaryKey;
  const drop = old && plan.dropPrimaryKey(table, old);
  if (locks.concurrentIndexes) {
    const action = `ADD CONSTRAINT ${quote.name(name)} PRIMARY KEY USING INDEX ${quote.name(index.name)}`;
    return planner.take(words, [drop, plan.alter(table, action)]);
  }
  const key = { name, columns: index.parts.map(({ column }) => column!) };
  alter(planner, words, [drop, plan.addPrimaryKey(table, key), plan.dropIndex(table, index)]);
}
