// What the analysis of a project takes over: from an earlier scan, and from another state of the repository in this one.
import { isDeepStrictEqual } from 'node:util';
import { type Application, type Kept, keptOf, type Stage } from '../application/application.js';
import type { PendingApplication, Precedents } from '../application/thread/reader.js';
import type { OpenProject, Project } from '../discover/project.js';
import type { QuietRecord } from '../engine/rule-memory.js';
import type { Migration } from '../replay/history.js';
import type { Replayed, ReplayMemory } from '../replay/resume.js';
import type { Schema } from '../schema/model.js';
import { takeWhile } from '../support/group.js';
import { memo } from '../support/memo.js';
import { keyOf } from './keys.js';
import { Recent, type Work } from './recent.js';
import type { Session } from './session.js';

type FileLists = Pick<Project, 'migrations' | 'sourceFiles' | 'modelPaths'>;

interface Reading extends Work, FileLists {
  readonly application: Application;
}

interface Replay {
  readonly replayed: readonly Replayed[];
  /** Names the models that the migrations which use some were given. */
  readonly models?: string;
  /** What earlier histories had built. A replay holds only on the very same schema, so such a one is not stored. */
  readonly base?: Schema;
  /** How many of the first migrations are in the cache folder. */
  readonly stored: number;
}

/** Replaying this many costs less than writing the whole history again. */
const leastWorthStoring = (stored: number) => Math.min(stored, 8 + stored / 200);

const keyOfStage = memo(({ questions }: Stage) => keyOf('models', questions));
const modelsOf = ({ parts }: Application) => keyOfStage(parts.models);

/** All that is known of a project but which files it has. */
function setUpOf({ project, workspace }: OpenProject): string {
  const { migrations, seeders, sourceFiles, modelPaths, unlisted, ...rest } = project;
  return keyOf('project', rest, workspace.settings);
}

/** Where a model's owner was told from the migrations' texts, it matters which there are. */
function hasLikeMigrations(project: FileLists, then: FileLists, stage?: Stage): boolean {
  const [first] = then.migrations;
  if (first === undefined || project.migrations.length === 0) return first === project.migrations[0];
  const asked = stage?.questions.some(([method, file]) => method === 'read' && file === first);
  return !asked || isDeepStrictEqual(project.migrations, then.migrations);
}

function sourcesBeyond(lists: FileLists, other: FileLists): string[] {
  const known = new Set(other.sourceFiles);
  return lists.sourceFiles?.filter((file) => !known.has(file)) ?? [];
}

/** What an import calls a file. */
const moduleOf = (file: string) => file.replace(/(?:[\\/]index)?\.\w+$/, '');

/** Source files may have come or gone, if nothing in them is of interest and no import leads elsewhere for it. */
function hasLikeSources({ project, workspace: { files } }: OpenProject, then: FileLists, stage: Stage): boolean {
  const [now, was] = [new Set(project.sourceFiles), new Set(then.sourceFiles)];
  const added = sourcesBeyond(project, then);
  const differing = [...added, ...sourcesBeyond(then, project)];
  const lasting = ({ modelPaths }: FileLists) => modelPaths.filter((place) => now.has(place) === was.has(place));
  if (!isDeepStrictEqual(lasting(project), lasting(then))) return false;
  if (differing.length === 0) return true;
  const modules = new Set([...now].filter((file) => was.has(file)).map(moduleOf));
  // A file that is no source any more may still be there, and answer as it did.
  const read = new Set(stage.questions.flatMap(([method, file]) => (method === 'read' ? file : [])));
  return (
    differing.every((file) => !modules.has(moduleOf(file)) && !read.has(file)) &&
    added.every((file) => stage.clues.every((clue) => !files.skim(file, clue)))
  );
}

/** The memory of one project in one state. */
export class Reuse implements ReplayMemory {
  readonly setUp: string;
  /** Undefined where no later scan could use them. */
  readonly records: Map<Migration, QuietRecord> | undefined;
  private readonly readings: Recent<Reading>;
  private readonly passes = new Map<string, readonly Replayed[]>();
  private readonly recalled = new Map<string, number>();
  private application!: PendingApplication;
  private base: Schema | undefined;
  private first: Reuse | undefined;

