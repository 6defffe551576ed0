import { SEVERITIES } from '../config/settings.js';
import type { Operation } from '../replay/history.js';
import { groupBy, uniqueBy } from '../support/group.js';
import { memo } from '../support/memo.js';
import { claimOf, type Draft } from './finding.js';

/** The turns of a loop, and `up` replayed after `down`, are different operations with one place and one text. */
const identityOf = memo(({ place, call, sql }: Operation) =>
  JSON.stringify([place.file, place.start, call.start, sql]),
);

function originOf({ operation, place }: Draft): string {
  return operation ? identityOf(operation) : JSON.stringify([place.file, place.start]);
}

function supersedes(winner: Draft, loser: Draft): boolean {
  const otherField = winner.field !== undefined && loser.field !== undefined && winner.field !== loser.field;
  return !otherField && winner.rule !== loser.rule && (winner.rule.supersedes?.includes(loser.rule.id) ?? false);
}

function withoutSuperseded(drafts: readonly Draft[]): Draft[] {
  const winners = uniqueBy(
    drafts.filter(({ rule }) => rule.supersedes),
    ({ rule, field }) => JSON.stringify([rule.id, field]),
  );
  return drafts.filter((draft) => !winners.some((other) => supersedes(other, draft)));
}

function withEscalation(drafts: readonly Draft[]): readonly Draft[] {
  const asking = drafts.find(({ rule }) => rule.escalates);
  if (!asking) return drafts;
  const others = drafts.filter(({ rule }) => !rule.escalates);
  const carrier = others.find(({ severity }) => severity !== 'medium');
  const kept = carrier ? others : drafts;
  return kept.map((draft) =>
    draft === carrier || draft.rule.escalates ? { ...draft, escalation: (carrier ? asking : draft).message } : draft,
  );
}

/** One cause, one finding: no repeats, and of the rules that fire on one operation only the most specific. */
export function oneForEachCause(drafts: readonly Draft[]): Draft[] {
  const bySeverity = drafts.toSorted((a, b) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity));
  const kept = Array.from(groupBy(bySeverity, originOf).values(), withoutSuperseded).flatMap(withEscalation);
  return uniqueBy(kept, (draft) =>
    JSON.stringify([draft.rule.id, draft.place.file, draft.place.start, claimOf(draft)]),
  );
}
