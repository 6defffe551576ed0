import type { RuleContext } from '../../engine/rule.js';
import type { Migration, Run } from '../../replay/history.js';
import type { Column, Table } from '../../schema/model.js';
import { hasColumn } from '../../schema/table-parts.js';
import { compareTypes } from '../../schema/type-change.js';
import { memo } from '../../support/memo.js';
import { nearest } from '../../support/nearest.js';
import { snakeCase } from '../../support/snake-case.js';
import { RowHistory } from '../rows/history.js';
import { type Loss, lossesOf, type LossOf } from '../rows/losses.js';
import { safeguardOf } from '../rows/safeguards.js';
import { holdsRows, is, writesRows } from '../steps.js';

/** Words that many unrelated columns share. */
const COMMON_WORDS = new Set('id at on is has by of to date time count type name url key'.split(' '));

/** `addColumn` made it in this migration or in a pending one. */
function isNewColumn(loss: LossOf<'column'>, migration: Migration, up: Run, context: RuleContext): boolean {
  const { step, table, column } = loss;
  if (!column || column.uncertain) return false;
  const { place } = column.origin;
  if (up.steps.some((other) => is(other, 'addColumn') && other.operation.place === place)) return true;
  // The origin tells no more: it may be a dump, and a SQLite rebuild gives every column a new one.
  const adder = new RowHistory(context, migration, up, step, table).addition(column.name)?.migration;
  if (!adder) return false;
  return adder === migration || (context.pending?.has(adder.file) ?? false);
}

function wordsOf(name: string): string[] {
  return snakeCase(name)
    .split(/[^\p{L}\p{N}]+/u)
    .filter(Boolean);
}

/** One name is a respelling of the other, or the other with a word added. */
function resembles(a: string, b: string): boolean {
  if (a === b || nearest(a, [b])) return true;
  const [short, long] = [wordsOf(a), wordsOf(b)].sort((x, y) => x.length - y.length) as [string[], string[]];
  return (
    long.length - short.length <= 1 &&
    short.every((word) => long.includes(word)) &&
    short.some((word) => !COMMON_WORDS.has(word))
  );
}

/** The column that the migration adds in place of a dropped one and leaves unfilled. */
function replacingColumn(loss: LossOf<'column'>, run: Run, { database }: RuleContext): Column | undefined {
  if (loss.copy || loss.column?.generated || run.unread.length > 0) return undefined;
  const table = run.after.tables.get(loss.table.name);
  const filled = run.steps.flatMap((step) =>
    is(step, 'update') && step.table === table?.name ? step.change.assignments : [],
  );
  const added = run.steps.flatMap((step) =>
    is(step, 'addColumn') && !step.skipped && step.table === table?.name ? [step.change.column.name] : [],
  );
  const candidates = table?.columns.filter(
    ({ name, generated }) => added.includes(name) && !generated && !filled.some(({ column }) => column === name),
  );
  const alike = ({ name, type }: Column): boolean =>
    resembles(name, loss.name) &&
    (!loss.column || compareTypes(loss.column.type, type, database).kind !== 'other family');
  return candidates?.find(({ name }) => name === loss.name) ?? candidates?.find(alike);
}

/** The table that the migration creates in place of a dropped one and leaves empty. */
function replacingTable({ step: drop, table, copy }: LossOf<'table'>, run: Run): Table | undefined {
  if (copy || run.unread.length > 0 || safeguardOf(drop, table.name, run)) return undefined;
  const empty = run.steps.flatMap((step) => {
    const created =
      is(step, 'createTable') && !step.skipped && !step.change.as && run.after.tables.get(step.change.table);
    return created && !run.steps.some((other) => writesRows(other) && other.table === created.name) ? [created] : [];
  });
  const sameColumns = (other: Table): boolean =>
    table.columns.length > 3 && table.columns.every(({ name }) => hasColumn(other, name));
  return (
    empty.find(({ name }) => name === table.name) ??
    empty.find((other) => nearest(other.name, [table.name]) || sameColumns(other))
  );
}

/** A loss, with the empty column or table that takes its place, if one does. */
type StoredLoss<Kind extends Loss['kind']> = LossOf<Kind> & { readonly next?: Kind extends 'column' ? Column : Table };

const allStoredLosses = memo((context: RuleContext) =>
  memo((migration: Migration) => {
    const { up } = migration;
    if (!up) return [];
    return lossesOf(migration, up, context).flatMap((loss): (Loss & { next?: Column | Table })[] => {
      const { step, table } = loss;
      // A cascade names no table, so the table's origin tells whether it is new.
      const hasRows =
        step.table === undefined ? table.origin.place.file !== migration.file : holdsRows(step, up, context);
      if (!hasRows || (loss.kind === 'column' && isNewColumn(loss, migration, up, context))) return [];
      if (loss.kind === 'truncate') return [loss];
      return [
        { ...loss, next: loss.kind === 'column' ? replacingColumn(loss, up, context) : replacingTable(loss, up) },
      ];
    });
  }),
);

/** The losses of `up` that concern values from before this migration, or before this change. */
export function storedLosses<Kind extends Loss['kind']>(migration: Migration, context: RuleContext, kind: Kind) {
  return allStoredLosses(context)(migration).filter((loss) => loss.kind === kind) as StoredLoss<Kind>[];
}
