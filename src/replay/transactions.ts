import type { Machine } from '../evaluate/machine.js';
import { placeOfSite } from '../evaluate/sites.js';
import { Closure, type Site, type Value } from '../evaluate/values.js';
import { startOf } from '../parse/nodes.js';
import type { Origin } from '../schema/model.js';
import type { Transaction } from './history.js';
import type { Channel, Server } from './server.js';

type Writable<Type> = { -readonly [Key in keyof Type]: Type[Key] };

export interface OpenedTransaction {
  /** A nested transaction is a savepoint, and shares the record of the outermost one. */
  readonly record: Writable<Transaction>;
  readonly channel: Channel;
  readonly depth: number;
  /** How many conditions and calls enclosed the code that began it. */
  readonly conditions: number;
  readonly frames: number;
  finished?: 'commit' | 'rollback';
  /** Code that may or may not run has ended it. */
  conditionallyEnded?: boolean;
}

function variableOf(site: Site, callback: Value): string | undefined {
  if (callback instanceof Closure) {
    const [parameter] = callback.node.params;
    return parameter?.type === 'Identifier' ? parameter.name : undefined;
  }
  const start = startOf(site.node);
  const before = site.source.lines.text.slice(Math.max(0, start - 200), start);
  return /([\w$]+)\s*(?::\s*[\w.]+\s*)?=\s*await\s+$/.exec(before)?.[1];
}

/** The transactions of one `up` or `down`. */
export class Transactions {
  private readonly all: OpenedTransaction[] = [];

  constructor(
    private readonly machine: Machine,
    private readonly server: Server,
  ) {}

  get(id: number | undefined): OpenedTransaction | undefined {
    return id === undefined ? undefined : this.all[id];
  }

  get innermostOpen(): OpenedTransaction | undefined {
    return this.all.findLast(({ finished, conditionallyEnded }) => !finished && !conditionallyEnded);
  }

  begin(site: Site, origin: Origin, callback: Value, parentId?: number): number {
    const id = this.all.length;
    const parent = this.get(parentId);
    const channel = parent?.channel ?? this.server.channel();
    const record = parent?.record ?? {
      place: origin.place,
      trace: origin.trace,
      id,
      managed: callback !== undefined,
      variable: variableOf(site, callback),
      ending: 'open',
      leak: undefined,
    };
    const { conditions, frames } = this.machine.thread;
    this.all.push({
      record,
      channel,
      depth: this.server.begin(channel),
      conditions: conditions.length,
      frames: frames.length,
    });
    return id;
  }

  end(transaction: OpenedTransaction, how: 'commit' | 'rollback'): void {
    if (this.machine.thread.conditions.length > transaction.conditions) {
      return void (transaction.conditionallyEnded = true);
    }
    transaction.finished = how;
    const succeeded = this.server.end(transaction.channel, how, transaction.depth);
    if (transaction.depth === 0) {
      transaction.record.ending = !succeeded ? 'aborted' : how === 'commit' ? 'committed' : 'rolled back';
    }
  }

  /** Undoes code that is assumed not to run, and notes a `return` in it that leaves a transaction open. */
  checkpoint(): (returnedAt?: Site) => void {
    const open = this.all
      .filter(({ finished }) => !finished)
      .map((transaction) => ({ transaction, was: transaction.conditionallyEnded }));
    const undo = this.server.checkpoint(open.map(({ transaction }) => transaction.channel));
    const count = this.all.length;
    return (returnedAt) => {
      const { frames, finalizers } = this.machine.thread;
      for (const { transaction, was } of open) {
        const leaves = returnedAt && frames.length === transaction.frames && finalizers === 0;
        if (leaves && !transaction.conditionallyEnded && !transaction.record.managed) {
          transaction.record.leak ??= { path: 'return', place: placeOfSite(returnedAt) };
        }
        transaction.conditionallyEnded = was;
      }
      for (const transaction of this.all.slice(count)) transaction.conditionallyEnded = true;
      undo();
    };
  }

  records(): Transaction[] {
    const outermost = this.all.filter(({ depth }) => depth === 0);
    for (const { record, conditionallyEnded } of outermost) {
      if (record.ending === 'open' && conditionallyEnded) record.ending = 'committed';
    }
    return outermost.map(({ record }) => record);
  }
}
