// Whether the history rules out rows that break a new constraint.
import { sameExpression } from '../../schema/diff.js';
import type { Index, Table } from '../../schema/model.js';
import { columnNames, sameReference } from '../../schema/table-parts.js';
import type { IndexPart } from '../../sql/change.js';
import { tableIn } from '../alterations.js';
import { is, stepsBefore } from '../steps.js';
import type { RowHistory } from './history.js';
import type { Risk } from './risks.js';
import { isSingleValue } from './values.js';

/** A key of the table already covers some of the index's parts, over at least the same rows. */
function isImplied(table: Table | undefined, { parts, where }: Pick<Index, 'parts' | 'where'>): boolean {
  const covers = (old: IndexPart): boolean =>
    parts.some(
      (part) => part.column === old.column && (old.column !== null || sameExpression(part.expression, old.expression)),
    );
  const implies = (old: Index) =>
    old.unique && old.parts.every(covers) && (!old.where || sameExpression(old.where, where));
  return Boolean(table?.primaryKey?.columns.every((column) => covers({ column })) || table?.indexes.some(implies));
}

/** The column was just added, and every row has the same value in it. */
function isUniform(column: string, rows: RowHistory): boolean {
  const added = rows.addition(column);
  const [fill, ...more] = rows.fills(column);
  if (!added?.fresh || more.length > 0) return false;
  if (!fill) {
    const { default: value, autoIncrement, generated } = added.column;
    return value ? isSingleValue(value) : !autoIncrement && !generated;
  }
  const { change, operation } = fill.step;
  const filtered = change.where?.columns ?? [];
  return isSingleValue(fill.value) && !operation.repeated && filtered.every((name) => name === column);
}

export function duplicatesIn({ index, alteration, rows }: Risk<'duplicates'>): 'none' | 'possible' | 'certain' {
  const { step, before, original } = alteration;
  const mayExist = before.uncertain && is(step, 'createIndex') && step.change.ifNotExists;
  if (mayExist || isImplied(before, index) || isImplied(original, index)) return 'none';
  const columns = columnNames(index);
  const isEmpty = (column: string | null) => column !== null && rows.isEmpty(column);
  const filtered = /\bIS NOT NULL\b|=/i.test(index.where?.text ?? '') ? (index.where?.columns ?? []) : [];
  if ([...index.parts.map(({ column }) => column), ...filtered].some(isEmpty)) return 'none';
  if (columns.length > 0 && columns.every(isEmpty)) return 'none';
  const varying = columns.filter((column) => !isUniform(column, rows));
  if (varying.length === 0 && columns.length > 0 && !index.where && !rows.hasUnreadWrites) return 'certain';
  const numbered = varying.some((column) => rows.addition(column)?.fresh && rows.fills(column).length === 0);
  return numbered || rows.wasCleanedUp(varying) ? 'none' : 'possible';
}

/** The same reference was enforced when the migration began, perhaps under other names. */
function wasEnforced({ key, alteration: { run, step, before, original } }: Risk<'orphans'>): boolean {
  const dropped = stepsBefore(run, step).some((other) => is(other, 'dropConstraint') && other.table === before.name);
  if (before.uncertain && dropped) return true;
  const parent = step.before.tables.get(key.table);
  const table = (parent && tableIn(run.before, parent, step.before)?.name) ?? key.table;
  const columns = key.columns.map((name) => {
    const id = before.columns.find((column) => column.name === name)?.id;
    return original?.columns.find((column) => column.id === id)?.name ?? name;
  });
  return [...(original?.foreignKeys ?? []), ...before.foreignKeys].some(
    (old) => !old.notValid && (sameReference(old, key) || sameReference(old, { table, columns })),
  );
}

/** Who validates a key that was added as NOT VALID has had the time to look for them. */
export function mayHaveOrphans(risk: Risk<'orphans'>): boolean {
  const { key, rows, alteration } = risk;
  // SQLite's ADD COLUMN looks for no parents.
  if (risk.database.rows.addsOnlyPlainDefaults && !alteration.isRebuild) return false;
  if (key.notValid || risk.unchecked || wasEnforced(risk)) return false;
  const earlier = stepsBefore(alteration.run, alteration.step);
  const parentsMade = earlier.some((other) => is(other, 'insert') && other.table === key.table);
  return !parentsMade && !key.columns.some((column) => rows.isEmpty(column)) && !rows.wasCleanedUp(key.columns);
}

export function mayBreakCheck({ check, table, rows, alteration: { run, step } }: Risk<'check'>): boolean {
  const { columns, text } = check.expression;
  const replaces = stepsBefore(run, step).some(
    (other) => is(other, 'dropConstraint') && other.table === table && other.change.name === check.name,
  );
  const fresh = columns.some((column) => rows.addition(column)?.fresh) && !/^[^=<>]*IS NOT NULL\W*$/i.test(text);
  return !check.notValid && !replaces && !fresh && !rows.wasCleanedUp(columns);
}
