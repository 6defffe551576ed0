import { seederFiles } from '../discover/project.js';
import type { Finding } from '../engine/finding.js';
import { lasts } from '../engine/rule.js';
import type { Comparison } from '../gate/comparison.js';
import type { Migration } from '../replay/history.js';
import { footprintOf, isUnrelated } from '../session/footprint.js';
import { Analyser, type Analysis, withSeeders } from './analyse.js';
import { asDeployed } from './as-deployed.js';
import { check, type Checked, CHECKING } from './check.js';
import { beginEarlier } from './earlier.js';
import { isHistory } from './release.js';
import type { ResolvedOptions } from './targets.js';

const ABOUT_MODELS = /sequelize|umzug|\.(define|init|sync|belongsTo\w*|hasMany|hasOne|find\w+)\b/i;

/** `earlier` is left out for a change that is unrelated. */
function analyseStates(comparison: Comparison, home: string, options: ResolvedOptions) {
  const { files, bases, deployed, differing, whole } = comparison;
  const states = [deployed?.files ?? [], bases].flat();
  return Analyser.using(home, options, async (analyser) => {
    const finish = await analyser.begin(files, options);
    const mayBeUnrelated = !whole && Array.from(differing).every((file) => !files.has(file, ABOUT_MODELS));
    const begun = mayBeUnrelated ? undefined : await beginEarlier(analyser, states, options);
    const present = await Promise.all((await finish()).map(withSeeders));
    if (!whole && isUnrelated(comparison, footprintOf(files, present))) return { analyses: present };
    const finishEarlier = begun ?? (await beginEarlier(analyser, states, options));
    const earlier = await finishEarlier();
    const inProduction = (deployed && earlier.get(deployed.files)) ?? [];
    for (const base of bases) {
      const seeded = await Promise.all(earlier.get(base)!.map(withSeeders));
      earlier.set(base, await asDeployed(seeded, inProduction));
    }
    return { analyses: await asDeployed(present, inProduction), earlier };
  });
}

/** The migrations whose replay every earlier state has taken over. */
function commonMigrations(analyses: readonly Analysis[], earlier: readonly (readonly Analysis[])[]): Set<Migration> {
  const migrationsOf = (state: readonly Analysis[]) => state.flatMap(({ history }) => history.migrations);
  const others = earlier.map((state) => new Set(migrationsOf(state)));
  return new Set(migrationsOf(analyses).filter((migration) => others.every((other) => other.has(migration))));
}

const idOf = ({ fingerprint, place }: Finding) => fingerprint + place.file;

/** Analyses and checks the projects, and tells which findings a change touches or causes. */
export async function checkChange(
  comparison: Comparison,
  home: string,
  options: ResolvedOptions,
): Promise<{ checked: Checked[]; concerns(finding: Finding): boolean; isUnrelated?: boolean }> {
  const { analyses, earlier } = await analyseStates(comparison, home, options);
  if (!earlier) {
    return {
      checked: analyses.map((analysis) => ({ ...analysis, findings: [], suppressed: [] })),
      concerns: () => false,
      isUnrelated: true,
    };
  }
  const deployed = comparison.deployed && { ...comparison.deployed, analyses: earlier.get(comparison.deployed.files)! };
  const settled = deployed && !comparison.whole ? commonMigrations(analyses, [...earlier.values()]) : undefined;
  const bases = comparison.bases.map((files) => check(earlier.get(files)!, options.cwd, { deployed, settled }));
  options.onProgress?.(CHECKING);
  const reported = new Set(bases.flat().flatMap(({ findings }) => findings.map(idOf)));
  const silenced = new Set(bases.flat().flatMap(({ suppressed }) => suppressed.map(idOf)));
  const checked = check(analyses, options.cwd, { ...comparison, before: bases[0], deployed, settled });
  const stillSilenced = new Set(
    checked.flatMap(({ suppressed }) => suppressed.filter((one) => silenced.has(idOf(one)))),
  );
  const history = new Set(
    checked.flatMap((one) =>
      [...one.findings, ...one.suppressed].filter(
        (finding) => one.release && isHistory(finding, one, one.release.pending),
      ),
    ),
  );
  const migrations = new Set(analyses.flatMap(({ project }) => [...project.migrations, ...seederFiles(project)]));
  function concerns(finding: Finding): boolean {
    if (!reported.has(idOf(finding)) && !stillSilenced.has(finding)) return true;
    if (history.has(finding)) return Boolean(comparison.whole) && lasts(finding.rule);
    // An old fault in a model or a query is not the work of a change that edits other lines of its file.
    return comparison.whole || (comparison.changed.has(finding.place.file) && migrations.has(finding.place.file));
  }
  return { checked, concerns };
}
