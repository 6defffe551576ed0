// Which states of the repository a command reads.
import { configuredRelease } from '../config/config-file.js';
import type { TrackedFiles } from '../files/files.js';
import type { GitChange } from '../gate/change.js';
import { compare, type Comparison } from '../gate/comparison.js';
import { branchPoint, type DeployedCommit, resolveDeployed, undeployedChange } from '../gate/deployed.js';
import { Session } from '../session/session.js';
import type { ScanOptions } from './scan.js';
import type { ResolvedOptions, Target } from './targets.js';

type Options = ResolvedOptions<ScanOptions>;

async function statedRelease(disk: TrackedFiles, home: string, options: Options): Promise<DeployedCommit | undefined> {
  if (options.deployed !== undefined) return resolveDeployed(home, options.deployed, '--deployed');
  const ref = await configuredRelease(disk, home, options);
  return ref === undefined ? undefined : resolveDeployed(home, ref, 'The config\'s "deployed"');
}

/** With no release stated, a change is taken to be deployed over what it branched from. */
export async function statesOf(
  target: Target,
  change: GitChange | undefined,
  options: Options,
): Promise<TrackedFiles | Comparison> {
  const { session = new Session() } = options;
  const disk = session.workingTree(target.root);
  const stated = await statedRelease(disk, target.home, options);
  if (!change) {
    return stated ? { ...compare(undeployedChange(target.home, stated), () => stated, session), whole: true } : disk;
  }
  const [commit] = change.bases();
  const base = commit === undefined ? undefined : { ref: options.since ?? 'HEAD', commit };
  return compare(change, () => stated ?? (base && change.staged ? branchPoint(change) : undefined) ?? base, session);
}
