import { createTables, inModel } from '../../src/analysis/models/closing.js';
import { isAbstract, isSyncedInProduction, isView, looksLike, removalOf } from '../../src/analysis/models/mapping.js';
import type { Model } from '../../src/application/model.js';
import type { Problem, Rule, RuleContext } from '../../src/engine/rule.js';
import { CUSTOMER, CUSTOMERS, modelFile, tableFile } from '../../src/generate/examples/models.js';
import * as plan from '../../src/generate/steps.js';
import type { Step } from '../../src/replay/history.js';
import { findTable } from '../../src/schema/lookup.js';
import type { Table } from '../../src/schema/model.js';
import { isUncertainName } from '../../src/schema/uncertainty.js';
import { uniqueBy } from '../../src/support/group.js';
import { listOf } from '../../src/support/prose.js';
import { counted } from '../../src/support/text.js';

/** With this many tables missing, and more than are there, the history starts from a schema that is not in it. */
const FEWEST_FOR_A_BASELINE = 4;
const MOST_LISTED_APART = 3;
const ON_LINUX = ' on a Linux server, where the case of table names counts';

/** Where production syncs other models one by one, the call for one may have gone unrecognised. */
function mayBeSynced({ syncCalls }: RuleContext): boolean {
  return syncCalls.some(({ mode, inProduction }) => inProduction && mode !== 'drop');
}

function baselineProblem(models: readonly Model[], context: RuleContext): Problem {
  const sync = context.syncCalls.find(({ mode }) => mode !== 'drop');
  const tables = context.history.migrations.length > 0 ? models.map(({ table }) => table) : undefined;
  const removal = sync ? `, then remove sync() at ${context.relative(sync.place.file)}:${sync.place.line}` : '';
  return {
    at: models[0]!.place,
    trace: sync && [sync.place],
    severity: 'medium',
    names: tables,
    message: tables ? `No migration creates ${listOf(tables)}` : 'The models have no migrations',
    impact: sync
      ? 'sync() creates a missing table but never changes one, so the next change to a model does not reach the database, and nothing can be rolled back'
      : 'a new database cannot be built from the repository, and changes to these tables cannot be checked or rolled back',
    fix: `Move to migrations: add a first one that creates ${counted(models.length, 'table')} wherever a database lacks ${models.length > 1 ? 'them' : 'it'}${removal}.`,
  };
}

/** The table that the migrations make under the model's name, in another letter case. */
function inOtherCase({ table }: Model, { history, models }: RuleContext): Table | undefined {
  return history.schema.tables
    .values()
    .find(
      ({ name, assumed }) =>
        !assumed && name.toLowerCase() === table.toLowerCase() && !models.some((other) => other.table === name),
    );
}

function caseProblem(models: readonly Model[], context: RuleContext): Problem {
  const { database } = context;
  const [first] = models as [Model];
  const twin = inOtherCase(first, context)!;
  const onLinux = database.names.tableCase === 'by platform';
  return {
    at: first.optionPlaces.get('tableName') ?? first.place,
    trace: [twin.origin.place],
    severity: onLinux || mayBeSynced(context) ? 'high' : 'critical',
    names: models.map(({ table }) => table),
    cause: 'letter case',
    errorCode: database.errorCode('unknown table'),
    message: `${models.length} models name their tables in another letter case than the migrations do: ${listOf(models.map(({ table }) => table))}`,
    impact: `every query on them fails${onLinux ? ON_LINUX : ''}`,
    fix: plan.fix(`Spell each name as the migrations do. For ${first.name}:`, inModel({ tableName: twin.name })),
  };
}

