import { CATEGORIES } from '../engine/categories.js';
import type { Finding } from '../engine/finding.js';
import { isEnabled } from '../engine/run-rules.js';
import type { TrackedFiles } from '../files/files.js';
import { readBaseline } from '../gate/baseline.js';
import type { Comparison } from '../gate/comparison.js';
import { exclusions } from '../gate/exclusions.js';
import type { ProjectResult } from '../report/build.js';
import { type Analysis, analyseFiles, withSeeders } from './analyse.js';
import { checkChange } from './changed.js';
import { check, type Checked, CHECKING } from './check.js';
import { describeProject } from './describe.js';
import { concernsPaths } from './named.js';
import { RULES } from './registry.js';
import type { ScanOptions } from './scan.js';
import type { ResolvedOptions, Target } from './targets.js';

/** One project as a scan leaves it: its analysis, and the findings that are to be reported. */
export interface Reviewed extends Analysis, ProjectResult {
  /** Also those that are suppressed, accepted or not asked for. */
  readonly allFindings: readonly Finding[];
  /** Under `--staged` and `--since`. */
  readonly changedFiles?: ReadonlySet<string>;
  /** The change is none of its business, so no rule has run. */
  readonly isUnrelated?: boolean;
}

async function narrowed(
  checked: Checked,
  concerns: (finding: Finding) => boolean,
  home: string,
  options: ResolvedOptions<ScanOptions>,
): Promise<Reviewed> {
  const { settings, files } = checked.workspace;
  const isExcluded = await exclusions(checked.project, settings);
  const allFindings = [...checked.findings, ...checked.suppressed];
  const isAccepted = options.baseline === false ? undefined : await readBaseline({ ...checked, allFindings });
  const isWanted = (finding: Finding) => !isExcluded(finding.place.file) && concerns(finding);
  const wanted = checked.findings.filter(isWanted);
  const reported = wanted.filter((finding) => !isAccepted?.(finding));
  const findings = reported.some(({ rule }) => rule.category === 'drift')
    ? await (await import('../autogenerate/closing-commands.js')).withClosingCommands(checked, reported, home, options)
    : reported;
  const completed = new Map(reported.map((finding, at) => [finding, findings[at]!]));
  return {
    ...checked,
    description: describeProject(checked, options.cwd),
    findings,
    allFindings: allFindings.map((finding) => completed.get(finding) ?? finding),
    suppressed: checked.suppressed.filter(isWanted).length,
    baselined: isAccepted ? wanted.filter(isAccepted) : [],
    failOn: settings.failOn,
    skipped: CATEGORIES.filter((name) => !RULES.some((rule) => rule.category === name && isEnabled(rule, settings))),
    texts: files.opened,
  };
}

async function checkWhole(files: TrackedFiles, home: string, options: ResolvedOptions): ReturnType<typeof checkChange> {
  const analyses = await Promise.all((await analyseFiles(files, home, options)).map(withSeeders));
  options.onProgress?.(CHECKING);
  return { checked: check(analyses, options.cwd), concerns: () => true };
}

/** Scans the projects of one target, in one state of the repository or in a change. */
export async function reviewFiles(
  state: TrackedFiles | Comparison,
  { home, paths }: Pick<Target, 'home' | 'paths'>,
  options: ResolvedOptions<ScanOptions>,
): Promise<Reviewed[]> {
  const isChange = 'bases' in state;
  const {
    checked,
    concerns: inChange,
    isUnrelated,
  } = await (isChange ? checkChange(state, home, options) : checkWhole(state, home, options));
  const changedFiles = isChange && !state.whole ? state.changed : undefined;
  const inPaths = paths ? concernsPaths(paths, checked) : () => true;
  const reviewed = checked.map((one) =>
    narrowed(one, (finding) => inChange(finding) && inPaths(finding), home, options),
  );
  return (await Promise.all(reviewed)).map((one) => ({ ...one, changedFiles, isUnrelated }));
}
