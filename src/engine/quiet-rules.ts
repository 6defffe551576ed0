// Remembers which rules had nothing to say of a migration, and what they read besides it to find that out.
import type { Migration } from '../replay/history.js';
import { reads } from '../support/reads.js';
import type { RuleContext } from './rule.js';

/** One character for each rule, by its position. It is stored with the migration's replay. */
export interface QuietRecord {
  quiet?: string;
}

/** These are the same for as long as a migration's replay is. */
const LASTING: readonly string[] = ['project', 'database', 'settings', 'tables', 'relative', 'codeAt'];
/** To have found one of these absent holds wherever it is absent again. */
const OPTIONAL: readonly string[] = ['baseHistory', 'changedFiles', 'pending', 'deployed', 'earlier', 'later'];
/** The final schema, the models and all else that a later migration or another file can change. */
const CHANGING = 1 << OPTIONAL.length;
const FILE_LISTS: readonly string[] = ['migrations', 'seeders', 'sourceFiles', 'modelPaths', 'unlisted'];

function watching<Target extends object>(target: Target, bitOf: (key: string) => number, keys = Object.keys(target)) {
  const watched = { ...target };
  for (const key of keys) {
    const [bit, value] = [bitOf(key), Reflect.get(target, key) as unknown];
    if (bit !== 0) Object.defineProperty(watched, key, { enumerable: true, get: () => ((reads.bits |= bit), value) });
  }
  return watched;
}

export class QuietRules {
  /** The context to give to the rules. */
  readonly context: RuleContext;
  private readonly migrations: readonly Migration[];
  private readonly unsettled: number;
  /** By the migration's position. */
  private readonly verdicts: readonly ({ record: QuietRecord; bits: Buffer } | undefined)[];

  constructor(
    given: RuleContext,
    records: ReadonlyMap<Migration, QuietRecord>,
    ruleCount: number,
  ) {
    const bitOf = (key: string) =>
      OPTIONAL.includes(key) ? 1 << OPTIONAL.indexOf(key) : LASTING.includes(key) ? 0 : CHANGING;
    const project = watching(given.project, () => CHANGING, [...FILE_LISTS]);
    this.context = watching({ ...given, project }, bitOf, [...Object.keys(given), ...OPTIONAL]);
    this.unsettled = OPTIONAL.reduce((bits, key) => bits | (Reflect.get(given, key) ? bitOf(key) : 0), CHANGING);
    this.migrations = given.history.migrations;
    // What is new to a pending migration depends on the others that go out with it.
    this.verdicts = this.migrations.map((migration) => {
      const record = given.pending?.has(migration.file) ? undefined : records.get(migration);
      return record && { record, bits: record.quiet ? Buffer.from(record.quiet, 'latin1') : Buffer.alloc(ruleCount, CHANGING) };
    });
  }

  /** Runs `check`, which says whether the rule was quiet, on the migrations where it is not known to be. */
  run(rule: number, check: (migration: Migration) => boolean): void {
    const { verdicts, unsettled } = this;
    for (let at = 0; at < verdicts.length; at++) {
      const bits = verdicts[at]?.bits;
      if (bits && (bits[rule]! & unsettled) === 0) continue;
      reads.bits = 0;
      if (check(this.migrations[at]!) && bits && (reads.bits & unsettled) === 0) bits[rule] = reads.bits;
    }
  }

  keep(): void {
    for (const verdict of this.verdicts) if (verdict) verdict.record.quiet = verdict.bits.toString('latin1');
  }
}
