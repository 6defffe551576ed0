import { existsSync, lstatSync, realpathSync, statSync } from 'node:fs';
import path from 'node:path';
import { checkOptions, type ProjectOptions } from '../config/options.js';
import { ancestors, isInside } from '../files/paths.js';
import { findRoot, gitTopLevel } from '../files/root.js';
import { GuardianError } from '../support/errors.js';
import { groupBy } from '../support/group.js';

/** A place from which projects are discovered. */
export interface Target {
  readonly home: string;
  /** Nothing outside it is read. */
  readonly root: string;
  /** When given, only what concerns these files and folders is reported. */
  readonly paths?: readonly string[];
}

export type ResolvedOptions<Options = ProjectOptions> = Options & { readonly cwd: string };

const PROJECT_MARKERS = ['package.json', '.sequelizerc', 'guardian.config.json'];

export function isDirectory(file: string): boolean {
  return existsSync(file) && statSync(file).isDirectory();
}

function isProject(directory: string): boolean {
  return PROJECT_MARKERS.some((name) => existsSync(path.join(directory, name)));
}

/** Spells a path as it is seen from the real working directory, which git and the reports go by. */
function canonical(cwd: string, file: string): string {
  if (isInside(cwd, file) || !existsSync(path.dirname(file))) return file;
  return isDirectory(file) ? realpathSync(file) : path.join(realpathSync(path.dirname(file)), path.basename(file));
}

/** Checks the options, and makes `cwd` a real, absolute path. */
export function resolveOptions<Options extends ProjectOptions>(options: Options): ResolvedOptions<Options> {
  checkOptions(options);
  const given = path.resolve(options.cwd ?? '.');
  if (!isDirectory(given)) throw new GuardianError(`--cwd names ${given}, which is not a folder.`, 'Correct the path.');
  const cwd = realpathSync(given);
  const located = (paths: ProjectOptions['migrations']) =>
    paths && [paths].flat().map((file) => path.relative(cwd, canonical(cwd, path.resolve(cwd, file))) || '.');
  const config = options.config && canonical(cwd, path.resolve(cwd, options.config));
  return { ...options, cwd, config, migrations: located(options.migrations), models: located(options.models) };
}

/** The folder of the project that a path belongs to, looking no higher than `limit`. */
export function homeOf(file: string, limit = gitTopLevel(file)): string {
  const directory = isDirectory(file) ? file : path.dirname(file);
  const marked = ancestors(directory, limit).find(isProject);
  return marked ?? (/migrations?$|^models?$/i.test(path.basename(directory)) ? path.dirname(directory) : directory);
}

/** Hooks pass paths from where they run, which need not be `--cwd`. */
function locate(cwd: string, given: string): string {
  const candidates = [path.resolve(cwd, given), path.resolve(given)];
  const found = candidates.find(
    (file) => isDirectory(path.dirname(file)) && lstatSync(file, { throwIfNoEntry: false }),
  );
  if (!found) throw new GuardianError(`There is no file or folder ${given}.`, 'Correct the path.');
  return canonical(cwd, found);
}

function flaggedPaths({ cwd, migrations, models }: ResolvedOptions): string[] {
  return [migrations ?? [], models ?? []].flat().map((file) => path.resolve(cwd, file));
}

export function targetAt(home: string, options: ResolvedOptions, paths?: readonly string[]): Target {
  return { home, root: findRoot(home, flaggedPaths(options)), paths };
}

/** The working directory, unless `--migrations` or `--models` lead into another repository. */
export function defaultTarget(options: ResolvedOptions): Target {
  const flagged = flaggedPaths(options);
  const root = findRoot(options.cwd);
  const elsewhere = flagged.length > 0 && flagged.every((file) => !isInside(root, file));
  return targetAt(elsewhere ? homeOf(flagged[0]!) : options.cwd, options);
}

/** Sorts path arguments by the place from which each is to be scanned. */
export function targetsOf(options: ResolvedOptions, given: readonly string[]): Target[] {
  const standard = defaultTarget(options);
  if (given.length === 0) return [standard];
  const { cwd } = options;
  const inProject = flaggedPaths(options).length > 0 || ancestors(cwd, gitTopLevel(cwd)).some(isProject);
  const homes = groupBy(new Set(given.map((file) => locate(cwd, file))), (file) => {
    if (isDirectory(file) && isProject(file)) return file;
    if (file === cwd) return standard.home;
    // A helper in a sibling package is judged by the migrations here that use it.
    const nearby = isDirectory(file) ? isInside(cwd, file) : isInside(standard.root, file);
    return inProject && nearby ? standard.home : homeOf(file);
  });
  return Array.from(homes, ([home, paths]) => targetAt(home, options, paths.includes(home) ? undefined : paths));
}
