import { aboutColumn, type MappedColumn, mappedColumns } from '../../src/analysis/models/mapping.js';
import { bound, listedValues } from '../../src/analysis/models/validators.js';
import type { ServerProfile } from '../../src/dialect/profile.js';
import type { Rule } from '../../src/engine/rule.js';
import { findRows } from '../../src/generate/clean-up.js';
import { expression } from '../../src/generate/ddl.js';
import { raw } from '../../src/generate/examples/migrations.js';
import { modelFile, tableFile } from '../../src/generate/examples/models.js';
import { constraintName } from '../../src/generate/names.js';
import type { CheckShape } from '../../src/generate/plan.js';
import * as plan from '../../src/generate/steps.js';
import { enumValues } from '../../src/schema/lookup.js';
import { usesColumn } from '../../src/schema/parts.js';
import { typeFamily } from '../../src/schema/type-change.js';
import { listOf } from '../../src/support/prose.js';

/** The validators that the column's type does not enforce, each with its SQL. */
function conditions({ attribute, column }: MappedColumn, database: ServerProfile): [string, string][] {
  const name = database.quote.name(column.name);
  const isNumber = /^(?:integer|decimal|float)$/.test(typeFamily(column.type, database));
  const [min, max] = isNumber ? [bound(attribute, 'min'), bound(attribute, 'max')] : [];
  const values = listedValues(attribute)?.map((value) =>
    isNumber && typeof value === 'number' ? value : database.quote.string(String(value)),
  );
  const all: [string, string | false][] = [
    ['min', min !== undefined && !(min === 0 && column.type.unsigned) && `${name} >= ${min}`],
    ['max', max !== undefined && `${name} <= ${max}`],
    ['isIn', values !== undefined && `${name} IN (${values.join(', ')})`],
  ];
  return all.flatMap(([validator, sql]) => (sql ? [[validator, sql]] : []));
}

function addition(table: string, check: CheckShape, database: ServerProfile): plan.Steps {
  const copies = database.syntax.altersConstraints && !database.locks.validatesLater;
  const cost = copies ? ' Adding it copies the table while writes wait.' : '';
  const reason = 'that query finds none, and writes may wait';
  return [
    plan.remark(`Rows that break it must be mended first.${cost}`),
    findRows({ kind: 'check', table, check }, database),
    copies && plan.acknowledge('fails-on-existing-rows, blocking-validation', reason),
    plan.online(plan.addCheck(table, check)),
  ];
}

const STOCK = 'stock: { type: Sequelize.INTEGER },';
const CHECK = raw('ALTER TABLE products ADD CONSTRAINT products_stock_check CHECK (stock >= 0)');

export const missingCheck: Rule = {
  id: 'missing-check',
  category: 'integrity',
  severity: 'medium',
  core: true,
  summary: 'Only Sequelize enforces a `min`, `max` or `isIn` validator.',
  why: '`bulkCreate`, `increment`, raw SQL and other programs skip validators, so the table can hold what the model forbids. An enum column, or any CHECK that names the column, counts. MySQL before 8.0.16 ignores CHECK, and is not reported.',
  example: {
    dialect: 'mysql',
    files: modelFile('product', ['stock: { type: DataTypes.INTEGER, validate: { min: 0 } },']),
    bad: tableFile(1, 'products', [STOCK]),
    good: tableFile(1, 'products', [STOCK], CHECK),
  },
  *checkProject(context) {
    const { database, history } = context;
    if (!database.features.enforcesChecks) return;
    for (const mapped of mappedColumns(context)) {
      const { model, table, column } = mapped;
      if (column.type.array || enumValues(history.schema, column)) continue;
      const found = conditions(mapped, database);
      if (found.length === 0 || table.checks.some((old) => usesColumn(old.expression, column.name, database))) continue;
      const validators = found.map(([validator]) => validator);
      const check = {
        name: constraintName(table.name, [column.name], 'check'),
        expression: expression(found.map(([, sql]) => sql).join(' AND '), { columns: [column.name] }),
      };
      const { where, own } = aboutColumn(mapped);
      yield {
        ...where,
        names: [model.name, ...validators],
        message: `${own} has ${listOf(validators)}, but ${table.name} has no CHECK for it`,
        impact: 'bulkCreate, increment and raw SQL can store values that the model forbids',
        fix: plan.fix('Add the constraint in a new migration:', addition(table.name, check, database)),
      };
    }
  },
};
