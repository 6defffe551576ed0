import type { ServerProfile } from '../../dialect/profile.js';
import type { ChangeOf, Expression, Source } from '../../sql/change.js';
import { dependentsOn, objectsOn, withDependent, withSources } from '../dependents.js';
import type { TableDraft } from '../draft.js';
import { about, duplicate } from '../errors.js';
import { linked } from '../links.js';
import { keysReferencing } from '../lookup.js';
import type { Index, Table } from '../model.js';
import { bareName, sameName } from '../names.js';
import { indexUses, usesColumn } from '../parts.js';
import type { Run } from '../run.js';
import { objectKey, withObject, withTable } from '../schema.js';
import { renameInText, renameInTrigger } from '../sql-text.js';
import { claimTableName } from './tables.js';

/** Edits the views and policies that read a table or view. */
function updateSources(run: Run, table: string, update: (source: Source) => Source): void {
  if (!run.database.statements.viewsFollowRenames) return;
  for (const dependent of dependentsOn(run.schema, table)) {
    run.schema = withDependent(run.schema, dependent, withSources(dependent, update));
  }
}

/** Edits the stored text of the triggers that follow a rename: PostgreSQL's on its table, and all of SQLite's. */
function renameInTriggers(run: Run, table: string, from: string, to: string, isTable = false): void {
  const { schema, database } = run;
  const all = database.statements.triggersFollowRenames ? linked(schema, 'objects of kind', 'trigger') : [];
  const naming = all
    .map((key) => schema.objects.get(key)!)
    .filter(({ code }) => code?.toLowerCase().includes(table.toLowerCase()));
  const own = database.statements.viewsFollowRenames ? objectsOn(schema, table).filter(({ trigger }) => trigger) : [];
  for (const old of new Set([...own, ...naming])) {
    const what = isTable ? 'table' : old.table === table ? 'own column' : 'column';
    const [sql, code] = [old.sql, old.code].map((text) => text && renameInTrigger(text, from, to, what, database));
    run.schema = withDependent(run.schema, old, { ...old, sql, code });
  }
}

/** Which references follow a renamed table. Its triggers always do. */
export interface Followers {
  readonly keys: boolean;
  readonly views: boolean;
}

const ALL_FOLLOW: Followers = { keys: true, views: true };

/** Carries the new name of a table or view into the keys, views and triggers that refer to it. */
export function carryRelationName(run: Run, from: string, to: string, followers = ALL_FOLLOW): void {
  const swap = (name: string) => (name === from ? to : name);
  for (const { table, key } of followers.keys ? keysReferencing(run.schema, from) : []) {
    run.draft(table).patch('foreignKeys', key, { table: to });
  }
  if (followers.views) {
    renameInTriggers(run, from, bareName(from), bareName(to), true);
    updateSources(run, from, (source) => ({
      ...source,
      isRewritten: true,
      text: renameInText(source.text, bareName(from), bareName(to), run.database),
      tables: source.tables.map(swap),
      columns: source.columns.map((use) => ({ ...use, table: swap(use.table) })),
    }));
  }
  for (const key of linked(run.schema, 'objects on table', from)) {
    const object = run.schema.objects.get(key)!;
    if (object.table !== from) continue;
    const moved = key === objectKey(object.kind, object.name) ? key : objectKey(object.kind, object.name, to);
    run.schema = withObject(withObject(run.schema, key, undefined), moved, { ...object, table: to });
  }
}

export function renameTable(
  run: Run,
  change: Pick<ChangeOf<'renameTable'>, 'table' | 'to'>,
  followers?: Followers,
): TableDraft {
  const old = run.open(change.table).now;
  claimTableName(run, change.to);
  const table: Table = { ...old, name: run.database.names.foldsTables ? change.to.toLowerCase() : change.to };
  run.schema = withTable(withTable(run.schema, old.name, undefined), table.name, table);
  carryRelationName(run, old.name, table.name, followers);
  return run.draft(table);
}

/** An expression, with one of its columns renamed. */
function withName<Old extends Pick<Expression, 'text' | 'columns'>>(
  old: Old,
  from: string,
  to: string,
  database: ServerProfile,
): Old {
  if (!usesColumn(old, from, database)) return old;
  const columns = old.columns.map((name) => (sameName(name, from, database) ? to : name));
  return { ...old, text: renameInText(old.text, from, to, database), columns };
}

export function indexWithName(index: Index, from: string, to: string, database: ServerProfile): Index {
  if (!indexUses(index, from, database)) return index;
  const swap = (name: string) => (sameName(name, from, database) ? to : name);
  const parts = index.parts.map((part) => ({
    ...part,
    column: part.column && swap(part.column),
    originalColumn: part.originalColumn ?? part.column ?? undefined,
    expression: part.expression && withName(part.expression, from, to, database),
  }));
  const where = index.where && withName(index.where, from, to, database);
  return { ...index, parts, where, include: index.include?.map(swap) };
}

