import { intendedChange, is, writesRows } from '../analysis/steps.js';
import type { ServerProfile } from '../dialect/profile.js';
import type { Step } from '../replay/history.js';
import { columnsOfType, findColumn, tablesBelow } from '../schema/lookup.js';
import type { Column, ForeignKey, Schema } from '../schema/model.js';
import { bareName, sameName } from '../schema/names.js';
import { needsValue } from '../schema/table-parts.js';
import type { ChangeOf, Expression } from '../sql/change.js';
import type { Place } from '../support/place.js';
import { isPure } from './pure-sql.js';

/** An earlier pending step whose effect could not be worked out: on one column, or on which rows there are. */
interface Unfollowed {
  readonly column?: string;
  /** It leaves the present rows as they are. */
  readonly onlyAdds?: boolean;
  readonly place: Place;
}

/** A table's rows as a step of a pending migration will find them, as a query on the database as it is now. */
interface Rows {
  /** A table or a bracketed query. Undefined for a table that does not exist yet. */
  readonly source?: string;
  readonly columns: readonly string[];
  readonly unfollowed: readonly Unfollowed[];
}

const NO_ROWS: Rows = { columns: [], unfollowed: [] };

/** The new name may lack the schema that the table stays in. */
function keyAfterRename({ before, after }: Step, name: string): string {
  return after.tables.changedKeys(before.tables).find((key) => bareName(key) === bareName(name)) ?? name;
}

function certainlyRunsOnce({ operation, conditional }: Step): boolean {
  return !conditional && !operation.conditional && !operation.repeated;
}

/**
 * Follows the pending steps without running them: a rename becomes an alias, a new column its default, a backfill a
 * CASE and a clean-up a WHERE. So a count taken now is the one that the migration will meet.
 */
export class FutureRows {
  private readonly tables = new Map<string, Rows>();
  /** Pending code that may write anywhere. */
  private unread?: Place;

  constructor(
    catalog: Schema,
    private readonly database: ServerProfile,
    /** False leaves the migrations' own expressions out, for when the server refuses them. */
    private readonly evaluates: boolean,
  ) {
    for (const table of catalog.tables.values()) {
      const columns = table.columns.map(({ name }) => name);
      this.tables.set(table.name, { source: database.quote.table(table.name), columns, unfollowed: [] });
    }
  }

  of(table: string): Rows {
    return this.tables.get(table) ?? NO_ROWS;
  }

  has(table: string, column?: string): boolean {
    return column === undefined || this.of(table).columns.some((name) => sameName(name, column, this.database));
  }

  /** The steps so far that may have changed these columns, or which rows there are. */
  unfollowed(table: string, columns: readonly string[]): Unfollowed[] {
    const own = this.of(table).unfollowed.filter(({ column }) => column === undefined || columns.includes(column));
    return this.unread ? [...own, { place: this.unread }] : own;
  }

  noteUnread(place: Place): void {
    this.unread ??= place;
  }

  apply(step: Step): void {
    const { operation, table } = step;
    const change = intendedChange(step);
    // An empty database would skip such a step, but this one has rows, so its writes may well happen.
    if (operation.assumedSkipped && !writesRows(step) && !is(step, 'truncate')) return;
    if (change?.kind === 'renameEnumValue') return this.renameValue(step, change);
    if (!change || table === undefined) return;
    const rows = this.of(table);
    const { place } = operation;
    switch (change.kind) {
      case 'dropTable':
        return void this.tables.delete(table);
      case 'truncate':
        if (change.cascade) this.markChildren(step, table);
        if (!certainlyRunsOnce(step)) return this.mark(table, { place });
        return void this.tables.set(table, { columns: rows.columns, unfollowed: [] });
      case 'renameTable':
        this.tables.delete(table);
        return void this.tables.set(keyAfterRename(step, change.to), rows);
      case 'createTable':
        return change.as ? this.mark(table, { place, onlyAdds: true }) : undefined;
      case 'insert':
        return this.mark(table, { place, onlyAdds: change.onConflict !== 'update' });
      case 'addColumn':
        return this.addColumn(step, table, change.column.name);
      case 'dropColumn':
        return this.project(table, [[change.column, null]]);
      case 'renameColumn':
        return this.rename(table, change.column, change.to);
      case 'redefineColumn':
        return this.rename(table, change.column, change.definition.name);
      case 'setType':
        return change.using && change.using.kind !== 'column'
          ? this.mark(table, { column: change.column, place })
          : undefined;
      case 'update':
        return this.update(step, table, change);
      case 'delete':
        return this.delete(step, table, change);
    }
  }

  private addColumn(step: Step, table: string, name: string): void {
    const column = this.columnAfter(step, name);
    if (!column || this.has(table, name)) return;
    const computed = column.autoIncrement || column.generated || (column.default && !isPure(column.default));
    const value = column.default && !computed ? column.default.text : this.fillerOf(column);
    this.project(table, [[name, this.typed(value, column)]]);
    if (computed) this.mark(table, { column: name, place: step.operation.place });
  }

