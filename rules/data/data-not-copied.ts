import { replacingColumn, replacingTable, storedLosses } from '../../src/analysis/data/replacement.js';
import type { LossOf } from '../../src/analysis/rows/losses.js';
import { isConstant } from '../../src/analysis/rows/values.js';
import { holdsRows, is, liveSteps } from '../../src/analysis/steps.js';
import type { Problem, Rule } from '../../src/engine/rule.js';
import { writerFor } from '../../src/generate/choose-writer.js';
import { ADD_PHONE, changeExample, raw, REMOVE_PHONE } from '../../src/generate/examples/migrations.js';
import { replaceColumn } from '../../src/generate/recipes.js';
import type { CodeWriter } from '../../src/generate/writer.js';
import type { Step } from '../../src/replay/history.js';
import type { Column, Table } from '../../src/schema/model.js';
import { hasColumn } from '../../src/schema/table-parts.js';
import { isMysqlFamily } from '../../src/support/database.js';
import { lines } from '../../src/support/prose.js';

function columnProblem({ step, table, name, column }: LossOf<'column'>, next: Column, code: CodeWriter): Problem {
  const field = `${table.name}.${name}`;
  return {
    at: step.operation,
    table: table.name,
    field: name,
    names: [next.name],
    cause: 'replaced',
    message: `${field} is ${next.name === name ? 'dropped and added again' : `replaced by ${next.name}`}, and nothing copies its values`,
    impact: `every existing row loses its ${name}, and down cannot bring it back`,
    fix: lines(
      'Copy the values before the old column goes:',
      replaceColumn(code, table, column ?? { ...next, name }, next),
    ),
  };
}

function tableProblem({ step, table }: LossOf<'table'>, next: Table, code: CodeWriter): Problem {
  const { ddl } = code;
  const shared = next.columns.filter(({ name, generated }) => !generated && hasColumn(table, name));
  const names = ddl.names(shared.map(({ name }) => name)) || '*';
  const copy = `INSERT INTO ${ddl.table(next.name)} ${shared.length > 0 ? `(${names}) ` : ''}SELECT ${names} FROM ${ddl.table(table.name)}`;
  const same = next.name === table.name;
  return {
    at: step.operation,
    table: table.name,
    names: [next.name],
    message: `${table.name} is ${same ? 'dropped and created again' : `replaced by ${next.name}`}, and nothing copies its rows`,
    impact: `${next.name} starts empty, and down cannot bring the rows back`,
    fix: same
      ? `Keep ${table.name}, and change it in place with addColumn, changeColumn and addIndex.`
      : lines(
          `Copy the rows before ${table.name} goes:`,
          code.createTable(next),
          code.query(copy),
          code.dropTable(table.name),
        ),
  };
}

/** Statements that look like a conversion or a swap, and overwrite the values instead. */
function overwritten(step: Step, code: CodeWriter): Omit<Problem, 'at'> | undefined {
  const { table = '' } = step;
  if (is(step, 'setType') && step.change.using && isConstant(step.change.using)) {
    const { column, using } = step.change;
    return {
      field: column,
      cause: 'constant',
      message: `${table}.${column} is converted with USING ${using.text}, which replaces every value`,
      impact: `every existing row loses its ${column}, and down cannot bring it back`,
      fix: `Compute the new value from ${column} in the USING clause.`,
    };
  }
  if (!is(step, 'update') || step.change.joined || !isMysqlFamily(code.database.dialect)) return undefined;
  const copies = step.change.assignments.filter(
    ({ column, value }) => value.kind === 'column' && value.value !== column,
  );
  const first = copies.find((one) =>
    copies.some((other) => other.column === one.value.value && other.value.value === one.column),
  );
  return (
    first && {
      field: first.column,
      cause: 'swap',
      message: `${table}.${first.column} is overwritten before it is copied to ${first.value.value}`,
      impact: 'this server assigns from left to right, so the swap leaves the same value in both columns',
      fix: `Join ${table} to itself on its primary key, and take both values from the second copy.`,
    }
  );
}

const ADD = `await queryInterface.addColumn('customers', 'phone_number', { type: Sequelize.STRING(40) });`;
const REMOVE = `await queryInterface.removeColumn('customers', 'phone_number');`;

export const dataNotCopied: Rule = {
  id: 'data-not-copied',
  category: 'data',
  severity: 'critical',
  core: true,
  summary: 'A column or table is replaced by a new one, and nothing copies the values.',
  why: 'Dropping one and adding another looks like a rename, and empties it. The new one counts as a replacement when it has the same or nearly the same name, or for a table all the same columns. It also covers a conversion with a constant USING, and `SET a = b, b = a` on MySQL.',
  supersedes: ['table-rewrite', 'narrowing-change'],
  example: changeExample(
    'mysql',
    [lines(ADD, REMOVE_PHONE), lines(ADD_PHONE, REMOVE)],
    [lines(ADD, raw('UPDATE customers SET phone_number = phone')), REMOVE],
  ),
  *checkMigration(migration, context) {
    const { up } = migration;
    if (!up) return;
    for (const step of liveSteps(up)) {
      const problem = is(step, 'setType', 'update') && overwritten(step, writerFor(up, context.database, step.before));
      if (problem && holdsRows(step, up, context)) yield { at: step.operation, table: step.table, ...problem };
    }
    for (const loss of storedLosses(migration, context)) {
      const code = writerFor(up, context.database, migration.after);
      if (loss.kind === 'column') {
        const next = replacingColumn(loss, up, context);
        if (next) yield columnProblem(loss, next, code);
      } else if (loss.kind === 'table') {
        const next = replacingTable(loss, up);
        if (next) yield tableProblem(loss, next, code);
      }
    }
  },
};
