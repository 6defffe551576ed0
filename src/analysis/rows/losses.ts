import type { RuleContext } from '../../engine/rule.js';
import type { Migration, Run, Step } from '../../replay/history.js';
import { diffSchemas } from '../../schema/diff.js';
import { findColumn, findTable } from '../../schema/lookup.js';
import type { Column, Table } from '../../schema/model.js';
import { hasColumn } from '../../schema/table-parts.js';
import { hasHole } from '../../sql/names.js';
import { isCopyOfTable } from '../models/definitions.js';
import { copiesFrom, intendedChange, is, liveSteps, readsOf, rebuildOf, stepsBefore, tableOf } from '../steps.js';
import { type Copy, RowHistory } from './history.js';
import { selectsNothing } from './values.js';

/** Stored values that a step removes. `table` is as the step finds it. */
export type Loss = { readonly step: Step; readonly table: Table } & (
  | { readonly kind: 'table'; readonly uncopied: readonly string[]; readonly copy?: Copy }
  | { readonly kind: 'truncate' }
  | { readonly kind: 'column'; readonly name: string; readonly column?: Column; readonly copy?: Copy }
);
export type LossOf<Kind extends Loss['kind']> = Extract<Loss, { kind: Kind }>;

/** A table that takes over another's rows may well number and date them itself. */
const BOOKKEEPING = /^(id|(created|updated)_?at)$/i;
const FULL_TEXT = /^USING\s+fts\d/i;

export class LossFinder {
  constructor(
    private readonly migration: Migration,
    private readonly run: Run,
    private readonly context: RuleContext,
  ) {}

  at(step: Step): Loss[] {
    if (is(step, 'dropObject') && step.change.cascade) return this.cascaded(step);
    const table = tableOf(step);
    if (!table || table.temporary || table.meta) return [];
    const change = intendedChange(step);
    if (change?.kind === 'dropColumn') return this.column(step, table, change.column);
    if (change?.kind === 'dropTable') return this.table(step, table);
    return change?.kind === 'truncate' && !this.isCopiedWhole(step, table) ? [{ kind: 'truncate', step, table }] : [];
  }

  /** The function has put the table's rows somewhere else before this step. */
  isCopiedWhole(step: Step, table: Table): boolean {
    if (this.mayBeCopied(step, table)) return true;
    const columns = table.columns.filter(({ name, generated }) => !BOOKKEEPING.test(name) && !generated);
    return (
      columns.length > 0 && columns.every(({ name }) => this.copyOf(step, table, name)?.migration === this.migration)
    );
  }

  /** DROP TYPE and DROP SCHEMA take columns and tables with them. */
  private cascaded(step: Step): Loss[] {
    return diffSchemas(step.before, step.after).flatMap((difference) => {
      const table = difference.change === 'removed' && difference.table && step.before.tables.get(difference.table);
      if (!table) return [];
      if (difference.kind === 'column') return this.column(step, table, difference.name);
      return difference.kind === 'table' ? this.table(step, table) : [];
    });
  }

  private column(step: Step, table: Table, name: string): Loss[] {
    if (hasHole(name)) return [];
    const column = findColumn(table, name, this.context.database);
    return [{ kind: 'column', step, table, name: column?.name ?? name, column, copy: this.copyOf(step, table, name) }];
  }

  /** Of a copy-and-swap, only the columns that are left out are lost. */
  private table(step: Step, table: Table): Loss[] {
    if (this.mayBeCopied(step, table) || this.isReindexed(step, table)) return [];
    const copies = table.columns.map(({ name }) => this.copyOf(step, table, name));
    const copy = copies.find(Boolean);
    const uncopied = table.columns
      .filter((column, position) => !copies[position] && !column.generated)
      .map(({ name }) => name);
    if (!copy) return [{ kind: 'table', step, table, uncopied }];
    const firstName = this.run.steps.find((other) => tableOf(other)?.id === table.id)?.table ?? table.name;
    const successor = this.run.after.tables.get(firstName);
    if (successor) {
      const renamed = { ...table, name: firstName };
      const renumbered = (name: string): boolean => BOOKKEEPING.test(name) && hasColumn(successor, name);
      return uncopied.filter((name) => !renumbered(name)).flatMap((name) => this.column(step, renamed, name));
    }
    const missed = uncopied.filter((name) => !BOOKKEEPING.test(name));
    const moved = missed.length === 0 && uncopied.length < table.columns.length;
    return moved ? [] : [{ kind: 'table', step, table, uncopied: missed, copy }];
  }

  /** SQLite cannot alter a full-text table, so it is made again and filled from the tables that it indexes. */
  private isReindexed(step: Step, { name }: Table): boolean {
    const later = this.run.steps.slice(this.run.steps.indexOf(step)).filter(({ table }) => table === name);
    return (
      later.some((other) => is(other, 'createTable') && FULL_TEXT.test(other.change.as?.text ?? '')) &&
      later.some((other) => is(other, 'insert') && other.change.source)
    );
  }

  /** The columns of the table or of its copy are not all known, or the table is back after code that was not read. */
  private mayBeCopied(step: Step, table: Table): boolean {
    const { unread, after } = this.run;
    if (unread.length > 0 && is(step, 'dropTable') && after.tables.has(table.name)) return true;
    return stepsBefore(this.run, step).some(
      (other) => copiesFrom(other, table.name) && !selectsNothing(other) && (table.uncertain || hasHole(other.sql)),
    );
  }

  /** A copy counts if it still exists. From an earlier migration it must be exact: a slug does not keep its title. */
  private copyOf(step: Step, table: Table, name: string): Copy | undefined {
    const { database } = this.context;
    return new RowHistory(this.context, this.migration, this.run, step, table).copies(name).find((copy) => {
      if (hasHole(copy.table)) return true;
      const holder = findTable(step.before, copy.table, database);
      const exists = holder && (copy.column === undefined || findColumn(holder, copy.column, database));
      if (copy.migration === this.migration) {
        return copy.table === table.name || this.outlastsRun(copy, step, table, name);
      }
      return copy.exact && exists && !holder.temporary && (copy.recent || !this.isBackup(holder));
    });
  }

  /** No model writes to it, so it lacks whatever has changed since it was made. */
  private isBackup(table: Table): boolean {
    return isCopyOfTable(table, this.context) && !this.context.models.some((model) => model.table === table.name);
  }

  /** A copy that is temporary, or is dropped again, keeps only what is taken from it. */
  private outlastsRun(copy: Copy, loss: Step, table: Table, name: string): boolean {
    const { steps, after } = this.run;
    const holder = copy.step.after.tables.get(copy.table);
    const later = steps.slice(steps.indexOf(copy.step) + 1);
    const drops = (step: Step) => is(step, 'dropTable') && step.table === copy.table && !rebuildOf(step.operation);
    if (!holder?.temporary && !later.some((step) => step !== loss && drops(step))) return true;
    // Under another name, or on their way to another table, the values cannot be followed by their name.
    const goesByName = hasColumn(holder, name) && after.tables.has(table.name);
    return later.some((step) => {
      const reads = readsOf(step);
      if (!reads?.tables.includes(copy.table)) return false;
      return !goesByName || reads.star || reads.mentions.includes(name) || hasHole(step.sql);
    });
  }
}

/** Every table and column that a function drops or truncates, new ones included. */
export function lossesOf(migration: Migration, run: Run, context: RuleContext): Loss[] {
  const finder = new LossFinder(migration, run, context);
  return liveSteps(run).flatMap((step) =>
    is(step, 'dropTable', 'dropColumn', 'truncate', 'dropObject') ? finder.at(step) : [],
  );
}
