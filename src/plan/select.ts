import { askGit } from '../files/git.js';
import { gitTopLevel } from '../files/root.js';
import { isShallow } from '../gate/change.js';
import { defaultBranch } from '../gate/deployed.js';
import { describeAddress } from '../live/address.js';
import { type LiveOptions, withLiveDatabase } from '../live/pending.js';
import {
  type DeployedOptions,
  openOverDeployed,
  type Release,
  type SelectionOptions,
  selectMigrations,
  undeployedMigrations,
} from '../live/release.js';
import type { Migration } from '../replay/history.js';
import type { Database } from '../support/database.js';
import { GuardianError } from '../support/errors.js';
import { named } from './runbook.js';

export interface PlanOptions extends DeployedOptions, SelectionOptions, Pick<LiveOptions, 'timeout'> {
  readonly url?: string;
}

export interface Deployment {
  readonly release: Release;
  readonly migrations: readonly Migration[];
  /** How they were chosen, as a sentence. */
  readonly selection: string;
  /** With a URL: what it leads to, and the names that the runner has recorded there. */
  readonly server?: Database;
  readonly recorded?: readonly string[];
}

/** Undefined where `--since` could not be used. */
function mainBranch(folder: string): string | undefined {
  const root = gitTopLevel(folder);
  const branch = root && !isShallow(root) ? defaultBranch(root) : undefined;
  return branch && askGit(root!, ['merge-base', branch, 'HEAD']) && branch;
}

export async function selectDeployment(options: PlanOptions): Promise<Deployment> {
  const { url, since, from } = options;
  if (url !== undefined && (since ?? from) !== undefined) {
    throw new GuardianError(
      'A database URL cannot be combined with --since or --from.',
      'The database says what is pending.',
    );
  }
  const release = await openOverDeployed(options);
  if (url !== undefined) {
    return withLiveDatabase(release, { ...options, url }, async (standing) => ({
      release: standing.release,
      migrations: standing.pending,
      server: standing.server,
      recorded: standing.record.names,
      selection: `Pending on ${named(describeAddress(standing.address))}.`,
    }));
  }
  const chosen = selectMigrations(release, options);
  if (chosen) {
    const selection = since ? `Changed since ${named(since)}.` : `From ${named(from ?? '')} on.`;
    return { release, migrations: chosen, selection };
  }
  const undeployed = undeployedMigrations(release);
  if (undeployed) return { release, migrations: undeployed, selection: `Not in ${named(release.deployed!.ref)}.` };

  const branch = mainBranch(release.project.root);
  const changed = branch ? selectMigrations(release, { since: branch }) : undefined;
  if (branch && changed?.length) return { release, migrations: changed, selection: `Changed since ${named(branch)}.` };
  const selection =
    'The newest only, as nothing says which are pending: choose with `--since REF`, `--from NAME` or `--url`.';
  return { release, migrations: release.history.migrations.slice(-1), selection };
}
