import path from 'node:path';
import type { ProjectOptions } from '../config/options.js';
import type { Project } from '../discover/project.js';
import type { Finding } from '../engine/finding.js';
import { relativePath } from '../files/paths.js';
import { changeSince } from '../gate/change.js';
import { exclusions } from '../gate/exclusions.js';
import { indexOfMigration, noSuchMigration } from '../gate/migration-names.js';
import type { Migration } from '../replay/history.js';
import { type Analysis, analyse } from '../scan/analyse.js';
import { analyseOverDeployed } from '../scan/as-deployed.js';
import { check, type Checked } from '../scan/check.js';
import { counterpart, type DeployedState, pendingAfter } from '../scan/release.js';
import type { ScanOptions } from '../scan/scan.js';
import { statesOf } from '../scan/states.js';
import { defaultTarget, resolveOptions } from '../scan/targets.js';
import { GuardianError } from '../support/errors.js';
import { uniqueBy } from '../support/group.js';

/** A migration history that is to be deployed. */
export interface Release extends Analysis {
  readonly cwd: string;
  /** The release that it replaces, when that is known. */
  readonly deployed?: DeployedState;
  /** A path as reports show it. */
  relative(file: string): string;
}

export interface SelectionOptions {
  /** The migrations that have changed since the merge base with this ref. */
  readonly since?: string;
  /** This migration and all later ones. */
  readonly from?: string;
}

/** Each builds on an earlier one, or has databases of its own beside the first. */
function shareServer([first, ...later]: readonly Project[]): boolean {
  const follows = ({ buildsOn, tenancy, root, database }: Project) =>
    buildsOn ?? (tenancy?.unit === 'database' && root === first!.root && database.dialect === first!.database.dialect);
  return later.every(follows) || later.at(-1)!.buildsOn?.length === later.length;
}

function releasesAmong(analyses: readonly Analysis[], cwd: string): Release[] {
  const relative = (file: string) => relativePath(cwd, file);
  const found = analyses.filter(({ history }) => history.migrations.length > 0);
  if (found.length === 0) {
    throw new GuardianError('This project has models and no migrations.', 'If it has some, pass --migrations PATH.');
  }
  // Those that run once come first, also where the tenants' databases hold nothing of theirs.
  const ordered = found.toSorted((a, b) => Number(isApart(a)) - Number(isApart(b)));
  if (!shareServer(ordered.map(({ project }) => project))) {
    const flags = found.map(({ project }) => `  --migrations ${relative(project.migrationFolders[0] ?? project.root)}`);
    throw new GuardianError(
      `There are ${flags.length} migration histories here, and this command works on one database at a time.`,
      ['Choose one:', ...flags, 'If they build one database, give their order with buildsOn in the config.'].join('\n'),
    );
  }
  const unasked = (others: readonly Analysis[] = []) => others.filter(({ project }) => project.isBackground);
  const all = [
    ...ordered.flatMap((one) => [...unasked(one.earlier), one]),
    ...ordered.flatMap((one) => unasked(one.later)),
  ];
  return uniqueBy(all, ({ project }) => project).map((analysis) => ({ ...analysis, cwd, relative }));
}

/** Each of its tenants has a database of its own. */
export function isApart({ project }: Pick<Release, 'project'>): boolean {
  return project.tenancy?.unit === 'database';
}

/** The histories of one database, in the order in which they run. Those that nobody asked for are in the background. */
export async function openReleases(options: ProjectOptions): Promise<Release[]> {
  return releasesAmong(await analyse(options), resolveOptions(options).cwd);
}

export type DeployedOptions = ProjectOptions & Pick<ScanOptions, 'deployed' | 'since'>;

/** The same, beside the release in production. The boundary is the one that a scan with these options has. */
export async function openOverDeployed(given: DeployedOptions): Promise<Release[]> {
  const options = resolveOptions(given);
  const target = defaultTarget(options);
  const change = options.since === undefined ? undefined : changeSince(target.home, options.since);
  const states = await statesOf(target, change, options);
  if (!('bases' in states) || !states.deployed) return openReleases(options);
  const { ref, files } = states.deployed;
  const { analyses, deployed } = await analyseOverDeployed(states.files, files, target.home, options);
  return releasesAmong(analyses, options.cwd).map((release) => ({ ...release, deployed: { ref, analyses: deployed } }));
}

/** Undefined when no release is known, or it does not have this project. */
export function undeployedMigrations(release: Release): Migration[] | undefined {
  const { deployed } = release;
  const old = deployed && counterpart(release, [release], deployed.analyses);
  return old && pendingAfter(release, old);
}

/** The migrations that the flags name in each history, or undefined when they name none. */
export function selectMigrations(
  releases: readonly Release[],
  { since, from }: SelectionOptions,
): Migration[][] | undefined {
  if (since !== undefined && from !== undefined) {
    throw new GuardianError('--since and --from cannot be combined.', 'Give one of them.');
  }
  if (since !== undefined) {
    const changed = new Set(changeSince(releases[0]!.project.root, since).files.map(({ file }) => file));
    const isChanged = ({ file, down }: Migration) => changed.has(file) || changed.has(down?.place.file ?? file);
    return releases.map(({ history }) => history.migrations.filter(isChanged));
  }
  if (from === undefined) return undefined;
  // A path tells apart two histories that number their files alike.
  const owner = releases.find(({ project, cwd }) => project.migrations.includes(path.resolve(cwd, from)));
  const firsts = releases.map((release) =>
    owner && owner !== release ? -1 : indexOfMigration(release.project.migrations, from),
  );
  if (firsts.some((first) => first >= 0)) {
    return firsts.map((first, at) => (first < 0 ? [] : releases[at]!.history.migrations.slice(first)));
  }
  const remedy = "Give a migration's file name, or the number that it starts with.";
  throw noSuchMigration(
    '--from',
    from,
    releases.flatMap(({ project }) => project.migrations),
    remedy,
  );
}

/** What a scan says of migrations that go out together, so that a table which one of them creates is new to all. */
export async function findingsOn(
  release: Release,
  migrations: readonly Migration[],
): Promise<Pick<Checked, 'findings' | 'suppressed'>> {
  const files = new Set(migrations.map(({ file }) => file));
  const undeployed = new Set(undeployedMigrations(release)?.map(({ file }) => file));
  const { findings, suppressed, crashes } = check([release], release.cwd, {
    pending: files,
    // A ref that already has one of them is not what they are deployed over.
    deployed: migrations.every(({ file }) => undeployed.has(file)) ? release.deployed : undefined,
  })[0]!;
  const [crash] = crashes;
  if (crash) {
    throw new GuardianError(
      `The scan is incomplete: ${crash.part} crashed (${crash.message}).`,
      'This is a fault in guardian: please report it.',
    );
  }
  const isExcluded = await exclusions(release.project, release.workspace.settings);
  const concerns = ({ place }: Finding) => files.has(place.file) && !isExcluded(place.file);
  return { findings: findings.filter(concerns), suppressed: suppressed.filter(concerns) };
}
