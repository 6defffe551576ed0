// Reads a large application on a second thread, while this one replays the migrations.
import { availableParallelism } from 'node:os';
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import type { Settings } from '../../config/settings.js';
import type { Project } from '../../discover/project.js';
import type { RepositoryState } from '../../files/state.js';
import { THREAD_STACK_MB } from '../../parse/stack.js';
import type { TrackedWorkspace } from '../../parse/workspace.js';
import { pack, type Parcel, unpack } from '../../support/parcel.js';
import { textOrEmpty } from '../../support/read-text.js';
import type { Application } from '../application.js';

export interface Order {
  readonly task: Parcel<{ project: Project; settings: Settings; state: RepositoryState }>;
  readonly port: MessagePort;
}

export interface Answer {
  readonly application: Application;
  readonly parsed: readonly string[];
}

/** With less of either kind of work, a thread costs more than it saves. */
const LEAST_MIGRATIONS = 50;
const LEAST_SOURCE_FILES = 100;

/** A thread that fails gives no answer, and the caller then reads the application itself. */
export class ApplicationThread {
  private readonly worker: Worker;
  private readonly port: MessagePort;
  private readonly ended: Promise<unknown>;

  /** Undefined where a thread would not help. */
  static start(project: Project, workspace: TrackedWorkspace): ApplicationThread | undefined {
    const { state } = workspace.files;
    const isLarge =
      project.migrations.length >= LEAST_MIGRATIONS && (project.sourceFiles?.length ?? 0) >= LEAST_SOURCE_FILES;
    if (!state || !isLarge || availableParallelism() < 2) return undefined;
    try {
      return new ApplicationThread(workspace, pack({ project, settings: workspace.settings, state }));
    } catch {
      // Node's permission model, for one, can forbid threads.
      return undefined;
    }
  }

  private constructor(
    private readonly workspace: TrackedWorkspace,
    task: Order['task'],
  ) {
    const { port1, port2 } = new MessageChannel();
    this.port = port1;
    this.worker = new Worker(new URL('./application-worker.cjs', import.meta.url), {
      workerData: { task, port: port2 } satisfies Order,
      transferList: [port2],
      execArgv: [],
      resourceLimits: { stackSizeMb: THREAD_STACK_MB },
    });
    this.ended = new Promise((resolve) => this.worker.on('error', resolve).on('exit', resolve));
  }

  /** The answer if it is there. The thread is stopped either way. */
  take(): Application | undefined {
    const parcel = this.receive();
    this.stop();
    if (!parcel) return undefined;
    const { application, parsed } = unpack(parcel);
    // Suppression comments and the lines that a report quotes are looked up in what this thread has read.
    for (const [method, file] of application.questions) if (method === 'read') textOrEmpty(this.workspace.files, file);
    for (const file of parsed) this.workspace.parsed.add(file);
    return application;
  }

  private receive(): Parcel<Answer> | undefined {
    try {
      return receiveMessageOnPort(this.port)?.message as Parcel<Answer> | undefined;
    } catch (error) {
      // With its larger stack, the thread may have built data too deep for this one.
      if (error instanceof RangeError) return undefined;
      throw error;
    }
  }

  async wait(): Promise<Application | undefined> {
    await this.ended;
    return this.take();
  }

  stop(): void {
    void this.worker.terminate();
  }
}
