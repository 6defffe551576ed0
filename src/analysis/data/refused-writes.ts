import type { Problem } from '../../engine/rule.js';
import type { Run } from '../../replay/history.js';
import { findColumn, keysReferencing } from '../../schema/lookup.js';
import type { Column, Table } from '../../schema/model.js';
import { sameList, sameName } from '../../schema/names.js';
import { columnNames, hasTrigger, needsValue } from '../../schema/table-parts.js';
import { maximumLength, typeFamily } from '../../schema/type-change.js';
import type { Expression } from '../../sql/change.js';
import { hasHole } from '../../sql/names.js';
import type { Dialect } from '../../support/database.js';
import { excerpt, listOf } from '../../support/prose.js';
import { isConstant } from '../rows/values.js';
import { foreignKeysAreOff, type StepOf, stepsBefore, tableOf } from '../steps.js';

/** Why a row cannot take the value, as a clause, and what to do about it. */
function refusal(
  step: StepOf<'update'>,
  table: Table,
  column: Column,
  value: Expression,
  dialect: Dialect,
): [string, string] | undefined {
  if (column.uncertain || !isConstant(value)) return undefined;
  if (value.kind === 'null') {
    return column.nullable ? undefined : ['is NOT NULL', 'Let the column be NULL first, or write another value.'];
  }
  const text = value.value ?? '';
  const { values } = column.type;
  if (
    value.kind === 'string' &&
    column.type.name === 'enum' &&
    values &&
    !values.some((other) => sameName(other, text, dialect))
  ) {
    return [
      'does not have that value',
      'Add the value to the enum first, keeping the old ones until the rows have moved.',
    ];
  }
  const limit =
    typeFamily(column.type, dialect) === 'text' && !column.type.array ? maximumLength(column.type, dialect) : Infinity;
  if (dialect !== 'sqlite' && [...text.trimEnd()].length > limit) {
    return [`holds only ${limit} characters`, 'Widen the column first.'];
  }
  const { where, limited } = step.change;
  const manyRows =
    !limited &&
    !step.operation.repeated &&
    (!where || (sameList(where.columns, [column.name]) && /\bIS NULL\W*$/i.test(where.text)));
  const unique = table.indexes.some(
    (index) => index.unique && !index.where && sameList(columnNames(index), [column.name]),
  );
  return manyRows && unique
    ? ['is unique', 'Give each row a value of its own, for example one made from its primary key.']
    : undefined;
}

/** Values that the database checks only against the rows that the UPDATE touches. */
export function* refusedUpdate(step: StepOf<'update'>, dialect: Dialect): Iterable<Problem> {
  const table = tableOf(step);
  if (!table || step.operation.failure) return;
  for (const { column: name, value } of step.change.assignments) {
    const column = findColumn(table, name, dialect);
    const [why, fix] = (column && refusal(step, table, column, value, dialect)) ?? [];
    if (!why || !fix) continue;
    yield {
      at: step.operation,
      table: table.name,
      field: name,
      // With its column before it, a password is recognised and masked.
      names: [`${name} = ${value.text}`],
      cause: 'update',
      message: `An UPDATE sets ${table.name}.${name} to ${excerpt(value.text)}, but the column ${why}`,
      impact: 'it passes while no rows match, and fails once they do',
      fix,
    };
  }
}

/** An INSERT … SELECT that leaves out a required column. */
export function* refusedInsert(step: StepOf<'insert'>, dialect: Dialect): Iterable<Problem> {
  const table = tableOf(step);
  if (!table || table.uncertain || step.operation.failure) return;
  const { columns, source, onConflict } = step.change;
  if (
    !columns ||
    !source?.tables.length ||
    columns.some(hasHole) ||
    (onConflict === 'ignore' && dialect !== 'postgres')
  ) {
    return;
  }
  const missing = table.columns
    .filter(
      (column) =>
        needsValue(column) &&
        !column.uncertain &&
        !column.type.values &&
        !columns.some((name) => sameName(name, column.name, dialect)),
    )
    .map(({ name }) => name);
  if (missing.length === 0 || hasTrigger(table, step.before)) return;
  yield {
    at: step.operation,
    table: table.name,
    field: missing[0],
    names: missing,
    cause: 'insert',
    message: `An INSERT … SELECT into ${table.name} leaves out ${listOf(missing)}, which may not be NULL`,
    impact: 'it passes while the SELECT finds nothing, and fails once it finds a row',
    fix: `Add ${listOf(missing)} to the INSERT's columns, and a value for each to its SELECT.`,
  };
}

/** A plain DELETE of rows that others may refer to, with nothing done about those others. */
export function refusedDelete(step: StepOf<'delete'>, run: Run): Problem[] {
  const { where, joined } = step.change;
  const table = tableOf(step);
  if (!table || !where || joined || where.hasSubquery || hasHole(where.text) || step.operation.repeated) return [];
  const touched = stepsBefore(run, step).map((other) => other.table);
  const children = keysReferencing(step.before, table.name)
    .filter(
      (child) =>
        !/CASCADE|SET/.test(child.key.onDelete ?? '') && child.table !== table && !touched.includes(child.table.name),
    )
    .map((child) => child.table.name);
  if (children.length === 0 || foreignKeysAreOff(run, step) || run.unread.length > 0) return [];
  const names = listOf([...new Set(children)]);
  return [
    {
      at: step.operation,
      table: table.name,
      names: [...new Set(children)],
      message: `A DELETE removes rows of ${table.name} that ${names} may still refer to`,
      impact: 'the foreign key has no ON DELETE action, so one such reference makes the migration fail',
      fix: `First delete the rows of ${names} that refer to them, or point those at other rows.`,
    },
  ];
}
