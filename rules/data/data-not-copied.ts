import type { Problem, Rule } from '../../src/engine/rule.js';
import type { Column, Table } from '../../src/schema/model.js';
import { type CodeWriter, writerFor } from '../shared/code.js';
import { changeExample, raw } from '../shared/examples.js';
import type { LossOf } from '../shared/losses.js';
import { lines } from '../shared/prose.js';
import { replaceColumn } from '../shared/recipes.js';
import { replacingColumn, replacingTable, storedLosses } from '../shared/data/replacement.js';

function columnProblem({ step, table, name, column }: LossOf<'column'>, next: Column, code: CodeWriter): Problem {
  const field = `${table.name}.${name}`;
  return {
    at: step.operation,
    table: table.name,
    field: name,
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
  const shared = next.columns.filter(
    ({ name, generated }) => !generated && table.columns.some((column) => column.name === name),
  );
  const names = ddl.names(shared.map(({ name }) => name)) || '*';
  const copy = `INSERT INTO ${ddl.table(next.name)} ${shared.length > 0 ? `(${names}) ` : ''}SELECT ${names} FROM ${ddl.table(table.name)}`;
  const same = next.name === table.name;
  return {
    at: step.operation,
    table: table.name,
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

const ADD = `await queryInterface.addColumn('customers', 'phone_number', { type: Sequelize.STRING(40) });`;
const REMOVE = `await queryInterface.removeColumn('customers', 'phone_number');`;

export const dataNotCopied: Rule = {
  id: 'data-not-copied',
  category: 'data',
  severity: 'critical',
  core: true,
  summary: 'A column or table is replaced by a new one, and nothing copies the values',
  why: 'Dropping one and adding another looks like a rename, and empties it. The new one counts as a replacement when it has the same or nearly the same name, or for a table all the same columns.',
  example: changeExample(
    'mysql',
    [
      lines(ADD, `await queryInterface.removeColumn('customers', 'phone');`),
      lines(`await queryInterface.addColumn('customers', 'phone', { type: Sequelize.STRING(40) });`, REMOVE),
    ],
    [lines(ADD, raw('UPDATE customers SET phone_number = phone')), REMOVE],
  ),
  *checkMigration(migration, context) {
    for (const loss of storedLosses(migration, context)) {
      const code = writerFor(migration.up, context.database, migration.after);
      if (loss.kind === 'column') {
        const next = replacingColumn(loss, migration.up!, context);
        if (next) yield columnProblem(loss, next, code);
      } else if (loss.kind === 'table') {
        const next = replacingTable(loss, migration.up!);
        if (next) yield tableProblem(loss, next, code);
      }
    }
  },
};
