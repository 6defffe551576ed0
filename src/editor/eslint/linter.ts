// The plugin's other half, which runs in a worker.
import { existsSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { reaches } from '../../config/settings.js';
import { ancestors, isInside } from '../../files/paths.js';
import { isInMigrationsFolder } from '../../files/relevance.js';
import { committedTest } from '../../fix/committed.js';
import { RULES } from '../../scan/registry.js';
import { homeOf } from '../../scan/targets.js';
import { GuardianError, NothingFound } from '../../support/errors.js';
import { hashOf } from '../../support/hash.js';
import { startOfFile } from '../../support/place.js';
import { firstLineOf } from '../edits.js';
import { type Note, textOf } from '../notes.js';
import { repairOf } from '../repairs.js';
import { suppressionOf } from '../suppression.js';
import { hashOnDisk, isSaved, ownHomeOf, realPathOf, troublesOf, type View, type Workbench } from '../workbench.js';
import { type Linting, type Problem, SCAN_ERROR } from './protocol.js';

/** To look at the whole of a larger project again for each of its files would make `eslint .` quadratic. */
const MOST_FILES_TO_RECHECK = 100;
const LONGEST_TRUST_MS = 2_000;

/** A scan of the files as they are saved, and the files that have been linted from it. */
interface Pass {
  readonly view: View;
  readonly ended: number;
  readonly linted: Set<string>;
}

/** Any other folder may be a whole disk. */
const isInPackage = (folder: string) => ancestors(folder).some((one) => existsSync(path.join(one, 'package.json')));

const sentence = (text: string) => text.replace(/^./, (first) => first.toUpperCase()).replace(/[.:]?$/, '.');

async function problemOf(note: Note, mayRepair: boolean): Promise<Problem> {
  const { shown, finding, project } = note;
  return {
    rule: shown.rule,
    fails: reaches(shown.severity, project.failOn),
    range: firstLineOf(textOf(project, finding.place.file), finding.place),
    message: `${shown.message}. ${sentence(shown.impact)} ${sentence(shown.fix.split('\n', 1)[0]!)} [${shown.rule}]`,
    suggestions: [(mayRepair && (await repairOf(note))) || [], suppressionOf(note) ?? []].flat(),
  };
}

/** Silence would pass for a clean result. It is said in the files that guardian is there for. */
function troublesIn(view: View, file: string, text: string): Problem[] {
  const { home, projects } = view;
  const isOwn = isInMigrationsFolder(home, file) || projects.some(({ project }) => project.migrations.includes(file));
  const messages = troublesOf(view);
  const range = firstLineOf(text, startOfFile(file));
  return isOwn ? messages.map((message) => ({ rule: SCAN_ERROR, fails: true, range, message, suggestions: [] })) : [];
}

/** A committed migration may have run, so `--fix` leaves it alone too. Trying each repair of an old history is slow. */
function isCommitted(file: string): boolean {
  try {
    return committedTest()(file);
  } catch (error) {
    if (error instanceof GuardianError) return true;
    throw error;
  }
}

export class Linter implements Linting {
  private readonly passes = new Map<string, Pass>();

  constructor(private readonly workbench: Workbench) {}

  rules() {
    return RULES.map(({ id, summary }) => ({ id, summary }));
  }

  async lint(cwd: string, given: string, text: string): Promise<Problem[]> {
    const [folder, file] = [realpathSync(cwd), realPathOf(given)];
    const unsaved = isSaved(file, text) ? undefined : text;
    const first = await this.viewOf(isInside(folder, file) ? folder : homeOf(file), file, unsaved);
    const own = ownHomeOf(file, first);
    const view = own ? await this.viewOf(own, file, unsaved) : first;
    const notes = view.notes.get(file) ?? [];
    const mayRepair = notes.length > 0 && (unsaved !== undefined || !isCommitted(file));
    const problems = troublesIn(view.error instanceof NothingFound ? first : view, file, text);
    for (const note of notes) problems.push(await problemOf(note, mayRepair));
    return problems;
  }

  async digest(folders: readonly string[]): Promise<string | undefined> {
    const views: View[] = [];
    for (const folder of new Set(folders.filter(isInPackage).map((one) => realpathSync(one)))) {
      views.push(await this.scan(folder));
    }
    if (views.every(({ error }) => error instanceof NothingFound)) return undefined;
    const said = ({ notes, error, crashes, projects }: View) => [
      [...notes.values()].flat().map(({ shown }) => shown),
      [error?.message, crashes, projects.map(({ failOn }) => failOn)],
    ];
    return hashOf(JSON.stringify(views.map(said)));
  }

  private async scan(home: string): Promise<View> {
    const view = await this.workbench.view(home, new Map());
    this.workbench.save();
    this.passes.set(home, { view, ended: performance.now(), linted: new Set() });
    return view;
  }

  /** One run of ESLint lints each file once, so a file that comes again belongs to a new run. */
  private async viewOf(home: string, file: string, unsaved: string | undefined): Promise<View> {
    if (unsaved !== undefined) return this.workbench.view(home, new Map([[file, unsaved]]));
    const pass = this.passes.get(home);
    const view = pass && !pass.linted.has(file) && this.isCurrent(pass, file) ? pass.view : await this.scan(home);
    this.passes.get(home)!.linted.add(file);
    return view;
  }

  private isCurrent({ view, ended, linted }: Pass, file: string): boolean {
    if (performance.now() - ended > LONGEST_TRUST_MS) return false;
    const [project] = view.projects;
    if (!project) return linted.size > MOST_FILES_TO_RECHECK;
    const { files } = project.workspace;
    const known = files.walk(view.home);
    return (
      known.length > MOST_FILES_TO_RECHECK && known.includes(file) && files.answerOf('read', file) === hashOnDisk(file)
    );
  }
}
