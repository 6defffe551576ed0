import { type MappedColumn, mappedColumns, placeOfPart } from '../../src/analysis/models/mapping.js';
import { bound, listedValues } from '../../src/analysis/models/validators.js';
import type { Rule } from '../../src/engine/rule.js';
import { newMigrationWriter } from '../../src/generate/choose-writer.js';
import { type CheckShape, expression } from '../../src/generate/ddl.js';
import { raw } from '../../src/generate/examples/migrations.js';
import { modelFile, tableFile } from '../../src/generate/examples/models.js';
import { acknowledge, addCheckOnline, constraintName, lookFirst } from '../../src/generate/recipes.js';
import type { CodeWriter } from '../../src/generate/writer.js';
import { enumValues } from '../../src/schema/lookup.js';
import { usesColumn } from '../../src/schema/parts.js';
import { typeFamily } from '../../src/schema/type-change.js';
import { isAtLeast, isMysqlFamily } from '../../src/support/database.js';
import { lines, listOf } from '../../src/support/prose.js';

/** The validators that the column's type does not enforce, each with its SQL. */
function conditions({ attribute, column }: MappedColumn, { ddl, database }: CodeWriter): [string, string][] {
  const name = ddl.name(column.name);
  const isNumber = /^(?:integer|decimal|float)$/.test(typeFamily(column.type, database.dialect));
  const [min, max] = isNumber ? [bound(attribute, 'min'), bound(attribute, 'max')] : [];
  const values = listedValues(attribute)?.map((value) =>
    isNumber && typeof value === 'number' ? value : ddl.string(String(value)),
  );
  const all: [string, string | false][] = [
    ['min', min !== undefined && !(min === 0 && column.type.unsigned) && `${name} >= ${min}`],
    ['max', max !== undefined && `${name} <= ${max}`],
    ['isIn', values !== undefined && `${name} IN (${values.join(', ')})`],
  ];
  return all.flatMap(([validator, sql]) => (sql ? [[validator, sql]] : []));
}

function checkCode(code: CodeWriter, table: string, check: CheckShape): string {
  const copies = isMysqlFamily(code.database.dialect);
  return lines(
    code.comment(
      `Rows that break it must be mended first.${copies ? ' Adding it copies the table while writes wait.' : ''}`,
    ),
    lookFirst(code, `SELECT * FROM ${code.ddl.table(table)} WHERE NOT (${check.expression.text})`),
    copies &&
      acknowledge(code, 'fails-on-existing-rows, blocking-validation', 'that query finds none, and writes may wait'),
    addCheckOnline(code, table, check),
  );
}

const STOCK = 'stock: { type: Sequelize.INTEGER },';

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
    good: tableFile(
      1,
      'products',
      [STOCK],
      raw('ALTER TABLE products ADD CONSTRAINT products_stock_check CHECK (stock >= 0)'),
    ),
  },
  *checkProject(context) {
    const { database, history } = context;
    if (database.dialect === 'mysql' && !isAtLeast(database, '8.0.16')) return;
    const code = newMigrationWriter(context);
    for (const mapped of mappedColumns(context)) {
      const { model, attribute, table, column } = mapped;
      if (column.type.array || enumValues(history.schema, column)) continue;
      const found = conditions(mapped, code);
      if (
        found.length === 0 ||
        table.checks.some((check) => usesColumn(check.expression, column.name, database.dialect))
      ) {
        continue;
      }
      const validators = found.map(([validator]) => validator);
      const check = {
        name: constraintName(table.name, [column.name], 'check'),
        expression: expression(found.map(([, sql]) => sql).join(' AND '), { columns: [column.name] }),
      };
      yield {
        at: attribute.place,
        trace: [placeOfPart(column)],
        table: table.name,
        field: column.name,
        names: [model.name, ...validators],
        message: `${model.name}.${attribute.name} has ${listOf(validators)}, but ${table.name} has no CHECK for it`,
        impact: 'bulkCreate, increment and raw SQL can store values that the model forbids',
        fix: lines('Add the constraint in a new migration:', checkCode(code, table.name, check)),
      };
    }
  },
};
