// `--staged` and `--since` analyse the repository after a change and before it. Most of the second is the first again.
import { isDeepStrictEqual } from 'node:util';
import type { Application } from '../application/application.js';
import type { Project } from '../discover/project.js';
import { answerAlike } from '../parse/questions.js';
import type { Replayed, ReplayMemory } from '../replay/resume.js';
import { takeWhile } from '../support/group.js';
import { type OpenProject, projectIdentity } from './projects.js';

/** What is taken over from the first analysis of a project. For that first one, it fills the cache. */
export interface Reuse extends ReplayMemory {
  readonly application?: Application;
  keepApplication(application: Application): void;
}

interface Entry extends OpenProject {
  readonly passes: Map<string, readonly Replayed[]>;
  application?: Application;
}

/** All that is known of a project but which files it has. */
function setUpOf({ project, workspace }: OpenProject) {
  const { migrations, sourceFiles, modelPaths, ...rest } = project;
  return [rest, workspace.settings];
}

/** A model's owner is told from the migrations' texts, so a migration that the cache has not seen may matter. */
function hasSameApplication(project: Project, cached: Project): boolean {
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
  };
}

function recalling({ project, workspace }: OpenProject, entry: Entry): Reuse {
  const holds = ({ questions }: Pick<Replayed, 'questions'>) =>
    answerAlike(entry.workspace.files, workspace.files, questions);
  const isSame =
    entry.application !== undefined && hasSameApplication(project, entry.project) && holds(entry.application);
  for (const file of entry.workspace.parsed) workspace.parsed.add(file);
  return {
    application: isSame ? entry.application : undefined,
    recall: (pass) =>
      takeWhile(
        entry.passes.get(pass) ?? [],
        (one, index) => one.migration.file === project.migrations[index] && (isSame || !one.usesModels) && holds(one),
      ),
    keep() {},
    keepApplication() {},
  };
}

export class AnalysisCache {
  private readonly entries = new Map<string, Entry>();

  get hasEntries(): boolean {
    return this.entries.size > 0;
  }

  /** Undefined when the project is set up in another way than the cached one. */
  reuseFor(open: OpenProject): Reuse | undefined {
    const known = this.entries.get(projectIdentity(open));
    if (known) return isDeepStrictEqual(setUpOf(open), setUpOf(known)) ? recalling(open, known) : undefined;
    const entry: Entry = { ...open, passes: new Map() };
    this.entries.set(projectIdentity(open), entry);
    return recording(entry);
  }
}
