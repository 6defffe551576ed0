import { addCheck, buildKey, type KeyPair, keyPairs, setPrimaryKey } from '../../schema/apply/constraints.js';
import type { TableDraft } from '../../schema/draft.js';
import type { ConstraintOf } from '../../schema/engine.js';
import {
  about,
  badKey,
  constraintRemedy,
  dependent,
  type Details,
  duplicate,
  rejected,
  type Said,
  unknown,
} from '../../schema/errors.js';
import { keysReferencing } from '../../schema/lookup.js';
import type { ForeignKey, Index, Table } from '../../schema/model.js';
import { bareName, firstRepeated, prefixOf, sameList } from '../../schema/names.js';
import { allIndexes, columnsOf, uniqueIndexesOn } from '../../schema/parts.js';
import type { Run } from '../../schema/run.js';
import { hasColumn } from '../../schema/table-parts.js';
import type { Change, ChangeOf, ConstraintDefinition, Statement } from '../../sql/change.js';
import { cannotCompare, typeLabel } from './casts.js';
import { checkIndexable, partNames, renameIndexOf } from './index-parts.js';
import { checkKeyIsValidated, dropNotNull, namesNotNull, requiredBy } from './not-null.js';
import { chooseName, claimRelationName, constraintNames } from './relations.js';
import { quoteIfNeeded, quoteKeyIfNeeded } from './types.js';
import { checkCondition } from './values.js';
import { stillNeeded } from './wording.js';

export function claimConstraintName(table: TableDraft, name: string): void {
  if (!constraintNames(table.now).includes(name)) return;
  const said: Said = ['42710', `constraint "${name}" for relation "${bareName(table.name)}" already exists`];
  table.refuse(duplicate(said, about('constraint', name, table.name)));
  removeConstraint(table, name);
}

function removeConstraint(table: TableDraft, name: string): void {
  if (table.now.primaryKey?.name === name) table.set({ primaryKey: undefined });
  table.remove('indexes', (index) => index.name === name && index.constraint === true);
  table.remove('foreignKeys', (key) => key.name === name);
  table.remove('checks', (check) => check.name === name);
}

/** ADD CONSTRAINT … USING INDEX: the index becomes the constraint's, and takes its name. */
function adoptIndex(table: TableDraft, definition: ConstraintOf<'primaryKey' | 'unique'>, indexName: string): void {
  const index = table.now.indexes.find(({ name }) => name === indexName);
  if (!index) {
    table.refuse(unknown(['42704', `index "${indexName}" does not exist`], about('index', indexName, table.name)));
    return table.set({ uncertain: true });
  }
  const fault = index.unique ? 'is a partial index' : 'is not a unique index';
  if (!index.unique || index.where) {
    table.refuse(rejected(['42809', `"${indexName}" ${fault}`], about('index', indexName, table.name)));
  }
  const name = definition.name ?? indexName;
  if (name !== indexName) claimRelationName(table.run, prefixOf(table.name) + name, 'index', table.name);
  if (definition.kind === 'unique') return table.patch('indexes', index, { name, constraint: true });
  table.remove('indexes', (other) => other === index);
  setPrimaryKey(table, name, columnsOf(index.parts));
  table.set({ primaryKey: { ...table.now.primaryKey!, id: index.id } });
}

const LABELS = { primaryKey: 'pkey', unique: 'key', exclusion: 'excl' } as const;

/** One definition that asks twice for the same key gets it once, under the name that it states. True if so. */
function mergesIntoTwin(table: TableDraft, columns: readonly string[], name: string | undefined): boolean {
  const { change, statement } = table.run.current;
  if (change.kind === 'createTable' && change.like) return false;
  const earlier = new Set(table.before && allIndexes(table.before).map(({ id }) => id));
  const twin = allIndexes(table.now).find(
    (index) => !earlier.has(index.id) && sameList(columnsOf(index.parts), columns),
  );
  if (!twin?.unique) return false;
  const namedByServer = /_p?key\d*$/.test(twin.name) && !statement.sql.includes(twin.name);
  if (name && namedByServer) renameIndexOf(table, twin, name);
  return true;
}

