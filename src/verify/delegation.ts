import type { Scratch } from '../live/scratch/scratch.js';
import { createsStoredProgram } from '../live/scratch/stored-programs.js';
import { loadSqlParser } from '../sql/parser.js';
import type { Database } from '../support/database.js';
import { messageOf } from '../support/errors.js';
import type { Delegated } from './protocol.js';

/**
 * Creates the trigger or function at which the server stopped a text for want of SUPER. The statements before it have
 * run, and those after it go back to the scratch account.
 */
export async function createOnBehalf(text: string, scratch: Scratch, server: Database): Promise<Delegated> {
  const statements = (await loadSqlParser(server))(text);
  const at = statements.findIndex(({ sql }) => createsStoredProgram(sql));
  const end = (at < 0 ? undefined : statements[at + 1]?.offset) ?? text.length;
  const statement = text.slice(statements[at]?.offset ?? 0, end);
  try {
    return { created: (await scratch.createStoredProgram?.(statement)) ?? false, rest: text.slice(end) };
  } catch (error) {
    return { created: false, error: { message: messageOf(error), code: (error as NodeJS.ErrnoException).code } };
  }
}
