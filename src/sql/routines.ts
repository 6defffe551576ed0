/** The control flow of PL/pgSQL and of MySQL's and SQLite's compound statements. Each dialect reads the plain statements. */
import type { Change, ChangeOf, Statement } from './change.js';
import type { Cursor } from './cursor.js';
import { executionForEach } from './dynamic.js';
import { raisedBy } from './raised.js';
import type { Variables } from './variables.js';

export interface RoutineLanguage {
  readonly variables: Variables;
  /** Where the cursor's text starts in the text given to the parser. */
  readonly base: number;
  /** Reads a statement that holds no other. The cursor covers exactly that statement. */
  plain(cursor: Cursor): readonly Statement[];
  /** Looks for a syntax error in the statement or clause that comes next, where it is one that is skipped here. */
  check?(cursor: Cursor): void;
}

type Arm = ChangeOf<'branch'>['arms'][number];
type Handler = ChangeOf<'block'>['handlers'][number];

const ENDS_BODY = ['END', 'ELSE', 'ELSIF', 'ELSEIF', 'WHEN', 'EXCEPTION', 'UNTIL'];
const LOOPS = ['LOOP', 'WHILE', 'FOR', 'FOREACH', 'REPEAT'];
/** Statements that only touch variables, cursors and messages. */
const INERT = ['NULL', 'GET', 'OPEN', 'CLOSE', 'MOVE', 'ASSERT', 'FETCH'];
/** A loop's body is uncertain as it is, so these matter only where they leave a block. */
const LOOP_JUMPS = ['LEAVE', 'EXIT', 'CONTINUE', 'ITERATE'];
/** These are inert where they do not leave the block: RAISE NOTICE, a SIGNAL of a warning, RETURN NEXT. */
const INERT_FORMS = ['RAISE', 'SIGNAL', 'RESIGNAL', 'RETURN'];

/** The SQLSTATE with which a cursor ends. */
const NO_DATA = '02000';

interface Label {
  /** In lower case. */
  readonly name: string;
  /** Where its block starts, which tells it from another of the same name. Undefined for a loop. */
  readonly block?: number;
  isLeft?: boolean;
}

class RoutineReader {
  private readonly postgres: boolean;
  /** Those around the present statement, the innermost last. */
  private readonly labels: Label[] = [];

  constructor(
    private readonly cursor: Cursor,
    private readonly language: RoutineLanguage,
  ) {
    this.postgres = cursor.dialect === 'postgres';
  }

  statement(): readonly Statement[] {
    const { cursor } = this;
    const label = this.label();
    const from = cursor.position;
    if (!cursor.at('DECLARE')) this.language.check?.(cursor);
    const change = cursor.nested(() => (label ? this.labelled(label) : this.compound()) ?? this.jump());
    if (change) return [this.placed(from, change)];
    const inert = cursor.atAny(...INERT, ...INERT_FORMS, ...LOOP_JUMPS);
    if (cursor.atAny('GET', 'FETCH')) this.language.variables.forget();
    cursor.skipTo(';');
    return inert || cursor.position === from ? [] : this.language.plain(cursor.over(from, cursor.position));
  }

  private placed(from: number, change: Change): Statement {
    return { ...this.cursor.over(from, this.cursor.position).place(this.language.base), changes: [change] };
  }

  private label(): Label | undefined {
    const { cursor } = this;
    const isBracketed = cursor.take('<<');
    if (!isBracketed && !(cursor.atName() && cursor.peek(1).key === ':')) return undefined;
    const name = cursor.peek().value.toLowerCase();
    cursor.position += 2;
    return { name, block: cursor.atAny(...LOOPS) ? undefined : cursor.position };
  }

  private labelled(label: Label): Change | undefined {
    this.labels.push(label);
    const change = this.compound();
    this.labels.pop();
    // The assignments after the jump may not have run.
    if (label.isLeft) this.language.variables.forget();
    return change?.kind === 'block' ? { ...change, label: label.block } : change;
  }

  private body(): Statement[] {
    const statements: Statement[] = [];
    while (!this.cursor.atAny(...ENDS_BODY)) {
      if (this.cursor.done) this.cursor.reject('a block is never closed', 'Add the missing END.');
      for (const statement of this.statement()) statements.push(statement);
      this.cursor.expect(';');
    }
    return statements;
  }

