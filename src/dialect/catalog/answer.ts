/** Answers the questions that migrations ask the server's catalog, so that their guards can be followed. */
import type { Catalog } from '../../schema/engine.js';
import type { Schema } from '../../schema/model.js';
import { attempt, Cursor } from '../../sql/cursor.js';
import { readQuery, readTerm } from '../../sql/grammar/terms.js';
import { limitExceeded } from '../../sql/limits.js';
import { hasHole } from '../../sql/names.js';
import { tokenize } from '../../sql/tokens.js';
import { MORE_KEYS, type Plain, type PlainObject, Special } from '../../support/plain.js';
import type { ServerProfile } from '../profile.js';
import { type Cell, Oid, truthOf, Uncertain, UnreadQuery } from './cells.js';
import { textOf } from './functions.js';
import { keyOf } from './outputs.js';
import { Evaluator } from './select.js';
import { readShorthand } from './shorthands.js';

const LONGEST_QUERY = 20_000;

/** Runs `answer` on the SQL, and gives undefined wherever the parser or the evaluator gives up. */
function withCursor<Answer>(
  sql: string,
  database: ServerProfile,
  answer: (cursor: Cursor) => Answer,
): Answer | undefined {
  if (sql.length > LONGEST_QUERY) return undefined;
  const tokens = tokenize(sql, database.dialect);
  while (tokens.at(-1)?.key === ';') tokens.pop();
  // Outside a string, a hole may be any clause.
  if (limitExceeded(tokens) || tokens.some(({ kind, value }) => kind !== 'string' && hasHole(value))) return undefined;
  const cursor = new Cursor(sql, tokens, database);
  try {
    const result = attempt(() => answer(cursor));
    return cursor.done && !cursor.refusal ? result : undefined;
  } catch (error) {
    if (error instanceof UnreadQuery) return undefined;
    throw error;
  }
}

/** As the driver gives it: `pg` returns a count as a string, and only PostgreSQL has booleans. */
function plainOf(cell: Cell, postgres: boolean): Plain {
  if (cell instanceof Oid) return plainOf(textOf(cell), postgres);
  if (typeof cell === 'object' && cell !== null) {
    return new Special({ kind: 'unknown', why: "a value of the server's catalog" });
  }
  if (typeof cell === 'bigint') return postgres ? String(cell) : Number(cell);
  return typeof cell === 'boolean' && !postgres ? Number(cell) : cell;
}

/** The rows of a catalog query. Undefined unless their number is certain; a cell that is not is an unknown. */
export function answerQuery(
  sql: string,
  schema: Schema,
  database: ServerProfile,
  path?: readonly string[],
): PlainObject[] | undefined {
  return withCursor(sql, database, (cursor) => {
    const shorthand = readShorthand(cursor, { schema, database });
    const { outputs, rows, uncertain, partial } = new Evaluator({ schema, database, path }).select(
      shorthand?.query ?? readQuery(cursor),
    );
    if (uncertain) return undefined;
    const keys = outputs.map((output) => keyOf(output, database));
    const more = partial || shorthand?.partial ? [[MORE_KEYS, true] as const] : [];
    const postgres = database.dialect === 'postgres';
    return rows.map((row): PlainObject =>
      Object.fromEntries([...keys.map((key, at) => [key, plainOf(row[at]!, postgres)]), ...more]),
    );
  });
}

/** Whether the condition of an IF holds, when that is certain. */
export function answerCondition(
  sql: string,
  schema: Schema,
  database: ServerProfile,
  path?: readonly string[],
): boolean | undefined {
  return withCursor(sql, database, (cursor) => {
    const truth = truthOf(new Evaluator({ schema, database, path }).value(readTerm(cursor)));
    return truth instanceof Uncertain ? undefined : truth === true;
  });
}

export const CATALOG: Catalog = { rows: answerQuery, holds: answerCondition };
