import path from 'node:path';
import type { ProjectOptions } from '../config/options.js';
import { LimitExceeded } from '../evaluate/limits.js';
import { relativePath } from '../files/paths.js';
import { mayMatter } from '../files/relevance.js';
import { changeMayMatter, changeSince, stagedChange } from '../gate/change.js';
import { resolveDeployed } from '../gate/deployed.js';
import { buildReport, type ProjectResult } from '../report/build.js';
import type { Report } from '../report/report.js';
import { FootprintMemory } from '../session/footprint.js';
import { keyOf, setUpOptions } from '../session/keys.js';
import { type Outcome, ReportMemory } from '../session/reports.js';
import { GuardianError } from '../support/errors.js';
import type { Job } from './review-targets.js';
import type { Reviewed } from './review.js';
import { statesOf } from './states.js';
import { isDirectory, resolveOptions, type Target, targetsOf } from './targets.js';

export interface ScanOptions extends ProjectOptions {
  /** Projects, folders or files. They narrow what is reported; the whole history is still replayed. */
  readonly paths?: readonly string[];
  /** Read git's index, and report what the staged change touches or causes. */
  readonly staged?: boolean;
  /** Report what has changed since the merge base with this ref, uncommitted work included. */
  readonly since?: string;
  /** The git ref of the release in production. Its migrations are history, and its code must keep working. */
  readonly deployed?: string;
  /** False shows the findings that .guardian-baseline.json accepts. */
  readonly baseline?: boolean;
}

function jobOf(target: Target, { staged, since }: ScanOptions): Job {
  if (staged) return { ...target, change: stagedChange(target.home) };
  return since === undefined ? target : { ...target, change: changeSince(target.home, since) };
}

/** Decided from file names alone, so that a commit of documents or pictures costs next to nothing. */
function mayConcern({ root, paths, change }: Job): boolean {
  if (paths?.every((file) => !mayMatter(root, file) && !isDirectory(file))) return false;
  return !change || changeMayMatter(change);
}

function planScan(given: ScanOptions) {
  const options = resolveOptions(given);
  const { staged, since, paths = [] } = options;
  if (staged && since !== undefined) {
    throw new GuardianError('--staged and --since cannot be combined.', '--since already includes staged work.');
  }
  const targets = targetsOf(options, paths);
  // A ref that is mistyped is told at once, and not at the first change that matters.
  if (options.deployed !== undefined) resolveDeployed(targets[0]!.home, options.deployed, '--deployed');
  const jobs = targets.map((target) => jobOf(target, options)).filter(mayConcern);
  return { options, jobs, narrows: targets.some((target) => target.paths) };
}

type Plan = ReturnType<typeof planScan>;

function reportOf({ options, narrows }: Plan, results: readonly ProjectResult[], touched: readonly string[] = []) {
  const { cwd, staged, since, paths = [] } = options;
  const selection = {
    staged: staged || undefined,
    since,
    migrations: touched.length > 0 ? touched.map((file) => relativePath(cwd, file)) : undefined,
    paths: narrows ? paths.map((file) => relativePath(cwd, path.resolve(cwd, file))) : undefined,
  };
  return buildReport(results, { ...options, selection });
}

async function carryOut(plan: Plan) {
  const { options, jobs } = plan;
  const projects = jobs.length > 0 ? await (await import('./review-targets.js')).reviewJobs(jobs, options) : [];
  const touched = projects.flatMap(({ project, changedFiles }) =>
    project.migrations.filter((file) => changedFiles?.has(file)),
  );
  return { report: reportOf(plan, projects, touched), projects };
}

/**
 * A scan with what it rests on, for the commands that go on from there.
 * @internal
 */
export async function review(given: ScanOptions): Promise<{ report: Report; projects: Reviewed[] }> {
  return carryOut(planScan(given));
}

/** The memories of a scan of one whole target, with the job that goes on from the states that it has opened. */
async function withMemory({ options, jobs: [job, ...others], narrows }: Plan) {
  const { session, staged, since, baseline } = options;
  const setUp = job && others.length === 0 && !narrows && session?.lasts && setUpOptions(job.root, options);
  if (!setUp) return undefined;
  const states = await statesOf(job, job.change, options);
  const { isInteractive } = session;
  const key = keyOf('report', job.home, setUp, staged, since, baseline, isInteractive);
  return {
    job: { ...job, states },
    // A hook seldom meets one change twice.
    reports: staged && !isInteractive ? undefined : new ReportMemory(session, key, states),
    footprints: isInteractive
      ? undefined
      : new FootprintMemory(session, keyOf('footprint', job.home, setUp, baseline), staged),
  };
}

/**
 * A scan of which only the report is wanted. That may be an earlier one's.
 * @internal
 */
export async function outcomeOf(given: ScanOptions): Promise<Outcome> {
  const plan = planScan(given);
  const { job, reports, footprints } = (await withMemory(plan)) ?? {};
  const unaffected = job && 'bases' in job.states && footprints?.recall(job.states);
  const known = unaffected ? { report: reportOf(plan, unaffected), readable: new Set<string>() } : reports?.recall();
  if (known) return known;
  const limitsMet = LimitExceeded.count;
  const { report, projects } = await carryOut(job ? { ...plan, jobs: [job] } : plan);
  const files = report.findings.map(({ file }) => path.resolve(plan.options.cwd, file));
  const outcome = {
    report,
    projects,
    readable: new Set(files.filter((file) => projects.some(({ texts }) => texts.has(file)))),
  };
  const isSound =
    LimitExceeded.count === limitsMet && report.errors.length === 0 && !projects.some(({ ranOut }) => ranOut);
  if (!isSound || projects.length === 0 || given.focus) return outcome;
  // What stood in the changed files before is among no state's questions.
  if (!projects.some(({ isUnrelated }) => isUnrelated)) reports?.keep(outcome);
  // An unrelated change is told of the history as it is written, not as it was deployed.
  if (!projects.some(({ history }) => history.fresh)) footprints?.keep(projects);
  return outcome;
}

/** Flags that do more than lint. A caller with no type checker must not be left to think that they took effect. */
const COMMAND_LINE_ONLY = { fix: '--fix', dryRun: '--fix --dry-run', output: '--output FILE', hook: '--hook' };

/** Lints a project. It resolves whatever the findings, and rejects with a GuardianError when it cannot do its job. */
export async function scan(options: ScanOptions = {}): Promise<Report> {
  for (const [name, flag] of Object.entries(COMMAND_LINE_ONLY)) {
    if (!Reflect.get(options, name)) continue;
    throw new GuardianError(`scan() has no option "${name}": it only reads.`, `Run \`guardian scan ${flag}\`.`);
  }
  return (await review(options)).report;
}
