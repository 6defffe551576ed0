import path from 'node:path';
import type { TrackedFiles } from '../files/files.js';
import { ancestors, isInside } from '../files/paths.js';
import { isInMigrationsFolder } from '../files/relevance.js';
import { workingTree } from '../files/state.js';
import type { GitChange } from '../gate/change.js';
import type { Comparison } from '../gate/comparison.js';
import { NothingFound } from '../support/errors.js';
import { groupBy } from '../support/group.js';
import { coveredPaths } from './named.js';
import { openProjects, projectIdentity } from './projects.js';
import { type Reviewed, reviewFiles } from './review.js';
import type { ScanOptions } from './scan.js';
import { statesOf } from './states.js';
import { homeOf, isDirectory, type ResolvedOptions, type Target, targetAt } from './targets.js';

export interface Job extends Target {
  readonly change?: GitChange;
  /** Where they have been opened already. */
  readonly states?: TrackedFiles | Comparison;
}

type Options = ResolvedOptions<ScanOptions>;

async function reviewJob(job: Job, options: Options): Promise<Reviewed[]> {
  const { change, root, home } = job;
  try {
    return await reviewFiles(job.states ?? (await statesOf(job, change, options)), job, options);
  } catch (error) {
    if (!(error instanceof NothingFound)) throw error;
    if (job.paths) return [];
    // A project whose migrations are not staged yet has nothing to check. A folder with no project is still an error.
    if (!change?.staged) throw error;
    await openProjects(workingTree(root), home, options);
    return [];
  }
}

/** Discovery passes over examples, fixtures and ignored folders. One that is named is scanned from its own place. */
function retries(job: Job, reviewed: readonly Reviewed[], options: Options): Job[] {
  if (!job.paths) return [];
  const covered = coveredPaths(reviewed);
  const folders = reviewed.flatMap(({ project }) => project.migrationFolders);
  const missed = job.paths
    .filter((file) => !covered.has(file) && !folders.some((folder) => isInside(folder, file)))
    .filter((file) => isDirectory(file) || isInMigrationsFolder(job.root, file));
  const homes = groupBy(missed, (file) => {
    const belowHome = ancestors(file).find((folder) => path.dirname(folder) === job.home);
    return homeOf(file, belowHome);
  });
  homes.delete(job.home);
  return Array.from(homes, ([home, paths]) => ({ ...targetAt(home, options, paths), change: job.change }));
}

/** One project that several arguments led to is reported once. */
function merged(reviewed: readonly Reviewed[]): Reviewed[] {
  return Array.from(groupBy(reviewed, projectIdentity).values(), (same) => ({
    ...same[0],
    findings: same.flatMap(({ findings }) => findings),
  }));
}

/** Drops the projects that the named paths have nothing to do with. A named folder must hold something to check. */
function askedFor(reviewed: Reviewed[], { paths, change }: Job, cwd: string): Reviewed[] {
  if (!paths) return reviewed;
  const covered = coveredPaths(reviewed);
  const empty = change ? undefined : paths.find((file) => !covered.has(file) && isDirectory(file));
  if (empty) {
    throw new NothingFound(
      `Found no Sequelize migrations or models in ${path.relative(cwd, empty) || empty}.`,
      'Name the project, or pass --migrations PATH or --models PATH.',
    );
  }
  return reviewed.filter((one) => {
    const own = coveredPaths([one]);
    return one.findings.length + one.crashes.length > 0 || paths.some((file) => own.has(file));
  });
}

export async function reviewJobs(jobs: readonly Job[], options: Options): Promise<Reviewed[]> {
  const all: Reviewed[] = [];
  for (const job of jobs) {
    const reviewed = await reviewJob(job, options);
    for (const retry of retries(job, reviewed, options)) reviewed.push(...(await reviewJob(retry, options)));
    all.push(...askedFor(reviewed, job, options.cwd));
  }
  return merged(all);
}