function addIndexed(table: TableDraft, definition: ConstraintOf<keyof typeof LABELS>): void {
  const { run } = table;
  const { kind } = definition;
  if (kind !== 'exclusion' && definition.usingIndex) return adoptIndex(table, definition, definition.usingIndex);
  const { parts } = definition;
  const columns = columnsOf(parts);
  const repeated = kind !== 'exclusion' && firstRepeated(columns, run.database.names);
  if (repeated) {
    const message = `column "${repeated}" appears twice in ${kind === 'unique' ? 'unique' : 'primary key'} constraint`;
    run.refuse(rejected(['42701', message], about('column', repeated, table.name)));
  }
  if (kind === 'unique' && mergesIntoTwin(table, columns, definition.name)) return;
  const name =
    definition.name ?? chooseName(run.schema, table.name, kind === 'primaryKey' ? [] : partNames(parts), LABELS[kind]);
  const own = { id: run.newId(), name, parts, unique: kind !== 'exclusion', constraint: true, origin: run.origin };
  const index = kind === 'exclusion' ? { ...own, method: definition.method } : own;
  checkIndexable(table, index);
  if (kind !== 'primaryKey' || !table.now.primaryKey) {
    claimRelationName(run, prefixOf(table.name) + name, 'index', table.name);
    claimConstraintName(table, name);
  }
  if (kind === 'primaryKey') checkKeyIsValidated(table, columns);
  if (kind === 'primaryKey') setPrimaryKey(table, name, columns);
  else table.add('indexes', index);
}

export function checkKeyTypes(run: Run, pairs: readonly KeyPair[]): void {
  for (const { key, child, parent, column, target } of pairs) {
    if (!cannotCompare(run.schema, column.type, target.type)) continue;
    const explanation = `${child.name}.${column.name} is ${typeLabel(column.type)}, and ${parent.name}.${target.name} is ${typeLabel(target.type)}`;
    const said: Said = ['42804', `foreign key constraint "${key.name}" cannot be implemented`];
    run.refuse(
      badKey(said, { ...about('column', column.name, child.name), explanation }),
      child,
      parent,
      column,
      target,
    );
  }
}

function addForeignKey(table: TableDraft, definition: ConstraintOf<'foreignKey'>): void {
  const { run } = table;
  const name = definition.name ?? chooseName(run.schema, table.name, definition.columns, 'fkey');
  claimConstraintName(table, name);
  const target = run.require(definition.table);
  const key = buildKey(table, definition, name);
  for (const column of definition.references) target.column(column, 'foreignKey');
  const details = about('constraint', name, table.name);
  const byAge = (a: Index, b: Index) => (a.id ?? 0) - (b.id ?? 0);
  const index =
    definition.references.length > 0
      ? uniqueIndexesOn(target.now, key.references).sort(byAge)[0]
      : target.now.primaryKey;
  if (key.references.length === 0) {
    target.refuse(
      badKey(['42704', `there is no primary key for referenced table "${bareName(target.name)}"`], details),
    );
  } else if (!index) {
    const message = `there is no unique constraint matching given keys for referenced table "${bareName(target.name)}"`;
    const explanation = `nothing makes ${target.name} (${key.references.join(', ')}) unique`;
    target.refuse(badKey(['42830', message], { ...details, explanation }));
  } else if (key.references.length !== key.columns.length) {
    target.refuse(badKey(['42830', 'number of referencing and referenced columns for foreign key disagree'], details));
  }
  checkKeyTypes(run, keyPairs(table.now, key, target.now));
  table.add('foreignKeys', { ...key, indexId: index?.id });
}

/** A new column's key to its own table is made last, so it may rest on a unique key that the same ALTER TABLE adds. */
export function withOwnKeysApart(run: Run, statement: Statement): Statement | undefined {
  const addsKey = (change: Change) => change.kind === 'addConstraint' && 'parts' in change.constraint;
  if (statement.changes.length < 2 || !statement.changes.some(addsKey)) return undefined;
  const changes = statement.changes.flatMap((change): Change[] => {
    if (change.kind !== 'addColumn') return [change];
    const { table, column, ifTableExists } = change;
    const keys = column.constraints.filter((one) => one.kind === 'foreignKey' && one.table === table);
    if (keys.length === 0 || (change.ifNotExists && hasColumn(run.findTable(table), column.name))) return [change];
    return [
      { ...change, column: { ...column, constraints: column.constraints.filter((one) => !keys.includes(one)) } },
      ...keys.map((constraint): Change => ({ kind: 'addConstraint', table, ifTableExists, constraint })),
    ];
  });
  return changes.length > statement.changes.length ? { ...statement, changes } : undefined;
}

