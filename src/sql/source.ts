import type { Change, Source } from './change.js';

/** The query whose rows an INSERT or a CREATE TABLE … AS stores. */
export function sourceOf(change: Change): Source | undefined {
  if (change.kind === 'insert') return change.source;
  return change.kind === 'createTable' ? change.as : undefined;
}
