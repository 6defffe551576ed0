import { columnSite, lasts, succeedingCalls, tableSite } from '../../src/analysis/calls/sites.js';
import { TRAITS } from '../../src/analysis/columns/restated.js';
import { is } from '../../src/analysis/steps.js';
import type { Rule } from '../../src/engine/rule.js';
import { writerAt } from '../../src/generate/choose-writer.js';
import { changeExample } from '../../src/generate/examples/migrations.js';
import { jsString } from '../../src/generate/javascript.js';
import type { CodeWriter } from '../../src/generate/writer.js';
import type { Operation, Step } from '../../src/replay/history.js';
import { sameExpression, sameType } from '../../src/schema/diff.js';
import type { Column } from '../../src/schema/model.js';
import { sameList } from '../../src/schema/names.js';
import { attributesOf, isOpen } from '../../src/sequelize/arguments.js';
import { isMysqlFamily } from '../../src/support/database.js';
import { lines, listOf } from '../../src/support/prose.js';

/** The columns that a call restates, with the keys that it speaks of. */
function restated(operation: Operation): { from: string; to: string; states(key: string): boolean }[] {
  const [, name, newName] = operation.args;
  if (operation.method === 'renameColumn') return [{ from: String(name), to: String(newName), states: () => false }];
  if (operation.method === 'changeColumn') {
    return attributesOf(operation).map(({ column, definition }) => ({
      from: column,
      to: column,
      states: (key) =>
        isOpen(definition) || (key in definition && key !== 'autoIncrement') || definition[key] === false,
    }));
  }
  return operation.steps.flatMap((step) => {
    if (!is(step, 'redefineColumn') || step.table !== operation.steps[0]?.table) return [];
    const { column, definition } = step.change;
    const stated = { allowNull: definition.nullable !== undefined, defaultValue: definition.default !== undefined };
    return [{ from: column, to: definition.name, states: (key: string) => Reflect.get(stated, key) === true }];
  });
}

function sameDefinition(a: Column, b: Column): boolean {
  const traits = ({ name, nullable, comment, autoIncrement, type }: Column) => [
    name,
    nullable,
    comment,
    autoIncrement,
    type.charset,
    type.collation,
  ];
  return sameList(traits(a), traits(b)) && sameType(a.type, b.type) && sameExpression(a.default, b.default);
}

function addsOrMoves(step: Step): boolean {
  if (!is(step, 'redefineColumn')) return is(step, 'addConstraint');
  const { position, constraints } = step.change.definition;
  return position !== undefined || constraints.length > 0;
}

function fixFor({ method }: Operation, code: CodeWriter, table: string, from: Column, meant: Column): string {
  if (method === 'renameColumn') {
    return lines('Rename it in SQL, which leaves the definition alone.', code.renameColumn(table, from.name, meant));
  }
  const keepsCall = method === 'changeColumn' && !isMysqlFamily(code.database.dialect) && !meant.autoIncrement;
  const restating = keepsCall
    ? code.call('changeColumn', [code.table(table), jsString(meant.name), code.attribute(table, meant)])
    : code.changeColumn(table, from, meant);
  return lines('State everything that the column is to keep.', restating);
}

export const changeColumnResets: Rule = {
  id: 'change-column-resets',
  category: 'ignored',
  severity: 'high',
  core: false,
  summary: 'changeColumn or renameColumn loses an attribute that the call does not mention.',
  why:
    "changeColumn, like MySQL's MODIFY, replaces the whole definition: NOT NULL, the default and the auto-increment go " +
    'unless they are restated. Quiet when that loss is all that the call does, when the default was added only to fill ' +
    'the column, and once a later step restores it. Medium when only a comment or collation is lost.',
  example: changeExample(
    'postgres',
    [
      `await queryInterface.changeColumn('customers', 'name', { type: Sequelize.STRING(200) });`,
      `await queryInterface.changeColumn('customers', 'name', { type: Sequelize.STRING(100), allowNull: false });`,
    ],
    [
      `await queryInterface.changeColumn('customers', 'name', { type: Sequelize.STRING(200), allowNull: false });`,
      `await queryInterface.changeColumn('customers', 'name', { type: Sequelize.STRING(100), allowNull: false });`,
    ],
  ),
  *checkMigration(migration, context) {
    const { dialect } = context.database;
    for (const operation of succeedingCalls(migration)) {
      for (const { from: oldName, to: newName, states } of restated(operation)) {
        const from = columnSite(tableSite(operation, context, operation.before), oldName, context)?.column;
        const site = columnSite(tableSite(operation, context), newName, context);
        if (!from || !site) continue;
        const to = site.column;
        const isNew = !columnSite(tableSite(operation, context, migration.before), oldName, context);
        // What else a SQLite rebuild loses has a rule of its own.
        const lost = TRAITS.filter(({ key }) => !states(key) && (dialect !== 'sqlite' || key === 'allowNull'))
          .filter(({ key }) => !(isNew && key === 'defaultValue' && !to.nullable))
          .filter(({ isLost }) => lasts(site, context, ({ column }) => isLost(from, column, dialect)));
        const meant = lost.reduce((column, { restore }) => restore(from, column), to);
        const serious = lost.filter(({ impact }) => impact);
        const doesNothingElse = sameDefinition(from, meant) && !operation.steps.some(addsOrMoves);
        if (lost.length === 0 || (doesNothingElse && serious.length === 1 && serious[0]?.key !== 'autoIncrement')) {
          continue;
        }
        const code = writerAt(operation, migration.up, context);
        const table = site.table.name;
        yield {
          at: operation,
          severity: serious.some(({ key }) => key !== 'collation') ? 'high' : 'medium',
          table,
          field: to.name,
          cause: lost.map(({ key }) => key).join(', '),
          message: `${operation.method === 'query' ? 'Redefining' : `${operation.method} on`} ${table}.${from.name} drops ${listOf(lost.map(({ name }) => name))}`,
          impact: serious.map(({ impact }) => impact).join('; ') || 'the description is gone from the schema',
          fix: fixFor(operation, code, table, from, meant),
        };
      }
    }
  },
};
