// Remembers what each rule made of a migration, and what it read besides that migration.
import type { Migration } from '../replay/history.js';
import { memo } from '../support/memo.js';
import { reads } from '../support/reads.js';
import type { Draft } from './finding.js';
import type { RuleContext } from './rule.js';

/** Which rules were quiet, and on which reads: one character for each, by its position. It is stored with the migration's replay. */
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

/** Findings point into schemas and hold their rule, so they last only as long as the process. By the rule's position. */
const findingsOf = memo((_: QuietRecord) => new Map<number, { bits: number; drafts: readonly Draft[] }>());

export class RuleMemory {
  /** The context to give to the rules. */
  readonly context: RuleContext;
  private readonly migrations: readonly Migration[];
  private readonly unsettled: number;
  /** By the migration's position. */
  private readonly verdicts: readonly ({ record: QuietRecord; bits: Buffer } | undefined)[];

  constructor(given: RuleContext, records: ReadonlyMap<Migration, QuietRecord>, ruleCount: number) {
    const bitOf = (key: string) =>
      OPTIONAL.includes(key) ? 1 << OPTIONAL.indexOf(key) : LASTING.includes(key) ? 0 : CHANGING;
    const project = watching(given.project, () => CHANGING, [...FILE_LISTS]);
    this.context = watching({ ...given, project }, bitOf, [...Object.keys(given), ...OPTIONAL]);
    this.unsettled = OPTIONAL.reduce((bits, key) => bits | (Reflect.get(given, key) ? bitOf(key) : 0), CHANGING);
    this.migrations = given.history.migrations;
    // What is new to a pending migration depends on the others that go out with it.
    this.verdicts = this.migrations.map((migration) => {
      const record = given.pending?.has(migration.file) ? undefined : records.get(migration);
      return (
        record && {
          record,
          bits: record.quiet ? Buffer.from(record.quiet, 'latin1') : Buffer.alloc(ruleCount, CHANGING),
        }
      );
    });
  }

  /** What a rule finds in the migrations that it is `wanted` for. `check` gives undefined when it cannot tell. */
  run(
    rule: number,
    wanted: (migration: Migration) => boolean,
    check: (migration: Migration) => Draft[] | undefined,
  ): Draft[] {
    const { migrations, verdicts, unsettled } = this;
    const all: Draft[] = [];
    for (let at = 0; at < migrations.length; at++) {
      const verdict = verdicts[at];
      if ((verdict && (verdict.bits[rule]! & unsettled) === 0) || !wanted(migrations[at]!)) continue;
      const known = verdict && findingsOf(verdict.record).get(rule);
      reads.bits = 0;
      const drafts = known && (known.bits & unsettled) === 0 ? known.drafts : check(migrations[at]!);
      for (const draft of drafts ?? []) all.push(draft);
      if (!verdict || !drafts || drafts === known?.drafts || (reads.bits & unsettled) !== 0) continue;
      if (drafts.length === 0) verdict.bits[rule] = reads.bits;
      else findingsOf(verdict.record).set(rule, { bits: reads.bits, drafts });
    }
    return all;
  }

  keep(): void {
    for (const verdict of this.verdicts) if (verdict) verdict.record.quiet = verdict.bits.toString('latin1');
  }
}
