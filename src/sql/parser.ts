import type { Database } from '../support/database.js';
import type { SqlParser, Statement } from './change.js';
import { parseScript } from './grammar/script.js';

const MAX_CACHED_TEXTS = 5000;
const MAX_CACHED_LENGTH = 20_000;

export async function loadSqlParser(database: Database): Promise<SqlParser> {
  const parse: SqlParser =
    database.dialect === 'postgres'
      ? await (await import('./postgres/script.js')).loadPostgresParser(database)
      : (text) => parseScript(text, database);
  const cache = new Map<string, readonly Statement[]>();
  return (text) => {
    let statements = cache.get(text);
    if (statements) return statements;
    statements = parse(text);
    if (cache.size >= MAX_CACHED_TEXTS) cache.clear();
    if (text.length <= MAX_CACHED_LENGTH) cache.set(text, statements);
    return statements;
  };
}
