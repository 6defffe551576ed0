import type { Severity } from '../config/settings.js';
import type { Operation } from '../replay/history.js';
import { uniqueBy } from '../support/group.js';
import type { Place } from '../support/place.js';
import type { FixSite } from './fix-site.js';
import type { FindingKey } from './key.js';
import type { Problem, Rule } from './rule.js';

/** A problem with its rule, and everything that it left to its operation filled in. */
export interface Finding extends Omit<Problem, 'at' | 'setting'> {
  readonly rule: Rule;
  readonly severity: Severity;
  readonly place: Place;
  readonly trace: readonly Place[];
  readonly names: readonly string[];
  readonly operation?: Operation;
  /** Why a database owner should be asked. */
  readonly escalation?: string;
  /** The arguments with which `guardian generate` closes it. */
  readonly closedBy?: readonly string[];
  /** Worked out on demand, as most findings of a change are never printed. */
  readonly site: () => FixSite;
  readonly key: FindingKey;
  /** A hash of the key. */
  readonly fingerprint: string;
}

export type Draft = Omit<Finding, 'site' | 'key' | 'fingerprint'>;

function lineOf({ file, line }: Place): string {
  return `${line} ${file}`;
}

/** Every field is set, so that all drafts and findings have one shape for the JIT. */
export function draftOf(rule: Rule, problem: Problem): Draft {
  const { at } = problem;
  const operation = 'place' in at ? at : undefined;
  const wide = 'place' in at ? at.place : at;
  const place = problem.place?.file === wide.file ? problem.place : wide;
  const places = [place].concat(operation?.trace ?? [], problem.place ?? [], problem.trace ?? []);
  return {
    rule,
    severity: problem.severity ?? rule.severity,
    place,
    trace: uniqueBy(places, lineOf).slice(1),
    operation,
    table: problem.table,
    field: problem.field,
    names: problem.names?.filter((name) => typeof name === 'string') ?? [],
    cause: problem.cause,
    message: problem.message,
    impact: problem.impact,
    fix: problem.fix,
    fixIsCode: problem.fixIsCode,
    sql: problem.sql ?? operation?.failure?.sql ?? (operation?.sql.join('\n') || undefined),
    errorCode: problem.errorCode,
    folder: problem.folder,
    habit: problem.habit,
    explains: problem.explains,
    escalation: undefined,
  };
}

/** Tells apart the findings of one rule at one place. It leaves the SQL out, so the like turns of a loop are one. */
export function claimOf({ names, cause = '', table = '', field = '' }: Draft): string {
  return [table, field, cause, ...names].join('\0');
}
