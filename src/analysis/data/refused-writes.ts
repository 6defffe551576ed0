import type { ServerProfile } from '../../dialect/profile.js';
import type { Problem } from '../../engine/rule.js';
import { lengthUnit } from '../../generate/value-check.js';
import type { Run } from '../../replay/history.js';
import { findColumn, keysReferencing } from '../../schema/lookup.js';
import type { Column } from '../../schema/model.js';
import { sameList, sameName } from '../../schema/names.js';
import { columnNames, hasTrigger, needsValue } from '../../schema/table-parts.js';
import { maximumLength, typeFamily } from '../../schema/type-change.js';
import type { Expression } from '../../sql/change.js';
import { hasHole } from '../../sql/names.js';
import { excerpt, listOf } from '../../support/prose.js';
import { isConstant } from '../rows/values.js';
import { foreignKeysAreOff, type StepOf, stepsBefore, tableOf } from '../steps.js';

/** Why a row cannot take the value, as a clause, and what to do about it. */
function refusal(
  step: StepOf<'update'>,
  column: Column,
  value: Expression,
  database: ServerProfile,
): [string, string] | undefined {
  if (column.uncertain || !isConstant(value)) return undefined;
  if (value.kind === 'null') {
    return column.nullable ? undefined : ['is NOT NULL', 'Let the column be NULL first, or write another value.'];
  }
  const { type } = column;
  const text = value.value ?? '';
  if (
    value.kind === 'string' &&
    type.name === 'enum' &&
    type.values?.every((other) => !sameName(other, text, database))
  ) {
    const fix = 'Add the value to the enum first, keeping the old ones until the rows have moved.';
    return ['does not have that value', fix];
  }
  if (database.features.enforcesTypes && typeFamily(type, database) === 'text' && !type.array) {
    const limit = maximumLength(type, database);
    const unit = lengthUnit(type, database);
    const isUtf8 = database.types.charsetOf?.(column.encoding)?.startsWith('utf8');
    const length = unit === 'bytes' && isUtf8 ? Buffer.byteLength(text.trimEnd()) : [...text.trimEnd()].length;
    if (length > limit) return [`holds only ${limit} ${unit}`, 'Widen the column first.'];
  }
  const { where, limited } = step.change;
  const isWide = !where || (sameList(where.columns, [column.name]) && /\bIS NULL\W*$/i.test(where.text));
  const unique = tableOf(step)?.indexes.some(
    (index) => index.unique && !index.where && sameList(columnNames(index), [column.name]),
  );
  if (!unique || !isWide || limited || step.operation.repeated) return undefined;
  return ['is unique', 'Give each row a value of its own, for example one made from its primary key.'];
}

/** Values that the database checks only against the rows that the UPDATE touches. */
export function* refusedUpdate(step: StepOf<'update'>, database: ServerProfile): Iterable<Problem> {
  const table = tableOf(step);
  if (!table || step.operation.failure) return;
  for (const { column: name, value } of step.change.assignments) {
    const column = findColumn(table, name, database);
    const [why, fix] = (column && refusal(step, column, value, database)) ?? [];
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
export function* refusedInsert(step: StepOf<'insert'>, database: ServerProfile): Iterable<Problem> {
  const table = tableOf(step);
  if (!table || table.uncertain || step.operation.failure) return;
  const { columns, source, onConflict } = step.change;
  if (!columns || !source?.tables.length || columns.some(hasHole)) return;
  if (onConflict === 'ignore' && database.rows.ignoresMissingValues) return;
  const missing = table.columns
    .filter((column) => needsValue(column) && !column.uncertain && !column.type.values)
    .map(({ name }) => name)
    .filter((name) => !columns.some((given) => sameName(given, name, database)));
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
export function* refusedDelete(step: StepOf<'delete'>, run: Run): Iterable<Problem> {
  const { where, joined } = step.change;
  const table = tableOf(step);
  if (!table || !where || joined || where.hasSubquery || hasHole(where.text) || step.operation.repeated) return;
  const touched = stepsBefore(run, step).map((other) => other.table);
  const children = keysReferencing(step.before, table.name)
    .filter(
      (child) =>
        !/CASCADE|SET/.test(child.key.onDelete ?? '') && child.table !== table && !touched.includes(child.table.name),
    )
    .map((child) => child.table.name);
  if (children.length === 0 || foreignKeysAreOff(run, step) || run.unread.length > 0) return;
  const names = [...new Set(children)];
  yield {
    at: step.operation,
    table: table.name,
    names,
    message: `A DELETE removes rows of ${table.name} that ${listOf(names)} may still refer to`,
    impact: 'the foreign key has no ON DELETE action, so one such reference makes the migration fail',
    fix: `First delete the rows of ${listOf(names)} that refer to them, or point those at other rows.`,
  };
}
