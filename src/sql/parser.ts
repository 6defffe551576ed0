import type { ServerProfile } from '../dialect/profile.js';
import { messageOf } from '../support/errors.js';
import type { SqlParser, Statement } from './change.js';
import { parseScript } from './grammar/script.js';
import { BUILT_AT_RUN_TIME } from './holes.js';
import { hasHole } from './names.js';
import { unreadText } from './unreadable.js';

const MAX_CACHED_TEXTS = 5000;
const MAX_CACHED_LENGTH = 20_000;

/** The limits should keep a parser from failing. If one does, the text is reported as unread and the scan goes on. */
function parseSafely(text: string, parse: SqlParser): readonly Statement[] {
  try {
    const statements = parse(text);
    // Nobody sends a comment alone, so the hole in it holds the statements.
    const isHidden = statements.length === 0 && hasHole(text);
    return isHidden ? [unreadText(text, 0, BUILT_AT_RUN_TIME)] : statements;
  } catch (error) {
    return [unreadText(text, 0, { cause: 'parser', why: `the SQL parser failed: ${messageOf(error)}` })];
  }
}

export async function loadSqlParser(database: ServerProfile): Promise<SqlParser> {
  const parse: SqlParser =
    database.dialect === 'postgres'
      ? await (await import('./postgres/script.js')).loadPostgresParser(database)
      : (text) => parseScript(text, database);
  const cache = new Map<string, readonly Statement[]>();
  return (text) => {
    let statements = cache.get(text);
    if (statements) return statements;
    statements = parseSafely(text, parse);
    if (cache.size >= MAX_CACHED_TEXTS) cache.clear();
    if (text.length <= MAX_CACHED_LENGTH) cache.set(text, statements);
    return statements;
  };
}
