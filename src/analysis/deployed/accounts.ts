// What is said of each way to break the deployed release, and the steps that avoid it.
import type { Problem, RuleContext } from '../../engine/rule.js';
import { ddlOf } from '../../generate/ddl.js';
import { placeholderFor } from '../../generate/placeholder.js';
import { replaceColumn } from '../../generate/replace-column.js';
import * as plan from '../../generate/steps.js';
import { findColumn } from '../../schema/lookup.js';
import { columnNames, keysOn, needsValue } from '../../schema/table-parts.js';
import { listOf } from '../../support/prose.js';
import type { Breakage, BreakageOf, Removal } from './breakages.js';

type Account = Pick<Problem, 'cause' | 'names' | 'message' | 'impact' | 'fix' | 'errorCode'>;
type Of<Kind extends Breakage['kind']> = Breakage & { readonly kind: Kind };

/** The table or column, the deployed release, and the code in it that fails. */
interface Words {
  readonly subject: string;
  readonly release: string;
  readonly users: string;
}

const BEYOND: Record<string, string> = { length: 'longer', range: 'larger', sign: 'negative' };
const UNTIL = 'until that release is replaced';

function stepsFor({ table, name, to }: BreakageOf<Removal>, { database }: RuleContext): Problem['fix'] {
  if (name === undefined) {
    if (to !== undefined) return `Keep the table, and give the model tableName: '${table.name}'.`;
    const later = [plan.phase(`after deploying code that does not use ${table.name}`), plan.dropTable(table)];
    return plan.fix('Release the code without this step, and drop the table in the next release:', later);
  }
  const column = findColumn(table, name, database);
  if (to !== undefined) {
    const keep = `Keep the column, and give the model's attribute field: '${name}'`;
    if (!column || column.uncertain || column.generated || table.primaryKey?.columns.includes(name)) return `${keep}.`;
    return plan.fix(
      `${keep}. Or move to the new name in steps:`,
      replaceColumn(table, column, { ...column, name: to }, database),
    );
  }
  const loosens = column && needsValue(column) && !column.uncertain;
  return plan.fix(
    `Release the code without ${name} first, and drop the column in the next release:`,
    loosens && [plan.phase(), plan.alterColumn(table.name, column, { nullable: true })],
    plan.phase(`after deploying code without ${name}`),
    plan.dropColumn(table.name, loosens ? { ...column, nullable: true } : (column ?? name)),
  );
}

function removal(
  breakage: Of<'removed'>,
  { subject, release, users }: Words,
  loses: boolean,
  context: RuleContext,
): Account {
  const { name, to } = breakage;
  const outage = `the queries of ${users} fail from this step ${UNTIL}`;
  const loss = `down cannot bring ${name === undefined ? 'the rows' : 'the values'} back`;
  return {
    cause: to === undefined ? 'dropped' : 'renamed',
    message: `${subject} is ${to === undefined ? 'dropped' : `renamed to ${to}`}, and ${release} still uses it`,
    impact: context.settings.zeroDowntime
      ? `${outage}${loses ? `, and ${loss}` : ''}`
      : `${loss} if you return to that release`,
    errorCode: context.database.errorCode(name === undefined ? 'unknown table' : 'unknown column'),
    fix: stepsFor(breakage, context),
  };
}

function viewLoss({ table, name }: Of<'view'>, { release, users }: Words, { database }: RuleContext): Account {
  return {
    cause: 'view',
    message: `The view ${table.name} ${name === undefined ? 'is dropped' : `lacks ${name}`}, and ${release} still uses it`,
    impact: `the queries of ${users} fail from this step ${UNTIL}`,
    errorCode: database.errorCode(name === undefined ? 'unknown table' : 'unknown column'),
    fix: `Keep ${name === undefined ? 'the view' : `${name} in the view`} until code that does not use it is deployed.`,
  };
}

function lostTarget({ name, why }: Of<'conflict'>, { release, users }: Words): Account {
  return {
    cause: 'conflict target',
    names: [name],
    message: `ON CONFLICT ${name} loses its index, and ${release} still sends it: ${why}`,
    impact: `every such write through ${users} fails from this step ${UNTIL}`,
    fix: 'Keep the old index beside any new one. Release code that names the new one, and drop the old in the next release.',
  };
}

