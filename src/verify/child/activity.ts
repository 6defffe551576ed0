import { AsyncLocalStorage, createHook } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../support/errors.js';
import { type Call, type CallError, TIMER_GRACE_MS } from '../protocol.js';
import type { Transaction } from './library.js';

const TICK_MS = 2;
const QUIET_TICKS = 3;

const fieldsOf = (thrown: unknown) => (thrown ?? {}) as Partial<Record<string, unknown>>;

/** What one direction of one migration does, as it happens. */
export class Activity {
  readonly running = new Set<Call>();
  readonly transactions = new Set<Transaction>();
  readonly failures = new Map<unknown, CallError>();
  readonly unfinished: Call[] = [];
  readonly approximated: Call[] = [];
  aborted?: CallError;
  /** Transactions that are starting, or whose callback runs. */
  pendingTransactions = 0;
  returned = false;
  private readonly timers = new Map<number, NodeJS.Timeout>();
  private readonly timerHook = createHook({
    init: (id, type, _, timer) => {
      if (type === 'Timeout' && this.own.getStore() && isCalledByProject()) {
        this.timers.set(id, timer as NodeJS.Timeout);
      }
    },
    destroy: (id) => void this.timers.delete(id),
  });
  private readonly own = new AsyncLocalStorage<true>();

  constructor(readonly file: string) {}

  get openTransaction(): Transaction | undefined {
    return [...this.transactions].find((transaction) => !transaction.finished);
  }

  /** Runs the migration's function, watching the timers that it sets. */
  async watch(work: () => unknown): Promise<void> {
    this.timerHook.enable();
    try {
      await this.own.run(true, work);
    } finally {
      this.returned = true;
      this.unfinished.push(...this.running);
    }
  }

  start(sql: string): Call {
    const call = { sql, line: this.lineIn(new Error().stack) };
    this.running.add(call);
    if (this.returned) this.unfinished.push(call);
    return call;
  }

  describe(error: unknown, call: Call = {}): CallError {
    const { parent, original, cause, stack, name } = fieldsOf(error);
    // Sequelize wraps the driver's error, under a name that depends on its version.
    const { code, sql, message, detail } = fieldsOf(parent ?? original ?? cause ?? error);
    return {
      message: [message || messageOf(error), detail].filter(Boolean).join(': '),
      code: typeof code === 'string' ? code : undefined,
      sql: typeof sql === 'string' ? sql : call.sql,
      fromDatabase: call.sql !== undefined || /^Sequelize/.test(String(name)),
      line: call.line ?? this.lineIn(String(stack)),
    };
  }

  /** Waits for the work that the function did not wait for. */
  async settle(): Promise<void> {
    const timersUntil = Date.now() + TIMER_GRACE_MS;
    for (let quiet = 0; quiet < QUIET_TICKS; await sleep(TICK_MS)) {
      const timers = this.timers.size > 0 && Date.now() < timersUntil;
      // One that keeps sending statements has been found out, and would go on into the next steps.
      if (!timers && this.unfinished.length > 0) this.timers.forEach((timer) => clearTimeout(timer));
      const busy = this.running.size > 0 || this.pendingTransactions > 0 || timers;
      quiet = busy ? 0 : quiet + 1;
    }
    this.timerHook.disable();
    this.own.disable();
  }

  /** TypeScript's lines move when it is compiled, so they are left for the scan to tell. */
  private lineIn(stack = ''): number | undefined {
    const at = /\.[cm]?ts$/.test(this.file) ? -1 : stack.indexOf(`${this.file}:`);
    return at < 0 ? undefined : Number.parseInt(stack.slice(at + this.file.length + 1)) || undefined;
  }
}

/** Whether the nearest caller outside Node and guardian is the project's own code: pools and drivers set timers too. */
function isCalledByProject(): boolean {
  const frames = (new Error().stack ?? '').split('\n').slice(1);
  const afterNode = frames.slice(frames.findIndex((frame) => frame.includes('node:')));
  const caller = afterNode.find((frame) => !frame.includes('node:') && !frame.includes('<anonymous>)'));
  return (
    caller !== undefined && !caller.includes('node_modules') && !caller.includes(new URL('.', import.meta.url).href)
  );
}
