/** What the server refuses in the body of a routine when it is created. The control flow is read in ../routines.ts. */
import type { Change, Statement } from '../change.js';
import type { Token } from '../tokens.js';
import { readName } from './names.js';
import type { Reader } from './reader.js';
import { readVariableType, type RoutineKind } from './routine-header.js';

/** The word that ends the condition of each. */
const CONDITIONS = new Map(Object.entries({ IF: 'THEN', ELSEIF: 'THEN', WHEN: 'THEN', WHILE: 'DO', UNTIL: 'END' }));
/** The reader of control flow knows these from PL/pgSQL. */
const BORROWED = new Map(
  Object.entries({
    ELSIF: 'Write ELSEIF.',
    RAISE: "Write SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = '…'.",
    FOR: 'Loop over a cursor, or use WHILE.',
    EXIT: 'Write LEAVE and the label of the loop.',
    CONTINUE: 'Write ITERATE and the label of the loop.',
    NULL: 'Write BEGIN END.',
  }),
);
const KEEPS_TRANSACTION = new Set<Change['kind']>([
  ...([
    'select',
    'insert',
    'update',
    'delete',
    'setting',
    'other',
    'unreadable',
    'block',
    'branch',
    'lockTable',
  ] as const),
]);

function checkDeclaration(reader: Reader): void {
  if (reader.peek(1).key === 'HANDLER' || reader.peek(1).key === 'CONDITION') return reader.skipTo(';');
  reader.list(() => readName(reader));
  if (reader.take('CURSOR', 'FOR')) return void reader.source();
  readVariableType(reader);
  if (reader.take('DEFAULT')) reader.expression();
}

/** Variables and conditions come first in a block, then cursors, and then handlers. */
function checkDeclarationOrder(reader: Reader): void {
  const ahead = reader.copy();
  for (let reached = 0; ahead.take('DECLARE'); ahead.take(';')) {
    const rank = ['CURSOR', 'HANDLER'].indexOf(ahead.peek(1).key) + 1;
    if (rank < reached) {
      const [code, message] =
        rank === 0
          ? ['ER_SP_VARCOND_AFTER_CURSHNDLR', 'Variable or condition declaration after cursor or handler declaration']
          : ['ER_SP_CURSOR_AFTER_HANDLER', 'Cursor declaration after handler declaration'];
      reader.refuse(message, 'Declare variables first, then cursors, then handlers.', code);
    }
    reached = Math.max(reached, rank);
    // A handler's own block may declare more.
    ahead.skipTo(';', 'BEGIN');
  }
}

function checkSignal(reader: Reader): void {
  if (reader.take('SQLSTATE')) {
    reader.take('VALUE');
    reader.string();
  } else if (reader.atName() && !reader.at('SET')) reader.next();
  if (!reader.take('SET')) return;
  reader.list(() => {
    reader.name();
    reader.expect('=');
    // Only a literal or a variable: a call is the usual mistake.
    if (reader.peek(1).key === '(') reader.reject('SIGNAL takes no expression', 'Put the text in a variable first.');
    reader.expression();
  });
}

/** Checks the statement or clause at which the reader stands, if it is one that the reader of control flow skips. */
export function checkSkipped(reader: Reader): void {
  const { key } = reader.peek();
  const remedy = BORROWED.get(key);
  if (remedy) reader.reject(`${reader.database.name} has no ${key} statement`, remedy);
  if (reader.done || key === ';') {
    reader.reject(`a statement is missing ${reader.here}`, 'Add one, or write BEGIN END.');
  }
  const closer = CONDITIONS.get(key);
  reader.next();
  if (closer) {
    reader.expression();
    reader.expect(closer);
    if (closer === 'END' || !reader.atAny('END', 'ELSE', 'ELSEIF', 'WHEN')) return;
    reader.reject(`a statement is missing after ${closer}`, 'Add one, or write BEGIN END.');
  }
  if (key === 'BEGIN') return checkDeclarationOrder(reader);
  if (key === 'RETURN') reader.expression();
  else if (key === 'DECLARE') checkDeclaration(reader);
  else if (key === 'SIGNAL' || key === 'RESIGNAL') checkSignal(reader);
  else if (['OPEN', 'CLOSE', 'LEAVE', 'ITERATE'].includes(key)) reader.name();
  else return;
  if (!reader.done) reader.expect(';');
}

/** The names that SET assigns, and that are no variables of the routine. */
export function undeclaredIn(plain: readonly Statement[], variables: ReadonlySet<string>): string[] {
  const assignments = plain
    .filter(({ sql }) => !/@@|\b(?:SESSION|GLOBAL|LOCAL)\b/i.test(sql))
    .flatMap(({ changes }) => changes);
  return assignments.flatMap((change) => (change.kind === 'setting' && !variables.has(change.name) ? change.name : []));
}

function commits(change: Change, sql: string): boolean {
  if (change.kind === 'transaction') return ['begin', 'commit', 'rollback'].includes(change.action);
  return !KEEPS_TRANSACTION.has(change.kind) && !/^\w+\s+TEMPORARY\b/i.test(sql);
}

/** A function or trigger runs inside its caller's statement. */
function faultInside(what: RoutineKind, { sql, changes }: Statement): Statement['invalid'] {
  if (/^(?:SHOW|SELECT)\b/i.test(sql) && !/\bINTO\b/i.test(sql)) {
    const message = `Not allowed to return a result set from a ${what.toLowerCase()}`;
    return { code: 'ER_SP_NO_RETSET', message, remedy: 'Write SELECT … INTO a variable.' };
  }
  const remedy = 'Move that statement to a procedure that is called by itself.';
  if (/^(?:PREPARE|EXECUTE)\b/i.test(sql)) {
    const message = 'Dynamic SQL is not allowed in stored function or trigger';
    return { code: 'ER_STMT_NOT_ALLOWED_IN_SF_OR_TRG', message, remedy };
  }
  if (!changes.some((change) => commits(change, sql))) return undefined;
  const message = 'Explicit or implicit commit is not allowed in stored function or trigger.';
  return { code: 'ER_COMMIT_NOT_ALLOWED_IN_SF_OR_TRG', message, remedy };
}

/** For MySQL and MariaDB. `plain` are the statements of the body that hold no others. */
export function faultOfBody(
  what: RoutineKind,
  body: readonly Token[],
  plain: readonly Statement[],
): Statement['invalid'] {
  const returns = body.some(({ key }, at) => key === 'RETURN' && body[at - 1]?.key !== '.');
  if (returns && what !== 'FUNCTION') {
    const remedy = 'Leave it out, or label the block and LEAVE it.';
    return { code: 'ER_SP_BADRETURN', message: 'RETURN is only allowed in a FUNCTION', remedy };
  }
  if (what === 'PROCEDURE' || what === 'EVENT') return undefined;
  if (!returns && what === 'FUNCTION') {
    return {
      code: 'ER_SP_NORETURN',
      message: 'No RETURN found in FUNCTION',
      remedy: 'RETURN a value, or make it a procedure.',
    };
  }
  return plain.map((statement) => faultInside(what, statement)).find(Boolean);
}
