import { profileOf } from '../dialect/profile.js';
import type { Scratch } from '../live/scratch/scratch.js';
import { needsSuper } from '../live/scratch/stored-programs.js';
import { loadSqlParser } from '../sql/parser.js';
import type { Database } from '../support/database.js';
import { messageOf } from '../support/errors.js';
import type { Delegated } from './protocol.js';

/**
 * Runs the statement at which the server stopped a text for want of SUPER. The statements before it have run, and those
 * after it go back to the scratch account.
 */
export async function createOnBehalf(text: string, scratch: Scratch, server: Database): Promise<Delegated> {
  const statements = (await loadSqlParser(profileOf(server)))(text);
  const at = statements.findIndex(({ sql }) => needsSuper(sql, server));
  if (at < 0) return { created: false };
  const end = statements[at + 1]?.offset ?? text.length;
  const statement = text.slice(statements[at]!.offset, end);
  try {
    return { created: (await scratch.createStoredProgram?.(statement)) ?? false, rest: text.slice(end) };
  } catch (error) {
    return { created: false, error: { message: messageOf(error), code: (error as NodeJS.ErrnoException).code } };
  }
}
