// What one project is to be given: its files, proved by a replay, and all that is left for later or for a person.
import path from 'node:path';
import type { MigrationDraft } from '../generate/migration-draft.js';
import { oneLine } from '../generate/javascript.js';
import type { Analysis } from '../scan/analyse.js';
import { counterpart, type DeployedState } from '../scan/release.js';
import { GuardianError } from '../support/errors.js';
import { compare, type Comparison } from './compare.js';
import type { Decision, Question } from './decisions.js';
import { type MigrationFile, printFiles } from './files/print-files.js';
import { select, type SelectionFlags } from './selection.js';
import { stage } from './staging.js';
import { findingsIn, withMigrations } from './trial.js';
import { type Kept, type Skipped, subjectOf, type Work } from './work.js';

export interface ProposalOptions extends SelectionFlags {
  /** For the files. */
  readonly name?: string;
  readonly allSteps?: boolean;
}

export interface Proposal {
  readonly analysis: Analysis;
  readonly files: readonly MigrationFile[];
  /** The drafts that must not run before the new release is deployed. With `allSteps` they are among the files. */
  readonly waiting: readonly MigrationDraft[];
  /** Sentences: on the files, on the time between the steps, and on what waits. */
  readonly notes: Readonly<Record<'files' | 'expand' | 'contract', readonly string[]>>;
  /** The flags that a later run needs again, as no file records them. */
  readonly unrecorded: readonly Decision[];
  /** What such a run must name with `--only`. */
  readonly only: readonly string[];
  /** With any of these two, there are no files. */
  readonly questions: readonly (Question & { readonly table: string })[];
  readonly refusals: readonly string[];
  readonly kept: readonly Kept[];
  readonly skipped: readonly Skipped[];
  readonly old: readonly Work[];
}

export interface Release extends DeployedState {
  readonly commit: string;
}

function unlessBadFlag(error: unknown): undefined {
  if (error instanceof GuardianError) return undefined;
  throw error;
}

export const labelOf = ({ table, names, what }: Work) => `${subjectOf(table, names[0])} (${what})`;

/** Throws unless the files, with those that wait, run and leave none of `chosen`, nor anything new. */
async function prove(
  comparison: Comparison,
  chosen: readonly Work[],
  files: readonly MigrationFile[],
  waiting: readonly MigrationDraft[],
  given: readonly Decision[],
  deployed?: DeployedState,
): Promise<void> {
  const migrations = files.filter(({ isDown }) => !isDown);
  const after = await withMigrations(
    comparison.analysis,
    files,
    migrations.map((file) => file.path),
  );
  const isDue = (file: string) => files.some((each) => each.path === file && !waiting.includes(each.draft));
  const findings = findingsIn(
    after,
    files.map((file) => file.path),
    deployed,
  ).filter(({ severity, rule, place }) =>
    rule.id === 'breaks-deployed-code'
      ? severity === 'critical' && isDue(place.file)
      : severity === 'critical' || (severity === 'high' && ['will-fail', 'rollback'].includes(rule.category)),
  );
  const left = comparison.work.filter((each) => !chosen.includes(each));
  const spared = new Set(left.map(({ table, names }) => subjectOf(table, names[0])));
  const { work, skipped } = await compare(after, given);
  const faults = [
    ...files.flatMap(({ gaps }) => gaps),
    ...findings.map(({ place, rule, message }) => `${path.basename(place.file)}: ${message} [${rule.id}]`),
    ...work
      .filter((each) => (each.edit || each.values) && !spared.has(subjectOf(each.table, each.names[0])))
      .map((each) => `${labelOf(each)} would still differ`),
    ...skipped.flatMap(({ table, name, why }) =>
      comparison.skipped.some((each) => each.table === table) ? [] : `${subjectOf(table, name)}: ${why}`,
    ),
  ];
  if (faults.length === 0) return;
  throw new Unproved(faults, files);
}

class Unproved extends GuardianError {
  constructor(
    faults: readonly string[],
    readonly files: readonly MigrationFile[],
  ) {
    super(
      'The migrations that guardian made did not pass its own replay, so nothing was written.',
      [
        ...new Set(faults.map((fault) => `  ${oneLine(fault)}`)),
        'Write this change by hand, and the others with --only TABLE.',
      ].join('\n'),
    );
  }
}

export async function propose(
  comparison: Comparison,
  all: readonly Analysis[],
  given: readonly Decision[],
  options: ProposalOptions,
  release?: Release,
): Promise<Proposal> {
  const { analysis } = comparison;
  const { chosen: selected, old } = await select(comparison, options, release?.commit);
  const isAsked = ({ table }: { table: string }) =>
    !options.only || options.only.some((name) => `${name}.`.startsWith(`${subjectOf(table)}.`));
  const blank: Proposal = {
    ...{ analysis, old, files: [], waiting: [], unrecorded: [], only: [], questions: [], refusals: [] },
    notes: { files: [], expand: [], contract: [] },
    kept: comparison.kept.filter(isAsked),
    skipped: comparison.skipped.filter(isAsked),
  };
  const questions = selected.flatMap(({ table, questions: own = [] }) => own.map((each) => ({ ...each, table })));
  if (questions.length > 0) return { ...blank, questions };
  if (selected.length === 0) return blank;

  const released = release && counterpart(analysis, all, release.analyses);
  // A flag may name what that release does not have yet.
  const deployed = released && (await compare(released, given).catch(unlessBadFlag));
  const { now, waiting, notes, refused } = stage(selected, comparison, deployed);
  const hindered = refused.map(({ edit, reason }) => ({ reason, work: selected.find((each) => each.edit === edit) }));
  const refusals = hindered.filter(({ work }) => !work?.tolerable || work.answers?.length).map(({ reason }) => reason);
  if (refusals.length > 0) return { ...blank, refusals };
  const chosen = selected.filter((each) => hindered.every(({ work }) => work !== each));

  const [drafts, later] = options.allSteps ? [[...now, ...waiting], []] : [now, waiting];
  const { files, later: further, notes: onFiles } = await printFiles(analysis, drafts, { name: options.name, later });
  if (files.length > 0) await prove(comparison, chosen, [...files, ...further], waiting, given, release);
  const textsOf = (own: string) => notes.flatMap((each) => (each.stage === own ? each.text : []));
  const answers = chosen.flatMap(({ answers: own = [] }) => own);
  return {
    ...blank,
    files,
    waiting,
    notes: { files: onFiles, expand: textsOf('expand'), contract: textsOf('contract') },
    unrecorded: answers.filter(
      ({ flag, isRecorded }) =>
        flag === 'drop' || (flag !== 'rename' && !isRecorded && now.every((draft) => draft.stage !== 'expand')),
    ),
    // Once deployed, these would pass for old drift.
    only: chosen.flatMap(({ table, names, tolerable, answers: own }) =>
      comparison.work.length > chosen.length && tolerable && !own?.length ? subjectOf(table, names[0]) : [],
    ),
    skipped: [
      ...blank.skipped,
      ...hindered.map(({ work, reason }) => ({
        table: work!.table,
        name: work!.names[0],
        why: reason.replace(/\.$/, ''),
      })),
    ],
  };
}
