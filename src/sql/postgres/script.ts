/** A PostgreSQL text, through the server's own grammar. */
import { hasSqlDetails, loadModule, parseSync, type RawStmt } from 'libpg-query';
import type { ServerProfile } from '../../dialect/profile.js';
import { isAtLeast } from '../../support/database.js';
import { messageOf } from '../../support/errors.js';
import { clipped } from '../../support/text.js';
import type { SqlParser, Statement } from '../change.js';
import { Cursor } from '../cursor.js';
import { BUILT_AT_RUN_TIME, judgeHoles, salvage } from '../holes.js';
import { ALWAYS_SAFE_LENGTH, Budget, limitExceeded } from '../limits.js';
import { hasHole } from '../names.js';
import { borrowedSyntax } from '../refusals.js';
import { unreadable } from '../unreadable.js';
import { doBlockError, functionBodyError, tokenNamedIn } from './block-errors.js';
import { type BodyReader, Context } from './context.js';
import { type NestedParser, readPlPgSql } from './plpgsql.js';
import { SourceText } from './source-text.js';
import { changesOf } from './statements.js';

const LONGEST_MESSAGE = 120;
/** psql commands that run more SQL. */
const RUNS_SQL = /^\\(?:ir?|include(?:_relative)?|gexec)\b/;

class Script {
  constructor(
    private readonly database: ServerProfile,
    private readonly budget: Budget,
    private readonly variables: ReadonlySet<string> = new Set(),
  ) {}

  /** `base` is where the text starts in the one given to the parser. */
  parse(text: string, base: number): readonly Statement[] {
    const source = new SourceText(text);
    const needsLook = text.length > ALWAYS_SAFE_LENGTH || text.includes('\\');
    if (needsLook && (source.tokens.some(({ kind }) => kind === 'client') || limitExceeded(source.tokens))) {
      return this.oneByOne(source, base);
    }
    return this.whole(source, base, true);
  }

  private cursorOver(source: SourceText): Cursor {
    return new Cursor(source.text, source.tokens, this.database);
  }

  private whole(source: SourceText, base: number, maySplit: boolean): readonly Statement[] {
    if (source.text.trim() === '') return [];
    let parsed: RawStmt[];
    try {
      parsed = parseSync(source.text).stmts ?? [];
    } catch (error) {
      return maySplit && hasHole(source.text) ? this.oneByOne(source, base) : [this.refused(source, base, error)];
    }
    return parsed.map((raw) => this.statement(raw, source, base));
  }

  /** For dumps, and for texts of which only some statements can be read. */
  private oneByOne(source: SourceText, base: number): Statement[] {
    const cursor = this.cursorOver(source);
    const statements: Statement[] = [];
    while (!cursor.done) {
      const from = cursor.position;
      const first = cursor.next();
      if (first.key === ';' || (first.kind === 'client' && !RUNS_SQL.test(first.value))) continue;
      if (first.kind !== 'client') skipStatement(cursor);
      const piece = cursor.over(from, cursor.position);
      const place = { sql: cursor.textFrom(from), offset: base + first.start };
      const obstacle =
        first.kind === 'client'
          ? { cause: 'psql', why: 'psql runs SQL from elsewhere here' }
          : limitExceeded(piece.rest());
      if (obstacle) statements.push({ ...place, changes: [salvage(piece, obstacle)] });
      else statements.push(...this.whole(new SourceText(place.sql), place.offset, false));
    }
    return statements;
  }

  private refused(source: SourceText, base: number, error: unknown): Statement {
    const place = { sql: source.text.trim(), offset: base + source.text.search(/\S/) };
    if (hasHole(source.text)) return { ...place, changes: [salvage(this.cursorOver(source), BUILT_AT_RUN_TIME)] };
    const message = clipped(messageOf(error), LONGEST_MESSAGE);
    const changes = [unreadable({ cause: 'grammar', why: message }, source.tokens, this.database)];
    // SYSTEM_USER was an ordinary name until version 16.
    const newlyReserved = /\bsystem_user\b/i.test(source.text) && !isAtLeast(this.database, '16');
    if (!hasSqlDetails(error) || /memory|stack depth/.test(message) || newlyReserved) return { ...place, changes };
    const remedy = borrowedSyntax(source.tokens, this.database)?.remedy;
    return { ...place, changes, invalid: { message, near: tokenNamedIn(message), remedy } };
  }

  private statement({ stmt, stmt_location = 0, stmt_len }: RawStmt, source: SourceText, base: number): Statement {
    const start = source.offsetOf(stmt_location);
    const sql = source.text.slice(start, stmt_len ? source.offsetOf(stmt_location + stmt_len) : undefined).trimEnd();
    const readBody: BodyReader = (body, language, parameters) =>
      this.body(body, language.toLowerCase(), parameters, base + start + Math.max(0, sql.indexOf(body)));
    const context = new Context(source, [start, start + sql.length], this.database, this.variables, readBody);
    const statement = { sql, offset: base + start, changes: changesOf(stmt!, context) };
    if (hasHole(sql)) return { ...statement, changes: judgeHoles(statement.changes, context.cursor()) };
    const bodyError = 'DoStmt' in stmt! ? doBlockError : 'CreateFunctionStmt' in stmt! ? functionBodyError : undefined;
    const invalid = context.refusal ?? bodyError?.(statement);
    return invalid ? { ...statement, invalid } : statement;
  }

  private body(body: string, language: string, parameters: readonly string[], base: number) {
    const parse: NestedParser = (sql, at, variables) =>
      this.budget.spend(sql, at, () => new Script(this.database, this.budget, variables).parse(sql, at));
    if (language === 'sql') return parse(body, base, new Set(parameters.map((name) => name.toLowerCase())));
    return language === 'plpgsql' ? readPlPgSql(body, base, parameters, this.database, parse) : undefined;
  }
}

/** Moves to the statement's semicolon, past those of a BEGIN ATOMIC body. */
function skipStatement(cursor: Cursor): void {
  while (!cursor.done && !cursor.at(';')) {
    if (cursor.take('BEGIN', 'ATOMIC')) cursor.skipTo('END');
    else cursor.next();
  }
}

export async function loadPostgresParser(database: ServerProfile): Promise<SqlParser> {
  await loadModule();
  return (text) => new Script(database, new Budget(text)).parse(text, 0);
}
