// A call, the table or column that it names, and what has become of that at the end of the history.
import type { ServerProfile } from '../../dialect/profile.js';
import type { Problem, RuleContext } from '../../engine/rule.js';
import * as plan from '../../generate/steps.js';
import { tableValue } from '../../generate/values.js';
import type { History, Migration, Operation } from '../../replay/history.js';
import { locate } from '../../replay/operation.js';
import { findColumn, findTable } from '../../schema/lookup.js';
import type { Column, Schema, Table } from '../../schema/model.js';
import { attributesOf, withKeys, type WrittenAttribute } from '../../sequelize/arguments.js';
import { argumentOf, optionsOf, type Path, tableKey } from '../../sequelize/signatures.js';
import { hasHole } from '../../sql/names.js';
import { memo } from '../../support/memo.js';
import type { Plain, PlainObject } from '../../support/plain.js';

export interface TableSite {
  readonly schema: Schema;
  readonly table: Table;
}

export interface ColumnSite extends TableSite {
  readonly column: Column;
}

const finalTablesById = memo(
  ({ schema }: History) => new Map(schema.tables.values().map((table) => [table.id, table])),
);

/** The same table or column when the history ends, whatever it is called by then. */
export function inTheEnd<Site extends TableSite>(site: Site, { history }: RuleContext): Site | undefined {
  const { schema } = history;
  // A SQLite rebuild keeps only the names.
  const table = finalTablesById(history).get(site.table.id) ?? schema.tables.get(site.table.name);
  if (!table || !('column' in site)) return table && { ...site, schema, table };
  const { id, name } = site.column as Column;
  const column = table.columns.find((other) => (table.id === site.table.id ? other.id === id : other.name === name));
  return column && !column.uncertain ? { ...site, schema, table, column } : undefined;
}

/** A call as the migration wrote it: its arguments, what they name in the schema, and the call corrected. */
export class WrittenCall {
  readonly method: string;
  readonly args: readonly Plain[];
  readonly options: PlainObject;
  readonly attributes: readonly WrittenAttribute[];
  readonly database: ServerProfile;

  constructor(
    readonly operation: Operation,
    readonly context: RuleContext,
  ) {
    this.method = operation.method;
    this.args = operation.args;
    this.options = optionsOf(operation);
    this.attributes = attributesOf(operation);
    this.database = context.database;
  }

  /** The table that it names, as it leaves it or as `schema` has it. */
  tableSite(schema = this.operation.after): TableSite | undefined {
    const { operation, database } = this;
    const own = this.method === 'createTable' ? this.options.schema : undefined;
    const stepped = database.sequelize.rebuildsTables ? undefined : operation.steps.find((step) => step.table)?.table;
    const table = findTable(schema, stepped ?? tableKey(argumentOf(this, 'table'), database, own), database);
    return table && !hasHole(table.name) ? { schema, table } : undefined;
  }

  /** Undefined too when the column's definition is uncertain. */
  columnSite(name: string, schema = this.operation.after): ColumnSite | undefined {
    const table = this.tableSite(schema)?.table;
    const column = table && findColumn(table, name, this.database);
    return column && !column.uncertain && !hasHole(column.name) ? { schema, table, column } : undefined;
  }

  /** Where a finding on the call points: at the value that is written at `path`, if that is known. */
  at(path: Path | undefined): Pick<Problem, 'at' | 'place'> {
    return { at: this.operation, place: path && locate(this.operation, ...path) };
  }

  /** A fault that a later step has mended, or whose table is gone, leaves nothing to do. */
  lasts<Site extends TableSite>(site: Site, fault: (site: Site) => boolean): boolean {
    const last = fault(site) ? inTheEnd(site, this.context) : undefined;
    return last !== undefined && fault(last);
  }

  /** A fix that makes the call with other arguments, and then takes further steps. */
  corrected(advice: string, args: readonly Plain[] | undefined, ...then: plan.Steps[]): plan.Fix {
    return plan.fixInPlace(advice, args && plan.restate(this.operation, args), then);
  }

  /** Its arguments, with keys set on the object at a path. */
  with(path: Path, keys: PlainObject): Plain[] {
    return withKeys(this.args, path, keys);
  }

  /** A step that indexes the table that it names. */
  addIndex(...args: Plain[]): plan.PlanStep {
    const table = this.tableSite()?.table;
    return plan.call('addIndex', [table ? tableValue(table.name, this.database) : this.args[0], ...args]);
  }
}

/** The calls of `up` that succeed and whose arguments the migration wrote. */
export function succeedingCalls({ up }: Migration, context: RuleContext): WrittenCall[] {
  const succeeding = up?.operations.filter(({ failure, model }) => !failure && !model) ?? [];
  return succeeding.map((operation) => new WrittenCall(operation, context));
}
