import { addIndex, inModel } from '../../src/analysis/models/closing.js';
import { declaredAt, type Defined, definedTables } from '../../src/analysis/models/definitions.js';
import type { Problem, Rule, RuleContext } from '../../src/engine/rule.js';
import { tableFile } from '../../src/generate/examples/models.js';
import * as plan from '../../src/generate/steps.js';
import { bareName } from '../../src/schema/names.js';
import { allIndexes, indexUses } from '../../src/schema/parts.js';
import { hasColumn } from '../../src/schema/table-parts.js';
import { uniqueBy } from '../../src/support/group.js';
import { snakeCase } from '../../src/support/snake-case.js';

const ACCOUNTS = /^(?:(?:app|auth|admin|tbl)_)?(?:user|admin)s?$/;
const PEOPLE =
  /(?:^|_)(?:user|account|admin|member|customer|employee|client|student|seller|vendor|person|people|staff)s?$/;
const PASSWORD = /^(?:(?:hashed|encrypted)_)?(?:password|passwd)(?:_(?:hash|digest))?$/;
const LOGIN = /^(?:e_?mail(?:_address)?|user_?name|login)$/;

/** Uniqueness within a tenant counts, and what the model declares is index-mismatch's to check. */
function isUnique({ table, model }: Defined, column: string, { database }: RuleContext): boolean {
  return (
    allIndexes(table).some((index) => index.unique && indexUses(index, column, database)) ||
    (model?.indexes.some(({ unique, columns }) => unique && (columns.includes(column) || columns.includes(null))) ??
      false)
  );
}

function fixFor({ table, fromModel }: Defined, column: string, { database }: RuleContext): plan.Fix {
  if (fromModel) return plan.fix('Declare it unique:', inModel({ [column]: { unique: true } }));
  return plan.fix(
    'Add a unique index in a new migration:',
    addIndex(table, { parts: [{ column }], unique: true }, database),
  );
}

function* logins(defined: Defined, context: RuleContext): Iterable<Problem> {
  const { table } = defined;
  const name = snakeCase(bareName(table.name));
  const hasPassword = table.columns.some((column) => PASSWORD.test(snakeCase(column.name)));
  if (!ACCOUNTS.test(name) && !(hasPassword && PEOPLE.test(name))) return;
  for (const column of table.columns) {
    if (!LOGIN.test(snakeCase(column.name)) || isUnique(defined, column.name, context)) continue;
    yield {
      ...declaredAt(column.origin, table, column.name, context),
      table: table.name,
      field: column.name,
      cause: 'login',
      message: `${table.name}.${column.name} identifies an account, but is not unique`,
      impact: 'two sign-ups at the same moment both succeed, and a login then finds either account',
      fix: fixFor(defined, column.name, context),
    };
  }
}

function* oneToOneKeys(defined: Defined, context: RuleContext): Iterable<Problem> {
  const { table, model } = defined;
  if (!model) return;
  const inward = context.models.flatMap((owner) =>
    owner.associations
      .filter(({ kind, keyModel }) => keyModel === model.name && kind !== 'belongsTo')
      .map((association) => ({ owner, ...association })),
  );
  for (const { owner, foreignKey, place } of uniqueBy(inward, (each) => each.foreignKey)) {
    // Beside a hasMany, or with a scope, hasOne picks one row of several.
    const isOneToOne = inward.every(
      (each) => each.foreignKey !== foreignKey || (each.kind === 'hasOne' && !each.scoped && each.constraints),
    );
    const column = model.attributes.find(({ name }) => name === foreignKey)?.field;
    if (!isOneToOne || !column || !hasColumn(table, column) || isUnique(defined, column, context)) continue;
    yield {
      at: place,
      trace: [table.origin.place],
      table: table.name,
      field: column,
      cause: 'hasOne',
      message: `${owner.name} has one ${model.name}, but ${table.name}.${column} is not unique`,
      impact: 'a second row can appear, and queries then return either',
      fix: fixFor(defined, column, context),
    };
  }
}

export const missingUnique: Rule = {
  id: 'missing-unique',
  category: 'models',
  severity: 'medium',
  core: true,
  summary: "An account's email or username, or the key of a one-to-one association, is not unique.",
  why: 'A check in the application cannot stop two requests that arrive together. An account is a table of users, or of people that has a password: other columns named email are not reported. Any unique index that includes the column counts.',
  example: {
    dialect: 'mysql',
    bad: tableFile(1, 'users', ['email: { type: Sequelize.STRING },']),
    good: tableFile(1, 'users', ['email: { type: Sequelize.STRING, unique: true },']),
  },
  *checkProject(context) {
    for (const defined of definedTables(context).filter(({ table }) => !table.uncertain)) {
      yield* logins(defined, context);
      yield* oneToOneKeys(defined, context);
    }
  },
};
