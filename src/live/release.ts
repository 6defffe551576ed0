import type { ProjectOptions } from '../config/options.js';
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

/** The one migration history that is to be deployed. */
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

function releaseAmong(analyses: readonly Analysis[], cwd: string): Release {
  const relative = (file: string) => relativePath(cwd, file);
  const [only, ...others] = analyses.filter(({ history }) => history.migrations.length > 0);
  if (!only) {
    throw new GuardianError('This project has models and no migrations.', 'If it has some, pass --migrations PATH.');
  }
  if (others.length > 0) {
    const flags = [only, ...others].map(
      ({ project }) => `  --migrations ${relative(project.migrationFolders[0] ?? project.root)}`,
    );
    throw new GuardianError(
      `There are ${flags.length} migration histories here, and this command works on one database at a time.`,
      ['Choose one:', ...flags].join('\n'),
    );
  }
  return { ...only, cwd, relative };
}

export async function openRelease(options: ProjectOptions): Promise<Release> {
  return releaseAmong(await analyse(options), resolveOptions(options).cwd);
}

export type DeployedOptions = ProjectOptions & Pick<ScanOptions, 'deployed' | 'since'>;

/** The same, beside the release in production. The boundary is the one that a scan with these options has. */
export async function openOverDeployed(given: DeployedOptions): Promise<Release> {
  const options = resolveOptions(given);
  const target = defaultTarget(options);
  const change = options.since === undefined ? undefined : changeSince(target.home, options.since);
  const states = await statesOf(target, change, options);
  if (!('bases' in states) || !states.deployed) return openRelease(options);
  const { ref, files } = states.deployed;
  const { analyses, deployed } = await analyseOverDeployed(states.files, files, target.home, options);
  return { ...releaseAmong(analyses, options.cwd), deployed: { ref, analyses: deployed } };
}

/** Undefined when no release is known, or it does not have this project. */
export function undeployedMigrations(release: Release): Migration[] | undefined {
  const { deployed } = release;
  const old = deployed && counterpart(release, [release], deployed.analyses);
  return old && pendingAfter(release, old);
}

/** The migrations that the flags name, or undefined when they name none. */
export function selectMigrations(
  { project, history }: Release,
  { since, from }: SelectionOptions,
): Migration[] | undefined {
  if (since !== undefined && from !== undefined) {
    throw new GuardianError('--since and --from cannot be combined.', 'Give one of them.');
  }
  if (since !== undefined) {
    const changed = new Set(changeSince(project.root, since).files.map(({ file }) => file));
    return history.migrations.filter(({ file, down }) => changed.has(file) || changed.has(down?.place.file ?? file));
  }
  if (from === undefined) return undefined;
  const first = indexOfMigration(project.migrations, from);
  if (first >= 0) return history.migrations.slice(first);
  const remedy = "Give a migration's file name, or the number that it starts with.";
  throw noSuchMigration('--from', from, project.migrations, remedy);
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
