import { readFileSync } from 'node:fs';
import path from 'node:path';
import { createTwoFilesPatch } from 'diff';
import { decode } from '../files/decode.js';
import { encodeLike } from '../files/encode.js';
import { askGit, gitFields } from '../files/git.js';
import { relativePath } from '../files/paths.js';
import { writeAtomically } from '../files/write.js';
import type { Reviewed } from '../scan/review.js';
import { messageOf } from '../support/errors.js';
import { planEdits, REPAIRS, type Outcome } from './plan-edits.js';

export interface FixOptions {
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

function committedFiles({ workspace: { files }, project }: Reviewed): Set<string> {
  if (!askGit(files.root, ['rev-parse', '--quiet', '--verify', 'HEAD'])) return new Set();
  const folders = project.migrationFolders.map((folder) => `:(literal)${path.relative(files.root, folder) || '.'}`);
  return new Set(
    gitFields(files.root, ['ls-tree', '-rz', '--name-only', 'HEAD', '--', ...folders]).map((file) =>
      path.join(files.root, file),
    ),
  );
}

/** Applies every edit that is certain. A committed migration may have run already, and editing it would not run it again. */
export async function fix(projects: readonly Reviewed[], { cwd, named, dryRun }: FixOptions): Promise<FixResult> {
  const [outcomes, spared, patches]: [Outcome[], Set<string>, string[]] = [[], new Set(), []];
  for (const project of projects) {
    const migrations = new Set(project.project.migrations);
    const fixable = project.findings.filter(
      ({ rule, place }) => migrations.has(place.file) && REPAIRS.some((repair) => repair.rule === rule.id),
    );
    const committed = fixable.length > 0 ? committedFiles(project) : new Set();
    for (const { place } of fixable)
      if (committed.has(place.file) && !named.includes(place.file)) spared.add(place.file);
    const wanted = fixable.filter(({ place }) => !spared.has(place.file));
    if (wanted.length === 0) continue;

    const plan = await planEdits(project, wanted);
    const unwritable = new Map<string, string>();
    for (const [file, text] of plan.texts) {
      const original = readFileSync(file);
      let bytes: Buffer;
      try {
        bytes = encodeLike(original, text);
      } catch (error) {
        unwritable.set(file, messageOf(error));
        continue;
      }
      const name = relativePath(cwd, file);
      patches.push(
        createTwoFilesPatch(`a/${name}`, `b/${name}`, decode(original), text, undefined, undefined, {
          context: 3,
        }).replace(/^=+\n/, ''),
      );
      if (!dryRun) writeAtomically(file, bytes);
    }
    outcomes.push(
      ...plan.outcomes.map((outcome) => ({ ...outcome, declined: outcome.declined ?? unwritable.get(outcome.file) })),
    );
  }
  return { outcomes, spared: [...spared], diff: patches.join('') };
}
