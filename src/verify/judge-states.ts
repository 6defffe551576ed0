import { severityOf } from '../analysis/rollback/round-trip.js';
import { is, rebuildOf } from '../analysis/steps.js';
import { compareCatalogs } from '../live/compare.js';
import { describeDifference } from '../live/describe-difference.js';
import type { Step } from '../replay/history.js';
import { type Difference, diffSchemas } from '../schema/diff.js';
import { prefixOf } from '../schema/names.js';
import { counted } from '../support/text.js';
import { type Judged, placeOf } from './judge-step.js';
import type { RowChange, VerifyFinding } from './report.js';
import type { Snapshot } from './snapshot.js';

export function rowChanges(before: Snapshot, after: Snapshot): RowChange[] {
  const tables = [...new Set([...before.rows.keys(), ...after.rows.keys()])].sort();
  return tables.map((table) => ({
    table,
    before: before.rows.get(table) ?? null,
    after: after.rows.get(table) ?? null,
  }));
}

/** Equal down to generated names, which a later migration may rely on. */
export function isSameState(a: Snapshot, b: Snapshot): boolean {
  const sameRows = rowChanges(a, b).every(({ before, after }) => before === after);
  const [x, y] = [a.parts?.other, b.parts?.other];
  return sameRows && diffSchemas(a.catalog, b.catalog, { exact: true }).length === 0 && (!x || !y || isSameState(x, y));
}

/** The tables that have fewer rows, leaving out one that is gone while a new table holds as many. */
function losses(before: Snapshot, after: Snapshot): RowChange[] {
  const changes = rowChanges(before, after);
  const moved = (count: number) => changes.some((other) => other.before === null && (other.after ?? 0) >= count);
  return changes.filter(({ before: had, after: has }) => {
    if (!had) return false;
    return has === null ? !moved(had) : has < had;
  });
}

function describeLoss({ table, before, after }: RowChange): string {
  return `${table}: ${counted(before ?? 0, 'row')} before, ${after === null ? 'no table' : after.toLocaleString('en')} after`;
}

function removesRows(step: Step): boolean {
  if (is(step, 'dropObject')) return step.change.object === 'schema';
  // SQLite's rebuild for a column or a constraint drops the table too, and must keep its rows.
  return is(step, 'delete', 'truncate', 'dropTable') && !rebuildOf(step.operation);
}

function isAbout(step: Step, table: string): boolean {
  return is(step, 'dropObject') ? prefixOf(table) === `${step.change.name}.` : step.table === table;
}

/** Rows that `up` removes. It is critical when no call of the migration asks for that, as with a cascade. */
export function* judgeRowsAfterUp(
  before: Snapshot,
  after: Snapshot,
  judged: Judged,
  seeded: boolean,
): Iterable<VerifyFinding> {
  const { up } = judged.migration;
  const removals = (up?.steps ?? []).filter(removesRows);
  const lost = losses(before, after);
  const unasked = lost.filter(({ table }) => !removals.some((step) => isAbout(step, table)));
  // Without a dump these are rows that earlier migrations wrote, and removing them is the point.
  if (lost.length === 0 || (!seeded && unasked.length === 0)) return;
  const unexplained =
    unasked.length > 0 && removals.length === 0 && up?.unread.length === 0 && !up.operations.some(({ model }) => model);
  yield {
    kind: 'rows-lost',
    severity: unexplained ? 'critical' : 'high',
    ...placeOf(judged, 'up'),
    message: unexplained ? 'up loses rows, though none of its calls deletes any' : 'up deletes rows',
    details: lost.map(
      (loss) => describeLoss(loss) + (!unexplained && unasked.includes(loss) ? ', though no call names it' : ''),
    ),
  };
}

/** Left behind, and in nobody's way unless `up` then fails, which is checked by running it. */
function isMinor(difference: Difference, upChanges: readonly Difference[], { server }: Judged): boolean {
  if (severityOf(difference) === 'medium') return true;
  if (difference.kind !== 'index' || difference.change !== 'added' || difference.after.unique) return false;
  // InnoDB keeps the index that it made for a foreign key, and its catalog does not say which that is.
  const isItsKey = ({ kind, table, name }: Difference) =>
    kind === 'foreignKey' && table === difference.table && name === difference.name;
  return server.features.indexesForeignKeys && upChanges.some(isItsKey);
}

interface RoundTrip {
  readonly before: Snapshot;
  readonly afterUp: Snapshot;
  readonly afterDown: Snapshot;
}

export function* judgeRestoration({ before, afterUp, afterDown }: RoundTrip, judged: Judged): Iterable<VerifyFinding> {
  const differences = compareCatalogs(before.catalog, afterDown.catalog);
  if (differences.length > 0) {
    const upChanges = compareCatalogs(before.catalog, afterUp.catalog);
    const minor = differences.every((difference) => isMinor(difference, upChanges, judged));
    yield {
      kind: 'down-mismatch',
      severity: minor ? 'medium' : 'critical',
      ...placeOf(judged, 'down'),
      message: minor
        ? 'down restores the tables, and leaves something unused behind'
        : 'down does not restore the schema',
      details: differences.map((difference) =>
        describeDifference(
          difference,
          { missing: 'is gone', extra: 'is left behind', expected: 'before up' },
          judged.server,
        ),
      ),
    };
  }
  const byUp = new Set(losses(before, afterUp).map(({ table }) => table));
  const lost = losses(before, afterDown).filter(({ table, after }) => !byUp.has(table) && after !== null);
  if (lost.length > 0) {
    yield {
      kind: 'rows-lost',
      severity: 'critical',
      ...placeOf(judged, 'down'),
      message: 'down deletes rows that were there before up',
      details: lost.map(describeLoss),
    };
  }
}

export function* judgeMissingDown(before: Snapshot, afterUp: Snapshot, judged: Judged): Iterable<VerifyFinding> {
  const changes = compareCatalogs(before.catalog, afterUp.catalog);
  const matters = changes.some((change) => !isMinor(change, [], judged));
  yield {
    kind: 'missing-down',
    severity: matters ? 'critical' : 'medium',
    ...placeOf(judged, 'up'),
    message: matters ? 'There is no down, and up changes the schema' : 'There is no down; up changes no table',
    fix: matters ? 'Write one: `guardian scan` shows the code.' : undefined,
  };
}

/** A default such as `new Date()` is another value on every run. */
export function differsOnlyInDefault(difference: Difference): boolean {
  if (difference.kind !== 'column' || difference.aspects.join() !== 'default') return false;
  return Boolean(difference.before?.default && difference.after?.default);
}

/** After a faithful `down`, the second `up` must build what the first did. */
export function* judgeSecondUp(afterUp: Snapshot, afterAgain: Snapshot, judged: Judged): Iterable<VerifyFinding> {
  const differences = compareCatalogs(afterUp.catalog, afterAgain.catalog).filter(
    (difference) => !differsOnlyInDefault(difference),
  );
  if (differences.length === 0) return;
  yield {
    kind: 'not-reapplicable',
    severity: 'critical',
    ...placeOf(judged, 'up'),
    message: 'up builds another schema when it runs again after down',
    details: differences.map((difference) =>
      describeDifference(
        difference,
        { missing: 'is missing', extra: 'is extra', expected: 'the first time' },
        judged.server,
      ),
    ),
  };
}
