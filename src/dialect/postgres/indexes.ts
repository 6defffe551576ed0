import type { TableDraft } from '../../schema/draft.js';
import { about, constraintRemedy, dependent, rejected, type Said, unknown } from '../../schema/errors.js';
import { isLinked } from '../../schema/links.js';
import { isTable } from '../../schema/lookup.js';
import type { Index, View } from '../../schema/model.js';
import { bareName, firstFree, prefixOf } from '../../schema/names.js';
import { partsOf } from '../../schema/parts.js';
import type { Run } from '../../schema/run.js';
import { objectKey, withView } from '../../schema/schema.js';
import { markNameUncertain, isUncertainName, mayBeUnlisted } from '../../schema/uncertainty.js';
import type { ChangeOf, Expression, IndexDefinition, IndexPart } from '../../sql/change.js';
import { categoryOf, typeLabel } from './casts.js';
import { claimConstraintName, releaseIndex } from './constraints.js';
import { isMutable } from './expressions.js';
import { chooseName, claimRelationName, findIndex, relationHolder } from './relations.js';
import { refuseInTransaction } from './transactions.js';
import { quoteKeyIfNeeded } from './types.js';
import { checkCondition } from './values.js';
import { noRelation } from './wording.js';

/** What each part adds to the name that the server chooses. */
export function partNames(parts: readonly IndexPart[]): string[] {
  const names: string[] = [];
  for (const { originalColumn, column, expression } of parts) {
    const named = expression?.kind === 'call' || expression?.kind === 'column' ? expression.value : undefined;
    const name = originalColumn ?? column ?? named ?? 'expr';
    const isTaken = (candidate: string) => names.includes(candidate);
    names.push(firstFree((attempt) => name + (attempt || ''), isTaken));
  }
  return names;
}

/** Refuses a column that is missing, or whose type the index's method has no operator class for. */
export function checkIndexable(table: TableDraft, { name, parts, method = 'btree' }: Index): void {
  const { run } = table;
  for (const part of parts) {
    table.resolveParts([part]);
    const column = part.column === null || part.operatorClass ? undefined : table.find(part.column);
    if (!column || column.type.array) continue;
    const scalar =
      categoryOf(run.schema, column.type) !== undefined && !(method === 'gin' && column.type.name === 'jsonb');
    const extension = `btree_${method}`;
    const needsExtension = (method === 'gin' || method === 'gist') && scalar;
    const provided = run.schema.objects.has(objectKey('extension', extension)) || mayBeUnlisted(run.schema, extension);
    if (column.type.name !== 'json' && (!needsExtension || provided)) continue;
    const message = `data type ${typeLabel(column.type)} has no default operator class for access method "${method}"`;
    const remedy = column.type.name === 'json' ? 'Make the column JSONB.' : 'Name an operator class, or use a B-tree.';
    table.refuse(rejected(['42704', message], { ...about('index', name, table.name), remedy }), column);
  }
}

function buildIndex(run: Run, owner: string, definition: IndexDefinition): Index {
  const names = partNames([...definition.parts, ...partsOf(definition.include ?? [])]);
  const name = definition.name ?? chooseName(run.schema, owner, names, 'idx');
  return { ...definition, id: run.newId(), name, origin: run.origin };
}

function checkIndex(table: TableDraft, index: Index): void {
  const { run } = table;
  const details = about('index', index.name, table.name);
  index.where?.columns.forEach((name) => table.mention(name));
  checkCondition(table, index.where);
  if (index.unique && index.method && index.method !== 'btree') {
    run.refuse(rejected(['0A000', `access method "${index.method}" does not support unique indexes`], details));
  }
  const checkImmutable = (expression: Expression | undefined, role: string) => {
    if (!expression || !isMutable(expression)) return;
    run.refuse(rejected(['42P17', `functions in index ${role} must be marked IMMUTABLE`], details));
  };
  checkImmutable(index.where, 'predicate');
  for (const { expression } of index.parts) checkImmutable(expression, 'expression');
  checkIndexable(table, index);
  index.include?.forEach((name) => table.column(name, 'key'));
}

