import { certainlyFails } from '../analysis/steps.js';
import { compareWithReplay } from '../live/compare.js';
import { describeDifference } from '../live/describe-difference.js';
import type { Migration, Run } from '../replay/history.js';
import type { Schema } from '../schema/model.js';
import { type Judged, NEEDS_SERVER_RIGHT, placeOf } from './judge-step.js';
import type { CallError, StepOutcome } from './protocol.js';
import type { VerifyFinding } from './report.js';

/** PostgreSQL's classes of data and constraint errors, and their like: rows cause them, and a scan knows no rows. */
const CAUSED_BY_ROWS =
  /^(2[23]...|SQLITE_CONSTRAINT|ER_(DUP_ENTRY|BAD_NULL|INVALID_USE_OF_NULL|NO_REFERENCED_ROW|ROW_IS_REFERENCED|DATA_TOO_LONG|TRUNCATED|WARN_DATA).*|WARN_DATA_TRUNCATED)$/;

/** The database refused a statement, and neither its rows, a race nor the user's rights explain that. */
function followsFromSchema(error: CallError | undefined): boolean {
  const { sql, concurrent, code = '' } = error ?? {};
  return Boolean(sql) && !concurrent && !CAUSED_BY_ROWS.test(code) && !NEEDS_SERVER_RIGHT.test(code);
}

function predictedFailure({ syntaxError, loadError }: Migration, run: Run | undefined): string | undefined {
  return (syntaxError ?? loadError ?? run?.operations.find(certainlyFails)?.failure?.error ?? run?.thrown)?.message;
}

/** The scan claimed nothing about code that it did not read, or whose course it could not tell. */
function wasForeseeable(run: Run | undefined): boolean {
  if (!run || run.unread.length > 0 || run.before.uncertain || run.before.inherited) return false;
  return run.operations.every(
    ({ failure, conditional, repeated, model }) => !failure && !conditional && !repeated && !model,
  );
}

/** Tells where the database did something else than the scan said it would. */
export class Predictions {
  /** A difference stays in the schema, and is told once. */
  private readonly known = new Set<string>();

  *ofOutcome(outcome: StepOutcome, phase: 'up' | 'down', judged: Judged): Iterable<VerifyFinding> {
    const { migration } = judged;
    const predicted = predictedFailure(migration, migration[phase]);
    const { status, error } = outcome;
    if (status === 'ok' && predicted !== undefined) {
      yield this.finding(judged, phase, `${phase} succeeded, and the scan expected it to fail: ${predicted}`);
    } else if (predicted === undefined && followsFromSchema(error) && wasForeseeable(migration[phase])) {
      yield this.finding(judged, phase, `The scan did not foresee that ${phase} fails`);
    }
  }

  *ofSchema(before: Schema, after: Schema, judged: Judged): Iterable<VerifyFinding> {
    const { migration, server } = judged;
    const words = { missing: 'is not there', extra: 'is there, unforeseen', expected: 'scan' };
    const differences = (schema: Schema, catalog: Schema) =>
      compareWithReplay(schema, catalog, server).map((one) => describeDifference(one, words, server));
    for (const difference of differences(migration.before, before)) this.known.add(difference);
    const details = differences(migration.after, after).filter((difference) => !this.known.has(difference));
    // After a predicted failure the replay shows what the author meant, not what the database would do.
    if (details.length === 0 || predictedFailure(migration, migration.up) !== undefined) return;
    yield { ...this.finding(judged, 'up', 'The schema after up is not the one that the scan predicted'), details };
  }

  private finding(judged: Judged, phase: 'up' | 'down', message: string): VerifyFinding {
    return { kind: 'prediction-differs', severity: 'medium', ...placeOf(judged, phase), message };
  }
}
