// Decides where a second thread pays, and starts it as early as that can be told.
import { availableParallelism } from 'node:os';
import type { Project } from '../../discover/project.js';
import type { TrackedFiles } from '../../files/files.js';
import { MIGRATIONS_FOLDER } from '../../files/relevance.js';
import type { TrackedWorkspace } from '../../parse/workspace.js';
import { ApplicationReader } from './reader.js';
import { SecondThread } from './second-thread.js';

/** With less of either kind of work, a thread costs more than it saves. */
const LEAST_MIGRATIONS = 50;
const LEAST_SOURCE_FILES = 100;

function pays(migrations: number, sourceFiles: number): boolean {
  return migrations >= LEAST_MIGRATIONS && sourceFiles >= LEAST_SOURCE_FILES && availableParallelism() > 1;
}

export class ThreadPool {
  private readonly started: SecondThread[] = [];
  private idle: SecondThread | undefined;

  /** A thread takes as long to load as discovery to run, so one starts where the files' names promise a large project. */
  anticipate(files: TrackedFiles, home: string): void {
    const all = files.walk(home);
    const migrations = all.filter((file) => MIGRATIONS_FOLDER.test(file.slice(home.length))).length;
    if (files.state && pays(migrations, all.length - migrations)) this.idle = this.start();
  }

  /** Undefined where a thread would not help. */
  read(project: Project, workspace: TrackedWorkspace): ApplicationReader | undefined {
    const { files, settings } = workspace;
    if (!files.state || !pays(project.migrations.length, project.sourceFiles?.length ?? 0)) return undefined;
    const thread = this.idle ?? this.start();
    this.idle = undefined;
    return thread && new ApplicationReader(thread, workspace, { project, settings, state: files.state });
  }

  stop(): void {
    for (const thread of this.started) thread.stop();
  }

  private start(): SecondThread | undefined {
    try {
      const thread = new SecondThread();
      this.started.push(thread);
      return thread;
    } catch {
      // Node's permission model, for one, can forbid threads.
      return undefined;
    }
  }
}
