import { addColumn, inModel, schemaOfModels } from '../../src/analysis/models/closing.js';
import { type Drift, driftOf, missingColumns, columnMeant } from '../../src/analysis/models/drift.js';
import { looksLike, removalOf } from '../../src/analysis/models/mapping.js';
import { attributesBeyondViews } from '../../src/analysis/models/views.js';
import type { Attribute } from '../../src/application/model.js';
import type { Problem, Rule, RuleContext } from '../../src/engine/rule.js';
import { ADD_CITY, migrationFile, REMOVE_CITY } from '../../src/generate/examples/migrations.js';
import { CUSTOMERS, modelFile, NAME_ATTRIBUTE } from '../../src/generate/examples/models.js';
import * as plan from '../../src/generate/steps.js';
import { groupBy, uniqueBy } from '../../src/support/group.js';
import { listOf } from '../../src/support/prose.js';

type Missing = ReturnType<typeof missingColumns>[number];

const SOURCES: Record<Attribute['source'], { readonly because: string; readonly otherwise?: string }> = {
  declared: { because: '' },
  id: {
    because: ', which Sequelize adds to a model without a primary key',
    otherwise: "Mark the table's key `primaryKey: true` in the model, or call removeAttribute('id').",
  },
  timestamp: { because: ', which Sequelize maintains', otherwise: 'Turn it off in the model' },
  version: { because: ', which the `version` option adds' },
  association: {
    because: ', which an association adds',
    otherwise: "Name the existing column in the association's `foreignKey`",
  },
};

function originOf({ source, unnamedKey }: Attribute) {
  if (unnamedKey !== 'otherKey') return SOURCES[source];
  return {
    because: ', a name that Sequelize makes up because belongsToMany has no `otherKey`',
    otherwise: "Name the existing column in the association's `otherKey`",
  };
}

function fixFor(drift: Drift, group: readonly Missing[], context: RuleContext): Problem['fix'] {
  const { source, unnamedKey } = group[0]!.attribute;
  const twins = group.flatMap(({ attribute }) => {
    const twin = columnMeant(drift, attribute);
    return twin ? { name: attribute.name, field: twin.name } : [];
  });
  if (unnamedKey && twins[0]) {
    return plan.fix(
      `The table has ${twins[0].field}. Say so in the association's options:`,
      inModel({ [unnamedKey]: twins[0].field }),
    );
  }
  if (twins.length === group.length) {
    const settings = twins.map(({ name, field }) => [name, source === 'timestamp' ? field : { field }]);
    const advice = `The table has ${listOf(twins.map(({ field }) => field))}. Say so in the model:`;
    return plan.fix(advice, inModel(Object.fromEntries(settings)));
  }
  const { otherwise } = originOf(group[0]!.attribute);
  if (source === 'id' && otherwise) return otherwise;
  const schema = schemaOfModels([drift.model], context.history.schema);
  const advice = otherwise ? `${otherwise}, or add it in a new migration:` : 'Add it in a new migration:';
  return {
    ...plan.fix(
      advice,
      group.map(({ wanted }) => addColumn(drift.model.wanted, wanted, schema, context)),
    ),
    schema,
  };
}

function problemFor(drift: Drift, group: readonly Missing[], context: RuleContext): Problem {
  const { model, table } = drift;
  const { attribute: first } = group[0]!;
  const { source, field, place } = first;
  const fields = group.map(({ attribute }) => attribute.field);
  const removal = removalOf(context.history, table.name, field);
  const isImplicit = model.through === 'implicit';
  // The association goes through the table without this model, which may well be used nowhere.
  const isStrayJoinModel =
    source === 'id' && context.models.some((other) => other.through && other.table === model.table);
  return {
    at: place,
    trace: [removal.place ?? table.origin.place],
    severity: isImplicit || isStrayJoinModel ? 'high' : 'critical',
    table: table.name,
    field,
    errorCode: context.database.errorCode('unknown column'),
    names: [model.name, ...fields],
    message: `${model.name} reads ${listOf(fields.map((name) => `${table.name}.${name}`))}${originOf(first).because}, but ${removal.clause} ${group.length > 1 ? 'them' : 'it'}`,
    impact: `Sequelize names every column in its queries, so ${isImplicit ? 'reads and writes through the association' : `reads and writes of ${model.name}`} fail`,
    fix: fixFor(drift, group, context),
  };
}

function* viewProblems(context: RuleContext): Iterable<Problem> {
  for (const { model, view, attributes } of attributesBeyondViews(context)) {
    for (const group of groupBy(attributes, (each) => (each.source === 'timestamp' ? each.source : each)).values()) {
      const [{ source, field, place }] = group;
      const fields = group.map((each) => each.field);
      const twin = view.columns!.find(({ name }) => looksLike(name, field));
      const otherwise = originOf(group[0]).otherwise?.replace("table's", "view's").replace(/\.$/, '');
      // A model that only reads often picks its attributes, and leaves out those that Sequelize adds.
      const mayBeLeftOut = source !== 'declared' && (model.optionPlaces.has('defaultScope') || source === 'id');
      yield {
        at: place,
        trace: [view.origin.place],
        severity: mayBeLeftOut ? 'high' : 'critical',
        table: view.name,
        field,
        errorCode: context.database.errorCode('unknown column'),
        names: [model.name, ...fields],
        message: `${model.name} reads ${listOf(fields)}${originOf(group[0]).because}, but the view ${view.name} has no such column`,
        impact: `Sequelize names every column in its queries, so a read of ${model.name} that does not list its attributes fails`,
        fix:
          twin && source === 'declared'
            ? plan.fix(`The view has ${twin.name}. Say so in the model:`, inModel({ field: twin.name }))
            : `${otherwise ?? 'Take it out of the model'}, or add it to the view in a new migration.`,
      };
    }
  }
}

export const missingColumn: Rule = {
  id: 'missing-column',
  category: 'drift',
  severity: 'critical',
  core: true,
  summary: 'A model reads a column that the migrations do not leave in its table or view.',
  why: 'Sequelize selects every attribute by name, so one missing column breaks each query on the model. That includes the `id`, the timestamps and the association keys that Sequelize adds by itself. It is high for the join table of a `belongsToMany` that has no model, and for the `id` of a view.',
  example: {
    dialect: 'mysql',
    files: { ...CUSTOMERS, ...modelFile('customer', [NAME_ATTRIBUTE, 'city: { type: DataTypes.STRING },']) },
    bad: {},
    good: {
      'migrations/020-add-city.js': migrationFile([ADD_CITY, REMOVE_CITY]),
    },
  },
  *checkProject(context) {
    yield* viewProblems(context);
    const isTimestamp = ({ attribute }: Missing) => attribute.source === 'timestamp';
    for (const drift of driftOf(context)) {
      // A timestamp that is also declared under its column's name is still one column.
      const timestampsFirst = missingColumns(drift, context).sort((a, b) => +isTimestamp(b) - +isTimestamp(a));
      const missing = uniqueBy(timestampsFirst, ({ wanted }) => wanted);
      const causes = groupBy(missing, (each) => (isTimestamp(each) ? each.attribute.place : each));
      for (const group of causes.values()) yield problemFor(drift, group, context);
    }
  },
};
