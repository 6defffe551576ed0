/** Reads the statements with which a routine raises an error. */
import type { Raised } from './change.js';
import type { Cursor } from './cursor.js';

const NOTICES = ['DEBUG', 'LOG', 'INFO', 'NOTICE', 'WARNING'];
const WARNING_CLASS = '01';

function takeString(cursor: Cursor): string | undefined {
  return cursor.peek().kind === 'string' ? cursor.string() : undefined;
}

/** `SQLSTATE '45000'`, or a condition's name. */
function readCondition(cursor: Cursor): string | undefined {
  if (!cursor.take('SQLSTATE')) return cursor.atName() && !cursor.atAny('USING', 'SET') ? cursor.name() : undefined;
  cursor.take('VALUE');
  return takeString(cursor);
}

/** The string that an option after USING or SET starts with. */
function optionOf(statement: Cursor, ...names: string[]): string | undefined {
  const cursor = statement.copy();
  cursor.skipTo('USING', 'SET', ';');
  cursor.skipTo(...names, ';');
  return cursor.takeAny(...names) && cursor.takeAny('=', ':=') && takeString(cursor);
}

/** The error of a RAISE, SIGNAL or RESIGNAL. Undefined for a notice, a warning or any other statement. */
export function raisedBy(statement: Cursor): Raised | undefined {
  if (!statement.atAny('RAISE', 'SIGNAL', 'RESIGNAL')) return undefined;
  const cursor = statement.copy();
  const signals = cursor.next().key !== 'RAISE';
  if (!signals && cursor.atAny(...NOTICES)) return undefined;
  cursor.take('EXCEPTION');
  const condition = (readCondition(cursor) ?? optionOf(cursor, 'ERRCODE'))?.toLowerCase();
  if (signals && condition?.startsWith(WARNING_CLASS)) return undefined;
  return { condition, message: takeString(cursor) ?? optionOf(cursor, 'MESSAGE', 'MESSAGE_TEXT') };
}
