// `--staged` and `--since` analyse the repository after a change and before it. Most of the second is the first again.
import { isDeepStrictEqual } from 'node:util';
import type { Application } from '../application/application.js';
import type { Project } from '../discover/project.js';
import { answerAlike } from '../parse/questions.js';
import type { Replayed, ReplayMemory } from '../replay/resume.js';
import { takeWhile } from '../support/group.js';
import { type OpenProject, projectIdentity } from './projects.js';

/** What is taken over from the first analysis of a project. For that first one, it takes the notes. */
export interface Reuse extends ReplayMemory {
  readonly application?: Application;
  keepApplication(application: Application): void;
}

interface Notes extends OpenProject {
  readonly passes: Map<string, readonly Replayed[]>;
  application?: Application;
}

/** All that is known of a project but which files it has. */
function setUpOf({ project, workspace }: OpenProject) {
  const { migrations, sourceFiles, modelPaths, ...rest } = project;
  return [rest, workspace.settings];
}

/** A model's owner is told from the migrations' texts, so a migration that the notes have not seen may matter. */
function hasSameApplication(project: Project, noted: Project): boolean {
  const known = new Set(noted.migrations);
  return (
    isDeepStrictEqual([project.sourceFiles, project.modelPaths], [noted.sourceFiles, noted.modelPaths]) &&
    project.migrations.every((file) => known.has(file))
  );
}

function takingNotes(notes: Notes): Reuse {
  return {
    recall: () => [],
    keep: (pass, replayed) => notes.passes.set(pass, replayed),
    keepApplication: (application) => (notes.application = application),
  };
}

function usingNotes({ project, workspace }: OpenProject, notes: Notes): Reuse {
  const holds = ({ questions }: Pick<Replayed, 'questions'>) =>
    answerAlike(notes.workspace.files, workspace.files, questions);
  const isSame =
    notes.application !== undefined && hasSameApplication(project, notes.project) && holds(notes.application);
  for (const file of notes.workspace.parsed) workspace.parsed.add(file);
  return {
    application: isSame ? notes.application : undefined,
    recall: (pass) =>
      takeWhile(
        notes.passes.get(pass) ?? [],
        (one, index) => one.migration.file === project.migrations[index] && (isSame || !one.usesModels) && holds(one),
      ),
    keep() {},
    keepApplication() {},
  };
}

export class Notebook {
  private readonly notes = new Map<string, Notes>();

  get hasNotes(): boolean {
    return this.notes.size > 0;
  }

  /** Undefined when the project is set up in another way than the one that was noted. */
  reuseFor(open: OpenProject): Reuse | undefined {
    const known = this.notes.get(projectIdentity(open));
    if (known) return isDeepStrictEqual(setUpOf(open), setUpOf(known)) ? usingNotes(open, known) : undefined;
    const notes: Notes = { ...open, passes: new Map() };
    this.notes.set(projectIdentity(open), notes);
    return takingNotes(notes);
  }
}
