import { existsSync, readFileSync, realpathSync } from 'node:fs';
import type { Finding } from '../engine/finding.js';
import { decode } from '../files/decode.js';
import { encodeLike } from '../files/encode.js';
import { relativePath } from '../files/paths.js';
import { ChangedMeanwhile, saveFile } from '../files/write.js';
import type { Reviewed } from '../scan/review.js';
import { GuardianError } from '../support/errors.js';
import { committedTest } from './committed.js';
import { type Patch, patchOf } from './patch.js';
import { type Edit, type Outcome, planEdits, REPAIRS, trialOnDisk } from './plan-edits.js';
import type { Declined } from './repair.js';

interface FixOptions {
  readonly cwd: string;
  /** Real paths. A committed migration is edited only when it is named here. */
  readonly named: readonly string[];
  readonly dryRun: boolean;
}

export interface FixResult {
  readonly outcomes: readonly Outcome[];
  /** Committed migrations that could have been fixed. */
  readonly spared: readonly string[];
  /** Of a dry run, by file. */
  readonly patches: ReadonlyMap<string, Patch>;
  /** The first write that failed. The other files are still edited. */
  readonly failure?: GuardianError;
}

interface Saved {
  readonly patch?: Patch;
  readonly declined?: Declined;
  readonly failure?: GuardianError;
}

const CHANGED: Saved = { declined: 'the file was changed while guardian ran, so run it again' };

function fixableFindings({ project, findings }: Reviewed): Finding[] {
  const migrations = new Set(project.migrations);
  const hasRepair = (id: string) => REPAIRS.some(({ rule }) => rule === id);
  return findings.filter(
    ({ rule, place }) => migrations.has(place.file) && hasRepair(rule.id) && existsSync(place.file),
  );
}

/** Writes a file's new text in its old encoding, or gives the patch that would. */
function save(file: string, { before, after }: Edit, { cwd, dryRun }: FixOptions): Saved {
  const original = existsSync(file) ? readFileSync(file) : undefined;
  if (!original || decode(original) !== before) return CHANGED;
  try {
    const bytes = encodeLike(original, after);
    // Git applies no patch through a link.
    if (dryRun) return { patch: patchOf(relativePath(cwd, realpathSync(file)), original, bytes) };
    saveFile(file, bytes, { expected: original });
    return {};
  } catch (error) {
    if (error instanceof ChangedMeanwhile) return CHANGED;
    if (error instanceof RangeError) return { declined: error.message };
    if (error instanceof GuardianError) return { declined: 'the file cannot be written', failure: error };
    throw error;
  }
}

/** Applies every edit that is certain. A committed migration may have run already, and editing it would not run it again. */
export async function fix(projects: readonly Reviewed[], options: FixOptions): Promise<FixResult> {
  const isCommitted = committedTest();
  const files = new Set(projects.flatMap(fixableFindings).map(({ place }) => place.file));
  const spared = new Set([...files].filter((file) => !options.named.includes(realpathSync(file)) && isCommitted(file)));
  const outcomes: Outcome[] = [];
  const patches = new Map<string, Patch>();
  let failure: GuardianError | undefined;
  for (const project of projects) {
    const wanted = fixableFindings(project).filter(({ place }) => !spared.has(place.file));
    if (wanted.length === 0) continue;
    const plan = await planEdits(trialOnDisk(project), wanted);
    const saved = new Map(Array.from(plan.edits, ([file, edit]) => [file, save(file, edit, options)]));
    for (const [file, result] of saved) {
      if (result.patch) patches.set(file, result.patch);
      failure ??= result.failure;
    }
    for (const outcome of plan.outcomes) {
      outcomes.push({ ...outcome, declined: outcome.declined ?? saved.get(outcome.file)?.declined });
    }
  }
  return { outcomes, spared: [...spared], patches, failure };
}