export function addConstraint(table: TableDraft, definition: ConstraintDefinition): void {
  if (definition.kind === 'foreignKey') return addForeignKey(table, definition);
  if (definition.kind !== 'check') return addIndexed(table, definition);
  const { expression } = definition;
  const columns = [...new Set(expression.columns)];
  const name =
    definition.name ?? chooseName(table.run.schema, table.name, columns.length === 1 ? columns : [], 'check');
  if (expression.hasSubquery) {
    table.run.refuse(
      rejected(['0A000', 'cannot use subquery in check constraint'], about('constraint', name, table.name)),
    );
  }
  checkCondition(table, expression);
  claimConstraintName(table, name);
  addCheck(table, definition, name);
}

/** Refuses to drop `what` of a table while these keys need it, or with CASCADE removes them. */
export function releaseKeys(
  parent: TableDraft,
  keys: readonly { table: Table; key: ForeignKey }[],
  what: string,
  cascade: boolean | undefined,
  fault?: Details['fault'],
): void {
  for (const { table, key } of keys) {
    const explanation = `the foreign key ${key.name} of ${table.name} depends on it`;
    const remedy = constraintRemedy(table.name, key.name);
    const details = { ...about('constraint', key.name ?? '', table.name), fault, explanation, remedy };
    if (!cascade) parent.refuse(dependent(stillNeeded(what), details), table);
    parent.run.draft(table).remove('foreignKeys', (other) => other === key);
  }
}

export function releaseIndex(
  table: TableDraft,
  { id, constraint }: Index,
  what: string,
  cascade: boolean | undefined,
): void {
  const keys = keysReferencing(table.run.schema, table.name).filter(({ key }) => key.indexId === id);
  releaseKeys(table, keys, what, cascade, constraint ? undefined : 'index needed');
}

function indexBehind(table: TableDraft, constraint: string): Index | undefined {
  return allIndexes(table.now).find((index) => index.constraint && index.name === constraint);
}

function refuseUnknown(table: TableDraft, name: string, link: 'of relation' | 'for table'): void {
  const isIndex = table.now.indexes.some((index) => index.name === name);
  const said: Said = ['42704', `constraint "${name}" ${link} "${bareName(table.name)}" does not exist`];
  const hint = isIndex && {
    explanation: `${name} is an index, not a constraint`,
    remedy: 'Remove it with removeIndex.',
  };
  // Unread code may have made a column required.
  const unsure = namesNotNull(table) ? table.now.columns.filter(({ uncertain }) => uncertain) : [];
  table.refuse(unknown(said, { ...about('constraint', name, table.name), ...hint }), ...unsure);
  table.set({ uncertain: true });
}

export function dropConstraint(
  run: Run,
  { table: tableName, name, ifExists, cascade }: ChangeOf<'dropConstraint'>,
): void {
  const table = run.open(tableName);
  if (!constraintNames(table.now).includes(name)) {
    return ifExists ? run.skip() : refuseUnknown(table, name, 'of relation');
  }
  const required = requiredBy(table.now, name);
  if (required) return dropNotNull(table, required, '55000');
  const index = indexBehind(table, name);
  if (index) {
    releaseIndex(table, index, `constraint ${quoteIfNeeded(name)} on table ${quoteKeyIfNeeded(table.name)}`, cascade);
  }
  removeConstraint(table, name);
}

function patchConstraint(table: TableDraft, name: string, patch: { name: string } | { notValid: false }): void {
  const key = table.now.foreignKeys.find((found) => found.name === name);
  if (key) table.patch('foreignKeys', key, patch);
  const check = table.now.checks.find((found) => found.name === name);
  if (check) table.patch('checks', check, patch);
  const column = requiredBy(table.now, name);
  if (column) table.patch('columns', column, { notNull: { name, ...column.notNull, ...patch } });
}

export function renameConstraint(run: Run, { table: tableName, name, to }: ChangeOf<'renameConstraint'>): void {
  const table = run.open(tableName);
  if (!constraintNames(table.now).includes(name)) return refuseUnknown(table, name, 'for table');
  const index = indexBehind(table, name);
  if (index) claimRelationName(run, prefixOf(table.name) + to, 'index', table.name);
  claimConstraintName(table, to);
  if (index) renameIndexOf(table, index, to);
  else patchConstraint(table, name, { name: to });
}

export function validateConstraint(run: Run, { table: tableName, name }: ChangeOf<'validateConstraint'>): void {
  const table = run.open(tableName);
  if (!constraintNames(table.now).includes(name)) return refuseUnknown(table, name, 'of relation');
  patchConstraint(table, name, { notValid: false });
}
