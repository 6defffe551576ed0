import type { History } from '../../../src/replay/history.js';
import type { Column } from '../../../src/schema/model.js';

/**
 * After a call that fails for lack of a column, the replay carries on as if the column were there. Tells such a column,
 * provided that everything after that call was read, and so cannot have added it unseen.
 */
export function presumedColumns({ migrations }: History): (column: Column) => boolean {
  const lastUnread = migrations.findLastIndex(({ unread, up }) =>
    [...unread, ...(up?.unread ?? [])].some(({ mayChangeSchema }) => mayChangeSchema),
  );
  const failed = migrations
    .slice(lastUnread + 1)
    .flatMap(({ up }) => up?.operations ?? [])
    .filter(
      ({ failure }) =>
        failure?.fate === 'fatal' && failure.error.kind === 'unknown' && failure.error.object?.kind === 'column',
    );
  return ({ uncertain, origin: { place } }) =>
    uncertain === true && failed.some((call) => call.place.file === place.file && call.place.start === place.start);
}
