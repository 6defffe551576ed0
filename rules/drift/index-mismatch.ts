import { addIndex } from '../../src/analysis/models/closing.js';
import { missingIndexes } from '../../src/analysis/models/drift.js';
import { changedPredicates, type PredicateDrift } from '../../src/analysis/models/predicates.js';
import type { Problem, Rule, RuleContext } from '../../src/engine/rule.js';
import { modelFile, tableFile } from '../../src/generate/examples/models.js';
import * as plan from '../../src/generate/steps.js';
import type { Index, Table } from '../../src/schema/model.js';
import { columnNames, keysOn } from '../../src/schema/table-parts.js';
import { columnsOf } from '../../src/support/prose.js';

/** The migrations make the values unique within a tenant or another parent, so it is the model that is out of date. */
function isUniqueWithinParent(table: Table, columns: readonly string[]): boolean {
  const isKey = (name: string) => keysOn(table, name).length > 0;
  return table.indexes.some((index) => {
    const own = columnNames(index);
    const others = own.filter((name) => !columns.includes(name));
    return index.unique && own.length === columns.length + others.length && others.every(isKey);
  });
}

function otherRows(
  { model, table, declared, wanted, stored, wider }: PredicateDrift,
  { database }: RuleContext,
): Problem {
  const columns = columnNames(stored);
  const scope = ({ where }: Index) => (where ? `where ${where.text.replace(/\s+/g, ' ')}` : 'over all rows');
  // A plain `unique` often only notes what a migration has since limited to the live rows.
  const isNote = !wanted.where && (!declared.options || stored.where?.columns.join() === model.deletedAt);
  const isSerious = declared.unique && !(wider === 'model' && isNote);
  const exists = table.indexes.some((index) => index.unique && index !== stored && index.name === wanted.name);
  const create = !exists && addIndex(table, { ...wanted, parts: stored.parts }, database);
  const isDroppable = table.indexes.includes(stored) && (!stored.constraint || database.syntax.altersConstraints);
  return {
    at: declared.place,
    trace: [stored.origin.place],
    severity: isSerious ? 'high' : 'medium',
    table: table.name,
    field: columns.length === 1 ? columns[0] : undefined,
    names: [model.name, ...columns],
    cause: `predicate, ${declared.unique ? 'unique' : 'plain'}`,
    message: `${model.name} ${declared.unique ? 'declares unique' : 'indexes'} ${columnsOf(table.name, columns)} ${scope(wanted)}, but ${stored.name} is ${scope(stored)}`,
    impact: !declared.unique
      ? 'a query for the other rows cannot use the index'
      : wider === 'database'
        ? "a row outside the model's condition, such as a deleted one, still blocks its value"
        : "rows outside the index's condition may hold duplicates, and an upsert that does not repeat it fails",
    fix:
      wider === 'model' || !isDroppable
        ? `Give the model's index the \`where\` of ${stored.name}, or replace that index in a new migration.`
        : plan.fix('Replace it in a new migration:', create, plan.online(plan.dropIndex(table.name, stored))),
  };
}

const EMAIL = 'email: { type: Sequelize.STRING },';

export const indexMismatch: Rule = {
  id: 'index-mismatch',
  category: 'drift',
  severity: 'high',
  core: true,
  summary: 'A model declares an index or uniqueness that no migration creates, or creates over other rows.',
  why: 'Only `sync()` acts on `unique` and `indexes`: Sequelize never checks uniqueness itself. Without the migration duplicates are stored, `upsert` and `findOrCreate` misbehave, and queries scan. An index under another name, or a wider one that starts with the same columns, counts. It is medium when the columns are unique together with a foreign key, as within a tenant. The conditions of partial indexes are compared by meaning. A difference is medium for a plain index, and where only the migrations make it partial while the model has `unique` on an attribute or is paranoid.',
  example: {
    dialect: 'mysql',
    files: modelFile('customer', ['email: { type: DataTypes.STRING, unique: true },']),
    bad: tableFile(1, 'customers', [EMAIL]),
    good: tableFile(
      1,
      'customers',
      [EMAIL],
      `await queryInterface.addIndex('customers', ['email'], { unique: true });`,
    ),
  },
  *checkProject(context) {
    const { database } = context;
    for (const drift of changedPredicates(context)) yield otherRows(drift, context);
    for (const { model, table, declared, columns, index } of missingIndexes(context)) {
      const subject = columnsOf(table.name, columns);
      const losesFilter = declared.options?.where !== undefined && !index.where;
      const caveat = database.features.partialIndexes
        ? "Add the model's `where` to it."
        : `${database.name} has no partial indexes: Sequelize leaves out the \`where\`, and this covers every row.`;
      yield {
        at: declared.place,
        trace: [table.origin.place],
        table: table.name,
        field: columns.length === 1 ? columns[0] : undefined,
        names: [model.name, ...columns],
        severity: declared.unique && isUniqueWithinParent(table, columns) ? 'medium' : 'high',
        cause: declared.unique ? 'unique' : 'plain',
        message: `${model.name} declares ${declared.unique ? `${subject} unique` : `an index on ${subject}`}, but the migrations leave no such index`,
        impact: declared.unique
          ? 'nothing stops duplicates, because Sequelize leaves that check to the database'
          : 'queries that count on it read the whole table',
        fix: plan.fix(
          'Create it in a new migration:',
          losesFilter && plan.remark(caveat),
          addIndex(table, index, database),
        ),
      };
    }
  },
};
