import type { ServerProfile } from '../../dialect/profile.js';
import { UNKNOWN_TEXT } from '../../support/plain.js';
import type { Placed, Statement } from '../change.js';
import { attempt, Cursor } from '../cursor.js';
import { execution, textOf } from '../dynamic.js';
import { readTerm } from '../grammar/terms.js';
import { limitExceeded } from '../limits.js';
import { type RoutineLanguage, routineStatement } from '../routines.js';
import { tokenize, wordSet } from '../tokens.js';
import { Variables } from '../variables.js';

/** Parses SQL that starts at `base` in the whole text. */
export type NestedParser = (sql: string, base: number, variables: ReadonlySet<string>) => readonly Statement[];

const BUILT_IN_VARIABLES = wordSet(`
  new old found sqlstate sqlerrm tg_op tg_name tg_when tg_level tg_relid tg_table_name tg_table_schema tg_argv`);

/** The statements of PL/pgSQL that hold no other: assignments, EXECUTE, PERFORM, and SQL with or without INTO. */
class PlPgSql implements RoutineLanguage {
  readonly variables = new Variables();

  constructor(
    readonly base: number,
    private readonly parse: NestedParser,
  ) {}

  plain(cursor: Cursor): readonly Statement[] {
    const place = cursor.place(this.base);
    const statements = cursor.at('EXECUTE')
      ? this.execute(cursor, place)
      : this.parse(this.asSql(cursor), place.offset, this.variables.names);
    this.variables.after(statements);
    return statements;
  }

  private execute(cursor: Cursor, place: Placed): Statement[] {
    const whole = cursor.copy();
    cursor.expect('EXECUTE');
    const term = limitExceeded(cursor.rest()) ? undefined : attempt(() => readTerm(cursor));
    const complete = term && (cursor.done || cursor.atAny('INTO', 'USING'));
    const text = complete ? textOf(term, cursor.database, this.variables.texts) : UNKNOWN_TEXT;
    const expression = complete
      ? this.variables.substitute(cursor.over(whole.position + 1, cursor.position))
      : undefined;
    this.variables.selectInto(whole);
    return execution({ text, expression }, place, cursor.database, (sql) => this.parse(sql, place.offset, new Set()));
  }

  /** The plain SQL that a statement runs, noting what it assigns. */
  private asSql(cursor: Cursor): string {
    const { variables } = this;
    const { position: start, end } = cursor;
    if (cursor.take('PERFORM')) {
      variables.define('found', `EXISTS (SELECT ${variables.substitute(cursor)})`);
      // Two spaces keep the length of PERFORM, and so the offsets of what follows.
      return `SELECT  ${cursor.textFrom(cursor.position, end)}`;
    }
    const name = cursor.peek().value.toLowerCase();
    const following = cursor.peek(1).key;
    if ([':=', '=', '.', '['].includes(following)) {
      cursor.skipTo(':=', '=');
      const value = cursor.over(cursor.position + 1, end);
      const sql = `SELECT ${cursor.textFrom(value.position, end)}`;
      if (following.endsWith('=')) variables.assign(name, value);
      else variables.define(name, undefined);
      return sql;
    }
    variables.define('found', undefined);
    const into = cursor.atAny('SELECT', 'INSERT', 'UPDATE', 'DELETE', 'WITH') && variables.selectInto(cursor);
    return into ? `${cursor.textFrom(start, into.from)} ${cursor.textFrom(into.to, end)}` : cursor.textFrom(start, end);
  }
}

/** Undefined when the block's structure is not understood. */
export function readPlPgSql(
  body: string,
  base: number,
  parameters: readonly string[],
  database: ServerProfile,
  parse: NestedParser,
): readonly Statement[] | undefined {
  const cursor = new Cursor(body, tokenize(body, 'postgres'), database);
  const language = new PlPgSql(base, parse);
  language.variables.declare([...BUILT_IN_VARIABLES, ...parameters]);
  // A compiler option, such as `#variable_conflict use_column`.
  while (cursor.at('#')) cursor.position += 3;
  return attempt(() => {
    if (!cursor.atAny('<<', 'DECLARE', 'BEGIN')) cursor.fail();
    const statements = routineStatement(cursor, language);
    cursor.take(';');
    cursor.expectEnd();
    return statements;
  });
}
