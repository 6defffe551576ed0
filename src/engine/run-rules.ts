import type { Settings } from '../config/settings.js';
import { withinTimeLimit } from '../evaluate/limits.js';
import type { Migration } from '../replay/history.js';
import { messageOf } from '../support/errors.js';
import { compareText } from '../support/text.js';
import { withAssumedSetting } from './assumed-setting.js';
import { claimOf, type Draft, draftOf, type Finding } from './finding.js';
import { identified } from './key.js';
import { oneForEachCause } from './one-cause.js';
import { type QuietRecord, QuietRules } from './quiet-rules.js';
import { lasts, type Rule, type RuleContext } from './rule.js';
import { inSeeder, judges } from './seeders.js';

/** A fault of guardian's own. The scan goes on without that part, and cannot pass. */
export interface Crash {
  /** A rule's id, or a stage. */
  readonly part: string;
  readonly file?: string;
  readonly message: string;
}

export function isEnabled({ id, category }: Rule, { rules, env }: Settings): boolean {
  return rules.get(id) !== 'off' && !(env === 'development' && category === 'locking');
}

function withUserSeverity(draft: Draft, { rules, preset }: Settings): Draft {
  const chosen = rules.get(draft.rule.id);
  if (chosen && chosen !== 'off') return { ...draft, severity: chosen };
  return preset === 'strict' && draft.rule.core && draft.severity === 'medium' ? { ...draft, severity: 'high' } : draft;
}

function byPosition(a: Draft, b: Draft): number {
  return (
    compareText(a.place.file, b.place.file) ||
    a.place.start - b.place.start ||
    compareText(a.rule.id, b.rule.id) ||
    compareText(claimOf(a), claimOf(b))
  );
}

const MOST_UNTIMED_STEPS = 2_000;

/** Many rules compare each step of a migration with the others. */
function isHuge({ up, down }: Migration): boolean {
  return (up?.steps.length ?? 0) + (down?.steps.length ?? 0) > MOST_UNTIMED_STEPS;
}

interface Shortcuts {
  /** Migrations in which only what lasts is looked for. */
  readonly settled?: ReadonlySet<Migration>;
  /** What the same rules have found before. */
  readonly records?: ReadonlyMap<Migration, QuietRecord>;
}

export function runRules(
  rules: readonly Rule[],
  given: RuleContext,
  silences: (draft: Draft) => boolean,
  { settled, records }: Shortcuts = {},
): { findings: Finding[]; suppressed: Finding[]; crashes: Crash[] } {
  const quiet = records && new QuietRules(given, records, rules.length);
  const context = quiet?.context ?? given;
  const { settings, history, database } = context;
  const drafts: Draft[] = [];
  const crashes = new Map<Rule, Crash>();
  const sets = new Map(
    history.seedings?.flatMap(({ set, seeders }) => seeders.map((seeder) => [seeder, set] as const)),
  );
  const huge = new Set([...history.migrations, ...sets.keys()].filter(isHuge));

  function addProblems(rule: Rule, migration?: Migration): void {
    const problems = migration ? rule.checkMigration!(migration, context) : rule.checkProject!(context);
    const set = migration && sets.get(migration);
    for (const found of problems) {
      const problem = set ? inSeeder(found, rule, migration, set, context) : found;
      drafts.push(draftOf(rule, withAssumedSetting(problem, rule.severity, database)));
    }
  }

  /** Says whether the rule ran to its end and found nothing. */
  function collect(rule: Rule, migration?: Migration): boolean {
    const count = drafts.length;
    try {
      if (!migration || !huge.has(migration)) addProblems(rule, migration);
      else if (!crashes.has(rule)) withinTimeLimit(() => addProblems(rule, migration));
    } catch (error) {
      if (!crashes.has(rule)) crashes.set(rule, { part: rule.id, file: migration?.file, message: messageOf(error) });
    }
    return drafts.length === count && !crashes.has(rule);
  }

  for (const [position, rule] of rules.entries()) {
    if (!isEnabled(rule, settings)) continue;
    if (judges(rule, 'migration')) {
      const passedOver = lasts(rule) ? undefined : settled;
      const check = (migration: Migration) => !passedOver?.has(migration) && collect(rule, migration);
      if (quiet) quiet.run(position, check);
      else history.migrations.forEach(check);
    }
    if (judges(rule, 'seeder')) for (const seeder of sets.keys()) collect(rule, seeder);
    if (rule.checkProject) collect(rule);
  }
  quiet?.keep();

  // A finding that is suppressed hides no other.
  const silenced = new Set(drafts.filter(silences));
  const kept = [drafts.filter((draft) => !silenced.has(draft)), [...silenced]].flatMap((group, isSilenced) =>
    oneForEachCause(group).map((draft) => ({ draft: withUserSeverity(draft, settings), isSilenced })),
  );
  kept.sort((a, b) => byPosition(a.draft, b.draft));
  const all = identified(
    kept.map(({ draft }) => draft),
    context,
  );
  return {
    findings: all.filter((_, index) => !kept[index]!.isSilenced),
    suppressed: all.filter((_, index) => kept[index]!.isSilenced),
    crashes: [...crashes.values()],
  };
}
