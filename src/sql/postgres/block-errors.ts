/** The syntax errors for which the server refuses a whole DO block. */
import { parsePlPgSQLSync } from 'libpg-query';
import { messageOf } from '../../support/errors.js';
import type { Statement } from '../change.js';
import { ALWAYS_SAFE_LENGTH } from '../limits.js';

export function firstSyntaxError(changes: Statement['changes']): Statement['invalid'] {
  for (const change of changes) {
    const parts = change.kind === 'block' ? [change, ...change.handlers] : change.kind === 'branch' ? change.arms : [];
    for (const statement of parts.flatMap(({ body }) => body)) {
      const invalid = statement.invalid ?? firstSyntaxError(statement.changes);
      if (invalid) return invalid;
    }
  }
  return undefined;
}

/** A placeholder that nothing filled is certain even in a block too long to hand to the server's grammar. */
export function strayColon(invalid: Statement['invalid']): Statement['invalid'] {
  return invalid?.message === 'syntax error at or near ":"' ? invalid : undefined;
}

/** Asks the server's own PL/pgSQL grammar about a block that ours could not read. */
export function blockSyntaxError(sql: string): Statement['invalid'] {
  try {
    // A block's body is one string to the limits on nesting, so only a short one is safe to hand over.
    if (sql.length <= ALWAYS_SAFE_LENGTH) parsePlPgSQLSync(sql);
    return undefined;
  } catch (error) {
    const message = messageOf(error);
    return message.startsWith('syntax error')
      ? { message, remedy: 'A DO block reads DO $$ BEGIN …; END $$.' }
      : undefined;
  }
}
