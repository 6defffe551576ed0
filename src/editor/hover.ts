// What a call in a migration sends to the database, and what that locks.
import type { Operation, Step } from '../replay/history.js';
import { LONGEST_SQL, shown } from '../report/build.js';
import { seedersOf } from '../replay/history.js';
import type { Reviewed } from '../scan/review.js';
import type { Cost } from '../schema/outcome.js';
import { uniqueBy } from '../support/group.js';
import type { Place } from '../support/place.js';
import { counted } from '../support/text.js';

/** What to say of one call. */
export interface CallFacts {
  readonly place: Place;
  readonly sql: string;
  /** Sentences. */
  readonly remarks: readonly string[];
}

const MOST_CALLS = 10;

const DURATIONS: Record<Cost['work'], string> = {
  none: 'for a moment',
  scan: 'while the table is read',
  index: 'while the index is built',
  rewrite: 'while the table is rewritten',
};

function lockOf({ cost, table, skipped }: Step): string[] {
  if (!cost || skipped) return [];
  const waiting = cost.blocks === 'nothing' ? 'reads and writes go on' : `${cost.blocks} wait`;
  const duration = cost.blocks === 'nothing' && cost.work === 'none' ? '' : ` ${DURATIONS[cost.work]}`;
  return [
    `Lock${table ? ` on ${table}` : ''}: ${cost.lock}; ${waiting}${duration}${cost.because ? `, as ${cost.because}` : ''}.`,
  ];
}

function remarksOn({ steps, failure }: Operation): string[] {
  return [...steps.flatMap(lockOf), ...(failure ? [`Fails: ${failure.error.message}`] : [])];
}

/** Of the innermost call at an offset. A helper's call, or one in a loop, is made several times. */
export function callAt(projects: readonly Reviewed[], file: string, offset: number): CallFacts | undefined {
  const operations = projects
    .flatMap(({ history }) => [...history.migrations, ...seedersOf(history)])
    .flatMap(({ up, down }) => [...(up?.operations ?? []), ...(down?.operations ?? [])]);
  const holds = (place: Place) => place.file === file && place.start <= offset && offset < place.end;
  const around = operations.flatMap((operation) =>
    [operation.call, operation.place, ...operation.trace].filter(holds).map((place) => ({ operation, place })),
  );
  const [innermost] = around.map(({ place }) => place).sort((a, b) => a.end - a.start - (b.end - b.start));
  if (!innermost) return undefined;
  const own = around.filter(({ place }) => place.start === innermost.start && place.end === innermost.end);
  const calls = uniqueBy(
    own.map(({ operation }) => operation),
    ({ sql }) => sql.join(),
  );
  const first = calls.slice(0, MOST_CALLS);
  const sql = first.flatMap((call) => call.sql).map((text) => text.trim().replace(/;?$/, ';'));
  const more = calls.length > MOST_CALLS ? [`And ${counted(calls.length - MOST_CALLS, 'more call')}.`] : [];
  const remarks = [...new Set(first.flatMap(remarksOn)), ...more].map((remark) => shown(remark));
  return { place: innermost, sql: shown(sql.join('\n'), LONGEST_SQL), remarks };
}
