import { fixRestatingRename } from '../../src/analysis/calls/mistakes.js';
import { succeedingCalls, type WrittenCall } from '../../src/analysis/calls/written-call.js';
import { resetColumns } from '../../src/analysis/columns/restated.js';
import type { Rule } from '../../src/engine/rule.js';
import { changeExample } from '../../src/generate/examples/migrations.js';
import * as plan from '../../src/generate/steps.js';
import { attributeValue } from '../../src/generate/values.js';
import type { Column } from '../../src/schema/model.js';
import { listOf } from '../../src/support/prose.js';

function fixFor(call: WrittenCall, table: string, from: Column, meant: Column): plan.Fix {
  const { method, database, operation } = call;
  if (method === 'renameColumn') return fixRestatingRename(table, { ...meant, name: from.name }, meant.name);
  const advice = 'State everything that the column is to keep.';
  const keepsCall = method === 'changeColumn' && database.syntax.changesColumn !== 'definition' && !meant.autoIncrement;
  if (!keepsCall) return plan.fixInPlace(advice, plan.changeColumn(table, from, meant));
  return call.corrected(advice, call.args.with(2, attributeValue(table, meant, database, operation.after)));
}

const REQUIRED = ', allowNull: false';
const resizeName = (length: number, more = '') =>
  `await queryInterface.changeColumn('customers', 'name', { type: Sequelize.STRING(${length})${more} });`;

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
    [resizeName(200), resizeName(100, REQUIRED)],
    [resizeName(200, REQUIRED), resizeName(100, REQUIRED)],
  ),
  *checkMigration(migration, context) {
    for (const call of succeedingCalls(migration, context)) {
      for (const { table, from, meant, lost } of resetColumns(call, migration)) {
        const serious = lost.filter(({ impact }) => impact);
        yield {
          at: call.operation,
          severity: serious.some(({ key }) => key !== 'collation') ? 'high' : 'medium',
          table,
          field: meant.name,
          cause: lost.map(({ key }) => key).join(', '),
          message: `${call.method === 'query' ? 'Redefining' : `${call.method} on`} ${table}.${from.name} drops ${listOf(lost.map(({ name }) => name))}`,
          impact: serious.map(({ impact }) => impact).join('; ') || 'the description is gone from the schema',
          fix: fixFor(call, table, from, meant),
        };
      }
    }
  },
};
