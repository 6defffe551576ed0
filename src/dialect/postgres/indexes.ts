import type { TableDraft } from '../../schema/draft.js';
import { about, constraintRemedy, dependent, rejected, type Said, unknown } from '../../schema/errors.js';
import { isTable } from '../../schema/lookup.js';
import type { Index, View } from '../../schema/model.js';
import { bareName, prefixOf } from '../../schema/names.js';
import { columnsOf, partsOf } from '../../schema/parts.js';
import type { Run } from '../../schema/run.js';
import { withView } from '../../schema/schema.js';
import { isUncertainName, markNameUncertain, mayBeUnlistedPart } from '../../schema/uncertainty.js';
import type { ChangeOf, Expression, IndexDefinition } from '../../sql/change.js';
import { claimConstraintName, releaseIndex } from './constraints.js';
import { checkIndexable, partNames, renameIndexOf } from './index-parts.js';
import { refuseConcurrency } from './partitions.js';
import { whyMutable } from './predicates.js';
import { chooseName, claimRelationName, findIndex, relationHolder } from './relations.js';
import { refuseInTransaction } from './transactions.js';
import { quoteKeyIfNeeded } from './types.js';
import { checkCondition } from './values.js';
import { refuseOtherKind } from './views.js';
import { noRelation } from './wording.js';

function buildIndex(run: Run, owner: string, definition: IndexDefinition): Index {
  const names = partNames([...definition.parts, ...partsOf(definition.include ?? [])]);
  const name = definition.name ?? chooseName(run.schema, owner, names, 'idx');
  // The server keeps no predicate that is plain TRUE.
  const where =
    definition.where?.kind === 'boolean' && definition.where.value === 'true' ? undefined : definition.where;
  return { ...definition, where, id: run.newId(), name, origin: run.origin };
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
    if (expression?.hasSubquery) run.refuse(rejected(['0A000', `cannot use subquery in index ${role}`], details));
    const cause = expression && whyMutable(table, expression, 'an index');
    if (cause) {
      run.refuse(rejected(['42P17', `functions in index ${role} must be marked IMMUTABLE`], { ...details, ...cause }));
    }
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
  if (change.concurrently) refuseConcurrency(run, run.findTable(change.table));
  const view = run.findView(change.table);
  if (!view) return addIndex(run.open(change.table), change.index, change.ifNotExists);
  refuseOtherKind(
    run,
    view.name,
    'materialized view',
    'Index the tables that it reads, or make it a materialized view.',
  );
  const index = buildIndex(run, view.name, change.index);
  const named = [...columnsOf(index.parts), ...(index.where?.columns ?? [])];
  const stray = named.find((name) => view.columns?.every((column) => column.name !== name));
  if (stray !== undefined) {
    run.refuse(
      unknown(run.engine.wording.unknownColumn(view.name, stray, 'key'), about('column', stray, view.name)),
      view,
    );
  }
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
    run.refuse(unknown(said, about('index', name)), mayBeUnlistedPart(run.schema, name));
  }
  return found;
}

export function dropIndex(run: Run, change: ChangeOf<'dropIndex'>): void {
  if (change.concurrently) refuseInTransaction(run, 'DROP INDEX CONCURRENTLY');
  const found = locateIndex(run, change.name, change.ifExists, ['42704', `index "${change.name}" does not exist`]);
  if (!found) return;
  const { owner, index } = found;
  if (!isTable(owner)) return setViewIndexes(run, owner, index.name);
  if (change.concurrently) refuseConcurrency(run, owner, index.name);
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
