import type { Finding } from '../engine/finding.js';
import type { Rule, SuppressionUse } from '../engine/rule.js';
import { groupBy } from '../support/group.js';
import { nearest } from '../support/nearest.js';
import type { Place } from '../support/place.js';
import type { Suppression } from './suppression-comments.js';

/** What is filled in before a statement is sent: `${…}`, `:name`, `$1` and `?`. */
const PLACEHOLDER = /\$\{[^}]{0,400}\}|[:$]\w+|\?/;

const squeezed = (sql: string) => sql.replace(/--.*/g, '').replace(/[\s;\\]/g, '');

/** A comment in SQL that a call sends, from a string or from a file, covers the call's findings on that statement. */
function coversSql({ sql, place }: Suppression, finding: Finding): boolean {
  const { operation } = finding;
  if (!sql || !operation || (operation.place.file === place.file && /\.sql$/i.test(place.file))) return false;
  if (!operation.sql.some((sent) => sent.includes(sql.comment))) return false;
  const judged = squeezed(finding.sql ?? '');
  return sql.statement.split(PLACEHOLDER).every((part) => judged.includes(squeezed(part)));
}

function covers(suppression: Suppression, finding: Finding): boolean {
  const { operation } = finding;
  const holds = ({ file, start }: Place) =>
    file === suppression.place.file && start >= suppression.start && start < suppression.end;
  const places = [finding.place, ...(operation ? [operation.place, ...operation.trace, operation.call] : [])];
  return places.some(holds) || coversSql(suppression, finding);
}

/** Applies suppression comments, and remembers which of them silenced something. */
export class Suppressor {
  private readonly byRule;
  private readonly used = new Set<object>();

  constructor(private readonly suppressions: readonly Suppression[]) {
    const entries = suppressions.flatMap((suppression) => suppression.rules.map((id) => ({ id, suppression })));
    this.byRule = groupBy(entries, ({ id }) => id);
  }

  silences(finding: Finding): boolean {
    const matching = this.byRule.get(finding.rule.id)?.filter(({ suppression }) => covers(suppression, finding)) ?? [];
    for (const entry of matching) this.used.add(entry);
    return matching.length > 0;
  }

  /** `hadItsChance` is false for a rule that might have fired in another kind of scan. */
  uses(rules: readonly Rule[], hadItsChance: (rule: Rule) => boolean): SuppressionUse[] {
    const known = new Map(rules.map((rule) => [rule.id, rule]));
    return this.suppressions.map((suppression) => {
      const isUsed = (id: string) =>
        this.byRule.get(id)?.some((entry) => entry.suppression === suppression && this.used.has(entry));
      const { place, rules: named, reason } = suppression;
      return {
        place,
        rules: named,
        reason,
        unknown: named.filter((id) => !known.has(id)).map((name) => ({ name, nearest: nearest(name, known.keys()) })),
        unmatched: named.filter((id) => known.has(id) && hadItsChance(known.get(id)!) && !isUsed(id)),
      };
    });
  }
}
