import { keyFields } from '../../src/analysis/models/mapping.js';
import { type Refused, refusalOf, upsertedTable, upsertIn } from '../../src/analysis/models/upserts.js';
import type { Model } from '../../src/application/model.js';
import type { Upsert } from '../../src/application/usage.js';
import type { Problem, Rule, RuleContext } from '../../src/engine/rule.js';
import { modelFile, tableFile } from '../../src/generate/examples/models.js';
import { findColumn, findTable } from '../../src/schema/lookup.js';
import { ambiguity, conflictRemedy, explainMismatch, partsText, targetText } from '../../src/schema/conflicts.js';
import type { Index, Schema } from '../../src/schema/model.js';
import { columnsOf } from '../../src/schema/parts.js';

const subjectOf = ({ model, method }: Upsert) => (model === undefined ? 'A query' : `${model}.${method}`);

/** The options that make a call name this index. */
function optionsFor({ parts, where }: Index, { method }: Upsert, model: Model | undefined): string {
  const nameOf = (column: string) =>
    (method === 'bulkCreate' && model?.attributes.find(({ field }) => field === column)?.name) || column;
  const names = columnsOf(parts).map((column) => `'${nameOf(column)}'`);
  const list = `${method === 'upsert' ? 'conflictFields' : 'conflictAttributes'}: [${names.join(', ')}]`;
  if (!where) return list;
  const nullColumn = /^[\s("`]*(\w+)["`]? IS NULL[\s)]*$/i.exec(where.text) && where.columns[0];
  const filter = nullColumn ? `{ ${nullColumn}: null }` : `Sequelize.literal(${JSON.stringify(where.text)})`;
  return `${list}, conflictWhere: ${filter}`;
}

function remedy(upsert: Upsert, { table, target, mismatch }: Refused, model: Model | undefined, context: RuleContext) {
  if (!model) return conflictRemedy(mismatch, table, context.database);
  const columns = columnsOf(target.parts).map(
    (name) => model.attributes.find((each) => each.name === name)?.field ?? name,
  );
  const usable = table.indexes.filter(({ unique, parts }) => unique && parts.every(({ column }) => column !== null));
  const shared = ({ parts }: Index) => columnsOf(parts).filter((column) => columns.includes(column)).length;
  const [index] = usable
    .filter((each) => columns.length === 0 || shared(each) > 0)
    .sort((a, b) => shared(b) - shared(a));
  if (!index) return `Create a unique index on ${partsText(target.parts)} in a new migration.`;
  return `To use ${index.name}, pass ${optionsFor(index, upsert, model)}.`;
}

function refused(
  upsert: Upsert,
  refusal: Refused,
  model: Model | undefined,
  context: RuleContext,
): Problem | undefined {
  const { table, target, mismatch, isAlways } = refusal;
  const { database } = context;
  // `missing-column` has that one.
  if (mismatch.cause === 'no column' && model?.attributes.some(({ field }) => field === mismatch.column)) {
    return undefined;
  }
  const isWritable = mismatch.cause !== 'no name';
  const sends = isWritable ? `sends ON CONFLICT ${targetText(target)}` : 'takes its conflict target from the model';
  const code = database.engine.wording.noConflictTarget?.(table.name, target.constraint)[0];
  return {
    at: upsert.place,
    trace: [('index' in mismatch ? mismatch.index : table).origin.place],
    severity: upsert.certain && isAlways ? 'critical' : 'high',
    table: table.name,
    names: [upsert.model, upsert.method, target.constraint, ...columnsOf(target.parts)],
    cause: mismatch.cause,
    errorCode: mismatch.cause === 'no column' ? database.errorCode('unknown column') : isWritable ? code : undefined,
    message: `${subjectOf(upsert)} ${sends}, but ${explainMismatch(mismatch, table, target)}`,
    impact: `${isAlways ? 'every call' : 'a call without the primary key among its values'} fails, whether or not the row exists${upsert.isPicked ? ". Sequelize picks that target from the model's unique keys" : ''}`,
    fix: remedy(upsert, refusal, model, context),
  };
}

/** Its target is a key that it leaves to be generated, while another unique index covers what it writes. */
function neverUpdates(upsert: Upsert, model: Model, schema: Schema, context: RuleContext): Problem | undefined {
  const { columns, targets, isPicked } = upsert;
  const [key, second] = keyFields(model);
  const attribute = model.attributes.find(({ field }) => field === key);
  const isGenerated = attribute && (attribute.autoIncrement || attribute.hasDefault) && !columns?.includes(key!);
  if (!columns || !isPicked || second || !isGenerated || columnsOf(targets[0]!.parts).join() !== key) return undefined;
  const table = upsertedTable(upsert, schema, context);
  const index = table?.indexes.find(
    ({ unique, parts }) => unique && parts.every(({ column }) => columns.includes(column!)),
  );
  if (!table || !index || model.setByHooks.includes(attribute.name)) return undefined;
  return {
    at: upsert.place,
    trace: [index.origin.place],
    severity: 'high',
    table: table.name,
    names: [upsert.model, upsert.method, ...columnsOf(index.parts)],
    cause: 'never updates',
    errorCode: context.database.errorCode('duplicate'),
    message: `${subjectOf(upsert)} sends ON CONFLICT (${key}), but gives no ${key}, so it never updates a row`,
    impact: `a second call with the same ${partsText(index.parts)} breaks the unique index ${index.name}`,
    fix: `Pass ${optionsFor(index, upsert, model)}.`,
  };
}

function ambiguous(upsert: Upsert, schema: Schema, context: RuleContext): Problem | undefined {
  const { database } = context;
  const table = findTable(schema, upsert.table, database);
  const name = upsert.unqualified?.find((each) => table && findColumn(table, each, database));
  const said = name && database.engine.wording.ambiguousColumn?.(name);
  if (!table || !said) return undefined;
  const { explanation, remedy: fix } = ambiguity(table.name, name, database);
  return {
    at: upsert.place,
    severity: upsert.certain ? 'critical' : 'high',
    table: table.name,
    field: name,
    cause: 'ambiguous',
    errorCode: said[0],
    message: `In a query, ${explanation}`,
    impact: `every call fails with: ${said[1]}`,
    fix,
  };
}

function problemOf(upsert: Upsert, schema: Schema, context: RuleContext): Problem[] {
  const model = context.models.find(({ name, table }) => name === upsert.model && table === upsert.table);
  const refusal = refusalOf(upsert, schema, context);
  const problem = refusal
    ? refused(upsert, refusal, model, context)
    : model
      ? neverUpdates(upsert, model, schema, context)
      : ambiguous(upsert, schema, context);
  return problem ? [problem] : [];
}

const service = (options: string) => ({
  'services/customers.js': `const { customer } = require('../models');\n\nexports.save = (email) => customer.upsert({ email }${options});\n`,
});
const LIVE = "{ unique: true, fields: ['email'], where: { leftAt: null } }";

export const upsertWithoutIndex: Rule = {
  id: 'upsert-without-index',
  category: 'drift',
  severity: 'critical',
  core: false,
  summary: 'The ON CONFLICT of an upsert matches no unique index that the migrations leave.',
  why: "PostgreSQL and SQLite need a unique index on exactly those columns, and for a partial one its WHERE again. Sequelize 6 takes the target of `upsert` from the first given column that the model has in a unique key, and never adds the WHERE. For `bulkCreate` with `updateOnDuplicate` it joins the model's unique indexes into one target. Raw SQL is read too, also for a bare column after DO UPDATE, which PostgreSQL refuses. It is high where the values or the model are not certain, and where the target is a generated key, so that the call only ever inserts.",
  example: {
    dialect: 'postgres',
    files: {
      ...tableFile(
        1,
        'customers',
        ['email: { type: Sequelize.STRING },', 'leftAt: { type: Sequelize.DATE },'],
        `await queryInterface.addIndex('customers', ${LIVE});`,
      ),
      ...modelFile(
        'customer',
        ['email: { type: DataTypes.STRING },', 'leftAt: { type: DataTypes.DATE },'],
        `indexes: [${LIVE}]`,
      ),
      'models/index.js': `const { Sequelize, DataTypes } = require('sequelize');\n\nconst sequelize = new Sequelize(process.env.DATABASE_URL);\nexports.customer = require('./customer')(sequelize, DataTypes);\n`,
    },
    bad: service(''),
    good: service(', { conflictWhere: { leftAt: null } }'),
  },
  judges: ['migration', 'seeder'],
  *checkMigration({ up, kind, file }, context) {
    // An applied migration ran with the models of its day.
    if (kind === 'migration' && !context.pending?.has(file)) return;
    for (const operation of up?.operations ?? []) {
      const upsert = upsertIn(operation, context);
      if (upsert) yield* problemOf(upsert, operation.before, context).map((problem) => ({ ...problem, at: operation }));
    }
  },
  checkProject: (context) => context.upserts.flatMap((upsert) => problemOf(upsert, context.history.schema, context)),
};
