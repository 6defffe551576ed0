import type { History } from '../../replay/history.js';
import type { Column, Table } from '../../schema/model.js';

/**
 * After a call that fails for lack of a column, the replay carries on as if the column were there. Tells such a column,
 * provided that nothing can have added it unseen: its table is certain, or everything after that call was read.
 */
export function presumedColumns({ migrations }: History): (column: Column, table: Table) => boolean {
  const lastUnread = migrations.findLastIndex(({ unread, up }) =>
    [...unread, ...(up?.unread ?? [])].some(({ mayChangeSchema }) => mayChangeSchema),
  );
  const failuresIn = (part: History['migrations']) =>
    part
      .flatMap(({ up }) => up?.operations ?? [])
      .filter(
        ({ failure }) =>
          failure?.outcome === 'fatal' && failure.error.kind === 'unknown' && failure.error.object?.kind === 'column',
      );
  const all = failuresIn(migrations);
  const sinceUnread = failuresIn(migrations.slice(lastUnread + 1));
  return ({ uncertain, origin: { place } }, table) =>
    uncertain === true &&
    (table.uncertain ? sinceUnread : all).some(
      (call) => call.place.file === place.file && call.place.start === place.start,
    );
}
