import { fillAndTighten, inModel, orLoosen } from '../../src/analysis/models/closing.js';
import { type ChangedColumn, changedColumns } from '../../src/analysis/models/drift.js';
import { generousValidator, oneSidedOnUpdate, stricterCheck } from '../../src/analysis/models/limits.js';
import { aboutColumn, type MappedColumn, mappedColumns } from '../../src/analysis/models/mapping.js';
import { typeDifference } from '../../src/analysis/models/type-difference.js';
import type { ServerProfile } from '../../src/dialect/profile.js';
import type { Problem, Rule, RuleContext, Verdict } from '../../src/engine/rule.js';
import { acceptingCopies } from '../../src/generate/accept-copy.js';
import { ddlOf } from '../../src/generate/ddl.js';
import { modelFile, tableFile } from '../../src/generate/examples/models.js';
import * as plan from '../../src/generate/steps.js';
import { columnTypeValue } from '../../src/generate/values.js';
import { planWidening, withWider } from '../../src/generate/widen.js';
import type { Schema } from '../../src/schema/model.js';
import { hasDefault, hasTrigger } from '../../src/schema/table-parts.js';
import type { ColumnType } from '../../src/sql/change.js';
import { uniqueBy } from '../../src/support/group.js';

type Check = (changed: ChangedColumn, context: RuleContext) => (Verdict & Pick<Problem, 'fix'>) | undefined;

function widen({ table, column, wanted }: ChangedColumn, schema: Schema, database: ServerProfile): plan.Steps {
  const steps = planWidening(schema, withWider(schema, table.name, column.name, wanted.type, database), database);
  const alone = plan.alterColumn(table.name, column, { type: wanted.type });
  return acceptingCopies(steps.length > 1 ? steps : alone, schema, database);
}

/** An insert that gives no value gets one, from the model or from the database. */
function fillsItself({ model, attribute, table, column }: ChangedColumn, schema: Schema): boolean {
  const byModel = attribute.hasDefault || model.setByHooks.includes(attribute.name);
  return byModel || hasDefault(column) || hasTrigger(table, schema);
}

const types: Check = (changed, { history: { schema }, database }) => {
  const { model, attribute, table, column, wanted } = changed;
  const difference = typeDifference(changed, schema, database);
  if (!difference) return undefined;
  const { isSerious, narrower, impact } = difference;
  // Sequelize picks the type of an attribute that it adds, and hardly acts on it.
  const isFilled = hasDefault(column) || model.setByHooks.includes(attribute.name);
  const breaksId = attribute.source === 'id' && isSerious && !narrower && !isFilled;
  if (attribute.source !== 'declared' && !breaksId) return undefined;
  const { own, stored } = aboutColumn(changed);
  const isEnum = attribute.type?.values !== undefined;
  const nameOf = (type: ColumnType) => (type.custom ? database.types.format(type) : ddlOf(database).type(type));
  const names = [isEnum ? 'ENUM' : nameOf(wanted.type), nameOf(column.type)];
  return {
    severity: isSerious ? 'high' : 'medium',
    names,
    cause: 'type',
    message: `${own} is ${isEnum ? 'an ' : ''}${names[0]}, but ${stored} is ${names[1]}`,
    impact,
    fix:
      narrower && isSerious
        ? plan.fix('Widen the column in a new migration:', widen(changed, schema, database))
        : plan.fix(
            "Give the attribute the column's type:",
            inModel({ type: columnTypeValue(table.name, column, database, schema) }),
          ),
  };
};

const acceptsNull: Check = (changed, { history, database }) => {
  const { model, attribute, table, column } = changed;
  if (!attribute.allowNull || attribute.source !== 'declared') return undefined;
  if (column.nullable || column.generated || column.autoIncrement) return undefined;
  const isFilled = fillsItself(changed, history.schema);
  // A key is filled by the association that creates the row.
  if (!attribute.statesNull && (isFilled || attribute.reference)) return undefined;
  const { own, stored } = aboutColumn(changed);
  return {
    severity: attribute.statesNull && !isFilled ? 'high' : 'medium',
    cause: 'accepts null',
    message: `${own} ${attribute.statesNull ? 'allows NULL' : 'is not marked as required'}, but ${stored} is NOT NULL`,
    impact: `${isFilled ? 'writing null' : `creating ${model.name} without it`} passes validation, and the database refuses the row`,
    fix: orLoosen('Set `allowNull: false` in the model', table, [column], database),
  };
};

const refusesNull: Check = (changed, { history, database }) => {
  const { attribute, table, column } = changed;
  const isRequired = attribute.source === 'declared' && attribute.statesNull && !attribute.allowNull;
  if (!isRequired || attribute.primaryKey || !column.nullable) return undefined;
  const { own, stored } = aboutColumn(changed);
  return {
    severity: 'medium',
    cause: 'refuses null',
    message: `${own} is required, but ${stored} accepts NULL`,
    impact: 'bulk writes and raw SQL can store NULL, which code that trusts the model does not expect',
    fix: plan.fix(
      'Fill and tighten the column in a new migration:',
      fillAndTighten(table, column, database, history.schema),
    ),
  };
};

const numbering: Check = (changed, { history, database }) => {
  const { attribute, table, column } = changed;
  if (!attribute.autoIncrement || column.autoIncrement || column.nullable) return undefined;
  if (fillsItself(changed, history.schema)) return undefined;
  const { own, stored } = aboutColumn(changed);
  const identity = database.syntax.numbering === 'serial' ? 'default' : undefined;
  return {
    severity: 'high',
    cause: 'numbering',
    message: `${own} counts on auto-increment, but ${stored} has none`,
    impact: `an insert that gives no ${attribute.name} fails`,
    fix: plan.fix(
      'Number the rows in a new migration, or declare the attribute without `autoIncrement`:',
      plan.alterColumn(table.name, column, { autoIncrement: true, identity }),
    ),
  };
};

export const columnMismatch: Rule = {
  id: 'column-mismatch',
  category: 'drift',
  severity: 'high',
  core: true,
  summary: "An attribute's type, nullability, validators or ON UPDATE differ from its column's.",
  why: 'It is high when the model states something that makes a write fail or lose data: a longer or wider type, a `len`, `max`, `min` or `isIn` that allows more than the column holds, such a validator or an ENUM that allows what a CHECK refuses, an ON UPDATE that the column lacks, `allowNull: true` on a required column, `autoIncrement` on a column that has none and that no hook fills. It is medium when the model merely leaves a limit unstated, or is stricter than the column. A column that simply holds more is not reported.',
  example: {
    dialect: 'mysql',
    files: modelFile('customer', ['notes: { type: DataTypes.TEXT },']),
    bad: tableFile(1, 'customers', ['notes: { type: Sequelize.STRING(100) },']),
    good: tableFile(1, 'customers', ['notes: { type: Sequelize.TEXT },']),
  },
  *checkProject(context) {
    const all: (ChangedColumn | MappedColumn)[] = [...changedColumns(context), ...mappedColumns(context)];
    for (const mapped of uniqueBy(all, ({ attribute }) => attribute)) {
      const verdicts = [
        ...('wanted' in mapped
          ? [types, numbering, acceptsNull, refusesNull].map((check) => check(mapped, context))
          : []),
        generousValidator(mapped, context),
        stricterCheck(mapped, context),
        oneSidedOnUpdate(mapped, context),
      ];
      const verdict = verdicts.find((each) => each?.severity === 'high') ?? verdicts.find(Boolean);
      if (!verdict) continue;
      yield { ...aboutColumn(mapped).where, ...verdict, names: [mapped.model.name, ...(verdict.names ?? [])] };
    }
  },
};