function requirement(breakage: Of<'required'>, { subject, release, users }: Words, { database }: RuleContext): Account {
  const { operation, table, column, isAdded, isMapped } = breakage;
  const after = operation.after.tables.get(table.name) ?? table;
  // What the call declares along with the column.
  const keys = keysOn(after, column.name).map((key) => plan.addForeignKey(table.name, key));
  const unique = after.indexes.filter((index) => index.unique && columnNames(index).includes(column.name));
  const parts = plan.online(
    keys,
    unique.map((index) => plan.addIndex(table.name, index)),
  );
  const isRefused = isAdded && !database.rows.mode().implicitValue(column.type).value;
  const inserts = isMapped ? `an insert that leaves ${users} out` : `every insert through ${users}`;
  return {
    cause: 'required',
    message: `${subject} is required, and ${release} ${isMapped ? 'lets it be NULL' : 'does not write it'}`,
    impact: `${isRefused ? `the migration fails if ${table.name} has a row. Otherwise ` : ''}${inserts} fails ${UNTIL}`,
    errorCode: database.errorCode('omitted required column'),
    fix: plan.fix(
      `${unique.length > 0 ? 'Require' : 'Give it a constant defaultValue. Or require'} it only in the next release:`,
      isAdded && [plan.phase(), plan.addColumn(table.name, { ...column, nullable: true }), parts],
      plan.phase(`after deploying code that always sets ${column.name}, with allowNull: false in its model`),
      plan.backfill(table.name, column.name, placeholderFor(after, column, database, operation.after)),
      plan.tighten(table.name, column),
    ),
  };
}

function lostValues({ values: names }: Of<'values'>, { subject, release, users }: Words): Account {
  const values = listOf(names.map((value) => `'${value}'`));
  return {
    cause: 'values',
    names,
    message: `${subject} loses ${values}, which ${release} still allows`,
    impact: `a write of that value through ${users} fails ${UNTIL}`,
    fix: `Release code that no longer writes ${values} first. Then move the rows, and remove it in the next release.`,
  };
}

function newCheck({ values }: Of<'check'>, { subject, release, users }: Words): Account {
  return {
    cause: 'check',
    names: values,
    message: `A CHECK on ${subject} now refuses ${listOf(values)}, which ${release} still allows`,
    impact: `a write of that through ${users} fails ${UNTIL}`,
    fix: 'Release a model with the narrower validator first, and add the check in the next release.',
  };
}

function newType(
  breakage: Of<'range' | 'type'>,
  { subject, release, users }: Words,
  { database }: RuleContext,
): Account {
  const [old, next] = [breakage.old, breakage.column].map(({ type }) => ddlOf(database).type(type));
  const [verb, values] =
    breakage.kind === 'range' ? ['shrinks', `${BEYOND[breakage.loses]} values`] : ['changes', 'other values'];
  return {
    cause: breakage.kind,
    names: [old, next],
    message: `${subject} ${verb} from ${old} to ${next}, and ${release} still allows ${values}`,
    impact: `a write of one through ${users} fails ${UNTIL}`,
    fix: `Release a model that accepts only what fits ${next} first. Then mend the rows, and change the column in the next release.`,
  };
}

/** `loses` tells whether stored values go too. */
export function accountOf(breakage: Breakage, loses: boolean, context: RuleContext): Account {
  const { table, name, uses } = breakage;
  const words = {
    subject: name === undefined ? table.name : `${table.name}.${name}`,
    release: `the deployed release (${context.deployed!.ref})`,
    users: listOf([...new Set(uses.map(({ by }) => by))]),
  };
  switch (breakage.kind) {
    case 'removed':
      return removal(breakage, words, loses, context);
    case 'view':
      return viewLoss(breakage, words, context);
    case 'conflict':
      return lostTarget(breakage, words);
    case 'required':
      return requirement(breakage, words, context);
    case 'check':
      return newCheck(breakage, words);
    case 'values':
      return lostValues(breakage, words);
    default:
      return newType(breakage, words, context);
  }
}