/** The parts of a table, with one of its columns renamed. */
function withColumnRenamed(table: Table, from: string, to: string, database: ServerProfile): Partial<Table> {
  const swap = (name: string) => (sameName(name, from, database) ? to : name);
  const inExpression = (old: Expression) => withName(old, from, to, database);
  const { columns, primaryKey, indexes, foreignKeys, checks } = table;
  return {
    columns: columns.map((column) => {
      if (column.name === from) return { ...column, name: to };
      const { generated } = column;
      if (!generated) return column;
      return { ...column, generated: { ...generated, expression: inExpression(generated.expression) } };
    }),
    primaryKey: primaryKey && { ...primaryKey, columns: primaryKey.columns.map(swap) },
    indexes: indexes.map((index) => indexWithName(index, from, to, database)),
    foreignKeys: foreignKeys.map((key) =>
      key.columns.includes(from) ? { ...key, columns: key.columns.map(swap) } : key,
    ),
    checks: checks.map((check) => ({
      ...check,
      column: check.column && swap(check.column),
      expression: inExpression(check.expression),
    })),
  };
}

/** Gives a column a new name, there and wherever it is referred to. */
function carryColumnName(table: TableDraft, from: string, to: string): void {
  const { run } = table;
  const { database } = run;
  const swap = (name: string) => (sameName(name, from, database) ? to : name);
  table.set(withColumnRenamed(table.now, from, to, database));
  for (const { table: child, key } of keysReferencing(run.schema, table.name)) {
    if (key.references.includes(from)) {
      run.draft(child).patch('foreignKeys', key, { references: key.references.map(swap) });
    }
  }
  renameInDependents(run, table.name, from, to);
}

/** Carries the new name of a column, of a table or of a view, into the views, triggers and policies that use it. */
export function renameInDependents(run: Run, table: string, from: string, to: string): void {
  const { database } = run;
  const swap = (name: string) => (sameName(name, from, database) ? to : name);
  renameInTriggers(run, table, from, to);
  for (const object of objectsOn(run.schema, table)) {
    const { trigger } = object;
    if (!trigger) continue;
    const when = trigger.when && withName(trigger.when, from, to, database);
    const columns = trigger.columns.map(swap);
    run.schema = withDependent(run.schema, object, { ...object, trigger: { ...trigger, columns, when } });
  }
  const isIt = (use: Source['columns'][number]) => use.table === table && sameName(use.column, from, database);
  updateSources(run, table, (source) => {
    const { bound } = source;
    if (!source.columns.some(isIt) && !bound?.unresolved.some((name) => swap(name) !== name)) return source;
    return {
      ...source,
      text: renameInText(source.text, from, to, database),
      isRewritten: true,
      columns: source.columns.map((use) => (isIt(use) ? { ...use, column: to } : use)),
      mentions: source.mentions.map(swap),
      bound: bound && { ...bound, unresolved: [...new Set([...bound.unresolved, ...bound.unresolved.map(swap)])] },
    };
  });
}

const parked = (name: string) => `${name}\0`;

/** The name under which an action finds its column, which an earlier one of its statement may have taken. */
export function presentName(table: TableDraft, name: string): string {
  return table.run.current.statement.changes.length > 1 && table.find(parked(name)) ? parked(name) : name;
}

/** Renames a column that exists, unless another has the name. */
export function giveColumnName(table: TableDraft, from: string, to: string): void {
  const other = table.find(to);
  if (other && (other.name !== from || !table.run.database.statements.renamesToOwnName)) {
    const { statement, change } = table.run.current;
    // MySQL renames all columns of one statement at once, so two may trade names.
    const movesAway = statement.changes.some(
      (action) =>
        action !== change &&
        (action.kind === 'renameColumn' || action.kind === 'redefineColumn') &&
        action.column === other.name,
    );
    const said = table.run.engine.wording.duplicateColumn(table.name, to, change.kind);
    if (movesAway) carryColumnName(table, other.name, parked(other.name));
    else table.refuse(duplicate(said, about('column', to, table.name)), other);
    if (from !== to) table.remove('columns', (column) => column === other && !movesAway);
  }
  if (from !== to) carryColumnName(table, from, to);
}

export function renameColumn(run: Run, change: ChangeOf<'renameColumn'>): void {
  const table = run.open(change.table);
  giveColumnName(table, table.column(change.column, 'rename').name, change.to);
}
