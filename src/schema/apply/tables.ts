import type { ChangeOf, ConstraintDefinition, Expression, Included, Source } from '../../sql/change.js';
import type { TableDraft } from '../draft.js';
import { about, duplicate } from '../errors.js';
import { linked } from '../links.js';
import { findColumn, findRelation, findTable, findView, isTable } from '../lookup.js';
import type { Column, Table } from '../model.js';
import { firstRepeated } from '../names.js';
import { allIndexes } from '../parts.js';
import { type Run, SHADOW } from '../run.js';
import { blankTable, assumedColumn, withObject, withTable } from '../schema.js';
import { buildColumn } from './columns.js';
import { checkReads } from './reads.js';

/** Refuses the name of a new table or view if it is taken. */
export function claimTableName(run: Run, name: string): void {
  const holder = findRelation(run.schema, name, run.database);
  const said = run.engine.wording.duplicateTable(name, run.current.change.kind);
  if (holder) run.refuse(duplicate(said, about(isTable(holder) ? 'table' : 'view', holder.name)), holder);
  run.engine.checkTableName(run, name);
}

function copyLike(table: TableDraft, like: NonNullable<ChangeOf<'createTable'>['like']>): void {
  const { run } = table;
  const { likeKeepsNames } = run.database.statements;
  const model = run.require(like.table).now;
  const copies = (what: Included) => like.including.includes(what);
  const columns = model.columns.map((column): Column => ({
    ...column,
    autoIncrement: column.autoIncrement && copies(column.identity ? 'identity' : 'defaults'),
    ...(!copies('defaults') && { default: undefined, hasTypedNull: false }),
    ...(!copies('generated') && { generated: undefined }),
    ...(!copies('identity') && { identity: undefined }),
    id: run.newId(),
    sequence: undefined,
    changed: undefined,
    origin: run.origin,
  }));
  table.set({ columns, options: model.options, uncertain: model.uncertain });
  if (copies('checks')) {
    for (const { name, expression, notEnforced, column } of model.checks) {
      const kept = likeKeepsNames.checks ? (name ?? undefined) : undefined;
      run.engine.addConstraint(table, { kind: 'check', name: kept, expression, notEnforced }, column);
    }
  }
  if (!copies('indexes')) return;
  if (model.primaryKey) {
    run.engine.addConstraint(table, { kind: 'primaryKey', parts: allIndexes(model)[0]!.parts });
  }
  for (const index of model.indexes) {
    const name = likeKeepsNames.indexes ? index.name : undefined;
    if (index.constraint) run.engine.addConstraint(table, { kind: 'unique', name, parts: index.parts });
    else run.engine.addIndex(table, { ...index, name });
  }
}

/** The columns of a query's result, where the SQL or the schema tells them. */
function resultColumns(run: Run, source: Source): { name: string; from?: Column }[] | undefined {
  if (source.outputs) {
    return source.outputs.map(({ name, from }) => {
      const table = from && run.findTable(from.table);
      return { name, from: table && findColumn(table, from.column, run.database) };
    });
  }
  const table = source.copies === undefined ? undefined : run.findTable(source.copies);
  return table && !table.uncertain ? table.columns.map((from) => ({ name: from.name, from })) : undefined;
}

const ZERO: Expression = { text: '0', kind: 'number', value: '0', columns: [], functions: [], strings: [] };

function copyResult(table: TableDraft, source: Source): void {
  const { run } = table;
  const outputs = resultColumns(run, source);
  if (!outputs) return table.set({ uncertain: true });
  // An outer join or a union can undo NOT NULL.
  const isPlain = source.tables.length === 1 && !/\b(join|union)\b/i.test(source.text);
  const keeps = isPlain && run.database.statements.selectKeepsDefinitions;
  for (const { name, from } of outputs.filter((output) => !table.find(output.name))) {
    const column = assumedColumn(run.newId(), name, run.origin);
    const known = from && { type: from.type, encoding: from.encoding, uncertain: from.uncertain };
    const kept = from &&
      keeps && {
        nullable: from.nullable,
        default: from.autoIncrement ? ZERO : from.default,
        defaultDropped: from.defaultDropped,
      };
    table.add('columns', { ...column, ...known, ...kept });
  }
}

