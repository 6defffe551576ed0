/** The syntax errors for which the server refuses a whole DO block or PL/pgSQL function. */
import { parsePlPgSQLSync } from 'libpg-query';
import { messageOf } from '../../support/errors.js';
import type { Change, Statement } from '../change.js';
import { ALWAYS_SAFE_LENGTH } from '../limits.js';

export const DO_SHAPE = 'A DO block reads DO $$ BEGIN …; END $$.';
const FUNCTION_SHAPE = 'End each statement of the body with a semicolon, and each IF, LOOP and BEGIN with its END.';

/** The server's grammar gives the token only inside its message. */
export function tokenNamedIn(message: string): string | undefined {
  return /^syntax error at or near "(.*)"$/s.exec(message)?.[1];
}

function partsOf(change: Change): readonly { readonly body: readonly Statement[] }[] {
  if (change.kind === 'block') return [change, ...change.handlers];
  return change.kind === 'branch' ? change.arms : [];
}

function firstSyntaxError(changes: Statement['changes']): Statement['invalid'] {
  for (const change of changes) {
    for (const statement of partsOf(change).flatMap(({ body }) => body)) {
      const invalid = statement.invalid ?? firstSyntaxError(statement.changes);
      if (invalid) return invalid;
    }
  }
  return undefined;
}

/** A placeholder that nothing filled is certain even in a block too long to hand to the server's grammar. */
function strayColon(invalid: Statement['invalid']): Statement['invalid'] {
  return invalid?.near === ':' ? invalid : undefined;
}

/** Asks the server's own PL/pgSQL grammar about a block that ours could not read. */
function blockSyntaxError(sql: string, remedy: string): Statement['invalid'] {
  try {
    // A block's body is one string to the limits on nesting, so only a short one is safe to hand over.
    if (sql.length <= ALWAYS_SAFE_LENGTH) parsePlPgSQLSync(sql);
    return undefined;
  } catch (error) {
    const message = messageOf(error);
    return message.startsWith('syntax error') ? { message, near: tokenNamedIn(message), remedy } : undefined;
  }
}

export function doBlockError({ sql, changes }: Statement): Statement['invalid'] {
  const [first] = changes;
  const unread = first?.kind === 'unreadable' && !first.builtBy;
  // A block is compiled whole, so a syntax error counts in a branch that is never taken. EXECUTE's text does not.
  const inner = /\bexecute\b/i.test(sql) ? undefined : firstSyntaxError(changes);
  return unread || inner ? (blockSyntaxError(sql, DO_SHAPE) ?? strayColon(inner)) : undefined;
}

/** The server compiles a body when the function is created. */
export function functionBodyError({ sql, changes: [created] }: Statement): Statement['invalid'] {
  const body = created?.kind === 'createObject' && /\bLANGUAGE\s+\W?plpgsql/i.test(sql) ? (created.body ?? []) : [];
  const isDoubtful = body.some(({ changes }) => changes[0]?.kind === 'unreadable' || firstSyntaxError(changes));
  return isDoubtful ? blockSyntaxError(sql, FUNCTION_SHAPE) : undefined;
}
