import type { Origin, Schema } from '../schema/model.js';
import type { Effect } from '../schema/outcome.js';
import type { Place } from '../support/place.js';
import { placesOfArguments } from './argument-places.js';
import type { Handler, Operation, Step, Unread } from './history.js';

/** An operation while its run is still going on. */
export type Draft = { -readonly [Key in keyof Operation]: Operation[Key] } & {
  readonly sql: string[];
  readonly steps: Step[];
  readonly handlers: Handler[];
};

export function bitOf(id: number): bigint {
  return 1n << BigInt(id);
}

/** True when `earlier` has certainly ended before `later` starts. */
export function waitsFor(later: Operation, earlier: Operation): boolean {
  return earlier.id < later.id && (later.clock & bitOf(earlier.id)) !== 0n;
}

/** Where an argument, or a key or item inside one, is written: `locate(operation, 2, 'allowNull')`. */
export function locate(operation: Operation, argument: number, ...path: (string | number)[]): Place | undefined {
  let tree = placesOfArguments(operation)[argument];
  for (const key of path) tree = tree?.parts?.get(String(key));
  return tree?.place;
}

export function draftOperation(id: number, method: string, origin: Origin, schema: Schema, clock: bigint): Draft {
  return {
    place: origin.place,
    trace: origin.trace,
    id,
    method,
    args: [],
    call: origin.place,
    argumentPlaces: '[]',
    sql: [],
    droppedSql: [],
    steps: [],
    before: schema,
    after: schema,
    handlers: [],
    clock,
    conditional: false,
    assumedSkipped: false,
    repeated: false,
    hasConditionalItems: false,
    isSampled: false,
    guarded: false,
    // Every field is there from the start, so that all operations have one shape for the JIT.
    model: undefined,
    failure: undefined,
    transaction: undefined,
    openTransaction: undefined,
    unawaited: undefined,
    missingMembers: undefined,
    checkedEmpty: undefined,
    mayHaveNoRows: undefined,
  };
}

export function addSteps(operation: Draft, effects: readonly Effect[]): void {
  // With the spread first, Node 20 gives each step a shape of its own, which slows every rule that reads them.
  for (const effect of effects) operation.steps.push({ operation, ...effect });
}

/** The SQL of an operation that could not be read. A syntax error is reported as that, and only once. */
export function unreadSteps({ steps, place, trace, failure }: Operation): Unread[] {
  if (failure?.error.kind === 'syntax' || !steps.some(({ change }) => change.kind === 'unreadable')) return [];
  return steps.flatMap(({ change, sql }) =>
    change.kind === 'unreadable'
      ? [{ place, trace, sql, cause: change.cause, why: change.why, mayChangeSchema: change.mayChangeSchema }]
      : [],
  );
}

const KEPT_PAST_A_LIMIT = { calls: 100, steps: 1_000, characters: 100_000 };

/** A run that passed a limit is reported as unread. Its first calls are still linted; the rest are mostly repeats. */
export function keptPastLimit(operations: readonly Operation[]): Operation[] {
  let steps = 0;
  let characters = 0;
  return operations
    .slice(0, KEPT_PAST_A_LIMIT.calls)
    .filter((operation) => (steps += operation.steps.length) <= KEPT_PAST_A_LIMIT.steps)
    .filter(({ sql }) => (characters += sql.join('').length) <= KEPT_PAST_A_LIMIT.characters);
}
