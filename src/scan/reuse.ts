// `--staged` and `--since` analyse the repository after a change and before it. Most of the second is the first again.
import { isDeepStrictEqual } from 'node:util';
import type { PendingApplication } from '../application/thread/reader.js';
import type { Project } from '../discover/project.js';
import { answerAlike } from '../parse/questions.js';
import type { Replayed, ReplayMemory } from '../replay/resume.js';
import type { Schema } from '../schema/model.js';
import { takeWhile } from '../support/group.js';
import { type OpenProject, projectIdentity } from './projects.js';

/** What is taken over from the first analysis of a project. For that first one, it fills the cache. */
export interface Reuse extends ReplayMemory {
  /** The application that may hold here too. */
  readonly like?: PendingApplication;
  keepApplication(application: PendingApplication): void;
  /** Says what earlier histories have built. A replay holds only on the very same schema. */
  startFrom(base: Schema | undefined): void;
}

interface Entry extends OpenProject {
  readonly passes: Map<string, readonly Replayed[]>;
  application?: PendingApplication;
  base?: Schema;
}

/** All that is known of a project but which files it has. */
function setUpOf({ project, workspace }: OpenProject) {
  const { migrations, seeders, sourceFiles, modelPaths, ...rest } = project;
  return [rest, workspace.settings];
}

/** A model's owner is told from the migrations' texts, so a migration that the cache has not seen may matter. */
function hasSameFiles(project: Project, cached: Project): boolean {
  const known = new Set(cached.migrations);
  return (
    isDeepStrictEqual([project.sourceFiles, project.modelPaths], [cached.sourceFiles, cached.modelPaths]) &&
    project.migrations.every((file) => known.has(file))
  );
}

function recording(entry: Entry): Reuse {
  return {
    recall: () => [],
    keep: (pass, replayed) => entry.passes.set(pass, replayed),
    keepApplication: (application) => (entry.application = application),
    startFrom: (base) => (entry.base = base),
  };
}

function recalling({ project, workspace }: OpenProject, entry: Entry): Reuse {
  const holds = ({ questions }: Pick<Replayed, 'questions'>) =>
    answerAlike(entry.workspace.files, workspace.files, questions);
  let own: PendingApplication | undefined;
  let hasSameBase = true;
  const like = hasSameFiles(project, entry.project) ? entry.application : undefined;
  const hasSameModels = () => like !== undefined && own?.now() === like.now();
  return {
    like,
    keepApplication: (application) => (own = application),
    startFrom: (base) => (hasSameBase = base === entry.base),
    recall(pass) {
      if (!hasSameBase) return [];
      for (const file of entry.workspace.parsed) workspace.parsed.add(file);
      return takeWhile(
        entry.passes.get(pass) ?? [],
        (one, index) =>
          one.migration.file === project.migrations[index] && (!one.usesModels || hasSameModels()) && holds(one),
      );
    },
    keep() {},
  };
}

export class AnalysisCache {
  private readonly entries = new Map<string, Entry>();

  /** Undefined when the project is set up in another way than the cached one. */
  reuseFor(open: OpenProject): Reuse | undefined {
    const known = this.entries.get(projectIdentity(open));
    if (known) return isDeepStrictEqual(setUpOf(open), setUpOf(known)) ? recalling(open, known) : undefined;
    const entry: Entry = { ...open, passes: new Map() };
    this.entries.set(projectIdentity(open), entry);
    return recording(entry);
  }
}
