// Whether a migration still does what it did in another state of the repository.
import type { Migration } from '../../replay/history.js';
import { diffSchemas } from '../../schema/diff.js';

const ROW_CHANGES = new Set(['insert', 'update', 'delete', 'truncate', 'unreadable']);
const NO_EFFECT = new Set(['select', 'transaction', 'setting', 'lockTable']);

function statements({ up }: Migration, counts: (kind: string) => boolean): string {
  const steps = up?.steps.filter(({ change }) => counts(change.kind)) ?? [];
  return JSON.stringify(steps.map(({ sql }) => sql.replace(/[\s;]/g, '')).sort());
}

export const effectOf = (migration: Migration) => statements(migration, (kind) => !NO_EFFECT.has(kind));

/** An `await`, a transaction, a guard or CONCURRENTLY leaves the same database behind. */
export function hasSameEffect(old: Migration, now: Migration): boolean {
  if (old === now || effectOf(old) === effectOf(now)) return true;
  const rows = (migration: Migration) => statements(migration, (kind) => ROW_CHANGES.has(kind));
  return rows(old) === rows(now) && diffSchemas(old.after, now.after).length === 0;
}

/** One that cannot run has been applied nowhere, so repairing it is right. */
export function couldRun({ up, loadError }: Migration): boolean {
  return !!up && !loadError && !up.thrown && !up.operations.some(({ failure }) => failure?.outcome === 'fatal');
}
