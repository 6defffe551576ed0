import type { Finding } from '../engine/finding.js';
import { SOURCE_FILE } from '../files/state.js';
import type { Comparison } from '../gate/comparison.js';
import { GuardianError } from '../support/errors.js';
import { type Files, UnreadableFile } from '../support/files.js';
import { type Analysis, analyseFiles } from './analyse.js';
import { check, type Checked, CHECKING } from './check.js';
import { AnalysisCache } from './reuse.js';
import type { ResolvedOptions } from './targets.js';

const ABOUT_MODELS = /sequelize|umzug|model|\.(define|init|sync|belongsTo\w*|hasMany|hasOne|find\w+)\b/i;

function wasUnrelated(file: string, base: Files): boolean {
  try {
    return !ABOUT_MODELS.test(base.read(file) ?? '');
  } catch (error) {
    if (error instanceof UnreadableFile) return false;
    throw error;
  }
}

/** True when the change only edits code that this scan had no use for, and that the one before it had none for either. */
function isUnrelated(analyses: readonly Analysis[], { differing, files, bases }: Comparison): boolean {
  return Array.from(differing).every(
    (file) =>
      SOURCE_FILE.test(file) &&
      files.kind(file) === 'file' &&
      analyses.every(({ workspace }) => !workspace.parsed.has(file)) &&
      bases.every((base) => wasUnrelated(file, base)),
  );
}

/** Before the change there may have been no project, or a config that this change repairs: then all is new. */
async function analyseBase(
  base: Comparison['files'],
  home: string,
  options: ResolvedOptions,
  cache: AnalysisCache,
): Promise<Analysis[]> {
  try {
    return await analyseFiles(base, home, options, cache);
  } catch (error) {
    if (error instanceof GuardianError) return [];
    throw error;
  }
}

const idOf = ({ fingerprint, place }: Finding) => fingerprint + place.file;

/** Analyses and checks the projects, and tells which findings a change touches or causes. */
export async function checkChange(
  comparison: Comparison,
  home: string,
  options: ResolvedOptions,
): Promise<{ checked: Checked[]; concerns(finding: Finding): boolean }> {
  const cache = new AnalysisCache();
  const analyses = await analyseFiles(comparison.files, home, options, cache);
  if (isUnrelated(analyses, comparison)) {
    return {
      checked: analyses.map((analysis) => ({ ...analysis, findings: [], suppressed: [] })),
      concerns: () => false,
    };
  }
  const onProgress = (activity: string) => options.onProgress?.(`${activity}, before the change`);
  const bases: Checked[][] = [];
  for (const base of comparison.bases) {
    bases.push(check(await analyseBase(base, home, { ...options, onProgress }, cache), options.cwd));
  }
  options.onProgress?.(CHECKING);
  const reported = new Set(bases.flat().flatMap(({ findings }) => findings.map(idOf)));
  const silenced = new Set(bases.flat().flatMap(({ suppressed }) => suppressed.map(idOf)));
  const checked = check(analyses, options.cwd, { ...comparison, before: bases[0] ?? [] });
  const stillSilenced = new Set(
    checked.flatMap(({ suppressed }) => suppressed.filter((one) => silenced.has(idOf(one)))),
  );
  return {
    checked,
    concerns: (finding) =>
      comparison.changed.has(finding.place.file) || !(reported.has(idOf(finding)) || stillSilenced.has(finding)),
  };
}
