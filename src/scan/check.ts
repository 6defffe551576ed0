import { profileOf } from '../dialect/profile.js';
import { isSql } from '../discover/migration-files.js';
import { seederFiles } from '../discover/project.js';
import type { Finding } from '../engine/finding.js';
import type { Rule, RuleContext } from '../engine/rule.js';
import { type Crash, isEnabled, runRules } from '../engine/run-rules.js';
import { createTableFacts } from '../engine/table-facts.js';
import { isInside, relativePath } from '../files/paths.js';
import type { Comparison } from '../gate/comparison.js';
import { Suppressor } from '../gate/suppress.js';
import { suppressionsIn } from '../gate/suppression-comments.js';
import type { Migration } from '../replay/history.js';
import type { Analysis } from './analyse.js';
import { linkedHistories, withoutRepeats } from './linked.js';
import { RULES, unusedSuppression } from './registry.js';
import { counterpart, deployedOf, type DeployedState, pendingAfter } from './release.js';
import { extensionsSetUp } from './set-up-scripts.js';

export const CHECKING = 'Checking the rules';

/** A project after the rules have run, and before anything but suppression comments narrows their findings. */
export interface Checked extends Analysis {
  readonly findings: readonly Finding[];
  readonly suppressed: readonly Finding[];
  /** Set when the deployed release is known. */
  readonly release?: { readonly ref: string; readonly pending: ReadonlySet<string> };
}

export interface ChangeContext extends Partial<Pick<Comparison, 'changed' | 'added'>> {
  readonly before?: readonly Analysis[];
  readonly deployed?: DeployedState;
  /** The migrations that go out together, where a database or the user has said which. */
  readonly pending?: ReadonlySet<string>;
  /** Deployed migrations that replay alike before and after the change. */
  readonly settled?: ReadonlySet<Migration>;
}

/** Rules that judge a change are silent in a full scan, and those that spare new tables see more of them in a change. */
function hadItsChance(rule: Rule, inChange: boolean): boolean {
  if (rule === unusedSuppression || rule.example.staged) return false;
  return !inChange || (rule.category !== 'locking' && rule.category !== 'data');
}

export function contextOf(
  analysis: Analysis,
  all: readonly Analysis[],
  cwd: string,
  change: ChangeContext,
): RuleContext {
  const { project, workspace, history } = analysis;
  const database = profileOf(project.database);
  const old = counterpart(analysis, all, change.deployed?.analyses ?? []);
  const deployed = old && deployedOf(old, change.deployed!.ref);
  const undeployed = deployed && new Set(pendingAfter(analysis, deployed).map(({ file }) => file));
  const pending = change.pending ?? undeployed ?? change.added;
  return {
    ...analysis.models,
    ...analysis.usage,
    project,
    database,
    settings: workspace.settings,
    history,
    tables: createTableFacts(history, database, project.settings.rowCounts, workspace.settings, pending),
    baseHistory: counterpart(analysis, all, change.before ?? [])?.history,
    changedFiles: change.changed,
    pending,
    deployed,
    isSetUpElsewhere: (extension) => extensionsSetUp(analysis).has(extension),
    ...linkedHistories(analysis, old, change.added),
    relative: (file) => relativePath(cwd, file),
    codeAt: ({ file, start, end }) => workspace.files.opened.get(file)?.slice(start, end) ?? '',
  };
}

/** A file that a project only passed over may belong to a history that was not scanned. */
function answersFor({ project, workspace, history }: Analysis, file: string): boolean {
  if (project.migrations.includes(file)) return true;
  if (seederFiles(project).includes(file)) return history.seedings !== undefined;
  const isWhole = project.settings.migrations === undefined && isInside(project.root, file);
  return isWhole || workspace.parsed.has(file) || isSql(file);
}

/** Runs the rules on projects that were read from one state of a repository. */
export function check(
  analyses: readonly Analysis[],
  cwd: string,
  change: ChangeContext = {},
  rules = RULES,
): Checked[] {
  const owners = new Map<string, Analysis | undefined>();
  const workspace = analyses[0]?.workspace;
  const comments = (workspace?.files.opened.having('guardian-ignore') ?? []).flatMap((file) => {
    const holder = analyses.find(({ project }) => project.migrations.includes(file));
    owners.set(file, holder ?? analyses.find((analysis) => answersFor(analysis, file)));
    return suppressionsIn(file, workspace!.files.opened.get(file)!, workspace!.sources);
  });
  const suppressor = new Suppressor(comments);

  const run = (selected: readonly Rule[], context: RuleContext, records?: Analysis['records']) =>
    runRules(selected, context, (draft) => suppressor.silences(draft), { settled: change.settled, records });

  const contexts = analyses.map((analysis) => contextOf(analysis, analyses, cwd, change));
  const results = contexts.map((context, at) =>
    run(rules, context, rules === RULES ? analyses[at]!.records : undefined),
  );
  const checked = analyses.map((analysis, index): Checked => {
    const context = contexts[index]!;
    const first = results[index]!;
    const isComplete = analysis.crashes.length + first.crashes.length === 0;
    const suppressions = suppressor
      .uses(
        rules,
        (rule) => isComplete && isEnabled(rule, context.settings) && hadItsChance(rule, context.pending !== undefined),
      )
      .filter(({ place }) => owners.get(place.file) === analysis);
    const last = run([unusedSuppression], { ...context, suppressions });
    const crashes: Crash[] = [...analysis.crashes, ...first.crashes, ...last.crashes];
    const findings = [...first.findings, ...last.findings];
    const release = context.deployed && { ref: context.deployed.ref, pending: context.pending! };
    return { ...analysis, findings, suppressed: [...first.suppressed, ...last.suppressed], crashes, release };
  });
  return checked.map((one, index) => withoutRepeats(one, checked.slice(0, index)));
}
