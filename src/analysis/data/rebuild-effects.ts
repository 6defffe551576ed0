import type { RuleContext } from '../../engine/rule.js';
import type { Operation, Run, Step } from '../../replay/history.js';
import { type Difference, diffSchemas } from '../../schema/diff.js';
import { findTable, keysReferencing } from '../../schema/lookup.js';
import type { ForeignKey, Index, Table } from '../../schema/model.js';
import { columnNames, hasColumn } from '../../schema/table-parts.js';
import { excerpt } from '../../support/prose.js';
import { foreignKeysAreOff, is, rebuildOf, tableOf } from '../steps.js';

function columnsIn({ kind, before, after }: Difference): readonly string[] {
  if (kind === 'column') return [(before ?? after).name];
  if (kind === 'index') return columnNames(before ?? after);
  if (kind === 'check') return (before ?? after).expression.columns;
  return kind === 'foreignKey' || kind === 'primaryKey' ? (before ?? after).columns : [];
}

function isAskedFor(difference: Difference, { method, args: [, subject, renamed] }: Operation): boolean {
  if (method === 'addConstraint') return difference.change === 'added';
  if (method === 'removeConstraint') {
    return (
      difference.change === 'removed' &&
      !(difference.kind === 'index' && !difference.before.constraint) &&
      difference.kind !== 'object'
    );
  }
  const columns = columnsIn(difference);
  if (method === 'removeColumn') return columns.some((column) => column === subject) && difference.change === 'removed';
  if (method === 'changeColumn') {
    return (
      columns.length === 1 && columns[0] === subject && (difference.kind === 'column' || difference.change === 'added')
    );
  }
  return (
    columns.some((column) => column === subject || column === renamed) &&
    (difference.kind === 'column' || difference.kind === 'primaryKey' || difference.change === 'added')
  );
}

function describe(difference: Difference, after: Table): string[] {
  const columns = columnsIn(difference).join(', ');
  switch (difference.kind) {
    case 'index': {
      const index = difference.before ?? difference.after;
      const survives = (table: readonly (typeof index)[]) =>
        table.some((other) => other.unique && columnNames(other).join(', ') === columns);
      if (difference.change === 'added') return index.unique ? [`makes ${columns} unique on its own`] : [];
      if (index.unique && survives(after.indexes) && (index.constraint || difference.onlyName)) {
        return index.constraint ? [] : [`turns index ${index.name} into a constraint that cannot be dropped`];
      }
      return [index.constraint ? `loses the uniqueness of (${columns})` : `loses index ${index.name}`];
    }
    case 'foreignKey': {
      const { onDelete, onUpdate } = difference.before ?? {};
      const kept = after.foreignKeys.find((key) => key.columns.join(', ') === columns);
      if (difference.change === 'added' || difference.onlyName) return [];
      if (kept && onDelete && kept.onDelete !== onDelete) return [`loses ON DELETE ${onDelete} on ${columns}`];
      return [kept && onUpdate ? `loses ON UPDATE ${onUpdate} on ${columns}` : `loses the key on ${columns}`];
    }
    case 'column':
      if (!difference.aspects.includes('default')) {
        return difference.aspects.includes('generated') ? [`stops generating ${columns}`] : [];
      }
      return [`turns the default of ${columns} into ${difference.after?.default?.text ?? 'NULL'}`];
    case 'check':
      return difference.change === 'removed' ? [`loses CHECK (${excerpt(difference.before.expression.text)})`] : [];
    case 'object':
      return difference.before ? [`loses ${difference.before.kind} ${difference.name}`] : [];
    default:
      return [];
  }
}

/** What the call does to the table besides what it asks for, unless the migration later puts it right. */
export function sideEffects(operation: Operation, run: Run, table: string): { name: string; text: string }[] {
  const after = operation.after.tables.get(table);
  const lasting = diffSchemas(operation.before, run.after);
  const differences = diffSchemas(operation.before, operation.after).filter(
    (difference) =>
      !difference.uncertain &&
      !isAskedFor(difference, operation) &&
      lasting.some(
        ({ kind, name, change }) =>
          kind === difference.kind && name === difference.name && change === difference.change,
      ),
  );
  return differences.flatMap((each) =>
    (after ? describe(each, after) : []).map((text) => ({ name: each.name || columnsIn(each).join(), text })),
  );
}

/** The plain indexes that a rebuild by hand could have created again, and did not. */
export function forgottenIndexes(step: Step, run: Run): Index[] {
  const before = tableOf(step);
  const after = run.after.tables.get(step.table ?? '');
  if (!before || !after || after.uncertain || run.unread.length > 0) return [];
  return before.indexes.filter(
    (index) =>
      !index.unique &&
      columnNames(index).every((name) => hasColumn(after, name)) &&
      !after.indexes.some((other) => other.name === index.name || columnNames(other)[0] === columnNames(index)[0]),
  );
}

/** The keys whose actions SQLite fires when a table that is being rebuilt is dropped, as that first deletes its rows. */
export function keysFiredByRebuild(
  run: Run,
  step: Step,
  { project, database }: RuleContext,
): { table: Table; key: ForeignKey }[] {
  if (!is(step, 'dropTable') || step.table === undefined || !findTable(run.after, step.table, database)) return [];
  const rebuild = rebuildOf(step.operation);
  if ((rebuild && rebuild !== step) || foreignKeysAreOff(run, step, project.connection.foreignKeys === false)) {
    return [];
  }
  const dropped = step.table;
  return keysReferencing(step.before, dropped).flatMap(({ table, key }) => {
    const isSaved = run.steps.some(
      (other) =>
        is(other, 'insert') &&
        other.table === table.name &&
        other.operation.id > step.operation.id &&
        other.change.source,
    );
    if (table.name === dropped || isSaved) return [];
    // The copy of a table that refers to itself still points at the original.
    const isCopy = !run.before.tables.has(table.name) && !run.after.tables.has(table.name);
    return [{ table: isCopy ? step.before.tables.get(dropped)! : table, key }];
  });
}
