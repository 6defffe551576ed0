/** A MySQL, MariaDB or SQLite text: its statements, routines and prepared statements. */
import type { ServerProfile } from '../../dialect/profile.js';
import { isAtLeast } from '../../support/database.js';
import { UNKNOWN_TEXT } from '../../support/plain.js';
import type { Change, ChangeOf, Placed, Statement } from '../change.js';
import { attempt, Cursor, NotUnderstood } from '../cursor.js';
import { execution } from '../dynamic.js';
import { BUILT_AT_RUN_TIME, judgeHoles, salvage } from '../holes.js';
import { Budget, limitExceeded } from '../limits.js';
import { hasHole } from '../names.js';
import { borrowedSyntax, malformed } from '../refusals.js';
import { type RoutineLanguage, routineStatement } from '../routines.js';
import { tokenize } from '../tokens.js';
import { unreadable, whollyUnread } from '../unreadable.js';
import { Variables } from '../variables.js';
import { type Choice, choicesOf, recordAssignments } from './prepared.js';
import { Reader } from './reader.js';
import { checkSkipped, faultOfBody, undeclaredIn } from './routine-body.js';
import { fieldsIn } from './trigger-fields.js';
import { type Opening, readRoutineHeader, readRoutineKind } from './routine-header.js';
import { readStatement } from './statements.js';
import { diagnose } from './typos.js';

class Script implements RoutineLanguage {
  readonly variables = new Variables();
  readonly base = 0;
  /** What each prepared statement runs: one text, or several of which a condition picks one. */
  private readonly prepared = new Map<string, Choice[]>();
  /** The statements read so far that hold no others. */
  private readonly plainStatements: Statement[] = [];

  /** A `trial` reads a mended statement, and only tells whether it is valid. */
  constructor(
    private readonly budget: Budget,
    private readonly isTrial = false,
  ) {}

  all(cursor: Cursor): Statement[] {
    const statements: Statement[] = [];
    while (!cursor.done) {
      const from = cursor.position;
      if (cursor.take(';')) continue;
      if (cursor.peek().kind === 'client') {
        cursor.next();
        statements.push({ ...cursor.over(from, from + 1).place(), changes: [{ kind: 'other', what: 'DELIMITER' }] });
        continue;
      }
      const compound = this.compound(cursor);
      if (!compound) skipStatement(cursor);
      for (const statement of compound ?? this.plain(cursor.over(from, cursor.position))) statements.push(statement);
    }
    return statements;
  }

  check(cursor: Cursor): void {
    const reader = new Reader(cursor, this.variables.names);
    reader.check(() => checkSkipped(reader));
    cursor.refusal ??= reader.refusal;
  }

  /** An anonymous block or a routine's definition, which hold semicolons of their own. */
  private compound(cursor: Cursor): readonly Statement[] | undefined {
    if (cursor.atAny('IF', 'BEGIN', 'WHILE')) return this.anonymous(cursor);
    if (!cursor.atAny('CREATE', 'ALTER') || cursor.peek(1).key === 'TABLE') return undefined;
    const reader = new Reader(cursor, this.variables.names);
    const opening = attempt(() => readRoutineKind(reader));
    return opening && [this.definition(cursor, reader, opening)];
  }

  /** Moves `cursor` from the start of a routine's definition to its end. `reader` has read the opening. */
  private definition(cursor: Cursor, reader: Reader, opening: Opening): Statement {
    const from = cursor.position;
    const routine = new Script(this.budget, this.isTrial);
    let header: ChangeOf<'createObject' | 'other'> | undefined;
    let body: readonly Statement[];
    let code: string | undefined;
    let invalid: Statement['invalid'];
    try {
      header = readRoutineHeader(reader, opening, routine.variables);
      const start = reader.position;
      body = routine.body(cursor, reader);
      const tokens = reader.tokens.slice(start, cursor.position);
      code = cursor.textFrom(start);
      invalid = reader.sqlite ? undefined : faultOfBody(opening.what, tokens, routine.plainStatements);
    } catch (error) {
      if (!(error instanceof NotUnderstood) || this.isTrial) throw error;
      body = unreadRoutine(cursor);
      const failed = this.failed(cursor.over(from, cursor.position), error, reader.refusal);
      const isMended = failed.changes[0]?.kind !== 'unreadable';
      if (!header || isMended) return failed;
      ({ invalid } = failed);
    }
    const whole = cursor.over(from, cursor.position);
    const inBody = routine.plainStatements.find((one) => one.invalid)?.invalid;
    invalid = borrowedRoutine(whole) ?? reader.refusal ?? inBody ?? invalid;
    if (header.kind === 'createObject') {
      const { trigger } = header;
      header = {
        ...header,
        body,
        code,
        trigger: trigger && {
          ...trigger,
          fields: fieldsIn(whole.rest()),
          undeclared: undeclaredIn(routine.plainStatements, routine.variables.names),
        },
      };
    }
    return withHolesJudged(whole, { ...whole.place(), changes: [header], invalid });
  }

