import { readFileSync } from 'node:fs';
import path from 'node:path';
import { createTwoFilesPatch } from 'diff';
import type { Finding } from '../engine/finding.js';
import { decode } from '../files/decode.js';
import { encodeLike } from '../files/encode.js';
import { askGit, gitFields } from '../files/git.js';
import { relativePath } from '../files/paths.js';
import { writeAtomically } from '../files/write.js';
import type { Reviewed } from '../scan/review.js';
import { messageOf } from '../support/errors.js';
import { planEdits, REPAIRS, type Outcome } from './plan-edits.js';
import type { Declined } from './repair.js';

interface FixOptions {
  readonly cwd: string;
  /** Absolute paths. A committed migration is edited only when it is named here. */
  readonly named: readonly string[];
  readonly dryRun: boolean;
}

export interface FixResult {
  readonly outcomes: readonly Outcome[];
  /** Committed migrations that could have been fixed. */
  readonly spared: readonly string[];
  readonly diff: string;
}

function committedFiles({ workspace, project }: Reviewed): Set<string> {
  const { root } = workspace.files;
  if (!askGit(root, ['rev-parse', '--quiet', '--verify', 'HEAD'])) return new Set();
  const folders = project.migrationFolders.map((folder) => `:(literal)${path.relative(root, folder) || '.'}`);
  const files = gitFields(root, ['ls-tree', '-rz', '--name-only', 'HEAD', '--', ...folders]);
  return new Set(files.map((file) => path.join(root, file)));
}

function fixableFindings({ project, findings }: Reviewed): Finding[] {
  const migrations = new Set(project.migrations);
  const hasRepair = (id: string) => REPAIRS.some(({ rule }) => rule === id);
  return findings.filter(({ rule, place }) => migrations.has(place.file) && hasRepair(rule.id));
}

/** Writes a file's new text in its old encoding, and gives the diff. */
function save(file: string, text: string, { cwd, dryRun }: FixOptions): { patch: string } | { declined: Declined } {
  const original = readFileSync(file);
  let bytes: Buffer;
  try {
    bytes = encodeLike(original, text);
  } catch (error) {
    return { declined: messageOf(error) };
  }
  if (!dryRun) writeAtomically(file, bytes);
  const name = relativePath(cwd, file);
  const patch = createTwoFilesPatch(`a/${name}`, `b/${name}`, decode(original), text, undefined, undefined, {
    context: 3,
  });
  return { patch: patch.replace(/^=+\n/, '') };
}

/** Applies every edit that is certain. A committed migration may have run already, and editing it would not run it again. */
export async function fix(projects: readonly Reviewed[], options: FixOptions): Promise<FixResult> {
  const outcomes: Outcome[] = [];
  const spared = new Set<string>();
  let diff = '';
  for (const project of projects) {
    const fixable = fixableFindings(project);
    if (fixable.length === 0) continue;
    const committed = committedFiles(project);
    for (const { place } of fixable) {
      if (committed.has(place.file) && !options.named.includes(place.file)) spared.add(place.file);
    }
    const wanted = fixable.filter(({ place }) => !spared.has(place.file));
    if (wanted.length === 0) continue;

    const plan = await planEdits(project, wanted);
    const unwritable = new Map<string, Declined>();
    for (const [file, text] of plan.texts) {
      const saved = save(file, text, options);
      if ('patch' in saved) diff += saved.patch;
      else unwritable.set(file, saved.declined);
    }
    for (const outcome of plan.outcomes) {
      outcomes.push({ ...outcome, declined: outcome.declined ?? unwritable.get(outcome.file) });
    }
  }
  return { outcomes, spared: [...spared], diff };
}
