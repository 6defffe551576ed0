/** The server tracks what views, triggers and policies use, and lets none of it go while they exist. */
import { removeView } from '../../schema/apply/objects.js';
import {
  type Dependent,
  dependentsOn,
  dependentsOnColumn,
  findDependent,
  isView,
  labelOf,
  readsOf,
  withDependent,
} from '../../schema/dependents.js';
import type { TableDraft } from '../../schema/draft.js';
import { about, dependent, type Details } from '../../schema/errors.js';
import type { Column, View } from '../../schema/model.js';
import type { Evidence, Run } from '../../schema/run.js';
import { isUncertainName, markUncertain } from '../../schema/uncertainty.js';
import { quoteKeyIfNeeded } from './types.js';
import { stillNeeded } from './wording.js';

function blockedBy(user: Dependent, how: string): Details {
  return {
    ...(isView(user) ? about('view', user.name) : about('other', user.name, user.table)),
    explanation: `the ${labelOf(user)} ${how}`,
    remedy: `Drop the ${labelOf(user)} first, and create it again afterwards.`,
  };
}

function mayBeGone({ schema }: Run, user: Dependent): Evidence {
  return user.uncertain || schema.uncertain || (!isView(user) && isUncertainName(schema, user.name));
}

/** Refuses to drop `what` while these need it, or with CASCADE removes them. */
export function release(
  run: Run,
  users: readonly Dependent[],
  what: string,
  cascade: boolean | undefined,
  ...evidence: Evidence[]
): void {
  for (const listed of users) {
    const user = findDependent(run.schema, listed);
    if (!user || run.alsoDrops(isView(user) ? user.name : user.table!)) continue;
    if (!cascade) {
      const how = !isView(user) && user.runs && what.startsWith('function') ? 'runs it' : 'depends on it';
      run.refuse(dependent(stillNeeded(what), blockedBy(user, how)), mayBeGone(run, user), ...evidence);
      run.schema = withDependent(run.schema, user, { ...user, uncertain: true });
    } else if (isView(user)) dropView(run, user, true);
    else run.schema = withDependent(run.schema, user, undefined);
  }
}

export function dropView(run: Run, view: View, cascade: boolean | undefined): void {
  removeView(run, view);
  const what = `${view.materialized ? 'materialized ' : ''}view ${quoteKeyIfNeeded(view.name)}`;
  release(run, dependentsOn(run.schema, view.name), what, cascade);
}

export function releaseUsersOfColumn(
  { run, name }: TableDraft,
  column: Column,
  what: string,
  cascade: boolean | undefined,
): void {
  release(run, dependentsOnColumn(run.schema, name, column.name), what, cascade);
  const mayUse = (user: Dependent) =>
    readsOf(user).some(({ bound }) => bound?.unresolved.some((one) => one === '*' || one === column.name));
  const doubtful = cascade ? dependentsOn(run.schema, name).filter(mayUse) : [];
  run.schema = markUncertain(
    run.schema,
    doubtful.map((user) => user.name),
  );
}

export function refuseTypeChange(table: TableDraft, column: Column): void {
  for (const user of dependentsOnColumn(table.run.schema, table.name, column.name)) {
    const place = isView(user) ? 'by a view or rule' : `in a ${user.kind} definition`;
    const details = blockedBy(user, `uses ${column.name}, which bars even a change to the same type`);
    const error = dependent(['0A000', `cannot alter type of a column used ${place}`], details);
    table.refuse(error, mayBeGone(table.run, user));
  }
}
