import type { TableFacts } from '../engine/rule.js';
import { askGit } from '../files/git.js';
import { gitTopLevel } from '../files/root.js';
import { isShallow } from '../gate/change.js';
import { defaultBranch } from '../gate/deployed.js';
import {
  type DeployedOptions,
  openOverDeployed,
  type Release,
  type SelectionOptions,
  selectMigrations,
  undeployedMigrations,
} from '../live/release.js';
import { describeUrl, type LiveOptions, type Surveyed, surveyLive } from '../live/survey.js';
import type { Migration } from '../replay/history.js';
import type { Checked } from '../scan/check.js';
import type { Database } from '../support/database.js';
import { GuardianError } from '../support/errors.js';
import { named, type PlannedMigration } from './runbook.js';

export interface PlanOptions extends DeployedOptions, SelectionOptions, Pick<LiveOptions, 'timeout'> {
  readonly url?: string;
}

/** What is deployed of one history. */
export interface Deployment {
  readonly release: Release;
  readonly migrations: readonly Migration[];
  /** Of its list of tenants, among the different lists. */
  readonly position?: number;
  /** With a URL: what it leads to, and the names that the runner has recorded there. */
  readonly server?: Database;
  readonly recorded?: readonly string[];
}

export interface Judged extends Deployment, Pick<Checked, 'findings' | 'suppressed'> {
  readonly tables: TableFacts;
  readonly planned: readonly PlannedMigration[];
}

/** Undefined where `--since` could not be used. */
function mainBranch(folder: string): string | undefined {
  const root = gitTopLevel(folder);
  const branch = root && !isShallow(root) ? defaultBranch(root) : undefined;
  return branch && askGit(root!, ['merge-base', branch, 'HEAD']) && branch;
}

/** The histories of the database, in the order in which they run, and how their migrations were chosen, as a sentence. */
export async function selectDeployments(
  options: PlanOptions,
): Promise<{ deployments: Deployment[]; selection: string }> {
  const { url, since, from } = options;
  if (url !== undefined && (since ?? from) !== undefined) {
    throw new GuardianError(
      'A database URL cannot be combined with --since or --from.',
      'The database says what is pending.',
    );
  }
  const releases = await openOverDeployed(options);
  const { deployed, project } = releases[0]!;
  if (url !== undefined) {
    const surveys = await surveyLive(releases, { ...options, url }, async () => undefined);
    return {
      deployments: surveys.map(pendingIn),
      selection: `Pending on ${named(describeUrl({ ...options, url }, releases[0]!))}.`,
    };
  }
  const choose = (lists: readonly (readonly Migration[])[], selection: string) => ({
    deployments: releases.flatMap((release, at) =>
      release.project.isBackground ? [] : { release, migrations: lists[at]! },
    ),
    selection,
  });
  const chosen = selectMigrations(releases, options);
  if (chosen) return choose(chosen, since ? `Changed since ${named(since)}.` : `From ${named(from ?? '')} on.`);
  const undeployed = releases.map(undeployedMigrations);
  if (undeployed.some(Boolean)) {
    return choose(
      undeployed.map((own, at) => own ?? releases[at]!.history.migrations),
      `Not in ${named(deployed!.ref)}.`,
    );
  }
  const branch = mainBranch(project.root);
  const changed = branch ? selectMigrations(releases, { since: branch }) : undefined;
  if (branch && changed?.flat().length) return choose(changed, `Changed since ${named(branch)}.`);
  return choose(
    releases.map(({ history }) => history.migrations.slice(-1)),
    'The newest only, as nothing says which are pending: choose with `--since REF`, `--from NAME` or `--url`.',
  );
}

/** Whatever some tenant lacks. */
function pendingIn({ visits, unreadable: [unread] }: Surveyed<unknown>): Deployment {
  if (unread) {
    throw new GuardianError(
      `Cannot tell what is pending for the tenant ${unread.tenant}: ${unread.error}`,
      "Check this user's rights, or choose the migrations with --since or --from.",
    );
  }
  const standings = visits.map(({ standing }) => standing);
  const files = new Set(standings.flatMap(({ pending }) => pending.map(({ file }) => file)));
  const { release, server } = standings.reduce((most, one) => (one.pending.length > most.pending.length ? one : most));
  const recorded = [...new Set(standings.flatMap(({ record }) => record.names ?? []))];
  return { release, server, recorded, migrations: release.history.migrations.filter(({ file }) => files.has(file)) };
}
