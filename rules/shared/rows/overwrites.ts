import type { Step } from '../../../src/replay/history.js';
import type { Expression } from '../../../src/sql/change.js';
import { is, isUnfiltered } from '../steps.js';
import { isSingleValue } from './history.js';

/** Every row gets the same value, whatever it held. */
function ignoresTheRow(value: Expression): boolean {
  const clock = value.kind === 'call' && /^(now|current_\w+)$/.test(value.value ?? '');
  return isSingleValue(value) || clock || value.kind === 'default';
}

/** The columns that an UPDATE without a filter sets to one value. */
export function overwrites(step: Step): { column: string; value: Expression }[] {
  if (!is(step, 'update') || !isUnfiltered(step)) return [];
  const { assignments } = step.change;
  // Touching `updatedAt` beside a real change is bookkeeping.
  return assignments.filter(({ column, value }) => ignoresTheRow(value) && !/^updated_?at$/i.test(column));
}
