import { AsyncLocalStorage } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { profileOf, type ServerProfile } from '../../dialect/profile.js';
import { NEEDS_SUPER, withoutDefiners } from '../../live/scratch/stored-programs.js';
import type { Call, CallError, ChildSetup } from '../protocol.js';
import { reachBeyond } from '../reach.js';
import { Activity } from './activity.js';
import type { Confinement } from './confine.js';
import type { Instance, Library, QueryOptions, Transaction } from './library.js';
import { delegate } from './parent.js';
import { READS, wouldWait } from './single-session.js';
import { Turns } from './turns.js';

/** A transaction that has sent nothing for this long is taken to be waiting for the statement outside it. */
const IDLE_MS = 60;

type Send = (sql: unknown, options: QueryOptions) => Promise<unknown>;
type Method = (...args: unknown[]) => Promise<unknown>;

/** Routes a method of every instance through `around`, if this version of Sequelize has it. */
function wrap(
  Sequelize: Library,
  name: string,
  around: (instance: Instance, original: Method, args: unknown[]) => Promise<unknown>,
): void {
  const original = Sequelize.prototype[name];
  if (!original) return;
  Sequelize.prototype[name] = function (...args) {
    const result = around(this, (...passed) => original.apply(this, passed) as Promise<unknown>, args);
    return Sequelize.Promise?.resolve(result) ?? result;
  };
}

/** Stands between every Sequelize instance and the database. */
export class Observer {
  activity = new Activity('');
  readonly turns = new Turns();
  /** Sequelize's own queries while it connects must not wait for the turn of the query that needs the connection. */
  private readonly withinQuery = new AsyncLocalStorage<true>();
  private readonly failedTransactions = new WeakMap<Transaction, CallError>();
  private readonly server: ServerProfile;
  private lastTransactionWork = 0;

  constructor(
    Sequelize: Library,
    private readonly setup: ChildSetup,
    private readonly confinement: Confinement,
    private readonly listener: { changed(): void; blocked(call: Call): void },
  ) {
    this.server = profileOf(setup.server);
    wrap(Sequelize, Sequelize.prototype.queryRaw ? 'queryRaw' : 'query', (instance, send, [sql, given]) => {
      const options = (given ?? {}) as QueryOptions;
      const ambient = () => Sequelize._cls?.get('transaction') ?? instance.getCurrentClsTransaction?.();
      return this.query(send, sql, options, options.transaction === undefined ? ambient() : options.transaction);
    });
    for (const name of ['transaction', 'startUnmanagedTransaction']) {
      wrap(Sequelize, name, (_, start, args) => this.transaction(start, args));
    }
  }

  private async transaction(start: Method, args: unknown[]): Promise<unknown> {
    const { activity } = this;
    activity.pendingTransactions++;
    try {
      const result = await start(...args);
      const isManaged = args.some((argument) => typeof argument === 'function');
      if (!isManaged) activity.transactions.add(result as Transaction);
      return result;
    } finally {
      activity.pendingTransactions--;
    }
  }

  private async query(send: Send, sql: unknown, options: QueryOptions, transaction?: Transaction | null) {
    const text = String(typeof sql === 'object' ? (sql as { query?: string } | null)?.query : sql);
    const beyond = reachBeyond(text, this.setup.address, this.setup.shared);
    if (beyond) throw this.confinement.refuse(`a statement that acts beyond the scratch database (${beyond})`);
    if (this.withinQuery.getStore() || (transaction && !transaction.id)) return send(sql, options);

    const { activity } = this;
    const call = activity.start(text);
    const outermost = transaction?.parent ?? transaction;
    const run = async (concurrent: boolean, within?: Transaction) => {
      try {
        return await this.withinQuery.run(true, () =>
          this.dispatch(send, sql, within ? { ...options, transaction: within } : options),
        );
      } catch (error) {
        const failure = { ...activity.describe(error, call), concurrent };
        activity.failures.set(error, failure);
        if (outermost && failure.code && !this.failedTransactions.has(outermost)) {
          this.failedTransactions.set(outermost, failure);
        }
        throw error;
      }
    };
    if (outermost) this.follow(outermost, text);
    this.listener.changed();
    try {
      if (outermost || this.server.transactions.singleWriter) return await run(false);
      return await this.turns.take(async (concurrent) => run(concurrent, await this.hostTransaction(call, send)));
    } finally {
      if (outermost) this.lastTransactionWork = Date.now();
      activity.running.delete(call);
      this.listener.changed();
    }
  }

  /** On MySQL, keeps the scratch account's want of rights from failing a trigger, routine or view. */
  private async dispatch(send: Send, sql: unknown, options: QueryOptions): Promise<unknown> {
    if (!this.server.client.hasDefiners) return send(sql, options);
    try {
      return await send(typeof sql === 'string' ? withoutDefiners(sql) : sql, options);
    } catch (error) {
      const { code, sql: sent = String(sql) } = this.activity.describe(error);
      if (code !== NEEDS_SUPER) throw error;
      const { created, rest = '', error: refusal } = await delegate(sent);
      if (!created) throw refusal ? Object.assign(new Error(refusal.message), refusal) : error;
      // A statement that does nothing gives the caller a result of the usual form.
      return this.dispatch(send, rest.trim() || 'DO 0', { transaction: options.transaction });
    }
  }

  private follow(transaction: Transaction, sql: string): void {
    this.activity.transactions.add(transaction);
    this.lastTransactionWork = Infinity;
    if (/^\s*ROLLBACK\b/i.test(sql)) this.failedTransactions.delete(transaction);
    if (/^\s*COMMIT\b/i.test(sql) && this.server.transactions.errorAborts) {
      this.activity.aborted ??= this.failedTransactions.get(transaction);
    }
  }

  /** On a single session: the open transaction in which a statement from outside it has to run, if there is one. */
  private async hostTransaction(call: Call, send: Send): Promise<Transaction | undefined> {
    if (!this.setup.singleSession) return undefined;
    const { activity } = this;
    while (activity.openTransaction && Date.now() - this.lastTransactionWork < IDLE_MS) await sleep(IDLE_MS / 4);
    const open = activity.openTransaction;
    const { sql = '' } = call;
    if (!open) return undefined;
    const select = (query: string, transaction: Transaction) => send(query, { transaction, type: 'SELECT' });
    // The parent ends this process when it hears of the hang, so the promise never has to settle.
    if (await wouldWait(sql, open, select)) return new Promise(() => this.listener.blocked(call));
    if (!READS.test(sql)) activity.approximated.push(call);
    return open;
  }
}
