import type { ServerProfile } from '../dialect/profile.js';
import type { Project } from '../discover/project.js';
import { type Budget, withinTimeLimit } from '../evaluate/limits.js';
import { diffSchemas } from '../schema/diff.js';
import { invalid } from '../schema/errors.js';
import type { Origin, Schema } from '../schema/model.js';
import type { DatabaseError, Effect } from '../schema/outcome.js';
import type { Ids } from '../schema/schema.js';
import { searchPathOf } from '../schema/search-path.js';
import type { Session } from '../schema/session.js';
import { Simulator } from '../schema/simulator.js';
import { afterUnreadable, markNameUncertain, markUncertain } from '../schema/uncertainty.js';
import type { ChangeOf, SqlParser, Statement } from '../sql/change.js';
import { hasOwnDatabase } from '../support/tenant.js';
import type { Migration } from './history.js';
import { followPath, sessionOf, withKeys, withoutOwnDatabase, withTwinsApart } from './search-path.js';

export interface Tools {
  readonly kind: Migration['kind'];
  readonly project: Project;
  readonly database: ServerProfile;
  readonly parse: SqlParser;
  readonly ids: Ids;
}

interface Savepoint {
  readonly name?: string;
  readonly schema: Schema;
  /** How many statements had been applied. */
  readonly applied: number;
}

/** One connection of the pool. The first savepoint is the start of its transaction. */
export class Channel {
  savepoints: Savepoint[] = [];
  /** PostgreSQL refuses everything after an error, until the transaction ends. */
  isAborted = false;

  constructor(readonly session: Session) {}
}

export interface Reply {
  readonly effects: Effect[];
  /** The first error, and the statement that raised it. */
  error?: { readonly error: DatabaseError; readonly sql: string };
}

const ABORTED: DatabaseError = {
  kind: 'aborted',
  code: '25P02',
  message: 'current transaction is aborted, commands ignored until end of transaction block',
};

const SEVERAL_STATEMENTS = invalid(['ER_PARSE_ERROR', 'You have an error in your SQL syntax'], {
  fault: 'several statements',
  explanation: 'it holds several statements, and the connection does not set multipleStatements',
  remedy: 'Send one statement in each query() call.',
});

/** The budget is looked at between changes. A longer statement may hold one change that takes too long by itself. */
const LONGEST_UNTIMED_STATEMENT = 4_000;
/** The grammar has searched for the slip. */
const STEPS_PER_SYNTAX_ERROR = 2_000;

function namesChanged(before: Schema, after: Schema): string[] {
  return diffSchemas(before, after).map((difference) => difference.table ?? difference.name);
}

/** The database during one `up` or `down`: the schema, and what transactions and drivers do to it. */
export class Server {
  /** The connection that calls without a transaction get. */
  readonly pool: Channel;
  private applied: { statement: Statement; origin: Origin; channel: Channel }[] = [];
  /** What unread code may have touched, which no rollback makes certain again. */
  private marks: ((schema: Schema) => Schema)[] = [];

  private readonly simulator: Simulator;

  constructor(
    private readonly tools: Tools,
    public schema: Schema,
    private readonly spend?: Budget['spend'],
  ) {
    this.simulator = new Simulator(tools.database, tools.parse, tools.ids, spend);
    this.pool = new Channel(sessionOf(tools.project));
  }

  /** A connection for a transaction. It is the one that the last call used, so it has that one's `search_path`. */
  channel(): Channel {
    const channel = new Channel(sessionOf(this.tools.project));
    channel.session.set('search_path', this.pool.session.setting('search_path') ?? 'default');
    return channel;
  }

  markUncertain(names: readonly string[] | 'everything'): void {
    this.mark((schema) => markUncertain(schema, names));
  }

  /** A table of this name may exist in any schema, and what is known of one that is listed still holds. */
  markNameUncertain(name: string): void {
    this.mark((schema) => markNameUncertain(schema, name));
  }

  private mark(mark: (schema: Schema) => Schema): void {
    this.marks.push(mark);
    this.schema = mark(this.schema);
  }

  /** Sends a text as the driver would. With `recovering`, an error is noted and the text runs as its author meant. */
  query(
    text: string,
    channel: Channel,
    origin: Origin,
    recovering: boolean,
    isBound = false,
  ): Reply & { readonly dropped: readonly string[] } {
    const all = this.tools.parse(this.asMeant(text, channel));
    const { several } = this.tools.database.statements;
    const statements = several === 'first only' ? all.slice(0, 1) : all;
    const unsent = all.slice(statements.length);
    const reply: ReturnType<Server['query']> = { effects: [], error: undefined, dropped: unsent.map(({ sql }) => sql) };
    const isRefused = several === 'by option' && this.tools.project.connection.multipleStatements === false;
    const fault = this.tools.database.engine.faultOfSentText?.(text, all);
    // A syntax error in the first statement is met before the second is.
    if (fault || (all.length > 1 && isRefused && !all[0]!.invalid)) {
      reply.error = { error: fault ?? SEVERAL_STATEMENTS, sql: text };
      if (!recovering) return reply;
    }

    const controlsItself = statements.some(({ changes }) => changes[0]?.kind === 'transaction');
    const isImplicit = several === 'atomic' && all.length > 1 && !channel.session.inTransaction && !controlsItself;
    if (isImplicit) this.begin(channel);
    for (const statement of statements) {
      this.execute(isBound ? { ...statement, isBound } : statement, channel, origin, recovering, reply);
      if (reply.error && !recovering) break;
    }
    if (isImplicit) this.end(channel, reply.error && !recovering ? 'rollback' : 'commit');
    if (isImplicit && reply.error && !recovering) reply.effects.length = 0;
    for (const statement of unsent) this.markChangesUncertain(statement, origin);
    return reply;
  }