/** Tables that the migrations cannot do without, though nothing in the repository creates them. */
function* nowhereProblems({ history, project }: RuleContext): Iterable<Problem> {
  const tables = history.tablesFromNowhere.filter((table) => table !== project.metaTable);
  if (tables.length === 0) return;
  const needs = history.migrations
    .flatMap(({ up }) => up?.steps ?? [])
    .filter((step) => tables.includes(step.table ?? '') && needsItsTable(step));
  const names = [...new Set(needs.map(({ table }) => table!))];
  if (!needs[0]) return;
  yield {
    at: needs[0].operation.place,
    severity: names.length < FEWEST_FOR_A_BASELINE ? 'high' : 'medium',
    table: needs[0].table,
    names,
    cause: 'created nowhere',
    message: `The migrations use ${listOf(names)}, which no migration, sync() or dump creates`,
    impact: 'they fail on a new database, so a fresh install or a test database cannot be built from the repository',
    fix: 'Add an earlier migration that creates what is missing, unless it exists. If a dump provides it, name that as initialSchema in the config.',
  };
}

function needsItsTable({ operation, conditional, change, sql }: Step): boolean {
  const { guarded, repeated, handlers } = operation;
  const mayBeSkipped =
    conditional || operation.conditional || guarded || repeated || /\bTABLE\s+IF\s+EXISTS\b/i.test(sql);
  return !mayBeSkipped && change.kind !== 'dropTable' && handlers.every(({ swallows }) => swallows === 'none');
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
  const severity = onlyCase || isImplicit || mayBeSynced(context) ? 'high' : 'critical';
  const subject = isImplicit ? 'A belongsToMany association goes through the table' : `${model.name} uses the table`;
  return {
    at: model.optionPlaces.get('tableName') ?? model.place,
    trace: [removal.place ?? twin?.origin.place ?? []].flat(),
    severity: model.unused ? 'medium' : severity,
    table: model.table,
    errorCode: database.errorCode('unknown table'),
    message: `${subject} ${model.table}, which ${removal.clause}`,
    impact: `every query ${isImplicit ? 'through the association' : `on ${model.name}`} fails${onlyCase ? ON_LINUX : ''}`,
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
  summary: 'No migration creates a table that a model or a migration uses.',
  why: 'Every query on the model fails. A project that has no migrations, or that leaves tables to `sync()`, gets one medium finding that shows how to move to migrations. It is high for the join table of a `belongsToMany`, where production syncs only other models, and on MySQL for a name that differs only in case, and medium for a model that the application never loads. It is also high when later migrations use a table that nothing in the repository creates, and medium when they use four or more, as a history that starts from a snapshot does. A base class that other models extend needs no table.',
  example: {
    dialect: 'mysql',
    files: { ...CUSTOMERS, ...CUSTOMER, ...modelFile('invoice', ['number: { type: DataTypes.STRING },']) },
    bad: {},
    good: tableFile(2, 'invoices', ['number: { type: Sequelize.STRING },']),
  },
  *checkProject(context) {
    const { history, database, syncCalls } = context;
    const { schema, migrations, assumedTables } = history;
    const models = uniqueBy(context.models, ({ table }) => table).filter(
      (model) => !isView(model, context) && !isAbstract(model, context),
    );
    const tableOf = ({ table }: Model) => findTable(schema, table, database);
    const syncs = syncCalls.filter(({ mode }) => mode !== 'drop');
    const lacking = models.filter((model) => !model.uncertainTable && (!tableOf(model) || tableOf(model)?.assumed));
    if (context.project.usesOtherTool && !context.project.settings.initialSchema) return;
    if (migrations.length === 0 && models.length > 0 && !context.project.settings.initialSchema) {
      return yield baselineProblem(models, context);
    }
    yield* nowhereProblems(context);
    // However many they are, these do not show that the history starts from a schema that is not in it.
    const respelled = lacking.filter(
      (model) =>
        !tableOf(model) &&
        !model.unused &&
        !isUncertainName(schema, model.table) &&
        !isSyncedInProduction(model, context) &&
        inOtherCase(model, context),
    );
    if (respelled.length > MOST_LISTED_APART) yield caseProblem(respelled, context);
    else yield* respelled.map((model) => tableProblem(model, context));
    const uncreated = lacking.filter((model) => !respelled.includes(model));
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
