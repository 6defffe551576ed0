// Reads a large application on a second thread, while this one replays the migrations.
import { availableParallelism } from 'node:os';
import type { Project } from '../../discover/project.js';
import type { TrackedFiles } from '../../files/files.js';
import { MIGRATIONS_FOLDER } from '../../files/relevance.js';
import type { TrackedWorkspace } from '../../parse/workspace.js';
import { type Application, applicationIn, type Kept } from '../application.js';
import { loadModelTools } from '../models/build.js';
import { type Answer, type Reply, SecondThread } from './second-thread.js';

/** An application that may still be being read. Most replays need it only at their end. */
export interface PendingApplication {
  readonly id: number;
  readonly isOnThread: boolean;
  /** Reads it here if the thread has not answered. */
  now(): Application;
  later(): Promise<Application>;
}

export interface Precedents {
  /** The same project in another state. Its application is taken over where its files answer alike. */
  readonly like?: PendingApplication;
  /** From an earlier scan. */
  readonly kept?: Kept;
}

/** With less of either kind of work, a thread costs more than it saves. */
const LEAST_MIGRATIONS = 50;
const LEAST_SOURCE_FILES = 100;

function pays(migrations: number, sourceFiles: number): boolean {
  // Under Yarn Plug'n'Play a thread cannot load the fast parser.
  if (process.versions.pnp) return false;
  return migrations >= LEAST_MIGRATIONS && sourceFiles >= LEAST_SOURCE_FILES && availableParallelism() > 1;
}

function adopt(workspace: TrackedWorkspace, application: Application): Application {
  workspace.files.adopt(application.questions);
  for (const file of application.parsed) workspace.parsed.add(file);
  return application;
}

export class ApplicationReader {
  private thread: SecondThread | undefined;
  private lastId = 0;

  /** A thread takes as long to load as discovery to run, so it starts where the files' names promise a large project. */
  anticipate(files: TrackedFiles, home: string): void {
    if (this.thread || !files.state) return;
    const all = files.walk(home);
    const migrations = all.filter((file) => MIGRATIONS_FOLDER.test(file.slice(home.length))).length;
    if (pays(migrations, all.length - migrations)) this.start();
  }

  /** An application that an earlier scan has read. */
  takeOver(workspace: TrackedWorkspace, application: Application): PendingApplication {
    adopt(workspace, application);
    return { id: ++this.lastId, isOnThread: false, now: () => application, later: async () => application };
  }

  async read(
    project: Project,
    workspace: TrackedWorkspace,
    { like, kept }: Precedents,
    onProgress?: (activity: string) => void,
  ): Promise<PendingApplication> {
    const id = ++this.lastId;
    // Without the models, what is left takes less time than starting a thread.
    const reply = kept ? undefined : this.order(id, project, workspace, like);
    const tools = await loadModelTools(project);
    const readHere = () => applicationIn(workspace, tools, { other: like?.now(), kept }, onProgress);
    const from = (answer: Answer | undefined) =>
      adopt(workspace, answer ? (answer.application ?? like!.now()) : readHere());
    let application: Application | undefined;
    return {
      id,
      isOnThread: reply !== undefined,
      now: () => (application ??= from(reply?.take())),
      later: async () => (application ??= from(await reply?.wait())),
    };
  }

  stop(): void {
    this.thread?.stop();
  }

  private order(
    id: number,
    project: Project,
    workspace: TrackedWorkspace,
    like?: PendingApplication,
  ): Reply | undefined {
    const { files, settings } = workspace;
    if (!files.state || !pays(project.migrations.length, project.sourceFiles?.length ?? 0)) return undefined;
    return this.start()?.send({ id, project, settings, state: files.state, like: like?.id });
  }

  private start(): SecondThread | undefined {
    try {
      return (this.thread ??= new SecondThread());
    } catch {
      // Node's permission model, for one, can forbid threads.
      return undefined;
    }
  }
}
