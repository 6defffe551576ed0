// The certain failures of `up`, and the finding that each one gives.
import type { Problem, RuleContext } from '../../engine/rule.js';
import { writerAt } from '../../generate/choose-writer.js';
import type { CodeWriter } from '../../generate/writer.js';
import type { Migration, Operation, Run } from '../../replay/history.js';
import { locate } from '../../replay/operation.js';
import type { DatabaseError } from '../../schema/outcome.js';
import { isMysqlFamily } from '../../support/database.js';
import { memo } from '../../support/memo.js';
import { isDdl } from '../steps.js';
import type { Cause } from './failed-call.js';
import { knownCause } from './known-cause.js';

/** A call that the database refuses. */
export interface Refused {
  readonly operation: Operation;
  readonly error: DatabaseError;
  readonly run: Run;
  readonly code: CodeWriter;
  readonly context: RuleContext;
}

/** The calls that fail whatever the database holds, with nothing to catch them. */
export const failingCalls = memo(({ up }: Migration): readonly Operation[] =>
  (up?.operations ?? []).filter(
    ({ failure, conditional, hypothetical }) =>
      failure && failure.outcome !== 'caught' && !conditional && !hypothetical,
  ),
);

export function refusedCalls(migration: Migration, context: RuleContext, ...kinds: DatabaseError['kind'][]): Refused[] {
  const run = migration.up;
  return failingCalls(migration).flatMap((operation) => {
    const error = operation.failure?.error;
    if (!run || !error || error.kind === 'call') return [];
    const code = writerAt(operation, run, context);
    const refused = { operation, error, run, code, context };
    return kinds.includes(knownCause(refused)?.kind ?? error.kind) ? [refused] : [];
  });
}

/** What happens to the deployment when a call fails. `message` is left out where the finding already quotes it. */
export function impactOf(operation: Operation, run: Run, message: string | undefined, context: RuleContext): string {
  const said = message === undefined ? 'this error' : `"${message.split('\n')[0]}"`;
  if (operation.failure?.outcome === 'unhandled') {
    return `nothing waits for the call, so ${said} crashes the runner or is lost, and the step is never applied`;
  }
  const undone = (earlier: Operation) => earlier.transaction !== undefined && !isMysqlFamily(context.database.dialect);
  const stuck = run.operations.some(
    (earlier) =>
      earlier.id < operation.id && !undone(earlier) && earlier.steps.some((step) => isDdl(step) && !step.skipped),
  );
  return `the migration stops with ${said}${stuck ? ', and its earlier steps stay applied without being recorded' : ''}`;
}

/** A known trap comes first, then the rule's own account, then the server's. */
export function refusal(refused: Refused, own: Partial<Cause> & Pick<Cause, 'fix'>): Problem {
  const { operation, error, run, context } = refused;
  const { object } = error;
  const { cause = error.explanation ?? error.message, fix, path, trace } = knownCause(refused) ?? own;
  return {
    at: operation,
    place: path && locate(operation, ...path),
    trace,
    table: object?.kind === 'table' ? object.name : object?.table,
    field: object?.kind === 'column' ? object.name : undefined,
    names: [object?.name ?? error.near],
    cause: error.code,
    message: `${operation.method === 'query' ? 'The query' : operation.method} fails: ${cause.split('\n')[0]?.replace(/\.$/, '')}`,
    impact: impactOf(operation, run, cause === error.message ? undefined : error.message, context),
    fix,
    errorCode: error.code || undefined,
  };
}

/** `column users.email`, `index by_name on users`. */
export function objectName({ kind, name, table }: NonNullable<DatabaseError['object']>): string {
  if (kind === 'column' && table) return `column ${table}.${name}`;
  return `${kind === 'other' ? '' : `${kind} `}${name}${table && kind !== 'table' ? ` on ${table}` : ''}`;
}
