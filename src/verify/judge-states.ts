import { is, rebuildOf } from '../analysis/steps.js';
import { type CatalogDifference, compareCatalogs, describeDifference } from '../live/differences.js';
import type { Step } from '../replay/history.js';
import { prefixOf } from '../schema/names.js';
import { type Dialect, isMysqlFamily } from '../support/database.js';
import { counted } from '../support/text.js';
import { type Judged, placeOf } from './judge-step.js';
import type { Snapshot } from './rehearsal.js';
import type { RowChange, VerifyFinding } from './report.js';

export function rowChanges(before: Snapshot, after: Snapshot): RowChange[] {
  const tables = [...new Set([...before.rows.keys(), ...after.rows.keys()])].sort();
  return tables.map((table) => ({
    table,
    before: before.rows.get(table) ?? null,
    after: after.rows.get(table) ?? null,
  }));
}

/** Equal down to generated names, which a later migration may rely on. */
export function isSameState(a: Snapshot, b: Snapshot, dialect: Dialect): boolean {
  const names = ({ catalog }: Snapshot) =>
    JSON.stringify(Object.values(catalog.tables).map(({ indexes, foreignKeys }) => [indexes, foreignKeys]));
  const sameRows = rowChanges(a, b).every(({ before, after }) => before === after);
  return sameRows && names(a) === names(b) && compareCatalogs(a.catalog, b.catalog, dialect).length === 0;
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
function isHarmless(
  { kind, subject, expected, found }: CatalogDifference,
  upChanges: readonly CatalogDifference[],
  dialect: Dialect,
): boolean {
  if (found === undefined) return false;
  if (expected === undefined && /^(enum type|sequence|function)$/.test(kind)) return true;
  // PostgreSQL cannot remove an enum value.
  if (kind === 'values' || kind === 'enum type') {
    return (expected ?? '').split(', ').every((value) => found.split(', ').includes(value));
  }
  // InnoDB keeps the index that it made for a foreign key.
  return (
    isMysqlFamily(dialect) &&
    kind === 'index' &&
    upChanges.some((change) => change.subject === subject.replace('index', 'foreign key'))
  );
}

interface RoundTrip {
  readonly before: Snapshot;
  readonly afterUp: Snapshot;
  readonly afterDown: Snapshot;
}

export function* judgeRestoration(
  { before, afterUp, afterDown }: RoundTrip,
  judged: Judged,
  dialect: Dialect,
): Iterable<VerifyFinding> {
  const differences = compareCatalogs(before.catalog, afterDown.catalog, dialect);
  if (differences.length > 0) {
    const upChanges = compareCatalogs(before.catalog, afterUp.catalog, dialect);
    const harmless = differences.every((difference) => isHarmless(difference, upChanges, dialect));
    yield {
      kind: 'down-mismatch',
      severity: harmless ? 'medium' : 'critical',
      ...placeOf(judged, 'down'),
      message: harmless
        ? 'down restores the tables, and leaves something unused behind'
        : 'down does not restore the schema',
      details: differences.map((difference) =>
        describeDifference(difference, { missing: 'is gone', extra: 'is left behind', expected: 'before up' }),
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

export function* judgeMissingDown(
  before: Snapshot,
  afterUp: Snapshot,
  judged: Judged,
  dialect: Dialect,
): Iterable<VerifyFinding> {
  const changes = compareCatalogs(before.catalog, afterUp.catalog, dialect);
  const matters = changes.some((change) => !isHarmless(change, [], dialect));
  yield {
    kind: 'missing-down',
    severity: matters ? 'critical' : 'medium',
    ...placeOf(judged, 'up'),
    message: matters ? 'There is no down, and up changes the schema' : 'There is no down; up changes no table',
    fix: matters ? 'Write one: `guardian scan` shows the code.' : undefined,
  };
}

/** A default such as `new Date()` is another value on every run. */
function differsOnlyInDefault({ kind, expected, found }: CatalogDifference): boolean {
  const withoutValue = (text?: string) => text?.replace(/(?<= DEFAULT ).*/s, '');
  return kind === 'column' && withoutValue(expected) === withoutValue(found);
}

/** After a faithful `down`, the second `up` must build what the first did. */
export function* judgeSecondUp(
  afterUp: Snapshot,
  afterAgain: Snapshot,
  judged: Judged,
  dialect: Dialect,
): Iterable<VerifyFinding> {
  const differences = compareCatalogs(afterUp.catalog, afterAgain.catalog, dialect).filter(
    (difference) => !differsOnlyInDefault(difference),
  );
  if (differences.length === 0) return;
  yield {
    kind: 'not-reapplicable',
    severity: 'critical',
    ...placeOf(judged, 'up'),
    message: 'up builds another schema when it runs again after down',
    details: differences.map((difference) =>
      describeDifference(difference, { missing: 'is missing', extra: 'is extra', expected: 'the first time' }),
    ),
  };
}
