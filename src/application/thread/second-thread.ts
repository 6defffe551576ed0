import { MessageChannel, type MessagePort, Worker } from 'node:worker_threads';
import { THREAD_STACK_MB } from '../../parse/stack.js';

/** A thread that loads guardian at once, and then waits for its one order. */
export class SecondThread {
  readonly port: MessagePort;
  readonly ended: Promise<unknown>;
  private readonly worker: Worker;

  constructor() {
    const { port1, port2 } = new MessageChannel();
    this.port = port1;
    this.worker = new Worker(new URL('./application-worker.cjs', import.meta.url), {
      workerData: port2,
      transferList: [port2],
      execArgv: [],
      resourceLimits: { stackSizeMb: THREAD_STACK_MB },
    });
    this.ended = new Promise((resolve) => this.worker.on('error', resolve).on('exit', resolve));
  }

  stop(): void {
    void this.worker.terminate();
  }
}
