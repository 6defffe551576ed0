import { type MappedColumn, mappedColumns, placeOfPart } from '../../src/analysis/models/mapping.js';
import { typeInModel } from '../../src/analysis/models/model-code.js';
import { columnFor } from '../../src/analysis/models/shapes.js';
import { typeDifference } from '../../src/analysis/models/type-difference.js';
import type { Problem, Rule, RuleContext, Verdict } from '../../src/engine/rule.js';
import { newMigrationWriter } from '../../src/generate/choose-writer.js';
import { modelFile, tableFile } from '../../src/generate/examples/models.js';
import { backfill, placeholderFor, tighten } from '../../src/generate/recipes.js';
import type { CodeWriter } from '../../src/generate/writer.js';
import { hasDefault, hasTrigger } from '../../src/schema/table-parts.js';
import { lines } from '../../src/support/prose.js';

type Check = (
  mapped: MappedColumn,
  code: CodeWriter,
  context: RuleContext,
) => (Verdict & Pick<Problem, 'fix'>) | undefined;

const names = ({ model, attribute, table, column }: MappedColumn) => [
  `${model.name}.${attribute.name}`,
  `${table.name}.${column.name}`,
];

const types: Check = (mapped, code, { history, database }) => {
  const { attribute, table, column } = mapped;
  const difference = typeDifference(mapped, history.schema, database.dialect);
  if (!difference) return undefined;
  // Sequelize guesses the type of an attribute that it adds, and hardly acts on the guess.
  const breaksId = attribute.source === 'id' && difference.harms && !difference.narrower && !hasDefault(column);
  if (attribute.source !== 'declared' && !breaksId) return undefined;
  const { type } = columnFor(attribute, database.dialect);
  const [own, stored] = names(mapped);
  const inModel = typeInModel(code.type(column.type, { table: table.name, column: column.name }));
  return {
    severity: difference.harms ? 'high' : 'medium',
    names: [type.values ? 'ENUM' : code.ddl.type(type), code.ddl.type(column.type)],
    cause: 'type',
    message: `${own} is ${type.values ? 'an ENUM' : code.ddl.type(type)}, but ${stored} is ${code.ddl.type(column.type)}`,
    impact: difference.impact,
    fix:
      difference.narrower && difference.harms
        ? lines('Widen the column in a new migration:', code.changeColumn(table.name, column, { ...column, type }))
        : lines("Give the attribute the column's type:", inModel),
  };
};

const acceptsNull: Check = (mapped, code, context) => {
  const { model, attribute, table, column } = mapped;
  if (
    !attribute.allowNull ||
    column.nullable ||
    attribute.source !== 'declared' ||
    column.generated ||
    column.autoIncrement
  ) {
    return undefined;
  }
  const isFilled = attribute.hasDefault || hasDefault(column) || hasTrigger(table, context.history.schema);
  // A key is filled by the association that creates the row.
  if (!attribute.statesNull && (isFilled || attribute.reference)) return undefined;
  const [own, stored] = names(mapped);
  const loosen = code.database.dialect !== 'sqlite' && !table.primaryKey?.columns.includes(column.name);
  return {
    severity: attribute.statesNull && !isFilled ? 'high' : 'medium',
    cause: 'accepts null',
    message: `${own} ${attribute.statesNull ? 'allows NULL' : 'is not marked as required'}, but ${stored} is NOT NULL`,
    impact: `${isFilled ? 'writing null' : `creating ${model.name} without it`} passes validation, and the database refuses the row`,
    fix: loosen
      ? lines(
          'Set `allowNull: false` in the model, or let the column be NULL in a new migration:',
          code.changeColumn(table.name, column, { ...column, nullable: true }),
        )
      : 'Set `allowNull: false` in the model.',
  };
};

const refusesNull: Check = (mapped, code, { history }) => {
  const { attribute, table, column } = mapped;
  if (
    attribute.allowNull ||
    !attribute.statesNull ||
    !column.nullable ||
    attribute.primaryKey ||
    attribute.source !== 'declared'
  ) {
    return undefined;
  }
  const [own, stored] = names(mapped);
  return {
    severity: 'medium',
    cause: 'refuses null',
    message: `${own} is required, but ${stored} accepts NULL`,
    impact: 'bulk writes and raw SQL can store NULL, which code that trusts the model does not expect',
    fix: lines(
      'Fill and tighten the column in a new migration:',
      backfill(code, table.name, column.name, placeholderFor(code, history.schema, table, column)),
      tighten(code, table.name, column),
    ),
  };
};

const numbering: Check = (mapped, code, context) => {
  const { attribute, table, column } = mapped;
  if (!attribute.autoIncrement) return undefined;
  const isFilled =
    column.autoIncrement ||
    column.nullable ||
    hasDefault(column) ||
    attribute.hasDefault ||
    hasTrigger(table, context.history.schema);
  if (isFilled) return undefined;
  const [own, stored] = names(mapped);
  const numbered = {
    ...column,
    autoIncrement: true,
    identity: code.database.dialect === 'postgres' ? ('default' as const) : undefined,
  };
  return {
    severity: 'high',
    cause: 'numbering',
    message: `${own} counts on auto-increment, but ${stored} has none`,
    impact: `an insert that gives no ${attribute.name} fails`,
    fix: lines(
      'Number the rows in a new migration, or declare the attribute without `autoIncrement`:',
      code.changeColumn(table.name, column, numbered),
    ),
  };
};

export const columnMismatch: Rule = {
  id: 'column-mismatch',
  category: 'drift',
  severity: 'high',
  core: true,
  summary: "An attribute's type or nullability differs from its column's.",
  why: 'It is high when the model states something that makes a write fail or lose data: a longer or wider type, `allowNull: true` on a required column, `autoIncrement` on a column that has none. It is medium when the model merely leaves a limit unstated, or is stricter than the column. A column that simply holds more is not reported.',
  example: {
    dialect: 'mysql',
    files: modelFile('customer', ['notes: { type: DataTypes.TEXT },']),
    bad: tableFile(1, 'customers', ['notes: { type: Sequelize.STRING(100) },']),
    good: tableFile(1, 'customers', ['notes: { type: Sequelize.TEXT },']),
  },
  *checkProject(context) {
    const code = newMigrationWriter(context);
    for (const mapped of mappedColumns(context)) {
      const { model, attribute, table, column } = mapped;
      const verdicts = [types, numbering, acceptsNull, refusesNull].flatMap(
        (check) => check(mapped, code, context) ?? [],
      );
      const verdict = verdicts.find(({ severity }) => severity === 'high') ?? verdicts[0];
      if (!verdict) continue;
      const where = { at: attribute.place, trace: [placeOfPart(column)], table: table.name, field: column.name };
      yield { ...where, ...verdict, names: [model.name, ...(verdict.names ?? [])] };
    }
  },
};
