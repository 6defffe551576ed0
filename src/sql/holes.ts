/** Statements of which part is only known at run time. */
import { UNKNOWN_TEXT } from '../support/plain.js';
import type { Change, Expression, Obstacle } from './change.js';
import { attempt, type Cursor } from './cursor.js';
import { BARE_SELECT } from './describe.js';
import { hasHole, qualifiedName } from './names.js';
import { wordSet } from './tokens.js';
import { unreadable } from './unreadable.js';

export const BUILT_AT_RUN_TIME = { cause: 'hole', why: 'part of the SQL is only known at run time' };

const UNKNOWN: Expression = { text: UNKNOWN_TEXT, kind: 'unknown', columns: [], functions: [], strings: [] };
/** Fields of a change in which a hole is a value. Nested statements have been judged by themselves. */
const VALUE_FIELDS = wordSet(`
  default expression using where onUpdate comment source as body arms handlers reads calls what rows assignments
  procedure trigger policy runs code partitioning added names argumentNames
  write`);

function namesHole(part: unknown): boolean {
  if (typeof part === 'string') return hasHole(part);
  if (typeof part !== 'object' || part === null) return false;
  return Object.entries(part).some(([field, value]) => !VALUE_FIELDS.has(field) && namesHole(value));
}

function writeOn(table: string, verb: string): Change {
  if (verb !== 'UPDATE' && verb !== 'DELETE') return { kind: 'insert', table };
  const filter = { table, where: UNKNOWN, reads: { tables: [table], columns: [], mentions: [] } };
  return verb === 'UPDATE' ? { kind: 'update', ...filter, assignments: [] } : { kind: 'delete', ...filter };
}

/** The INSERT, UPDATE or DELETE that a statement starts with, knowing only its table. */
function bareWrite(cursor: Cursor): { change: Change; holeFollows: boolean } | undefined {
  const verb = cursor.takeAny('INSERT', 'REPLACE', 'UPDATE', 'DELETE');
  while (cursor.takeAny('LOW_PRIORITY', 'IGNORE', 'OR', 'REPLACE', 'ONLY'));
  if (!verb || (verb !== 'UPDATE' && !cursor.takeAny('INTO', 'FROM'))) return undefined;
  cursor.take('ONLY');
  const path = attempt(() => cursor.path());
  if (!path || (path.length > 1 && !cursor.database.names.hasSchemas)) return undefined;
  const table = qualifiedName(path);
  if (hasHole(table) || cursor.database.names.systemTables.test(table)) return undefined;
  return { change: writeOn(table, verb), holeFollows: hasHole(cursor.peek().value) };
}

/** For a statement that could not be parsed because of its holes or its size. */
export function salvage(cursor: Cursor, obstacle: Obstacle): Change {
  const tokens = cursor.rest();
  const write = bareWrite(cursor.copy());
  if (write) return write.change;
  const onlyReads = obstacle === BUILT_AT_RUN_TIME && cursor.at('SELECT') && !tokens.some(({ key }) => key === 'INTO');
  return onlyReads ? BARE_SELECT : unreadable(obstacle, tokens, cursor.database);
}

function withoutUnknownParts(change: Change): Change {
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
  const write = bareWrite(cursor.copy());
  if (write?.holeFollows) return [write.change];
  const certain = changes.map(withoutUnknownParts);
  const namesUnknown = (change: Change) =>
    change.kind !== 'unreadable' && change.kind !== 'setting' && namesHole(change);
  return certain.some(namesUnknown) ? [unreadable(BUILT_AT_RUN_TIME, cursor.rest(), cursor.database)] : certain;
}
