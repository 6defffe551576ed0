import { createTables, inModel } from '../../src/analysis/models/closing.js';
import { isSyncedInProduction, isView, looksLike, removalOf } from '../../src/analysis/models/mapping.js';
import type { Model } from '../../src/application/model.js';
import type { Problem, Rule, RuleContext } from '../../src/engine/rule.js';
import { CUSTOMER, CUSTOMERS, modelFile, tableFile } from '../../src/generate/examples/models.js';
import * as plan from '../../src/generate/steps.js';
import { findTable } from '../../src/schema/lookup.js';
import { isUncertainName } from '../../src/schema/uncertainty.js';
import { uniqueBy } from '../../src/support/group.js';
import { listOf } from '../../src/support/prose.js';
import { counted } from '../../src/support/text.js';

const MOST_WRITTEN_OUT = 3;
/** With this many tables missing, and more than are there, the history starts from a schema that is not in it. */
const FEWEST_FOR_A_BASELINE = 4;

function baselineProblem(models: readonly Model[], context: RuleContext): Problem {
  const { plan: steps, schema } = createTables(models.slice(0, MOST_WRITTEN_OUT), context);
  const sync = context.syncCalls.find(({ mode }) => mode !== 'drop');
  const tables = context.history.migrations.length > 0 ? models.map(({ table }) => table) : undefined;
  const rest = models.length - MOST_WRITTEN_OUT;
  const fix = plan.fix(
    `Move to migrations: add a first one that creates ${counted(models.length, 'table')} as the models have them${sync ? ', then remove sync()' : ''}.`,
    plan.remark(`Where the tables exist already, record it in ${context.project.metaTable} instead of running it.`),
    steps,
    rest > 0 && plan.remark(`Likewise for the other ${counted(rest, 'table')}.`),
  );
  return {
    at: models[0]!.place,
    trace: sync && [sync.place],
    severity: 'medium',
    names: tables,
    message: tables ? `No migration creates ${listOf(tables)}` : 'The models have no migrations',
    impact: sync
      ? 'sync() creates a missing table but never changes one, so the next change to a model does not reach the database, and nothing can be rolled back'
      : 'a new database cannot be built from the repository, and changes to these tables cannot be checked or rolled back',
    fix: { ...fix, schema },
  };
}

function tableProblem(model: Model, context: RuleContext): Problem {
  const { history, database, models } = context;
  const twin = history.schema.tables
    .values()
    .find(
      ({ name, assumed }) =>
        !assumed &&
        looksLike(name, model.table) &&
        (model.through === 'implicit' || !models.some(({ table }) => table === name)),
    );
  const removal = removalOf(history, model.table);
  const onlyCase = database.names.tableCase === 'by platform' && twin?.name.toLowerCase() === model.table.toLowerCase();
  const isImplicit = model.through === 'implicit';
  // Where production syncs other models one by one, the call for this one may have gone unrecognised.
  const mayBeSynced = context.syncCalls.some(({ mode, inProduction }) => inProduction && mode !== 'drop');
  const severity = onlyCase || isImplicit || mayBeSynced ? 'high' : 'critical';
  const subject = isImplicit ? 'A belongsToMany association goes through the table' : `${model.name} uses the table`;
  return {
    at: model.optionPlaces.get('tableName') ?? model.place,
    trace: [removal.place ?? twin?.origin.place ?? []].flat(),
    severity: model.unused ? 'medium' : severity,
    table: model.table,
    errorCode: database.errorCode('unknown table'),
    message: `${subject} ${model.table}, which ${removal.clause}`,
    impact: `every query ${isImplicit ? 'through the association' : `on ${model.name}`} fails${onlyCase ? ' on a Linux server, where the case of table names counts' : ''}`,
    fix: twin
      ? plan.fix(
          `The migrations call it ${twin.name}. Say so in the ${isImplicit ? 'association' : 'model'}:`,
          inModel({ [isImplicit ? 'through' : 'tableName']: twin.name }),
        )
      : {
          advice: `Create it in a new migration${removal.place ? ', or remove the model' : ''}:`,
          ...createTables([model], context),
        },
  };
}

export const missingTable: Rule = {
  id: 'missing-table',
  category: 'drift',
  severity: 'critical',
  core: true,
  summary: "No migration creates a model's table.",
  why: 'Every query on the model fails. A project that has no migrations, or that leaves tables to `sync()`, gets one medium finding that shows how to move to migrations. It is high for the join table of a `belongsToMany`, where production syncs only other models, and on MySQL for a name that differs only in case, and medium for a model that the application never loads.',
  example: {
    dialect: 'mysql',
    files: { ...CUSTOMERS, ...CUSTOMER, ...modelFile('invoice', ['number: { type: DataTypes.STRING },']) },
    bad: {},
    good: tableFile(2, 'invoices', ['number: { type: Sequelize.STRING },']),
  },
  *checkProject(context) {
    const { history, database, syncCalls } = context;
    const { schema, migrations, assumedTables } = history;
    const models = uniqueBy(context.models, ({ table }) => table).filter((model) => !isView(model, context));
    const tableOf = ({ table }: Model) => findTable(schema, table, database);
    const syncs = syncCalls.filter(({ mode }) => mode !== 'drop');
    const uncreated = models.filter((model) => !model.uncertainTable && (!tableOf(model) || tableOf(model)?.assumed));
    if (context.project.usesOtherTool && !context.project.settings.initialSchema) return;
    if (migrations.length === 0 && models.length > 0 && !context.project.settings.initialSchema) {
      return yield baselineProblem(models, context);
    }
    const assumed = new Set(assumedTables);
    const startsFromOutside = migrations.some(({ up }) => up?.steps.some(({ table }) => table && assumed.has(table)));
    const isMost = ({ length }: readonly Model[]) => length >= FEWEST_FOR_A_BASELINE && length * 2 > models.length;
    // Code that was not read may have made the others.
    const absent = uncreated.filter(({ table }) => !isUncertainName(schema, table));
    const lacksBaseline =
      (syncs.length > 0 && (startsFromOutside || isMost(uncreated))) || (isMost(absent) && assumed.size === 0);
    const leftOut = uncreated.filter((model) => lacksBaseline || isSyncedInProduction(model, context));
    if (leftOut.length > 0) yield baselineProblem(leftOut, context);
    for (const model of absent.filter((each) => !leftOut.includes(each))) {
      // A table that only development's sync() creates is missing in production.
      if (syncs.length > 0 || !tableOf(model)) yield tableProblem(model, context);
    }
  },
};