  constructor(
    private readonly session: Session,
    private readonly open: OpenProject,
  ) {
    this.setUp = setUpOf(open);
    this.records = session.lasts ? new Map() : undefined;
    this.readings = new Recent(session, `${this.setUp} application`);
  }

  /** @param first The same project in the state that this scan reads first. Only that one's replay is kept. */
  async readApplication(
    first: Reuse | undefined,
    read: (known: Application | undefined, precedents: Precedents) => Promise<PendingApplication>,
  ): Promise<PendingApplication> {
    const { project, workspace } = this.open;
    const fits = (reading: Reading, stage: Stage = reading.application) =>
      hasLikeMigrations(project, reading, stage) && hasLikeSources(this.open, reading, stage);
    const known = this.readings.holdingIn(workspace.files, fits)?.application;
    const partsOf = (reading: Reading) =>
      keptOf(
        reading.application,
        (stage) => fits(reading, stage) && workspace.files.answersAlike(stage.questions),
        sourcesBeyond(project, reading),
      );
    let kept: Kept | undefined;
    for (const reading of known ? [] : this.readings.all) kept ??= partsOf(reading);
    // Its questions may not be known yet, so it is offered only for migrations that it has seen.
    const other = first?.open.project;
    const seen = new Set(other?.migrations);
    const isLike =
      other &&
      isDeepStrictEqual([project.sourceFiles, project.modelPaths], [other.sourceFiles, other.modelPaths]) &&
      hasLikeMigrations(project, other) &&
      project.migrations.every((one) => seen.has(one));
    this.first = first;
    return (this.application = await read(known, { like: isLike ? first!.application : undefined, kept }));
  }

  /** Call it before the replay. What is recalled may depend on the models. */
  async startFrom(base: Schema | undefined): Promise<void> {
    this.base = base;
    if (!this.application.isOnThread || this.first) await this.application.later();
  }

  private replayOf(pass: string): Replay | undefined {
    return this.session.recall<Replay>(`${this.setUp} replay ${pass}`);
  }

  recall(pass: string): readonly Replayed[] {
    const { project, workspace } = this.open;
    const known = this.replayOf(pass);
    if (!known || known.base !== this.base) return [];
    const taken = takeWhile(
      known.replayed,
      ({ migration, usesModels, questions }, index) =>
        migration.file === project.migrations[index] &&
        workspace.files.answersAlike(questions) &&
        (!usesModels || known.models === modelsOf(this.application.now())),
    );
    for (const { questions, parsed } of taken) {
      workspace.files.adopt(questions);
      for (const file of parsed) workspace.parsed.add(file);
    }
    this.recalled.set(pass, taken.length);
    return taken;
  }

  keep(pass: string, replayed: readonly Replayed[]): void {
    if (!this.first) this.passes.set(pass, replayed);
    for (const one of replayed) this.records?.set(one.migration, one);
  }

  /** Call it once the application has been read and the history replayed. */
  finish(): void {
    const application = this.application.now();
    const { migrations, sourceFiles, modelPaths } = this.open.project;
    if (this.session.lasts && !this.readings.all.some((reading) => reading.application === application)) {
      const { questions, ranOut } = application;
      this.readings.add({ application, questions, ranOut, migrations, sourceFiles, modelPaths });
    }
    for (const [pass, replayed] of this.passes) {
      const models = replayed.at(-1)?.usesModels ? modelsOf(application) : undefined;
      const stored = Math.min(this.replayOf(pass)?.stored ?? 0, this.recalled.get(pass) ?? 0);
      const sound = takeWhile(replayed, ({ ranOut, usesModels }) => !ranOut && !(usesModels && application.ranOut));
      const isWorthStoring = !this.base && sound.length - stored > leastWorthStoring(stored);
      this.session.keep(
        `${this.setUp} replay ${pass}`,
        { replayed, models, base: this.base, stored: isWorthStoring ? sound.length : stored } satisfies Replay,
        isWorthStoring ? ({ replayed: sound, models, stored: sound.length } satisfies Replay) : undefined,
      );
    }
  }
}