  /** What the present rows get in a new column that has no default. MySQL fills a required one. */
  private fillerOf(column: Column): string {
    return (needsValue(column) && this.database.rows.mode().implicitValue(column.type).value) || 'NULL';
  }

  private rename(table: string, from: string, to: string): void {
    const rows = this.tables.get(table);
    if (!rows || sameName(from, to, this.database)) return;
    const unfollowed = rows.unfollowed.map((step) => (step.column === from ? { ...step, column: to } : step));
    this.tables.set(table, { ...rows, unfollowed });
    this.project(table, [
      [from, null],
      [to, this.database.quote.name(from)],
    ]);
  }

  private renameValue({ before }: Step, { name, value, to }: ChangeOf<'renameEnumValue'>): void {
    const [old, next] = [value, to].map(this.database.quote.string);
    for (const { table, column } of columnsOfType(before, name)) {
      if (column.type.array) continue;
      const text = `CAST(${this.database.quote.name(column.name)} AS text)`;
      this.project(table.name, [[column.name, `CASE ${text} WHEN ${old} THEN ${next} ELSE ${text} END`]]);
    }
  }

  private update(step: Step, table: string, change: ChangeOf<'update'>): void {
    const { where, assignments } = change;
    const set = new Map<string, string>();
    for (const { column: name, value } of assignments) {
      const column = this.columnAfter(step, name);
      if (!column || !this.canEvaluate(table, value) || !this.canFollow(step, table, change)) {
        this.mark(table, { column: column?.name ?? name, place: step.operation.place });
        continue;
      }
      const next = this.typed(value.text, column);
      const old = this.typed(this.database.quote.name(column.name), column);
      set.set(column.name, where ? `CASE WHEN ${where.text} THEN ${next} ELSE ${old} END` : next);
    }
    if (set.size > 0) this.project(table, set);
  }

  private delete(step: Step, table: string, change: ChangeOf<'delete'>): void {
    if (this.canFollow(step, table, change)) {
      this.project(table, [], ` WHERE (${change.where?.text ?? 'TRUE'}) IS NOT TRUE`);
    } else this.mark(table, { place: step.operation.place });
    this.markChildren(step, table, ({ onDelete }) => onDelete === 'CASCADE' || onDelete === 'SET NULL');
  }

  /** Marks the tables that a removal of rows reaches through keys. */
  private markChildren({ before, operation }: Step, table: string, cascades?: (key: ForeignKey) => boolean): void {
    for (const child of tablesBelow(before, table, cascades)) this.mark(child, { place: operation.place });
  }

  private canFollow(step: Step, table: string, { where, joined, limited }: ChangeOf<'update' | 'delete'>): boolean {
    const isPlain = certainlyRunsOnce(step) && !joined && !limited;
    return this.evaluates && isPlain && (!where || this.canEvaluate(table, where));
  }

  /** It may be sent, and reads no column whose values are uncertain. */
  private canEvaluate(table: string, expression: Expression): boolean {
    const isRead = ({ column }: Unfollowed) =>
      column !== undefined && expression.columns.some((name) => sameName(name, column, this.database));
    return isPure(expression) && !this.of(table).unfollowed.some(isRead);
  }

  private columnAfter({ after, table = '' }: Step, name: string): Column | undefined {
    const owner = after.tables.get(table);
    return owner && findColumn(owner, name, this.database);
  }

  /** PostgreSQL needs both arms of a CASE in one type. An enum becomes text, as its new values do not exist yet. */
  private typed(sql: string, { type, uncertain }: Column): string {
    if (!this.database.syntax.needsCasts || uncertain) return sql;
    const isText = !type.array && (type.custom || /^character/.test(type.name));
    const withoutCast = sql.replace(/^('(?:[^']|'')*')::[^']*$/, '$1');
    return `CAST(${withoutCast} AS ${isText ? 'text' : this.database.types.format(type)})`;
  }

  /** Wraps a table's query in one that gives columns new values, drops those given null, or filters the rows. */
  private project(table: string, changes: Iterable<readonly [string, string | null]>, filter = ''): void {
    const rows = this.tables.get(table);
    if (!rows?.source) return;
    const { quote } = this.database;
    const list = new Map(rows.columns.map((name) => [name, quote.name(name)]));
    for (const [name, value] of changes) {
      const own = rows.columns.find((other) => sameName(other, name, this.database)) ?? name;
      if (value === null) list.delete(own);
      else list.set(own, `${value} AS ${quote.name(own)}`);
    }
    const source = `(SELECT ${[...list.values()].join(', ')} FROM ${rows.source} ${quote.name(bareName(table))}${filter})`;
    this.tables.set(table, { ...rows, source, columns: [...list.keys()] });
  }

  private mark(table: string, step: Unfollowed): void {
    const rows = this.of(table);
    this.tables.set(table, { ...rows, unfollowed: [...rows.unfollowed, step] });
  }
}