  private end(...keys: string[]): void {
    const closer = ['END', ...keys].join(' ');
    if (!this.cursor.take('END', ...keys)) {
      this.cursor.reject(`${closer} is missing ${this.cursor.here}`, `Add ${closer}.`);
    }
    const isLabel = this.postgres || this.cursor.peek().value.toLowerCase() === this.labels.at(-1)?.name;
    if (isLabel && this.cursor.atName()) this.cursor.next();
  }

  private textUpTo(...keys: string[]): string {
    const from = this.cursor.position;
    this.cursor.skipTo(...keys, ';');
    return this.language.variables.substitute(this.cursor.over(from, this.cursor.position));
  }

  private compound(): Change | undefined {
    const { cursor } = this;
    if (cursor.at('BEGIN') || (this.postgres && cursor.at('DECLARE'))) return this.block();
    if (cursor.at('IF')) return this.branch('IF', ['IF', 'ELSIF', 'ELSEIF'], '');
    if (cursor.take('CASE')) return this.branch('CASE', ['WHEN'], this.textUpTo('WHEN'));
    return cursor.atAny(...LOOPS) ? this.loop() : undefined;
  }

  private jump(): Change | undefined {
    const { cursor } = this;
    if (cursor.atAny('LEAVE', 'EXIT')) return this.leave();
    const following = cursor.peek(1).key;
    const raises = raisedBy(cursor);
    const returns = cursor.at('RETURN') && following !== 'NEXT' && following !== 'QUERY';
    if (!raises && !returns) return undefined;
    cursor.skipTo(';');
    return { kind: 'exit', raises };
  }

  private leave(): Change | undefined {
    const { cursor } = this;
    const from = cursor.position;
    const name = cursor.peek(1).value.toLowerCase();
    const label = this.labels.findLast((other) => other.name === name);
    if (!label && cursor.at('LEAVE') && !this.postgres) {
      cursor.refuse(
        `LEAVE with no matching label: ${name}`,
        `Put "${name}:" before the loop or block.`,
        'ER_SP_LILABEL_MISMATCH',
      );
    }
    if (label?.block === undefined) return undefined;
    label.isLeft = true;
    cursor.position += 2;
    const exit: Change = { kind: 'exit', leaves: label.block };
    if (!cursor.take('WHEN')) return exit;
    return { kind: 'branch', arms: [{ condition: this.textUpTo(), body: [this.placed(from, exit)] }] };
  }

  private block(): Change {
    const { cursor } = this;
    while (!cursor.take('BEGIN')) if (!cursor.take('DECLARE')) this.declaration();
    if (!cursor.take('NOT', 'ATOMIC')) cursor.take('ATOMIC');
    const { handlers, continues } = this.mysqlDeclarations();
    const start = this.language.variables.mark();
    const body = this.body();
    // An error may have ended the body before any of its assignments.
    if (handlers.length > 0 || cursor.at('EXCEPTION')) this.language.variables.forgetSince(start);
    if (cursor.take('EXCEPTION')) while (cursor.take('WHEN')) handlers.push(this.postgresHandler());
    this.end();
    if (!continues) return { kind: 'block', body, handlers };
    // A CONTINUE handler guards each statement by itself.
    const guarded = body.map((one): Statement => ({
      ...one,
      invalid: undefined,
      changes: [{ kind: 'block', body: [one], handlers }],
    }));
    return { kind: 'block', body: guarded, handlers: [] };
  }

  private declaration(): void {
    const { cursor } = this;
    const names = cursor.list(() => cursor.name());
    this.language.variables.declare(names);
    cursor.skipTo(':=', '=', 'DEFAULT', 'FOR', ';');
    const initialised = cursor.takeAny(':=', '=', 'DEFAULT');
    const from = cursor.position;
    cursor.skipTo(';');
    if (initialised) for (const name of names) this.language.variables.assign(name, cursor.over(from, cursor.position));
    cursor.expect(';');
  }

  /** From after WHEN. */
  private postgresHandler(): Handler {
    const { cursor } = this;
    const conditions = [];
    while (!cursor.take('THEN')) {
      if (!cursor.takeAny('OR', 'SQLSTATE')) conditions.push(cursor.next().value.toLowerCase());
    }
    return { conditions, body: this.language.variables.perhaps(() => this.body()) };
  }

