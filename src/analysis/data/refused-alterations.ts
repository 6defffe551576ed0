import type { Problem, RuleContext } from '../../engine/rule.js';
import { addCheckOnline, backfill, lookFirst, replaceColumn } from '../../generate/recipes.js';
import type { Migration } from '../../replay/history.js';
import { enumValues } from '../../schema/lookup.js';
import type { Column } from '../../schema/model.js';
import { compareTypes, maximumLength, typeFamily } from '../../schema/type-change.js';
import type { Dialect } from '../../support/database.js';
import { columnsOf, excerpt, lines } from '../../support/prose.js';
import type { Alteration } from '../alterations.js';
import { is, stepsBefore } from '../steps.js';

/** The longest text that a number, a date or a UUID turns into. */
const LONGEST_SCALAR = 36;

function longestText({ type }: Column, values: readonly string[] | undefined, dialect: Dialect): number {
  if (values) return Math.max(...values.map(({ length }) => length));
  return /json|other|binary|text/.test(typeFamily(type, dialect)) ? maximumLength(type, dialect) : LONGEST_SCALAR;
}

/** Some values of the old type have no counterpart in the new one. */
function mayNotConvert(alteration: Alteration, from: Column, to: Column, dialect: Dialect): boolean {
  const { run, step } = alteration;
  if (dialect === 'sqlite' || compareTypes(from.type, to.type, dialect).kind !== 'other family') return false;
  const original = alteration.original?.columns.find(({ id }) => id === from.id) ?? from;
  const values = enumValues(run.before, original) ?? enumValues(step.before, from);
  if (values && enumValues(step.after, to)) return false;
  const old = typeFamily(from.type, dialect);
  const next = typeFamily(to.type, dialect);
  if (next === 'text' || next === 'binary') {
    return longestText(from, values, dialect) > maximumLength(to.type, dialect) && !/integer|boolean/.test(old);
  }
  // An author who converts with a function or a CASE has thought about the values.
  const using = is(step, 'setType') ? step.change.using : undefined;
  if (using && using.kind !== 'column') return false;
  return old === 'text' || old === 'json' || values !== undefined || next === 'enum';
}

function* unmendedChecks(alteration: Alteration, migration: Migration, context: RuleContext): Iterable<Problem> {
  const { run, step, table } = alteration;
  for (const check of alteration.addedChecks) {
    const { columns, text } = check.expression;
    const rows = alteration.rows(migration, context);
    const replaces = stepsBefore(run, step).some(
      (other) => is(other, 'dropConstraint') && other.table === table && other.change.name === check.name,
    );
    const fresh = columns.some((column) => rows.addition(column)?.fresh) && !/^[^=<>]*IS NOT NULL\W*$/i.test(text);
    if (check.notValid || replaces || fresh || rows.wasCleanedUp(columns)) continue;
    const code = alteration.writer(context);
    yield {
      at: step.operation,
      table,
      field: columns[0],
      names: [text],
      cause: 'check',
      message: `${columns.length > 0 ? columnsOf(table, columns) : table} must pass CHECK (${excerpt(text)}), and nothing mends the rows first`,
      impact: 'the migration fails if one row does not pass',
      fix: lines(
        'Mend or delete the rows that do not pass, and then add the check:',
        lookFirst(code, `SELECT * FROM ${code.ddl.table(table)} WHERE NOT (${text})`),
        context.database.dialect === 'postgres' && addCheckOnline(code, table, check),
      ),
    };
  }
}

function* unmendedConversions(alteration: Alteration, migration: Migration, context: RuleContext): Iterable<Problem> {
  const { operation, before, table } = alteration;
  for (const { from, to } of alteration.changedColumns) {
    if (!mayNotConvert(alteration, from, to, context.database.dialect)) continue;
    const rows = alteration.rows(migration, context);
    if (rows.isEmpty(from.name) || rows.wasCleanedUp([from.name])) continue;
    const code = alteration.writer(context);
    const types = [from, to].map(({ type }) => code.ddl.type(type));
    yield {
      at: operation,
      table,
      field: from.name,
      names: types,
      cause: 'conversion',
      message: `${table}.${from.name} is converted from ${types[0]} to ${types[1]}, and nothing mends its values first`,
      impact: 'the migration fails if one value does not convert, and the table is rewritten while writes wait',
      fix: lines(
        'Convert into a new column, where a bad value stops only the backfill:',
        replaceColumn(code, before, from, to),
      ),
    };
  }
}

function* refusedSqliteDefault(alteration: Alteration, context: RuleContext): Iterable<Problem> {
  const { operation, table, addedColumn } = alteration;
  const value = addedColumn?.default;
  if (!addedColumn || !value || value.kind === 'null') return;
  const computed = value.kind === 'call' || value.kind === 'other';
  if (!computed && alteration.addedForeignKeys.length === 0) return;
  const code = alteration.writer(context);
  yield {
    at: operation,
    table,
    field: addedColumn.name,
    cause: 'default',
    message: `SQLite cannot add ${table}.${addedColumn.name} with ${computed ? 'a computed default' : 'both a reference and a default'} to a table with rows`,
    impact: `the migration fails as soon as ${table} has a row`,
    errorCode: 'SQLITE_ERROR',
    fix: lines(
      'Add it with no default, fill it, and let the model supply the value:',
      code.addColumn(table, { ...addedColumn, nullable: true, default: undefined }),
      backfill(code, table, addedColumn.name, value.text),
    ),
  };
}

/** The parts of an alteration that pass on an empty table, and may not on one with rows. */
export function* refusedAlterations(
  alteration: Alteration,
  migration: Migration,
  context: RuleContext,
): Iterable<Problem> {
  yield* unmendedChecks(alteration, migration, context);
  yield* unmendedConversions(alteration, migration, context);
  if (context.database.dialect === 'sqlite') yield* refusedSqliteDefault(alteration, context);
}