export function addIndex(table: TableDraft, definition: IndexDefinition, ifNotExists = false): void {
  const { run } = table;
  const index = buildIndex(run, table.name, definition);
  checkIndex(table, index);
  const key = prefixOf(table.name) + index.name;
  if (ifNotExists && relationHolder(run.schema, key)) return run.skip();
  claimRelationName(run, key, 'index', table.name);
  table.remove('indexes', ({ name }) => name === index.name);
  table.add('indexes', index);
}

function setViewIndexes(run: Run, view: View, without: string, ...added: Index[]): void {
  const indexes = [...(view.indexes ?? []).filter(({ name }) => name !== without), ...added];
  run.schema = withView(run.schema, view.name, { ...view, indexes });
}

export function createIndex(run: Run, change: ChangeOf<'createIndex'>): void {
  if (change.concurrently) refuseInTransaction(run, 'CREATE INDEX CONCURRENTLY');
  const view = run.findView(change.table);
  if (!view) return addIndex(run.open(change.table), change.index, change.ifNotExists);
  const index = buildIndex(run, view.name, change.index);
  const key = prefixOf(view.name) + index.name;
  if (change.ifNotExists && relationHolder(run.schema, key)) return run.skip();
  claimRelationName(run, key, 'index', view.name);
  setViewIndexes(run, view, index.name, index);
}

function locateIndex(run: Run, name: string, ifExists: boolean | undefined, said: Said): ReturnType<typeof findIndex> {
  const key = run.resolve(name, (candidate) => findIndex(run.schema, candidate) !== undefined);
  const found = findIndex(run.schema, key);
  if (found) run.current.table = found.owner.name;
  else if (ifExists) run.skip();
  else {
    run.refuse(
      unknown(said, about('index', name)),
      isLinked(run.schema, 'uncertain tables'),
      mayBeUnlisted(run.schema, name),
    );
  }
  return found;
}

export function dropIndex(run: Run, change: ChangeOf<'dropIndex'>): void {
  if (change.concurrently) refuseInTransaction(run, 'DROP INDEX CONCURRENTLY');
  const found = locateIndex(run, change.name, change.ifExists, ['42704', `index "${change.name}" does not exist`]);
  if (!found) return;
  const { owner, index } = found;
  if (!isTable(owner)) return setViewIndexes(run, owner, index.name);
  const table = run.draft(owner);
  const name = quoteKeyIfNeeded(prefixOf(owner.name) + index.name);
  if (index.constraint) {
    const message = `cannot drop index ${name} because constraint ${bareName(name)} on table ${quoteKeyIfNeeded(owner.name)} requires it`;
    const remedy = constraintRemedy(owner.name, index.name);
    table.refuse(
      dependent(['2BP01', message], { ...about('constraint', index.name, owner.name), remedy }),
      isUncertainName(run.schema, index.name),
    );
  }
  releaseIndex(table, index, `index ${name}`, change.cascade);
  if (owner.primaryKey?.name === index.name) table.set({ primaryKey: undefined });
  table.remove('indexes', (other) => other === index);
}

export function renameIndexOf(table: TableDraft, index: Index, name: string): void {
  const { primaryKey } = table.now;
  if (primaryKey?.name === index.name) table.set({ primaryKey: { ...primaryKey, name } });
  else table.patch('indexes', index, { name });
}

export function renameIndex(run: Run, change: Pick<ChangeOf<'renameIndex'>, 'name' | 'to' | 'ifExists'>): void {
  const found = locateIndex(run, change.name, change.ifExists, noRelation(change.name));
  const name = bareName(change.to);
  if (!found) {
    if (!change.ifExists) run.schema = markNameUncertain(run.schema, name);
    return;
  }
  const { owner, index } = found;
  claimRelationName(run, prefixOf(owner.name) + name, 'index', owner.name);
  if (!isTable(owner)) return setViewIndexes(run, owner, index.name, { ...index, name });
  if (index.constraint && name !== index.name) claimConstraintName(run.draft(owner), name);
  renameIndexOf(run.draft(owner), index, name);
}
