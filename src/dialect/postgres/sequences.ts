import * as shared from '../../schema/apply/objects.js';
import type { TableDraft } from '../../schema/draft.js';
import { about, dependent, unknown } from '../../schema/errors.js';
import { linkedTables } from '../../schema/links.js';
import { columnsWhere, type TableColumn } from '../../schema/lookup.js';
import type { Column } from '../../schema/model.js';
import { bareName, prefixOf } from '../../schema/names.js';
import { sequenceOf } from '../../schema/parts.js';
import type { Run } from '../../schema/run.js';
import { objectKey, withObject } from '../../schema/schema.js';
import { mayBeUnlistedPart } from '../../schema/uncertainty.js';
import type { ChangeOf, Expression } from '../../sql/change.js';
import { attempt, Cursor } from '../../sql/cursor.js';
import { qualifiedName } from '../../sql/names.js';
import { tokenize } from '../../sql/tokens.js';
import { enclose } from '../quote.js';
import { claimRelationName, findOwnedSequence } from './relations.js';
import { quoteIfNeeded, quoteKeyIfNeeded } from './types.js';
import { noRelation, stillNeeded } from './wording.js';

export function nextValue(sequence: string): Expression {
  const name = quoteIfNeeded(sequence);
  const text = `nextval(${enclose(name, "'")}::regclass)`;
  return { text, kind: 'call', value: 'nextval', columns: [], functions: ['nextval'], strings: [name] };
}

function ownerOf(run: Run, name: string): TableColumn | undefined {
  const key = run.resolve(name, (candidate) => findOwnedSequence(run.schema, candidate) !== undefined);
  return findOwnedSequence(run.schema, key);
}

export function isSequence(run: Run, name: string): boolean {
  return (ownerOf(run, name) ?? shared.findObject(run, { object: 'sequence', name })) !== undefined;
}

/** The columns whose default draws on a sequence. */
function usersOf({ schema }: Run, key: string): TableColumn[] {
  const sequence = bareName(key);
  const tables = linkedTables(schema, 'tables using sequence', sequence).filter(
    ({ name }) => prefixOf(name) === prefixOf(key),
  );
  return columnsWhere(tables, (column) => sequenceOf(column) === sequence);
}

function releaseDefaults(run: Run, users: readonly TableColumn[], what: string, cascade: boolean | undefined): void {
  for (const { table, column } of users) {
    const explanation = `the default of ${table.name}.${column.name} draws on the sequence ${sequenceOf(column)}`;
    const remedy = 'Drop that default first, or hand the sequence over with ALTER SEQUENCE … OWNED BY.';
    if (!cascade) {
      run.refuse(
        dependent(stillNeeded(what), { ...about('column', column.name, table.name), explanation, remedy }),
        table,
        column,
      );
    }
    run.draft(table).alter(column, { default: undefined, autoIncrement: false });
  }
}

/** A sequence goes with the column that owns it, which other columns' defaults can prevent. */
export function releaseSequence(
  { run, name }: TableDraft,
  owner: Column,
  what: string,
  cascade: boolean | undefined,
): void {
  const users = owner.sequence === undefined ? [] : usersOf(run, prefixOf(name) + owner.sequence);
  const others = users.filter(({ table, column }) => column.id !== owner.id && !run.alsoDrops(table.name));
  releaseDefaults(run, others, what, cascade);
}

function refuseMissing(run: Run, name: string): void {
  const guarded = /\bif\s+exists\b/i.test(run.current.statement.sql);
  run.refuse(unknown(noRelation(name), about('other', name)), guarded, mayBeUnlistedPart(run.schema, name));
}

function disown(run: Run, name: string): void {
  const owner = ownerOf(run, name);
  if (owner) run.draft(owner.table).patch('columns', owner.column, { sequence: undefined });
  else run.schema = withObject(run.schema, objectKey('sequence', run.resolve(name)), undefined);
}

/** The sequence of a CREATE or ALTER SEQUENCE, and the path after its OWNED BY: `table.column`, or NONE. */
function readOwnedBy({ current: { statement }, database }: Run): { sequence: string; owner: string[] } | undefined {
  const cursor = new Cursor(statement.sql, tokenize(statement.sql, 'postgres'), database);
  return attempt(() => {
    cursor.skipTo('SEQUENCE');
    cursor.expect('SEQUENCE');
    if (!cursor.take('IF', 'EXISTS')) cursor.take('IF', 'NOT', 'EXISTS');
    const sequence = qualifiedName(cursor.path());
    cursor.skipTo('OWNED');
    return cursor.take('OWNED', 'BY') ? { sequence, owner: cursor.path() } : undefined;
  });
}

function standAlone(run: Run, name: string): void {
  run.schema = withObject(run.schema, objectKey('sequence', name), { kind: 'sequence', name, origin: run.origin });
}

/** Follows the OWNED BY clause of a CREATE or ALTER SEQUENCE. */
export function followOwner(run: Run): void {
  const clause = readOwnedBy(run);
  if (!clause) return;
  const { sequence, owner } = clause;
  const table = owner.length > 1 ? run.require(qualifiedName(owner.slice(0, -1))) : undefined;
  if (!isSequence(run, sequence)) return refuseMissing(run, sequence);
  disown(run, sequence);
  if (!table) return standAlone(run, run.resolve(sequence));
  const column = table.column(owner.at(-1)!);
  // The schema keeps one sequence for a column, so one that it owned before stands alone from now on.
  if (column.sequence) standAlone(run, prefixOf(table.name) + column.sequence);
  table.patch('columns', column, { sequence: bareName(sequence) });
}

export function createSequence(run: Run, change: ChangeOf<'createObject'>): void {
  if (change.ifNotExists && isSequence(run, change.name)) return run.skip();
  claimRelationName(run, run.resolve(change.name), 'other');
  shared.createObject(run, change);
  followOwner(run);
}

export function dropSequence(run: Run, change: ChangeOf<'dropObject'>): void {
  releaseDefaults(
    run,
    usersOf(run, run.resolve(change.name)),
    `sequence ${quoteKeyIfNeeded(change.name)}`,
    change.cascade,
  );
  if (ownerOf(run, change.name)) disown(run, change.name);
  else shared.dropObject(run, change);
}

export function renameSequence(run: Run, change: ChangeOf<'renameObject'>): void {
  const sequence = bareName(change.to);
  claimRelationName(run, change.to, 'other');
  for (const { table, column } of usersOf(run, run.resolve(change.name))) {
    run.draft(table).patch('columns', column, { default: nextValue(sequence) });
  }
  const owner = ownerOf(run, change.name);
  if (owner) run.draft(owner.table).patch('columns', owner.column, { sequence });
  else shared.renameObject(run, change);
}

export function moveSequence(run: Run, { name, table }: ChangeOf<'moveSequence'>): void {
  run.current.table =
    (name === undefined ? undefined : ownerOf(run, name)?.table.name) ?? (table && run.findTable(table)?.name);
  if (name !== undefined && !isSequence(run, name)) refuseMissing(run, name);
}