  /** MySQL declares variables and handlers inside the block. `continues` is set by a CONTINUE handler. */
  private mysqlDeclarations(): { handlers: Handler[]; continues: boolean } {
    const { cursor } = this;
    const handlers: Handler[] = [];
    let continues = false;
    while (!this.postgres && cursor.at('DECLARE')) {
      this.language.check?.(cursor);
      cursor.next();
      if (cursor.peek(1).key !== 'HANDLER') {
        this.declaration();
        continue;
      }
      const action = cursor.next().key;
      const handler = this.mysqlHandler();
      if (!handler) continue;
      handlers.push(handler);
      continues ||= action === 'CONTINUE';
    }
    return { handlers, continues };
  }

  /** Undefined for a handler that catches no errors. Error numbers are all taken to catch any. */
  private mysqlHandler(): Handler | undefined {
    const { cursor } = this;
    cursor.expect('HANDLER', 'FOR');
    const catchesErrors = cursor.list(() => {
      if (cursor.take('NOT', 'FOUND') || cursor.take('SQLWARNING')) return false;
      if (cursor.take('SQLSTATE')) cursor.take('VALUE');
      return cursor.next().value !== NO_DATA;
    });
    const body = this.language.variables.perhaps(() => this.statement());
    cursor.expect(';');
    return catchesErrors.includes(true) ? { conditions: ['others'], body } : undefined;
  }

  private branch(closer: string, openers: string[], subject: string): Change {
    const { cursor } = this;
    const arms: Arm[] = [];
    this.language.variables.alternatives((arm) => {
      const read = (from = cursor.position) => ({ body: arm(() => this.body()), sql: cursor.textFrom(from) });
      while (cursor.atAny(...openers)) {
        this.language.check?.(cursor);
        cursor.next();
        const test = this.textUpTo('THEN');
        cursor.expect('THEN');
        arms.push({ condition: subject ? `(${subject}) IN (${test})` : test, ...read() });
      }
      if (cursor.take('ELSE')) arms.push(read());
    });
    this.end(closer);
    return { kind: 'branch', arms };
  }

  /** Reads up to the body of a WHILE, FOR or FOREACH. `rows` is a FROM item with a row for each turn. */
  private loopHead(opener: string): { rows?: string; bindVariable?: () => void } {
    const { cursor } = this;
    const { variables } = this.language;
    const names = opener === 'WHILE' ? [] : cursor.list(() => cursor.name());
    const overQuery = cursor.take('IN') && (cursor.atAny('SELECT', 'WITH') || cursor.at('(', 'SELECT'));
    const overArray = cursor.take('ARRAY');
    const from = cursor.position;
    const source = this.textUpTo('LOOP', 'DO');
    const query = cursor.over(from, cursor.position);
    variables.declare(names);
    cursor.next();
    const [name] = names;
    if (name === undefined || (!overQuery && !overArray)) return {};
    const select = overArray ? `SELECT unnest(${source})` : source;
    return {
      rows: names.length === 1 ? `(${select}) ${cursor.database.quote.name(name)}` : undefined,
      bindVariable: overQuery ? () => variables.takeFirstColumn(name, query) : undefined,
    };
  }

  private loop(): Change {
    const { cursor } = this;
    const opener = cursor.next().key;
    const { rows, bindVariable } = opener === 'LOOP' || opener === 'REPEAT' ? {} : this.loopHead(opener);
    const body = this.language.variables.repeatedly(() => {
      bindVariable?.();
      return this.body();
    });
    if (cursor.at('UNTIL')) {
      this.language.check?.(cursor);
      // A variable may be called `end`.
      while (!cursor.done && !cursor.at('END', 'REPEAT') && !cursor.at(';')) cursor.next();
    }
    this.end(this.postgres ? 'LOOP' : opener);
    const condition = rows && `EXISTS (SELECT 1 FROM ${rows})`;
    return (rows && executionForEach(rows, body)) || { kind: 'branch', arms: [{ condition, repeats: true, body }] };
  }
}

/** Reads one statement of a routine, compound or plain, and stops before the semicolon that ends it. */
export function routineStatement(cursor: Cursor, language: RoutineLanguage): readonly Statement[] {
  return new RoutineReader(cursor, language).statement();
}
