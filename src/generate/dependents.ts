// Views, triggers, policies and routines in a plan: their SQL, and the order in which they make way and come back.
import type { ServerProfile } from '../dialect/profile.js';
import {
  type Dependent,
  dependentsOnColumn,
  dependentsUsing,
  findDependent,
  isView,
  labelOf,
  withAllAbove,
} from '../schema/dependents.js';
import type { Difference } from '../schema/diff.js';
import type { OtherObject, Schema, View } from '../schema/model.js';
import { bareName } from '../schema/names.js';
import type { Source } from '../sql/change.js';
import { hasHole } from '../sql/names.js';
import { ddlOf, words } from './ddl.js';
import type { PlanStep, Steps } from './plan.js';
import * as plan from './steps.js';

export const dropDependent = (one: Dependent): PlanStep =>
  isView(one) ? plan.dropView(one) : { kind: 'dropObject', object: one };
export const createDependent = (one: Dependent): PlanStep =>
  isView(one) ? plan.createView(one) : { kind: 'createObject', object: one };

/** A rename is carried into a text by name alone, which can hit a namesake in another table. */
function doubtAbout(dependent: Dependent, ...sources: (Source | undefined)[]): Steps {
  const isDoubtful = sources.some((source) => source?.isRewritten && source.tables.length > 1);
  return isDoubtful && plan.inexact(`check the names in the ${labelOf(dependent)}, as a rename has changed them`);
}

export function viewCreation(view: View, database: ServerProfile): Steps {
  const { source, columns, options, isEmpty } = view;
  const names = source.isRewritten ? (columns?.map(({ name }) => name) ?? source.names) : source.names;
  const head = words('CREATE', ddlOf(database).view(view), names && `(${names.map(database.quote.name).join(', ')})`);
  const sql = words(head, options?.before, 'AS', source.text, options?.after, isEmpty && 'WITH NO DATA');
  return [doubtAbout(view, source), plan.sql(sql), view.indexes?.map((index) => plan.addIndex(view.name, index))];
}

export function objectCreation(object: OtherObject, database: ServerProfile): Steps {
  const { kind, name, table = '', policy, sql = '', runs = '' } = object;
  const ddl = ddlOf(database);
  if (kind === 'schema' || kind === 'extension') return plan.sql(`CREATE ${kind.toUpperCase()} ${ddl.name(name)}`);
  if (kind === 'rowSecurity') return plan.alter(table, `${name} ROW LEVEL SECURITY`);
  if (policy) {
    const { permissive, command, using, check } = policy;
    const roles = policy.roles.map((role) =>
      /^(?:PUBLIC|(?:CURRENT|SESSION)_\w+)$/.test(role) ? role : ddl.name(role),
    );
    const head = words(`CREATE POLICY ${ddl.name(name)} ON ${ddl.table(table)}`, !permissive && 'AS RESTRICTIVE');
    const scope = words(command !== 'ALL' && `FOR ${command}`, roles.join() !== 'PUBLIC' && `TO ${roles.join(', ')}`);
    const conditions = words(using && `USING (${using.text})`, check && `WITH CHECK (${check.text})`);
    return [doubtAbout(object, using, check), plan.sql(words(head, scope, conditions))];
  }
  // The text still has the old names after a rename or a move.
  const names = [name, table, runs].flatMap((key) => (key === bareName(key) ? key : key.split('.')));
  const isCurrent = !hasHole(sql) && names.every((one) => sql.toLowerCase().includes(one.toLowerCase()));
  if ((kind !== 'function' && kind !== 'trigger') || !isCurrent) return plan.todo(`create the ${kind} ${name} again`);
  const replaces = kind === 'function' && database.statements.bodiesAreStrings;
  return [
    plan.sql(replaces ? sql.replace(/\bCREATE\s+(?=FUNCTION|PROCEDURE)/i, 'CREATE OR REPLACE ') : sql),
    object.isDisabled && plan.alter(table, `DISABLE TRIGGER ${ddl.name(name)}`),
  ];
}

export function objectDrop({ kind, name, table, routine, sql = '' }: OtherObject, database: ServerProfile): Steps {
  const ddl = ddlOf(database);
  if (kind === 'rowSecurity') {
    return plan.alter(table!, `${name === 'FORCE' ? 'NO FORCE' : 'DISABLE'} ROW LEVEL SECURITY`);
  }
  const isProcedure = routine?.kind === 'PROCEDURE' || /^CREATE\s+(?:OR\s+REPLACE\s+)?PROCEDURE/i.test(sql);
  const subject =
    table && database.syntax.namesTriggersByTable ? `${ddl.name(name)} ON ${ddl.table(table)}` : ddl.table(name);
  // Other schemas and other applications may have come to rely on an extension.
  return kind !== 'extension' && plan.sql(`DROP ${isProcedure ? 'PROCEDURE' : kind.toUpperCase()} ${subject}`);
}

/** The steps that take views, triggers and policies out of the way of `differences`, and those that put `to`'s in place. */
export function planDependents(
  from: Schema,
  to: Schema,
  differences: readonly Difference[],
  { statements: { guardsViews } }: ServerProfile,
): [drops: Steps, creations: Steps] {
  const own = differences.filter(
    (each) => each.kind === 'view' || (each.kind === 'object' && (each.before ?? each.after).table !== undefined),
  ) as Extract<Difference, { kind: 'view' | 'object' }>[];
  const inTheWay = differences.flatMap((each) => {
    if (each.kind === 'enum' && each.change === 'changed') return dependentsUsing(from, 'types', each.name);
    // Any change of a column is sent with its type.
    return each.kind === 'column' && each.before ? dependentsOnColumn(from, each.table, each.name) : [];
  });
  const changed = own.flatMap(({ before }) => before ?? []);
  const lifted = guardsViews ? withAllAbove(from, [...changed, ...inTheWay]) : changed;
  const made = [...own.flatMap(({ after }) => after ?? []), ...lifted.flatMap((one) => findDependent(to, one) ?? [])];
  const goesWithTable = (one: Dependent) => !isView(one) && one.kind === 'rowSecurity' && !to.tables.has(one.table!);
  return [
    lifted.toReversed().flatMap((one) => (goesWithTable(one) ? [] : dropDependent(one))),
    withAllAbove(to, made).flatMap((one) => (made.includes(one) ? createDependent(one) : [])),
  ];
}
