import { once } from 'node:events';
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import type { Settings } from '../../config/settings.js';
import type { Project } from '../../discover/project.js';
import type { RepositoryState } from '../../files/state.js';
import { THREAD_STACK_MB } from '../../parse/stack.js';
import { pack, type Parcel, unpack } from '../../support/parcel.js';
import type { Application } from '../application.js';

export interface Order {
  readonly id: number;
  readonly project: Project;
  readonly settings: Settings;
  readonly state: RepositoryState;
  /** An earlier order, for the same project in another state, whose application may hold here too. */
  readonly like?: number;
}

export interface Answer {
  /** Absent when the application of `like` holds. */
  readonly application?: Application;
}

export interface Envelope {
  readonly order: Parcel<Order>;
  readonly replyTo: MessagePort;
}

/** A thread that fails gives no answer. */
export interface Reply {
  /** The answer if it is there. */
  take(): Answer | undefined;
  wait(): Promise<Answer | undefined>;
}

/** A thread that loads guardian at once, and then reads applications in the order in which it is asked. */
export class SecondThread {
  private readonly worker: Worker;
  private readonly ended: Promise<unknown>;

  constructor() {
    this.worker = new Worker(new URL('./application-worker.cjs', import.meta.url), {
      execArgv: [],
      resourceLimits: { stackSizeMb: THREAD_STACK_MB },
    });
    this.ended = new Promise((resolve) => this.worker.on('error', resolve).on('exit', resolve));
  }

  /** Undefined for what cannot be copied to the thread. */
  send(order: Order): Reply | undefined {
    const { port1: port, port2: replyTo } = new MessageChannel();
    try {
      this.worker.postMessage({ order: pack(order), replyTo } satisfies Envelope, [replyTo]);
    } catch {
      return undefined;
    }
    return { take: () => receive(port), wait: () => this.waitOn(port) };
  }

  stop(): void {
    void this.worker.terminate();
  }

  private async waitOn(port: MessagePort): Promise<Answer | undefined> {
    const answered = once(port, 'message').then(([parcel]) => unpack(parcel as Parcel<Answer>));
    const failed = Promise.race([once(port, 'messageerror'), this.ended]).then(() => undefined);
    return Promise.race([answered, failed]).finally(() => port.close());
  }
}

function receive(port: MessagePort): Answer | undefined {
  try {
    const parcel = receiveMessageOnPort(port)?.message as Parcel<Answer> | undefined;
    return parcel && unpack(parcel);
  } catch (error) {
    // With its larger stack, the thread may have built data too deep for this one.
    if (error instanceof RangeError) return undefined;
    throw error;
  } finally {
    port.close();
  }
}
