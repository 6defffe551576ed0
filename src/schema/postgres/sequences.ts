import type { ChangeOf, Expression } from '../../sql/change.js';
import { qualifiedName } from '../../sql/names.js';
import { nameOf, tokenize } from '../../sql/tokens.js';
import * as shared from '../apply/objects.js';
import { mayBeUnlisted } from '../doubt.js';
import type { TableDraft } from '../draft.js';
import { about, dependent, unknown } from '../errors.js';
import { isLinked, linked } from '../links.js';
import type { Column, Table } from '../model.js';
import { bareName, prefixOf } from '../names.js';
import { sequenceOf } from '../parts.js';
import type { Run } from '../run.js';
import { objectKey, withObject } from '../schema.js';
import { claimRelationName, findOwnedSequence } from './relations.js';
import { quoteIfNeeded, quoteKeyIfNeeded } from './types.js';
import { noRelation, stillNeeded } from './wording.js';

export function nextValue(sequence: string): Expression {
  const name = quoteIfNeeded(sequence);
  const text = `nextval('${name.replaceAll("'", "''")}'::regclass)`;
  return { text, kind: 'call', value: 'nextval', columns: [], functions: ['nextval'], strings: [name] };
}

function ownerOf(run: Run, name: string): ReturnType<typeof findOwnedSequence> {
  return findOwnedSequence(
    run.schema,
    run.resolve(name, (key) => findOwnedSequence(run.schema, key) !== undefined),
  );
}

export function isSequence(run: Run, name: string): boolean {
  return (ownerOf(run, name) ?? shared.findObject(run, { object: 'sequence', name })) !== undefined;
}

/** The columns whose default draws on a sequence. */
function usersOf({ schema }: Run, key: string): { table: Table; column: Column }[] {
  return linked(schema, 'tables using sequence', bareName(key))
    .filter((name) => prefixOf(name) === prefixOf(key))
    .map((name) => schema.tables.get(name)!)
    .flatMap((table) =>
      table.columns.filter((column) => sequenceOf(column) === bareName(key)).map((column) => ({ table, column })),
    );
}

function releaseDefaults(
  run: Run,
  users: ReturnType<typeof usersOf>,
  what: string,
  cascade: boolean | undefined,
): void {
  for (const { table, column } of users) {
    const explanation = `the default of ${table.name}.${column.name} draws on the sequence ${sequenceOf(column)}`;
    const remedy = 'Drop that default first, or hand the sequence over with ALTER SEQUENCE … OWNED BY.';
    if (!cascade)
      run.refuse(
        dependent(stillNeeded(what), { ...about('column', column.name, table.name), explanation, remedy }),
        table,
        column,
      );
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
  run.refuse(
    unknown(noRelation(name), about('other', name)),
    guarded,
    mayBeUnlisted(run.schema, name),
    isLinked(run.schema, 'tables in doubt'),
  );
}

function disown(run: Run, name: string): void {
  const owner = ownerOf(run, name);
  if (owner) run.draft(owner.table).patch('columns', owner.column, { sequence: undefined });
  else run.schema = withObject(run.schema, objectKey('sequence', run.resolve(name)), undefined);
}

/** Follows the OWNED BY clause of a CREATE or ALTER SEQUENCE. */
export function followOwner(run: Run): void {
  const tokens = tokenize(run.current.statement.sql, 'postgres');
  const owned = tokens.findIndex(({ key }, at) => key === 'OWNED' && tokens[at + 1]?.key === 'BY');
  const pathAt = (at: number): string[] => [
    nameOf(tokens[at]!, 'postgres'),
    ...(tokens[at + 1]?.key === '.' ? pathAt(at + 2) : []),
  ];
  const start = tokens.findIndex(({ key }) => key === 'SEQUENCE') + 1;
  if (owned < 0 || start === 0) return;
  const name = qualifiedName(
    pathAt(tokens[start]?.key === 'IF' ? tokens.findIndex(({ key }) => key === 'EXISTS') + 1 : start),
  );
  const path = pathAt(owned + 2);
  const table = path.length > 1 ? run.require(qualifiedName(path.slice(0, -1))) : undefined;
  if (!isSequence(run, name)) return refuseMissing(run, name);
  disown(run, name);
  const column = table?.column(path.at(-1)!);
  // The schema keeps one sequence for a column, so one that it owned before stands alone from now on.
  const alone = column ? column.sequence && prefixOf(table!.name) + column.sequence : run.resolve(name);
  if (alone)
    run.schema = withObject(run.schema, objectKey('sequence', alone), {
      kind: 'sequence',
      name: alone,
      origin: run.origin,
    });
  if (column) table!.patch('columns', column, { sequence: bareName(name) });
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
