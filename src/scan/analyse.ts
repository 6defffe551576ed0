import type { Models } from '../application/model.js';
import { loadModelTools } from '../application/models/build.js';
import { modelDescriber } from '../application/models/describer.js';
import { readModels } from '../application/read-models.js';
import { readUsage } from '../application/read-usage.js';
import type { Usage } from '../application/usage.js';
import type { ProjectOptions } from '../config/options.js';
import { readStats } from '../config/stats.js';
import type { Crash } from '../engine/run-rules.js';
import { type TrackedFiles, workingTree } from '../files/files.js';
import type { History } from '../replay/history.js';
import { replay } from '../replay/replay.js';
import { GuardianError, messageOf } from '../support/errors.js';
import { type OpenProject, openProjects } from './projects.js';
import { defaultTarget, resolveOptions } from './targets.js';

/** Everything that is known of one project before any rule has run. */
export interface Analysis extends OpenProject {
  readonly models: Models;
  readonly usage: Usage;
  readonly history: History;
  readonly crashes: readonly Crash[];
}

/** Replays the migrations with what the application shows of its tables. */
export async function replayWith(
  { project, workspace, models, usage }: Omit<Analysis, 'history' | 'crashes'>,
  onProgress?: ProjectOptions['onProgress'],
  knownTables?: readonly string[],
): Promise<History> {
  return replay(project, workspace, {
    knownTables,
    modelTables: models.models.map(({ table }) => table),
    describeModel: modelDescriber(await loadModelTools(project), models.models),
    usesSync: usage.syncCalls.some(({ mode }) => mode !== 'drop'),
    onProgress: (done) => onProgress?.(`Replaying migrations ${done}/${project.migrations.length}`),
  });
}

async function analyseProject(open: OpenProject, onProgress: ProjectOptions['onProgress']): Promise<Analysis> {
  const { workspace } = open;
  const { settings } = open.project;
  const rowCounts = new Map([...(await readStats(open.project, workspace)), ...settings.rowCounts]);
  const project = { ...open.project, settings: { ...settings, rowCounts } };
  const crashes: Crash[] = [];

  /** The migrations are still worth checking when the application cannot be read. */
  async function attempt<Result>(part: string, read: () => Result | Promise<Result>, nothing: Result): Promise<Result> {
    onProgress?.(part);
    try {
      return await read();
    } catch (error) {
      if (error instanceof GuardianError) throw error;
      crashes.push({ part: part.toLowerCase(), message: messageOf(error) });
      return nothing;
    }
  }

  const models = await attempt('Reading models', () => readModels(project, workspace), {
    models: [],
    unreadModels: [],
  });
  const usage = await attempt('Reading queries', () => readUsage(project, workspace, models), {
    queries: [],
    syncCalls: [],
  });
  const history = await replayWith({ project, workspace, models, usage }, onProgress);
  return { project, workspace, models, usage, history, crashes };
}

/** Discovers, reads and replays the projects in `home`, in one state of the repository. */
export async function analyseFiles(files: TrackedFiles, home: string, options: ProjectOptions): Promise<Analysis[]> {
  const analyses: Analysis[] = [];
  for (const open of await openProjects(files, home, options)) {
    analyses.push(await analyseProject(open, options.onProgress));
  }
  return analyses;
}

/** The same for the working tree. Throws a GuardianError when there is no project. */
export function analyse(given: ProjectOptions): Promise<Analysis[]> {
  const options = resolveOptions(given);
  const { root, home } = defaultTarget(options);
  return analyseFiles(workingTree(root), home, options);
}
