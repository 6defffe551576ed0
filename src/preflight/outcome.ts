import { is } from '../analysis/steps.js';
import type { ServerProfile } from '../dialect/profile.js';
import type { SqlMode } from '../dialect/rows.js';
import type { RowCheck } from '../generate/row-check.js';
import type { Step } from '../replay/history.js';
import type { Place } from '../support/place.js';

/** The session on the live server that will run a step. */
export interface Session {
  readonly server: ServerProfile;
  readonly mode: SqlMode;
  /** A pending step sets the mode to something that only the server can work out. */
  readonly uncertainSince?: Place;
}

/** What becomes of a step that meets the rows of a check. */
export interface Outcome {
  /** `changes`: the step succeeds and alters or loses those values. `passes`: it succeeds and keeps them. */
  readonly effect: 'fails' | 'changes' | 'passes';
  /** What the server puts where there is no value. */
  readonly filler?: string;
  /** The error that the server will give, where its settings decide that. */
  readonly error?: { readonly code: string; readonly why: string };
  /** An earlier pending step that may change the answer. */
  readonly uncertainSince?: Place;
}

/** The server's own mode, unless the migration has set another by then. */
export function modeAfter({ change, operation }: Step, session: Session, own: Session): Session {
  if (change.kind !== 'setting' || change.name !== 'sql_mode') return session;
  if (/^default$/i.test(change.value)) return own;
  const isLiteral = /^(['"]?)[\w,]*\1$/.test(change.value) && !operation.conditional;
  return isLiteral ? { ...own, mode: own.server.rows.mode(change.value) } : { ...own, uncertainSince: operation.place };
}

export function outcomeOf(check: RowCheck, step: Step, { mode, uncertainSince }: Session): Outcome {
  switch (check.kind) {
    case 'no-default': {
      const { value, error } = mode.implicitValue(check.column.type);
      if (error) return { effect: 'fails', error, uncertainSince };
      return { effect: value ? 'changes' : 'fails', filler: value };
    }
    case 'nulls': {
      const filler = mode.replacementOfNull(check.to.type);
      return { effect: filler ? 'changes' : 'fails', filler, uncertainSince };
    }
    case 'orphans':
      return { effect: check.unchecked ? 'passes' : 'fails' };
    case 'dropped':
    case 'rounded':
      return { effect: 'changes' };
    default: {
      // An explicit cast to a length cuts the text, where an implicit one fails.
      const cuts = check.kind === 'too-long' && is(step, 'setType') && step.change.using?.cast?.args.length;
      return { effect: cuts || ('from' in check && !mode.strict) ? 'changes' : 'fails' };
    }
  }
}
