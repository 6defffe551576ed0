import type { Settings } from '../config/settings.js';
import { withinTimeLimit } from '../evaluate/limits.js';
import type { Migration } from '../replay/history.js';
import { messageOf } from '../support/errors.js';
import { compareText } from '../support/text.js';
import { withAssumedSetting } from './assumed-setting.js';
import { claimOf, type Draft, draftOf, type Finding } from './finding.js';
import { identified } from './key.js';
import { oneForEachCause } from './one-cause.js';
import { type QuietRecord, RuleMemory } from './rule-memory.js';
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
  const memory = records && new RuleMemory(given, records, rules.length);
  const context = memory?.context ?? given;
  const { settings, history, database } = context;
  const crashes = new Map<Rule, Crash>();
  const sets = new Map(
    history.seedings?.flatMap(({ set, seeders }) => seeders.map((seeder) => [seeder, set] as const)),
  );
  const huge = new Set([...history.migrations, ...sets.keys()].filter(isHuge));

  function draftsOf(rule: Rule, migration?: Migration): Draft[] {
    const problems = migration ? rule.checkMigration!(migration, context) : rule.checkProject!(context);
    const set = migration && sets.get(migration);
    return Array.from(problems, (found) => {
      const problem = set ? inSeeder(found, rule, migration, set, context) : found;
      return draftOf(rule, withAssumedSetting(problem, rule.severity, database));
    });
  }

  function attempt(rule: Rule, migration?: Migration): Draft[] | undefined {
    try {
      if (!migration || !huge.has(migration)) return draftsOf(rule, migration);
      return crashes.has(rule) ? undefined : withinTimeLimit(() => draftsOf(rule, migration));
    } catch (error) {
      if (!crashes.has(rule)) crashes.set(rule, { part: rule.id, file: migration?.file, message: messageOf(error) });
      return undefined;
    }
  }

  function inMigrations(rule: Rule, position: number): Draft[] {
    const passedOver = lasts(rule) ? undefined : settled;
    const wanted = (migration: Migration) => !passedOver?.has(migration);
    if (memory) return memory.run(position, wanted, (migration) => attempt(rule, migration));
    return history.migrations.filter(wanted).flatMap((migration) => attempt(rule, migration) ?? []);
  }

  const drafts = rules.flatMap((rule, position) => {
    if (!isEnabled(rule, settings)) return [];
    return [
      ...(judges(rule, 'migration') ? inMigrations(rule, position) : []),
      ...(judges(rule, 'seeder') ? [...sets.keys()].flatMap((seeder) => attempt(rule, seeder) ?? []) : []),
      ...((rule.checkProject && attempt(rule)) ?? []),
    ];
  });
  memory?.keep();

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