  private asMeant(text: string, { session }: Channel): string {
    const { project, database } = this.tools;
    if (hasOwnDatabase(project) && !database.names.hasSchemas) return withoutOwnDatabase(text);
    const path = searchPathOf(this.schema, session);
    return path ? withTwinsApart(text, path, this.schema, database) : text;
  }

  execute(statement: Statement, channel: Channel, origin: Origin, recovering: boolean, reply: Reply): void {
    const apply = () => this.apply(statement, channel, origin, recovering, reply);
    if (this.spend && statement.sql.length > LONGEST_UNTIMED_STATEMENT) withinTimeLimit(apply);
    else apply();
  }

  private apply(statement: Statement, channel: Channel, origin: Origin, recovering: boolean, reply: Reply): void {
    const { simulator } = this;
    if (statement.invalid) this.spend?.(STEPS_PER_SYNTAX_ERROR);
    const [first] = statement.changes;
    const control = first?.kind === 'transaction' && !statement.invalid ? first : undefined;
    if (channel.isAborted && !control) {
      reply.error ??= { error: ABORTED, sql: statement.sql };
      if (!recovering) return;
      channel.isAborted = false;
    }
    let outcome = simulator.execute(this.schema, statement, channel.session, origin);
    if (outcome.error) {
      reply.error ??= { error: outcome.error, sql: statement.sql };
      const { errorAborts } = this.tools.database.transactions;
      if (!recovering) return void (channel.isAborted = errorAborts && channel.session.inTransaction);
      outcome = simulator.recover(this.schema, statement, channel.session, origin);
    }
    const path = searchPathOf(outcome.schema, channel.session);
    followPath(statement.sql, channel.session, this.tools.project);
    for (const effect of outcome.effects) {
      reply.effects.push(path ? withKeys(effect, path) : effect);
      const { change } = effect;
      if (change.kind === 'unreadable') this.marks.push((schema) => afterUnreadable(schema, change));
    }
    if (outcome.schema !== this.schema) this.applied.push({ statement, origin, channel });
    this.schema = outcome.schema;
    if (control) this.control(control, channel);
  }

  /** A statement that was meant to run and did not: later steps that count on it are not faults of their own. */
  private markChangesUncertain(statement: Statement, origin: Origin): void {
    this.markUncertain(
      namesChanged(this.schema, this.simulator.execute(this.schema, statement, this.channel().session, origin).schema),
    );
  }

  private control({ action, name }: ChangeOf<'transaction'>, channel: Channel): void {
    const depth = channel.savepoints.findLastIndex((savepoint) => savepoint.name === name);
    if (action === 'savepoint' || (action === 'begin' && !channel.session.inTransaction)) this.begin(channel, name);
    else if (action === 'commit' || action === 'rollback') this.end(channel, action);
    else if (action === 'rollbackTo' && depth >= 0) this.undoTo(channel, depth);
  }

  /** Starts a transaction, or inside one a savepoint. Returns its depth, for `end`. */
  begin(channel: Channel, name?: string): number {
    channel.session.begin();
    return channel.savepoints.push({ name, schema: this.schema, applied: this.applied.length }) - 1;
  }

  /** Returns false when PostgreSQL turns the commit into a rollback. */
  end(channel: Channel, how: 'commit' | 'rollback', depth = 0): boolean {
    const isLost = how === 'commit' && channel.isAborted && depth === 0;
    const meant = this.schema;
    if (how === 'rollback' || isLost) this.undoTo(channel, depth);
    if (isLost) this.markUncertain(namesChanged(this.schema, meant));
    channel.savepoints = channel.savepoints.slice(0, depth);
    if (depth === 0) channel.session.end();
    // The connection goes back to the pool with what SET, without LOCAL, has left in it.
    if (depth === 0 && how === 'commit') {
      this.pool.session.set('search_path', channel.session.setting('search_path') ?? 'default');
    }
    return !isLost;
  }

  private undoTo(channel: Channel, depth: number): void {
    const savepoint = channel.savepoints[depth];
    channel.isAborted = false;
    if (!savepoint || this.tools.database.transactions.ddlCommits) return;
    const others = this.applied.splice(savepoint.applied).filter((entry) => entry.channel !== channel);
    this.schema = this.marks.reduce((marked, mark) => mark(marked), savepoint.schema);
    for (const { statement, origin } of others) this.execute(statement, this.channel(), origin, true, { effects: [] });
  }

  /** Returns a function that undoes what follows. Whatever that changed may still have happened elsewhere. */
  checkpoint(channels: readonly Channel[]): () => void {
    const { schema } = this;
    const applied = this.applied.length;
    const marks = this.marks.length;
    const states = [this.pool, ...channels].map((channel) => ({ channel, isAborted: channel.isAborted }));
    return () => {
      const changed = namesChanged(schema, this.schema);
      this.applied = this.applied.slice(0, applied);
      this.schema = this.marks.slice(marks).reduce((marked, mark) => mark(marked), schema);
      if (changed.length > 0) this.markUncertain(changed);
      for (const { channel, isAborted } of states) channel.isAborted = isAborted;
    };
  }
}
