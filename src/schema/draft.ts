import type { IndexPart } from '../sql/change.js';
import { hasHole } from '../sql/names.js';
import { nearest } from '../support/nearest.js';
import type { ColumnUse } from './engine.js';
import { about, unknown } from './errors.js';
import { findColumn } from './lookup.js';
import type { Column, Table } from './model.js';
import type { DatabaseError } from './outcome.js';
import type { Evidence, Run } from './run.js';
import { assumedColumn, withTable } from './schema.js';

type Parts = 'columns' | 'indexes' | 'foreignKeys' | 'checks';

/** A handle on one table of a run's schema, which always reads and writes its latest version. */
export class TableDraft {
  constructor(
    readonly run: Run,
    readonly name: string,
  ) {}

  get now(): Table {
    return this.run.schema.tables.get(this.name)!;
  }

  /** As the present change found it. */
  get before(): Table | undefined {
    return this.run.current.before.tables.get(this.name);
  }

  set(patch: Partial<Table>): void {
    this.run.schema = withTable(this.run.schema, this.name, { ...this.now, ...patch });
  }

  add<List extends Parts>(list: List, part: Table[List][number]): void {
    this.set({ [list]: [...this.now[list], part] });
  }

  remove<List extends Parts>(list: List, goes: (part: Table[List][number]) => boolean): void {
    const parts: readonly Table[List][number][] = this.now[list];
    if (parts.some(goes)) this.set({ [list]: parts.filter((part) => !goes(part)) });
  }

  patch<List extends Parts>(list: List, old: Table[List][number], patch: Partial<Table[List][number]>): void {
    this.set({ [list]: this.now[list].map((part) => (part === old ? { ...part, ...patch } : part)) });
  }

  /** Changes a column's definition, and notes the call that did. */
  alter(column: Column, patch: Partial<Column>): void {
    this.patch('columns', this.find(column.name)!, { ...patch, changed: this.run.origin });
  }

  refuse(error: DatabaseError, ...evidence: Evidence[]): void {
    this.run.refuse(error, this.now, ...evidence);
  }

  find(name: string): Column | undefined {
    return findColumn(this.now, name, this.run.database);
  }

  refuseUnknown(name: string, use: ColumnUse): void {
    const said = this.run.engine.wording.unknownColumn(this.name, name, use);
    this.refuse(unknown(said, about('column', name, this.name)));
  }

  /** A column that must exist. Where its absence cannot be claimed, the table learns of it. */
  column(name: string, use: ColumnUse = 'alter'): Column {
    const found = this.find(name);
    if (found) return found;
    this.refuseUnknown(name, use);
    const { now, run } = this;
    const column = assumedColumn(run.newId(), name, run.origin);
    const names = now.columns.map((other) => other.name);
    const uncertain = now.uncertain || nearest(name, names) !== undefined;
    run.learn(withTable(run.schema, this.name, { ...now, uncertain, columns: [...now.columns, column] }));
    return column;
  }

  /** A column that a query or an expression names. Unlike `column`, teaches a certain table nothing. */
  mention(name: string, use: ColumnUse = 'expression'): Column | undefined {
    const found = this.find(name);
    if (found || hasHole(name)) return found;
    const { change } = this.run.current;
    const isQuery = 'reads' in change || 'source' in change || 'as' in change;
    const mayBeVariable = use === 'expression' && this.run.depth > 0 && isQuery;
    if (mayBeVariable || this.run.engine.isSystemColumn(this.run, this.name, name)) return undefined;
    this.refuseUnknown(name, use);
    return this.now.uncertain ? this.column(name, use) : undefined;
  }

  /** The parts of a key or index, with each column spelled as the table spells it. */
  resolveParts(parts: readonly IndexPart[]): IndexPart[] {
    return parts.map((part) => {
      part.expression?.columns.forEach((name) => this.mention(name));
      return part.column === null ? part : { ...part, column: this.column(part.column, 'key').name };
    });
  }
}
