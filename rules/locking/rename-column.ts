import { alterationsWithRows, tableIn } from '../../src/analysis/alterations.js';
import { isSafeToRemove } from '../../src/analysis/deployed/uses.js';
import type { Rule } from '../../src/engine/rule.js';
import { changeExample, raw } from '../../src/generate/examples/migrations.js';
import { replaceColumn } from '../../src/generate/replace-column.js';
import * as plan from '../../src/generate/steps.js';
import { findColumn } from '../../src/schema/lookup.js';
import type { Table } from '../../src/schema/model.js';
import { sameName } from '../../src/schema/names.js';
import { hasHole } from '../../src/sql/names.js';
import { lines } from '../../src/support/prose.js';

export const renameColumn: Rule = {
  id: 'rename-column',
  category: 'locking',
  severity: 'high',
  core: true,
  summary: 'A column is renamed under code that is still deployed.',
  why: "Sequelize names every column in its queries, so the old release fails on the table until it is replaced, whatever the table's size. It is quiet for a column that the same migration added, and for a swap after which the name still exists. So it is with `zeroDowntime: false`, and when the deployed release does not use the column.",
  example: changeExample(
    'mysql',
    [
      `await queryInterface.renameColumn('customers', 'phone', 'mobile');`,
      `await queryInterface.renameColumn('customers', 'mobile', 'phone');`,
    ],
    [
      lines(
        `await queryInterface.addColumn('customers', 'mobile', { type: Sequelize.STRING(40) });`,
        raw('UPDATE customers SET mobile = phone WHERE mobile IS NULL'),
      ),
      `await queryInterface.removeColumn('customers', 'mobile');`,
    ],
  ),
  *checkMigration(migration, context) {
    const { database } = context;
    for (const alteration of alterationsWithRows(migration, context)) {
      const { run, step, before, after, table } = alteration;
      const [from, to] = alteration.renaming;
      if (!from || !to || sameName(from, to, database) || hasHole(from + to)) continue;
      const find = (holder: Table | undefined, name: string) => holder && findColumn(holder, name, database);
      const first = alteration.original;
      const last = tableIn(run.after, after, step.after);
      const added = alteration.rows(migration, context).addition(from);
      const isNew = (first && !first.uncertain && !find(first, from)) || (added?.fresh && context.pending);
      if (isNew || find(last, from) || (find(first, to) && added) || isSafeToRemove(table, from, context)) continue;
      const column = find(before, from);
      const keep = `Keep the column, and give the model's attribute field: '${from}'. Or`;
      const movable =
        column && !column.uncertain && !column.generated && !before.primaryKey?.columns.includes(column.name);
      yield {
        at: step.operation,
        table,
        field: from,
        names: [to],
        message: `Renaming ${table}.${from} to ${to} breaks code that is still deployed`,
        impact: `every query of the old release that names ${from} fails from the rename until that release is replaced`,
        fix: movable
          ? plan.fix(
              `${keep} move to the new name in steps:`,
              replaceColumn(before, column, { ...column, name: to }, database),
            )
          : `${keep} stop the old release first.`,
      };
    }
  },
};
