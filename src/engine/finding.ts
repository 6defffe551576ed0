import type { Severity } from '../config/settings.js';
import type { Operation } from '../replay/history.js';
import { uniqueBy } from '../support/group.js';
import type { Place } from '../support/place.js';
import type { Problem, Rule } from './rule.js';

/** A problem with its rule, and everything that it left to its operation filled in. */
export interface Finding extends Omit<Problem, 'at'> {
  readonly rule: Rule;
  readonly severity: Severity;
  readonly place: Place;
  readonly trace: readonly Place[];
  readonly operation?: Operation;
  /** Why a database owner should be asked. */
  readonly escalation?: string;
  readonly fingerprint: string;
}

export type Draft = Omit<Finding, 'fingerprint'>;

export function draftOf(rule: Rule, { at, ...problem }: Problem): Draft {
  const [operation, wide] = 'place' in at ? [at, at.place] : [undefined, at];
  const place = problem.place?.file === wide.file ? problem.place : wide;
  const related = [...(operation?.trace ?? []), ...(problem.place ? [problem.place] : []), ...(problem.trace ?? [])];
  const lineOf = ({ file, line }: Place) => `${line} ${file}`;
  return {
    ...problem,
    rule,
    severity: problem.severity ?? rule.severity,
    place,
    trace: uniqueBy([place, ...related], lineOf).slice(1),
    operation,
    sql: problem.sql ?? operation?.failure?.sql ?? (operation?.sql.join('\n') || undefined),
  };
}