  /** Only MariaDB runs one. */
  private anonymous(cursor: Cursor): readonly Statement[] | undefined {
    const reader = new Reader(cursor, this.variables.names);
    const isAtomic = cursor.at('BEGIN', 'NOT', 'ATOMIC');
    if (reader.has({ mariadb: '10.1' })) {
      if (cursor.at('BEGIN') && !isAtomic) return undefined;
      return attempt(() => this.body(cursor, reader)) ?? unreadRoutine(cursor);
    }
    const { key } = cursor.peek();
    const beginsTransaction = key === 'BEGIN' && ['', ';', 'WORK', 'TRANSACTION'].includes(cursor.peek(1).key);
    if (reader.sqlite || beginsTransaction) return undefined;
    reader.requires(`${key} … END outside a stored routine`, {}, 'Decide in JavaScript, and send plain statements.');
    const invalid = hasHole(cursor.text) ? undefined : reader.refusal;
    return attempt(() => this.body(cursor, reader))?.map((statement) => ({ ...statement, invalid }));
  }

  /** Reads the body at which `reader` stands, and moves `cursor` from the statement's start to its end. */
  private body(cursor: Cursor, reader: Reader): readonly Statement[] {
    const statements = routineStatement(reader, this);
    if (!reader.done && !reader.at(';')) reader.fail();
    cursor.position = reader.position;
    return statements;
  }

  plain(cursor: Cursor): readonly Statement[] {
    const reader = new Reader(cursor, this.variables.names);
    const tooMuch = limitExceeded(cursor.rest());
    if (tooMuch) return [{ ...cursor.place(), changes: [salvage(cursor, tooMuch)] }];
    let statement: Statement;
    try {
      const changes = this.changes(reader, cursor.place());
      reader.expectEnd();
      const { algorithm, lock, refusal } = reader;
      statement = withHolesJudged(cursor, {
        changes,
        algorithm,
        lock,
        invalid: refusal ?? unclosed(cursor),
        ...cursor.place(),
      });
    } catch (error) {
      if (!(error instanceof NotUnderstood) || this.isTrial) throw error;
      statement = this.failed(cursor, error, reader.refusal);
    }
    recordAssignments(cursor.copy(), this.variables);
    this.variables.after([statement]);
    this.plainStatements.push(statement);
    return [statement];
  }

  /** A statement at which the grammar stopped. After a slip of the pen, it does what its author meant. */
  private failed(cursor: Cursor, error: NotUnderstood, refusal: Statement['invalid']): Statement {
    const { database } = cursor;
    const place = cursor.place();
    if (hasHole(place.sql)) return { ...place, changes: [salvage(cursor, BUILT_AT_RUN_TIME)] };
    const tokens = cursor.rest();
    const changes = [unreadable(error.obstacle, tokens, database)];
    const known = borrowedSyntax(tokens, database) ?? borrowedRoutine(cursor) ?? malformed(tokens);
    if (known || mayBeValid(cursor, error)) return { ...place, changes, invalid: known ?? refusal };
    const trial = this.budget.diagnoses-- > 0 ? (mended: Cursor) => this.tryOut(mended) : undefined;
    const { invalid, meant } = diagnose(cursor, error, refusal, trial);
    return { ...place, changes: meant ?? changes, invalid };
  }

  /** The changes of a mended statement. Throws where the grammar stops. */
  private tryOut(mended: Cursor): readonly Change[] | undefined {
    const trial = new Script(this.budget, true);
    trial.variables.declare([...this.variables.names]);
    const [statement, ...more] = trial.all(mended);
    return statement?.invalid || more.length > 0 ? undefined : statement?.changes;
  }

