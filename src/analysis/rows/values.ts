// What a statement's value says of the rows that it is written to.
import type { ServerProfile } from '../../dialect/profile.js';
import type { Step } from '../../replay/history.js';
import { findTable } from '../../schema/lookup.js';
import type { Table } from '../../schema/model.js';
import type { Expression } from '../../sql/change.js';
import { hasHole } from '../../sql/names.js';
import { sourceOf } from '../../sql/source.js';
import { is, isUnfiltered } from '../steps.js';

export function isConstant(value: Expression): boolean {
  return ['null', 'string', 'number', 'boolean'].includes(value.kind) && !hasHole(value.text);
}

/** One value for the whole statement, even if it is made in JavaScript and not known here. */
export function isSingleValue(value: Expression): boolean {
  return isConstant(value) || (value.kind !== 'other' && value.text.startsWith("'"));
}

const NO_ROWS = /\b(?:WHERE\s+(?:false|0|0\s*=\s*1|1\s*=\s*[02])|LIMIT\s+0|WITH\s+NO\s+DATA)[\s;]*$/i;

/** The usual ways to copy a table's columns without its rows. */
export function selectsNothing({ sql }: Step): boolean {
  return NO_ROWS.test(sql);
}

/** Whether a `*` of the step may hand on this table's columns. That of `EXISTS (SELECT * …)` or of `other.*` does not. */
export function starCovers({ sql, change, before }: Step, table: Table, database: ServerProfile): boolean {
  if (!sql.includes('*')) return true;
  const stars = sql.replace(/\bEXISTS\s*\(\s*SELECT\s+\*/gi, '').split('*').length - 1;
  const isQualified = stars === 1 && sql.includes('.*');
  const starred = isQualified
    ? sourceOf(change)?.starred?.map((name) => findTable(before, name, database)?.name)
    : undefined;
  return stars > 0 && (!starred || starred.some((name) => name === undefined || name === table.name));
}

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
