// Reads a large application on a second thread, while this one replays the migrations.
import { receiveMessageOnPort } from 'node:worker_threads';
import type { Settings } from '../../config/settings.js';
import type { Project } from '../../discover/project.js';
import type { RepositoryState } from '../../files/state.js';
import type { TrackedWorkspace } from '../../parse/workspace.js';
import { pack, type Parcel, unpack } from '../../support/parcel.js';
import { textOrEmpty } from '../../support/read-text.js';
import type { Application } from '../application.js';
import type { SecondThread } from './second-thread.js';

export interface Order {
  readonly project: Project;
  readonly settings: Settings;
  readonly state: RepositoryState;
}

export interface Answer {
  readonly application: Application;
  readonly parsed: readonly string[];
}

/** A thread that fails gives no answer, and the caller then reads the application itself. */
export class ApplicationReader {
  constructor(
    private readonly thread: SecondThread,
    private readonly workspace: TrackedWorkspace,
    order: Order,
  ) {
    try {
      thread.port.postMessage(pack(order));
    } catch {
      // What cannot be copied to the thread is read here.
      thread.stop();
    }
  }

  /** The answer if it is there. The thread is stopped either way. */
  take(): Application | undefined {
    const parcel = this.receive();
    this.thread.stop();
    if (!parcel) return undefined;
    const { application, parsed } = unpack(parcel);
    // Suppression comments and the lines that a report quotes are looked up in what this thread has read.
    for (const [method, file] of application.questions) if (method === 'read') textOrEmpty(this.workspace.files, file);
    for (const file of parsed) this.workspace.parsed.add(file);
    return application;
  }

  private receive(): Parcel<Answer> | undefined {
    try {
      return receiveMessageOnPort(this.thread.port)?.message as Parcel<Answer> | undefined;
    } catch (error) {
      // With its larger stack, the thread may have built data too deep for this one.
      if (error instanceof RangeError) return undefined;
      throw error;
    }
  }

  async wait(): Promise<Application | undefined> {
    await this.thread.ended;
    return this.take();
  }
}
