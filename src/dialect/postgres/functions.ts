import * as shared from '../../schema/apply/objects.js';
import { queriedTable } from '../../schema/apply/reads.js';
import { dependentsUsing, isView, withDependent, withSources } from '../../schema/dependents.js';
import type { TableDraft } from '../../schema/draft.js';
import { about, dependent, type Details, duplicate, rejected } from '../../schema/errors.js';
import type { Table } from '../../schema/model.js';
import { bareName, renamedKey } from '../../schema/names.js';
import { functionsOf } from '../../schema/parts.js';
import type { Run } from '../../schema/run.js';
import { objectKey } from '../../schema/schema.js';
import { isUncertainName, markNameUncertain } from '../../schema/uncertainty.js';
import type { ChangeOf, Expression, FunctionTraits } from '../../sql/change.js';
import { hasHole } from '../../sql/names.js';
import { mayBeBuiltInFunction } from './catalog-views.js';
import { releaseColumn } from './columns.js';
import { release } from './dependents.js';
import { quoteKeyIfNeeded } from './types.js';
import { stillNeeded } from './wording.js';

const isUncertain = ({ schema }: Run, name: string) => isUncertainName(schema, name);

function replacementFault(old: FunctionTraits, next: FunctionTraits): string | undefined {
  if (old.returns && next.returns && old.returns !== next.returns) {
    return 'cannot change return type of existing function';
  }
  const renamed = old.argumentNames?.find((name, at) => name !== '' && name !== next.argumentNames?.[at]);
  return renamed && !hasHole(renamed + next.argumentNames?.join())
    ? `cannot change name of input parameter "${renamed}"`
    : undefined;
}

/** The server binds a body in SQL at once, unless its types are left open. A dump turns that off. */
function requireTablesOfBody(run: Run, { body = [], signature = 'any' }: ChangeOf<'createObject'>): void {
  const { sql } = run.current.statement;
  const isBound = /\bLANGUAGE\s+\W?sql\b/i.test(sql) && !/\bany/.test(signature) && !/\bsearch_path\b/i.test(sql);
  if (!isBound || run.session.isOff('check_function_bodies')) return;
  for (const change of body.flatMap(({ changes }) => changes)) {
    const written =
      change.kind === 'insert' || change.kind === 'update' || change.kind === 'delete' ? [change.table] : [];
    for (const name of change.kind === 'select' ? change.reads.tables : written) queriedTable(run, name);
  }
}

export function createFunction(run: Run, change: ChangeOf<'createObject'>): void {
  const name = run.resolve(change.name);
  const old = shared.findObject(run, { object: 'function', name });
  const replaces =
    change.orReplace && old?.name === name && old.signature !== undefined && old.signature === change.signature;
  const fault = replaces && replacementFault(old, change);
  if (fault) {
    const remedy = `Send DROP FUNCTION ${quoteKeyIfNeeded(name)}(${old.signature}) first.`;
    run.refuse(rejected(['42P13', fault], { ...about('other', name), remedy }), isUncertain(run, name));
  }
  requireTablesOfBody(run, change);
  shared.createObject(run, change);
}

/** The parts of a table that call a function, each with what CASCADE does to it. */
function callers(table: Table, name: string): [Details, string, (draft: TableDraft) => void][] {
  const bare = bareName(name).toLowerCase();
  const calls = (expression: Expression | undefined) => expression?.functions.some((one) => bareName(one) === bare);
  const found: ReturnType<typeof callers> = [];
  for (const index of table.indexes.filter((one) => functionsOf(one).includes(bare))) {
    const drop = (draft: TableDraft) => draft.remove('indexes', (other) => other === index);
    found.push([about('index', index.name, table.name), `the index ${index.name}`, drop]);
  }
  for (const check of table.checks.filter(({ expression }) => calls(expression))) {
    const drop = (draft: TableDraft) => draft.remove('checks', (other) => other === check);
    found.push([about('constraint', check.name ?? '', table.name), `the check ${check.name}`, drop]);
  }
  for (const column of table.columns.filter((one) => calls(one.default ?? one.generated?.expression))) {
    const drop = (draft: TableDraft) => {
      if (!column.generated) return draft.alter(column, { default: undefined });
      releaseColumn(draft, column, true);
      draft.remove('columns', ({ id }) => id === column.id);
    };
    found.push([about('column', column.name, table.name), `the column ${table.name}.${column.name}`, drop]);
  }
  return found;
}

export function dropFunction(run: Run, change: ChangeOf<'dropObject'>): void {
  const { cascade, signature } = change;
  const old = shared.findObject(run, change);
  if (
    old?.signature !== undefined &&
    signature !== undefined &&
    signature !== old.signature &&
    !isUncertain(run, old.name)
  ) {
    return change.ifExists ? run.skip() : shared.refuseMissing(run, change);
  }
  const name = old?.name ?? run.resolve(change.name);
  const what = `function ${name}(${signature ?? ''})`;
  // A call may mean the server's own function of that name, but a trigger's cannot.
  const isShared = old?.returns !== 'trigger' && mayBeBuiltInFunction(bareName(name), run);
  const users = dependentsUsing(run.schema, 'functions', name);
  const runsIt = users.filter((user) => !isView(user) && user.runs === name && !signature);
  const isDoubtful = isUncertain(run, name) || !old;
  release(run, runsIt, what, cascade, isUncertain(run, name));
  const others = users.filter((user) => isView(user) || user.runs !== name);
  release(run, others, what, cascade && !isDoubtful, isDoubtful, isShared, cascade);
  for (const table of old?.returns === 'trigger' || (!old && !cascade) ? [] : run.schema.tables.values()) {
    for (const [details, part, drop] of callers(table, name)) {
      const error = dependent(stillNeeded(what), { ...details, explanation: `${part} calls it` });
      if (cascade) drop(run.draft(table));
      else run.refuse(error, table, isDoubtful, isShared);
    }
  }
  shared.dropObject(run, change);
}

export function renameFunction(run: Run, change: ChangeOf<'renameObject'>): void {
  const old = shared.findObject(run, change);
  const name = old?.name ?? change.name;
  const to = renamedKey(change.name, name, change.to);
  const other = run.schema.objects.get(objectKey('function', to));
  if (other?.signature !== undefined && other.signature === old?.signature) {
    const said = run.engine.wording.duplicateObject('function', to);
    run.refuse(duplicate(said, about('other', to)), isUncertain(run, name), isUncertain(run, to));
  }
  const swap = (key: string) => (key === name ? to : key);
  for (const user of dependentsUsing(run.schema, 'functions', name)) {
    const next = withSources(user, (source) => ({
      ...source,
      bound: source.bound && { ...source.bound, functions: source.bound.functions.map(swap) },
      isRewritten: true,
    }));
    run.schema = withDependent(run.schema, user, isView(next) ? next : { ...next, runs: next.runs && swap(next.runs) });
  }
  // Overloads, and the expressions of tables, stay listed under the old name.
  const isCalled = run.schema.tables.values().some((table) => callers(table, name).length > 0);
  if (isCalled || isUncertain(run, name) || other) {
    run.schema = markNameUncertain(markNameUncertain(run.schema, name), to);
  }
  shared.renameObject(run, { ...change, to });
}
