import type { ServerProfile } from '../../dialect/profile.js';
import type { ChangeOf, Expression, Source } from '../../sql/change.js';
import type { TableDraft } from '../draft.js';
import { about, duplicate } from '../errors.js';
import { linked } from '../links.js';
import { keysReferencing, viewsReading } from '../lookup.js';
import type { Table } from '../model.js';
import { bareName, sameName } from '../names.js';
import { indexUses, usesColumn } from '../parts.js';
import type { Run } from '../run.js';
import { objectKey, withObject, withTable, withView } from '../schema.js';
import { renameInText } from '../sql-text.js';
import { claimTableName } from './tables.js';

function updateViews(run: Run, table: string, update: (source: Source) => Source): void {
  if (!run.database.statements.viewsFollowRenames) return;
  for (const view of viewsReading(run.schema, table)) {
    run.schema = withView(run.schema, view.name, { ...view, source: update(view.source) });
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
    updateViews(run, from, (source) => ({
      ...source,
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
    indexes: indexes.map((index) => {
      if (!indexUses(index, from, database)) return index;
      const parts = index.parts.map((part) => ({
        ...part,
        column: part.column && swap(part.column),
        originalColumn: part.originalColumn ?? part.column ?? undefined,
        expression: part.expression && inExpression(part.expression),
      }));
      return { ...index, parts, where: index.where && inExpression(index.where), include: index.include?.map(swap) };
    }),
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
  for (const key of linked(run.schema, 'objects on table', table.name)) {
    const object = run.schema.objects.get(key)!;
    const { trigger } = object;
    if (!trigger || object.table !== table.name) continue;
    const when = trigger.when && withName(trigger.when, from, to, database);
    const columns = trigger.columns.map(swap);
    run.schema = withObject(run.schema, key, { ...object, trigger: { ...trigger, columns, when } });
  }
  updateViews(run, table.name, (source) => {
    const named = [...source.mentions, ...source.columns.map((use) => use.column)];
    if (!named.some((name) => sameName(name, from, database))) return source;
    return {
      ...source,
      text: renameInText(source.text, from, to, database),
      columns: source.columns.map((use) => (use.table === table.name ? { ...use, column: swap(use.column) } : use)),
      mentions: source.mentions.map(swap),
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
