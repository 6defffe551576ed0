/** Statements of which part is only known at run time. */
import { UNKNOWN_TEXT } from '../support/plain.js';
import type { Change, Expression, Reads } from './change.js';
import { attempt, type Cursor } from './cursor.js';
import { hasHole, isSystemTable, qualifiedName } from './names.js';
import { unreadable } from './unreadable.js';

export const BUILT_AT_RUN_TIME = 'part of the SQL is only known at run time';

const UNKNOWN: Expression = { text: UNKNOWN_TEXT, kind: 'unknown', columns: [], functions: [], strings: [] };
/** Fields of a change in which a hole is a value. Nested statements have been judged by themselves. */
const VALUE_FIELDS = new Set(
  'default expression using where onUpdate comment source as body arms handlers reads calls what rows assignments'.split(
    ' ',
  ),
);

function namesHole(part: unknown): boolean {
  if (typeof part === 'string') return hasHole(part);
  if (typeof part !== 'object' || part === null) return false;
  return Object.entries(part).some(([field, value]) => !VALUE_FIELDS.has(field) && namesHole(value));
}

/** The INSERT, UPDATE or DELETE that a statement starts with, knowing only its table. */
function bareWrite(cursor: Cursor): { change: Change; holeFollows: boolean } | undefined {
  const verb = cursor.takeAny('INSERT', 'REPLACE', 'UPDATE', 'DELETE');
  while (cursor.takeAny('LOW_PRIORITY', 'IGNORE', 'OR', 'REPLACE', 'ONLY'));
  if (!verb || (verb !== 'UPDATE' && !cursor.takeAny('INTO', 'FROM'))) return undefined;
  cursor.take('ONLY');
  const path = attempt(() => cursor.path());
  if (!path || (path.length > 1 && cursor.dialect !== 'postgres')) return undefined;
  const table = qualifiedName(path);
  if (hasHole(table) || isSystemTable(table, cursor.dialect)) return undefined;
  const reads: Reads = { tables: [table], columns: [], mentions: [] };
  const change: Change =
    verb === 'UPDATE'
      ? { kind: 'update', table, assignments: [], where: UNKNOWN, reads }
      : verb === 'DELETE'
        ? { kind: 'delete', table, where: UNKNOWN, reads }
        : { kind: 'insert', table };
  return { change, holeFollows: hasHole(cursor.peek().value) };
}

/** For a statement that could not be parsed because of its holes or its size. */
export function salvage(cursor: Cursor, why: string): Change {
  const tokens = cursor.rest();
  const write = bareWrite(cursor.over(cursor.position, cursor.end));
  if (write) return write.change;
  const onlyReads = why === BUILT_AT_RUN_TIME && cursor.at('SELECT') && !tokens.some(({ key }) => key === 'INTO');
  if (!onlyReads) return unreadable(why, tokens, cursor.dialect);
  return { kind: 'select', reads: { tables: [], columns: [], mentions: [] }, calls: [] };
}

function withoutGuesses(change: Change): Change {
  if (change.kind === 'update') {
    return { ...change, assignments: change.assignments.filter(({ column }) => !hasHole(column)) };
  }
  if (change.kind !== 'insert') return change;
  // One hole may stand for several columns or values.
  if (change.columns?.some(hasHole)) return { ...change, columns: undefined, rows: undefined };
  const fits = (row: readonly Expression[]) =>
    row.length === change.columns?.length || !row.some(({ text }) => text === UNKNOWN_TEXT);
  return change.rows?.every(fits) === false ? { ...change, rows: undefined } : change;
}

/** Keeps what is certain of the changes of a statement that parsed in spite of its holes. */
export function judgeHoles(changes: readonly Change[], cursor: Cursor): readonly Change[] {
  // In `DELETE FROM t <hole>` the parser takes the hole for an alias, though it is surely a filter.
  const write = bareWrite(cursor.over(cursor.position, cursor.end));
  if (write?.holeFollows) return [write.change];
  const certain = changes.map(withoutGuesses);
  const isGuess = (change: Change) => change.kind !== 'unreadable' && change.kind !== 'setting' && namesHole(change);
  return certain.some(isGuess) ? [unreadable(BUILT_AT_RUN_TIME, cursor.rest(), cursor.dialect)] : certain;
}