  private changes(reader: Reader, place: Placed): Change[] {
    if (reader.sqlite) return readStatement(reader);
    if (reader.take('PREPARE')) {
      const name = reader.name().toLowerCase();
      reader.expect('FROM');
      const isPlain = reader.position + 1 === reader.end && ['string', 'variable'].includes(reader.peek().kind);
      if (!isPlain) {
        reader.requires('PREPARE from an expression', { mariadb: '10.2' }, 'Put the text in a @variable first.');
      }
      this.prepared.set(name, choicesOf(reader, this.variables));
      return [{ kind: 'other', what: 'PREPARE' }];
    }
    if (!reader.take('EXECUTE')) return readStatement(reader);
    const isImmediate = reader.peek(1).key !== 'USING' && reader.position + 1 < reader.end && reader.take('IMMEDIATE');
    if (isImmediate) reader.requires('EXECUTE IMMEDIATE', { mariadb: '10.2' }, 'Send PREPARE, and then EXECUTE.');
    const choices = isImmediate
      ? choicesOf(reader, this.variables)
      : (this.prepared.get(reader.name().toLowerCase()) ?? [{ text: UNKNOWN_TEXT }]);
    if (reader.at('USING')) reader.skipRest();
    const parse = (text: string) =>
      this.budget.spend(text, place.offset, () => parseScript(text, reader.database, this.budget));
    const arms = choices.map((choice) => ({
      condition: choice.condition,
      body: execution(choice, place, reader.database, parse),
    }));
    return [arms.length > 1 ? { kind: 'branch', arms } : { kind: 'block', body: arms[0]!.body, handlers: [] }];
  }
}

function mayBeValid({ tokens, database }: Cursor, { refusedAt }: NotUnderstood): boolean {
  if (refusedAt === undefined) return true;
  const { key, kind } = tokens[refusedAt] ?? {};
  // The driver may fill a placeholder, and MySQL 5.7 takes `t.column` and `.t` wherever a name is defined.
  const isPlaceholder = kind === 'parameter' || (key === ':' && tokens[refusedAt + 1]?.kind === 'word');
  return isPlaceholder || (key === '.' && !isAtLeast(database, '8'));
}

/** Moves to the end of a statement that is not known to be compound. A hole may stand for a routine's header. */
function skipStatement(cursor: Cursor): void {
  const from = cursor.position;
  cursor.skipTo(';');
  const statement = cursor.over(from, cursor.position);
  if (cursor.done || !hasHole(statement.place().sql) || !statement.rest().some(({ key }) => key === 'BEGIN')) return;
  cursor.position = from;
  skipUnreadRoutine(cursor);
}

function unclosed(cursor: Cursor): Statement['invalid'] {
  return cursor.tokens[cursor.end - 1]?.kind === 'broken' ? malformed(cursor.rest()) : undefined;
}

function borrowedRoutine(cursor: Cursor): Statement['invalid'] {
  const tokens = cursor.rest();
  if (!tokens.some(({ key }, at) => key === 'PLPGSQL' && tokens[at - 1]?.key === 'LANGUAGE')) return undefined;
  return { message: 'PL/pgSQL only runs on PostgreSQL', remedy: 'Run this statement on PostgreSQL only.' };
}

/** Without a grammar for the body, the routine runs to the first semicolon outside BEGIN … END. */
function skipUnreadRoutine(cursor: Cursor): void {
  for (let depth = 0; !cursor.done;) {
    const { key, value } = cursor.peek();
    // A DELIMITER other than the semicolon ends the routine at any depth.
    if (key === ';' && (depth <= 0 || value !== ';')) return;
    cursor.next();
    if (key === 'BEGIN' || key === 'CASE') depth++;
    else if (key === 'END' && !cursor.takeAny('IF', 'LOOP', 'WHILE', 'REPEAT')) {
      cursor.take('CASE');
      depth--;
    }
  }
}

function unreadRoutine(cursor: Cursor): Statement[] {
  const from = cursor.position;
  skipUnreadRoutine(cursor);
  const place = cursor.over(from, cursor.position).place();
  return [{ ...place, changes: [whollyUnread({ cause: 'routine', why: "the routine's body is not understood" })] }];
}

function withHolesJudged(cursor: Cursor, statement: Statement): Statement {
  if (!hasHole(statement.sql)) return statement;
  return { ...statement, invalid: undefined, changes: judgeHoles(statement.changes, cursor) };
}

export function parseScript(text: string, database: ServerProfile, budget = new Budget(text)): Statement[] {
  return new Script(budget).all(new Cursor(text, tokenize(text, database.dialect, database), database));
}
