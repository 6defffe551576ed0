// Which states of the repository a command reads.
import { configuredRelease } from '../config/load.js';
import type { TrackedFiles } from '../files/files.js';
import { workingTree } from '../files/state.js';
import type { GitChange } from '../gate/change.js';
import { compare, type Comparison } from '../gate/comparison.js';
import { branchPoint, type DeployedCommit, resolveDeployed, undeployedChange } from '../gate/deployed.js';
import { RULES } from './registry.js';
import type { ScanOptions } from './scan.js';
import type { ResolvedOptions, Target } from './targets.js';

type Options = ResolvedOptions<ScanOptions>;

async function statedRelease({ root, home }: Target, options: Options): Promise<DeployedCommit | undefined> {
  if (options.deployed !== undefined) return resolveDeployed(home, options.deployed, '--deployed');
  const ids = RULES.map(({ id }) => id);
  const ref = await configuredRelease(workingTree(root), home, options, ids);
  return ref === undefined ? undefined : resolveDeployed(home, ref, 'The config\'s "deployed"');
}

/** With no release stated, a change is taken to be deployed over what it branched from. */
export async function statesOf(
  target: Target,
  change: GitChange | undefined,
  options: Options,
): Promise<TrackedFiles | Comparison> {
  const stated = await statedRelease(target, options);
  if (!change) {
    return stated
      ? { ...compare(undeployedChange(target.home, stated), stated), whole: true }
      : workingTree(target.root);
  }
  const [commit] = change.bases();
  const base = commit === undefined ? undefined : { ref: options.since ?? 'HEAD', commit };
  return compare(change, stated ?? (base && change.staged ? branchPoint(change) : undefined) ?? base);
}
