import { alterationsOf } from '../analysis/alterations.js';
import { checksOf, removalCheck, type Target } from '../analysis/rows/checks.js';
import { is, liveSteps } from '../analysis/steps.js';
import type { ServerProfile } from '../dialect/profile.js';
import { countQuery, type RowCheck } from '../generate/row-check.js';
import type { Standing } from '../live/pending.js';
import type { Operation, Step } from '../replay/history.js';
import type { Schema } from '../schema/model.js';
import { sameName } from '../schema/names.js';
import { objectKey } from '../schema/schema.js';
import { hasHole } from '../sql/names.js';
import type { Place } from '../support/place.js';
import { columnsIn, describeCheck } from './describe-check.js';
import { FutureRows } from './future-rows.js';
import { changedColumns } from './live-columns.js';
import { modeAfter, type Outcome, outcomeOf, type Session } from './outcome.js';
import { isSafeToRun } from './pure-sql.js';

/** A row check of a pending step, as a query on the database as it is now. */
export interface PendingCheck extends Outcome {
  readonly check: RowCheck;
  readonly operation: Operation;
  readonly columns: readonly string[];
  /** Completes "3 rows of users with …". */
  readonly what: string;
  /** Undefined when no query can tell. */
  readonly sql?: string;
}

/** It runs a routine that the database has and no migration creates, so the replay could not follow it. */
function callsForeignRoutine(step: Step, { objects }: Schema, database: ServerProfile): boolean {
  if (!is(step, 'select')) return false;
  // MySQL lists no routines to a user who may only SELECT.
  const isRoutine = (called: string) =>
    /^\s*CALL\b/i.test(step.sql) ||
    objects.values().some(({ kind, name }) => kind === 'function' && sameName(name.split('(')[0]!, called, database));
  return step.change.calls.some((name) => isRoutine(name) && !step.before.objects.has(objectKey('function', name)));
}

/** A model's call, or one of a procedure that this database may have although no migration creates it. */
function isNotFollowed({ model, failure }: Operation): boolean {
  return !!model || (!!failure && 'fault' in failure.error && failure.error.fault === 'foreign routine');
}

/** The earlier pending step, if any, that may change the count in a way that was not followed. */
function unfollowedStep(check: RowCheck, columns: readonly string[], future: FutureRows): Place | undefined {
  const inParent = check.kind === 'orphans' ? future.unfollowed(check.key.table, check.key.references)[0] : undefined;
  return (inParent ?? future.unfollowed(check.table, columns).find(({ onlyAdds }) => !onlyAdds))?.place;
}

/** The same list with and without `evaluates` (see `FutureRows`): only the SQL and its certainty differ. */
export function pendingChecks(
  { earlier, pending, catalog }: Pick<Standing, 'earlier' | 'pending' | 'catalog'>,
  target: Target,
  { evaluates, server, applied }: { evaluates: boolean; server: Session; applied: ReadonlySet<Step> },
): PendingCheck[] {
  const { database } = target;
  const future = new FutureRows(catalog, database, evaluates);
  const checks: PendingCheck[] = [];

  function ask(check: RowCheck, step: Step, session: Session): Outcome | undefined {
    if (hasHole(check.table) || !future.of(check.table).source) return undefined;
    const columns = columnsIn(check);
    // The step has been applied, and may have renamed the column.
    const renamed = 'from' in check ? { ...check, from: { ...check.from, name: check.to.name } } : check;
    const sql = isSafeToRun(check) ? countQuery(renamed, database, (table) => future.of(table).source) : undefined;
    const outcome = outcomeOf(check, step, session);
    checks.push({
      ...outcome,
      check,
      operation: step.operation,
      columns,
      what: describeCheck(check, database),
      sql: sql && !hasHole(sql) ? sql : undefined,
      uncertainSince: outcome.uncertainSince ?? unfollowedStep(check, columns, future),
    });
    return outcome;
  }

  for (const step of earlier.flatMap(({ up }) => liveSteps(up))) future.apply(step);
  for (const { up } of pending) {
    if (!up) continue;
    // A later migration may or may not get the connection that was set.
    let session = server;
    const alterations = new Map(alterationsOf(up).map((alteration) => [alteration.step, alteration]));
    const unread = [...up.unread, ...up.operations.filter(isNotFollowed)];
    for (const step of liveSteps(up)) {
      const unfollowed = unread.find(({ place }) => place.start < step.operation.place.start);
      if (unfollowed) future.noteUnread(unfollowed.place);
      if (callsForeignRoutine(step, catalog, database)) future.noteUnread(step.operation.place);
      session = modeAfter(step, session, server);
      if (applied.has(step)) continue;
      const removal = removalCheck(step);
      if (removal && future.has(removal.table, removal.column)) ask(removal, step, session);
      future.apply(step);
      const alteration = alterations.get(step);
      for (const check of alteration
        ? checksOf(alteration, target, changedColumns(alteration, catalog, database))
        : []) {
        // A column that cannot be added has no values to check.
        if (ask(check, step, session)?.effect === 'fails' && check.kind === 'no-default') break;
      }
    }
    if (unread[0]) future.noteUnread(unread[0].place);
  }
  return checks;
}
