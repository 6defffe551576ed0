import type { Application } from '../application/application.js';
import { loadModelTools, type Tools } from '../application/models/build.js';
import { modelDescriber } from '../application/models/describer.js';
import { ApplicationReader } from '../application/thread/reader.js';
import type { ProjectOptions } from '../config/options.js';
import { readStats } from '../config/stats.js';
import type { OpenProject } from '../discover/project.js';
import { withRecordedSettings } from '../discover/server-settings.js';
import type { QuietRecord } from '../engine/rule-memory.js';
import type { TrackedFiles } from '../files/files.js';
import type { History, Migration } from '../replay/history.js';
import { type Base, replay, type ReplayOptions, replaySeeders } from '../replay/replay.js';
import type { Schema } from '../schema/model.js';
import { markUncertain } from '../schema/uncertainty.js';
import { discoverOnce } from '../session/discovery.js';
import { Reuse } from '../session/reuse.js';
import { Session } from '../session/session.js';
import { baseOf, earlierThan, linked } from './linked.js';
import { openProjects } from './projects.js';
import { CREATES_EXTENSION } from './set-up-scripts.js';
import { defaultTarget, resolveOptions } from './targets.js';

/** Everything that is known of one project before any rule has run. */
export interface Analysis extends OpenProject, Application {
  readonly history: History;
  /** The histories that run before it on its server, and those that run after it. Their models are not shared out. */
  readonly earlier?: readonly Analysis[];
  readonly later?: readonly Analysis[];
  /** What the earlier ones have built, where it starts from that. */
  readonly base?: Base;
  /** The models and queries before each got the history and the schema of its table. Migrations see these. */
  readonly asRead?: Readings;
  /** What the rules have found of each migration, where a session keeps that. */
  readonly records?: ReadonlyMap<Migration, QuietRecord>;
}

type OnProgress = ProjectOptions['onProgress'];
type Readings = Pick<Application, 'models' | 'usage'>;

interface Pending {
  now(): Readings;
  later(): Promise<Readings>;
}

function replayOptions(tools: Tools, application: Pending, onProgress: OnProgress): ReplayOptions {
  return {
    describeModel: modelDescriber(tools, () => application.now().models.models),
    async evidence() {
      const { models, usage } = await application.later();
      return {
        modelTables: models.models.map(({ table }) => table),
        usesSync: usage.syncCalls.some(({ mode }) => mode !== 'drop'),
      };
    },
    onProgress: (done) => onProgress?.(`Replaying migrations ${done}/${tools.project.migrations.length}`),
  };
}

/** Replays the migrations of a project whose application has been read. */
export async function replayWith(
  read: OpenProject & Readings & Pick<Analysis, 'base' | 'asRead'>,
  onProgress?: OnProgress,
  known?: Pick<ReplayOptions, 'knownTables' | 'applied'>,
): Promise<History> {
  const tools = await loadModelTools(read.project);
  const { base, asRead = read } = read;
  const options = replayOptions(tools, { now: () => asRead, later: async () => asRead }, onProgress);
  return replay(read.project, read.workspace, { ...options, ...known, base });
}

/** Where `sync()` builds or alters the tables, the migrations do not tell all that a seeder finds. */
function seededSchema({ history: { migrations, schema }, usage }: Analysis): Schema {
  const isAltered = usage.syncCalls.some(({ mode }) => mode === 'alter');
  return migrations.length === 0 || isAltered ? markUncertain(schema, 'everything') : schema;
}

/** Replays the seeders too, which only a scan has a use for. */
export async function withSeeders(analysis: Analysis): Promise<Analysis> {
  const { project, workspace, history } = analysis;
  const { models } = analysis.asRead ?? analysis;
  if (!project.seeders?.length) return analysis;
  const describeModel = modelDescriber(await loadModelTools(project), () => models.models);
  const seedings = await replaySeeders(project, workspace, history, seededSchema(analysis), describeModel);
  return { ...analysis, history: { ...history, seedings } };
}

async function withStats({ project: found, workspace }: OpenProject): Promise<OpenProject> {
  const { file, settings: stated, ...stats } = await readStats(found, workspace);
  const project = stated ? withRecordedSettings(found, { file, stated }) : found;
  const rowCounts = new Map([...stats.rowCounts, ...project.settings.rowCounts]);
  return { project: { ...project, settings: { ...project.settings, rowCounts } }, workspace };
}

/** Work that is under way. Calling it does the rest. */
export type Begun<Result> = () => Promise<Result>;

/** Analyses the projects in `home`, in one state of the repository or in several. Later states take over from the first. */
export class Analyser {
  private readonly reader = new ApplicationReader();
  private readonly firsts = new Map<string, Reuse>();

  private constructor(
    private readonly home: string,
    private readonly session: Session,
  ) {}

  static async using<Result>(
    home: string,
    { session = new Session() }: ProjectOptions,
    work: (analyser: Analyser) => Promise<Result>,
  ): Promise<Result> {
    const analyser = new Analyser(home, session);
    session.age();
    try {
      return await work(analyser);
    } finally {
      analyser.reader.stop();
    }
  }

  /** Discovers the projects, and has their applications read meanwhile. Replaying them is the rest. */
  async begin(files: TrackedFiles, options: ProjectOptions): Promise<Begun<Analysis[]>> {
    const { session, home } = this;
    const opened = await discoverOnce(session, { files, home, options }, (isFirstScan) => {
      if (isFirstScan) this.reader.anticipate(files, home);
      return openProjects(files, home, options);
    });
    const begun: ((done: readonly Analysis[]) => Promise<Analysis>)[] = [];
    for (const found of opened) {
      begun.push(await this.beginProject(await withStats(found), options));
    }
    return async () => {
      const analyses: Analysis[] = [];
      for (const finish of begun) analyses.push(await finish(analyses));
      return linked(analyses);
    };
  }

  private async beginProject(open: OpenProject, { onProgress, pause }: ProjectOptions) {
    const { project, workspace } = open;
    const memory = new Reuse(this.session, open);
    const first = this.firsts.get(memory.setUp);
    if (!first) this.firsts.set(memory.setUp, memory);
    const application = await memory.readApplication(first, async (known, precedents) =>
      known ? this.reader.takeOver(workspace, known) : this.reader.read(project, workspace, precedents, onProgress),
    );
    return async (done: readonly Analysis[]): Promise<Analysis> => {
      const earlier = project.buildsOn && earlierThan(open, done);
      const base = earlier && baseOf(project, earlier);
      await memory.startFrom(base?.schema);
      const options = replayOptions(await loadModelTools(project), application, onProgress);
      const history = await replay(project, workspace, { ...options, memory, base, pause });
      const read = await application.later();
      memory.finish();
      // Only the rules look for extensions, and they do not run on an unrelated change.
      const clues = [...read.clues, CREATES_EXTENSION];
      return { project, workspace, history, earlier, base, records: memory.records, ...read, clues };
    };
  }
}

/** Discovers, reads and replays the projects in `home`, in one state of the repository. */
export function analyseFiles(files: TrackedFiles, home: string, options: ProjectOptions): Promise<Analysis[]> {
  return Analyser.using(home, options, async (analyser) => (await analyser.begin(files, options))());
}

/** The same for the working tree. Throws a GuardianError when there is no project. */
export function analyse(given: ProjectOptions): Promise<Analysis[]> {
  const options = resolveOptions(given);
  const { root, home } = defaultTarget(options);
  return analyseFiles((options.session ?? new Session()).workingTree(root), home, options);
}
