// The value that the rows of a table get for a column.
import { isLiteral } from '../../schema/literals.js';
import { findColumn } from '../../schema/lookup.js';
import { firstFree } from '../../schema/names.js';
import type { Expression } from '../../sql/change.js';
import { ddlOf } from '../ddl.js';
import type { ColumnShape } from '../plan.js';
import * as plan from '../steps.js';
import { type Planner, Refused } from './planner.js';

function parsed({ context, database }: Planner, fill: string): Expression | undefined {
  const [statement, ...more] = context.parse(`UPDATE t SET ${database.quote.name('c')} = ${fill} WHERE 1 = 0`);
  const change = more.length === 0 && !statement?.invalid ? statement?.changes[0] : undefined;
  const isAlone = change?.kind === 'update' && change.assignments.length === 1 && change.where?.text === '1 = 0';
  return isAlone ? change.assignments[0]!.value : undefined;
}

/** An UPDATE fails only on a row that it meets, so a constant is tried as a new row of a table with just that column. */
function faultOfConstant(planner: Planner, { name, type }: ColumnShape, fill: string): string | undefined {
  const ddl = ddlOf(planner.database);
  const table = firstFree(
    (attempt) => `fill${attempt}`,
    (each) => planner.schema.tables.has(each),
  );
  const { schema, error } = planner.attempt(plan.sql(`CREATE TABLE ${table} (${ddl.name(name)} ${ddl.type(type)})`));
  return error ? undefined : planner.attempt(plan.sql(`INSERT INTO ${table} VALUES (${fill})`), schema).error?.message;
}

/** `fill` as an expression. It must be one, and nothing more, and give what the column takes. */
export function readFill(planner: Planner, table: string, column: ColumnShape, fill: string): Expression {
  const { database } = planner;
  const subject = `The fill of ${table}.${column.name}`;
  const value = parsed(planner, fill);
  if (!value) throw new Refused(`${subject} is not one SQL expression: ${fill}`);
  if (value.kind === 'null' && !column.nullable) throw new Refused(`${subject} is NULL, and the column is required.`);
  const [source] = value.kind === 'column' ? value.columns : [];
  if (source !== undefined && !findColumn(planner.table(table), source, database)) {
    const text = database.quote.string(source);
    throw new Refused(`${subject} is ${fill}, which is no column. A text is "${text}", with both kinds of quotes.`);
  }
  // A named enum gets its new values only later.
  const fault = isLiteral(value) && !column.type.custom && faultOfConstant(planner, column, fill);
  if (fault) throw new Refused(`${subject} is ${fill}, which ${database.name} would refuse: ${fault}.`);
  return value;
}
