import type { ProjectOptions } from '../config/options.js';
import type { TrackedFiles } from '../files/files.js';
import { resolveDeployed } from '../gate/deployed.js';
import { type Analysis, analyseFiles } from '../scan/analyse.js';
import { analyseOverDeployed } from '../scan/as-deployed.js';
import { counterpart } from '../scan/release.js';
import { statesOf } from '../scan/states.js';
import { defaultTarget, resolveOptions } from '../scan/targets.js';
import { GuardianError, NothingFound } from '../support/errors.js';
import { compare, type Comparison } from './compare.js';
import { type DecisionFlags, givenDecisions } from './decisions.js';
import { wordsOfName } from './files/naming.js';
import { type Baseline, type BaselineOptions, leaveSync, withBaseline } from './leave-sync/leave-sync.js';
import { type Proposal, type ProposalOptions, propose, type Release } from './proposal.js';
import { refuseUnknown, refuseUnused } from './refusals.js';

export interface GenerateOptions extends ProjectOptions, DecisionFlags, ProposalOptions, BaselineOptions {
  /** The git ref of the release in production. */
  readonly deployed?: string;
}

/** The files that analysed projects need. It writes nothing. */
export async function proposeFor(
  all: readonly Analysis[],
  options: GenerateOptions,
  release?: Release,
): Promise<Proposal[]> {
  const given = givenDecisions(options);
  const [crash] = all.flatMap(({ crashes }) => crashes);
  if (crash) {
    throw new GuardianError(
      `Guardian failed in ${crash.part}: ${crash.message}`,
      'This is a fault in guardian: please report it.',
    );
  }
  const modelled = all.filter(({ models }) => models.models.length > 0);
  if (modelled.length === 0) {
    throw new NothingFound(
      'Found no Sequelize models that could be read, so there is nothing to generate from.',
      'Pass --models PATH.',
    );
  }
  const comparisons: Comparison[] = [];
  const baselines: Baseline[] = [];
  for (const analysis of modelled) {
    baselines.push(await leaveSync(analysis, options, release && counterpart(analysis, all, release.analyses)));
    comparisons.push(await compare(baselines.at(-1)!.analysis, given));
  }
  refuseUnused(given, comparisons);
  refuseUnknown(options.only ?? [], comparisons);
  const proposals: Proposal[] = [];
  for (const [position, comparison] of comparisons.entries()) {
    proposals.push(withBaseline(await propose(comparison, all, given, options, release), baselines[position]!));
  }
  return proposals;
}

/** The same for the working tree, beside the deployed release if one is named. */
export async function generate(given: GenerateOptions): Promise<Proposal[]> {
  const options = resolveOptions(given);
  // Bad flags are told before the project is read.
  givenDecisions(options);
  if (options.name !== undefined) wordsOfName(options.name);
  const target = defaultTarget(options);
  const state = await statesOf(target, undefined, options);
  const { files, deployed } = 'bases' in state ? state : { files: state as TrackedFiles, deployed: undefined };
  const { analyses, deployed: earlier } = deployed
    ? await analyseOverDeployed(files, deployed.files, target.home, options)
    : { analyses: await analyseFiles(files, target.home, options), deployed: [] };
  options.onProgress?.('Comparing the models with the migrations');
  const release = deployed && {
    ref: deployed.ref,
    commit: resolveDeployed(target.home, deployed.ref, '--deployed').commit,
    analyses: earlier,
  };
  return proposeFor(analyses, options, release);
}