/** Adds keys, checks and indexes in the order in which the server names them: it matters for `_key1` or `_ibfk_2`. */
function addConstraints(table: TableDraft, change: ChangeOf<'createTable'>): void {
  const { engine, database } = table.run;
  const written: { constraint: ConstraintDefinition; column?: string }[] = [
    ...change.columns.flatMap(({ name, constraints }) =>
      constraints.map((constraint) => ({ constraint, column: name })),
    ),
    ...change.constraints.map((constraint) => ({ constraint })),
  ];
  const addEach = (isDue: (kind: ConstraintDefinition['kind']) => boolean) => {
    for (const { constraint, column } of written) {
      if (isDue(constraint.kind)) engine.addConstraint(table, constraint, column);
    }
  };
  const comesFirst = (kind: string) => kind === 'primaryKey' && database.statements.primaryKeyFirst;
  addEach(comesFirst);
  addEach((kind) => !comesFirst(kind) && kind !== 'foreignKey');
  for (const index of change.indexes) engine.addIndex(table, index);
  addEach((kind) => kind === 'foreignKey');
}

/** The key for a new table, or undefined when IF NOT EXISTS finds one. */
function placeTable(run: Run, change: ChangeOf<'createTable'>): string | undefined {
  const key = change.temporary ? change.table : run.resolve(change.table);
  const holder = findTable(run.schema, key, run.database);
  // A temporary table may be gone already, with its transaction or its connection.
  if (holder?.temporary || (holder?.assumed && !change.temporary)) return holder.name;
  if (change.temporary) return holder ? SHADOW + key : key;
  if (change.ifNotExists && (holder ?? findView(run.schema, key, run.database))) {
    run.current.table = holder?.name;
    return undefined;
  }
  claimTableName(run, key);
  return holder?.name ?? key;
}

/** When a table that may exist is created, either definition may be the true one. */
function merge(table: TableDraft, old: Table): void {
  const columns = [...table.now.columns, ...old.columns.filter((column) => !table.find(column.name))];
  table.set({ columns, uncertain: true, meta: old.meta });
}

export function createTable(run: Run, change: ChangeOf<'createTable'>): TableDraft | undefined {
  const key = placeTable(run, change);
  if (key === undefined) {
    run.skip();
    return undefined;
  }
  if (change.as) checkReads(run, change.as);
  const old = run.schema.tables.get(key);
  const blank = { ...blankTable(run.newId(), key, run.origin), options: change.options, temporary: change.temporary };
  run.schema = withTable(run.schema, key, blank);
  const table = run.open(key);
  if (change.like) copyLike(table, change.like);
  const names = change.columns.map((column) => column.name);
  const repeated = firstRepeated(names, run.database.names);
  if (repeated !== undefined) {
    const said = run.engine.wording.duplicateColumn(key, repeated, change.kind);
    run.refuse(duplicate(said, about('column', repeated, key)));
  }
  const columns = new Map(change.columns.map((definition) => [definition.name, buildColumn(table, definition)]));
  table.set({ columns: [...table.now.columns, ...columns.values()] });
  if (change.as) copyResult(table, change.as);
  for (const { generated } of columns.values()) generated?.expression.columns.forEach((name) => table.mention(name));
  addConstraints(table, change);
  if (old && !old.temporary && (change.ifNotExists || !old.assumed)) merge(table, old);
  return table;
}

/** Drops the triggers and policies of a table or view that goes. */
export function dropTriggers(run: Run, table: string): void {
  for (const key of linked(run.schema, 'objects on table', table)) {
    if (run.schema.objects.get(key)?.table === table) run.schema = withObject(run.schema, key, undefined);
  }
}

/** `release` refuses the drop, or removes what depends on the table. */
export function dropTable(run: Run, change: ChangeOf<'dropTable'>, release?: (table: TableDraft) => void): void {
  if (change.ifExists && !run.findTable(change.table)) return run.skip();
  const table = run.open(change.table);
  release?.(table);
  dropTriggers(run, table.name);
  run.schema = withTable(run.schema, table.name, undefined);
}
