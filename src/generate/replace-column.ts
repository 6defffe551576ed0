import type { ServerProfile } from '../dialect/profile.js';
import type { Table } from '../schema/model.js';
import { typeFamily } from '../schema/type-change.js';
import { updateRows } from './batches.js';
import { ddlOf } from './ddl.js';
import { type ColumnShape, type Plan, planOf } from './plan.js';
import * as plan from './steps.js';

/** SQL for the value of `from` as one of `to`. `row` is what stands before the column's name. */
export function converted(from: ColumnShape, { type }: ColumnShape, database: ServerProfile, row = ''): string {
  const ddl = ddlOf(database);
  const differs = ddl.type(from.type) !== ddl.type(type) && typeFamily(type, database) !== 'text';
  const value = row + ddl.name(from.name);
  return differs && database.syntax.needsCasts ? ddl.cast(value, from.type, type) : value;
}

/** A column as it starts out beside the one that it replaces: empty, and costing nothing to add. */
export function secondColumn(column: ColumnShape, name: string): ColumnShape {
  return { name, type: column.type, comment: column.comment, nullable: true, autoIncrement: false };
}

/**
 * Moves a column's values to a new column while old and new code both run. `value` is the SQL that converts them.
 * The old column must accept NULL before the code stops writing it.
 */
export function replaceColumn(
  table: Table,
  from: ColumnShape,
  to: ColumnShape,
  database: ServerProfile,
  value?: string,
): Plan {
  const { name } = table;
  const target = to.name === from.name ? `${to.name}_new` : to.name;
  const bare = { ...secondColumn(to, target), onUpdate: to.onUpdate };
  const filled = { ...bare, default: to.autoIncrement ? undefined : to.default };
  const keyed = [table.primaryKey, ...table.foreignKeys].some((key) => key?.columns.includes(from.name));
  const indexed = table.indexes.some(({ parts }) => parts.some(({ column }) => column === from.name));
  const mustLoosen = !from.nullable && !from.default && !keyed;
  const changes = database.syntax.changesColumn !== 'rebuild';
  return planOf(
    plan.phase(),
    plan.addColumn(name, bare),
    plan.phase('after deploying code that writes both columns'),
    updateRows(
      table,
      target,
      value ?? converted(from, to, database),
      `${database.quote.name(target)} IS NULL`,
      database,
    ),
    changes && filled.default && plan.changeColumn(name, bare, filled),
    changes && !to.nullable && plan.tighten(name, filled),
    changes && mustLoosen && plan.alterColumn(name, from, { nullable: true }),
    (keyed || indexed) && plan.remark(`Move the indexes and keys of ${from.name} to ${target} here.`),
    plan.phase(`after deploying code that uses only ${target}`),
    plan.dropColumn(name, changes && mustLoosen ? { ...from, nullable: true } : from),
  );
}
