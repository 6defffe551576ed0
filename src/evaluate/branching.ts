import { assumeUnset } from './assumptions.js';
import { assumedTruth, truthOf } from './coerce.js';
import type { Eval } from './evaluation.js';
import { either } from './journal.js';
import type { Condition, Machine } from './machine.js';
import { reasonFor } from './properties.js';
import { type Arr, type Site, Throw, Unknown, type Value } from './values.js';

interface Exit {
  readonly kind: 'return' | 'break' | 'continue';
  readonly site: Site;
  readonly value?: Value;
  readonly label?: string;
  /** Set when this exit might not be taken: the code after it is then linted under that condition. */
  readonly otherwise?: Condition;
}

/** How a statement ends; undefined when it runs to its end. */
export type Completion = Exit | undefined;

/** Runs code that a real run might skip. What it writes becomes uncertain, and an exception ends only this code. */
function* speculate<Result>(
  machine: Machine,
  condition: Condition,
  work: () => Eval<Result>,
  returnSite?: (result: Result) => Site | undefined,
): Eval<Result | Throw> {
  const { thread } = machine;
  const undo = condition.mode === 'assumed false' ? machine.database?.checkpoint() : undefined;
  let returnedAt: Site | undefined;
  thread.journal.open();
  thread.conditions.push(condition);
  try {
    const result = yield* work();
    returnedAt = returnSite?.(result);
    return result;
  } catch (error) {
    if (!(error instanceof Throw)) throw error;
    if (thread.probe?.rethrows === 'never') thread.probe.rethrows = 'sometimes';
    return error;
  } finally {
    thread.conditions.pop();
    thread.journal.undo(condition);
    undo?.(returnedAt);
  }
}

export function* speculateValue(machine: Machine, condition: Condition, work: () => Eval): Eval {
  const result = yield* speculate(machine, condition, work);
  return result instanceof Throw ? condition.cause.derive() : result;
}

export function speculateStatements(
  machine: Machine,
  condition: Condition,
  work: () => Eval<Completion>,
): Eval<Completion | Throw> {
  return speculate(machine, condition, work, (exit) => (exit?.kind === 'return' ? exit.site : undefined));
}

/** Notes an exit that the replay does not follow, so that the function's result and its loops allow for it. */
export function passOver(machine: Machine, exit: Completion | Throw, condition: Condition): void {
  if (!exit) return;
  machine.thread.conditionalExits++;
  if (exit instanceof Throw || exit.kind !== 'return') return;
  machine.thread.frames.at(-1)?.otherReturns.push({ value: exit.value, condition });
}

export interface Arm {
  run(): Eval<Completion>;
  /** It only refuses to go on, so the author means the other arm to be taken. */
  readonly aborts: boolean;
}

export function* branch(machine: Machine, test: Value, yes: Arm, no: Arm): Eval<Completion> {
  const truth = truthOf(test);
  if (truth !== undefined || !(test instanceof Unknown)) return yield* (truth ? yes : no).run();

  const assumed = yes.aborts === no.aborts ? assumedTruth(test) : no.aborts;
  if (assumed !== undefined) {
    const condition: Condition = { mode: 'assumed false', cause: test };
    const skipped = yield* speculateStatements(machine, condition, (assumed ? no : yes).run);
    passOver(machine, skipped, condition);
    const { source } = test.traits;
    const isEmpty = source?.kind === 'table' && assumedTruth(test) === assumed;
    const forget = isEmpty ? machine.database?.foundEmpty(source.name) : undefined;
    const taken = yield* (assumed ? yes : no).run();
    const returns = !(skipped instanceof Throw) && skipped?.kind === 'return' && !skipped.otherwise;
    if (!(assumed ? no : yes).aborts) forget?.(returns);
    const goesOn = !skipped || (!(skipped instanceof Throw) && skipped.otherwise);
    return taken && goesOn ? { otherwise: condition, ...taken } : taken;
  }

  const condition: Condition = { mode: 'unknown', cause: test };
  const first = yield* speculateStatements(machine, condition, yes.run);
  const second = yield* speculateStatements(machine, condition, no.run);
  if (first instanceof Throw) return second instanceof Throw ? raise(first) : second;
  if (second instanceof Throw) return first;
  const exit = first ?? second;
  if (!exit) return undefined;
  passOver(machine, first && second, condition);
  return first && second && !second.otherwise ? exit : { ...exit, otherwise: condition };
}

function raise(thrown: Throw): never {
  throw thrown;
}

export const END = Symbol('end');

/** Runs steps until one exits or gives END. After an exit that might not be taken, the rest is still linted. */
export function* sequence(
  machine: Machine,
  step: (index: number) => Eval<Completion | typeof END>,
  from = 0,
): Eval<Completion> {
  for (let index = from; ; index++) {
    const exit = yield* step(index);
    if (exit === END) return undefined;
    if (!exit) continue;
    if (!exit.otherwise) return exit;
    const { otherwise, ...certain } = exit;
    const rest = yield* speculateStatements(machine, otherwise, () => sequence(machine, step, index + 1));
    passOver(machine, rest, otherwise);
    const restReturns = rest instanceof Throw || (rest?.kind === 'return' && !rest.otherwise);
    return restReturns ? certain : exit;
  }
}

/** The value of `test ? yes : no`. */
export function* choose(machine: Machine, test: Value, yes: () => Eval, no: () => Eval): Eval {
  const truth = truthOf(test);
  if (truth !== undefined || !(test instanceof Unknown)) return yield* truth ? yes() : no();
  const assumed = assumedTruth(test);
  if (assumed === undefined) {
    const condition: Condition = { mode: 'unknown', cause: test };
    return either(
      yield* speculateValue(machine, condition, yes),
      yield* speculateValue(machine, condition, no),
      condition,
    );
  }
  const condition: Condition = { mode: 'assumed false', cause: test };
  const skipped = yield* speculateValue(machine, condition, assumed ? no : yes);
  const taken = yield* assumed ? yes() : no();
  // An unset environment is the stated assumption, so a name or type chosen by it counts as known.
  const isSettled = test.traits.origin === 'environment' && typeof taken !== 'boolean' && !hasClock(skipped);
  if (!isSettled) return either(taken, skipped, condition);
  assumeUnset(machine, test);
  return taken;
}

function hasClock(value: Value): boolean {
  return typeof value === 'object' && value !== null && 'clock' in value;
}

/** Runs `work` once for each item that an array only may have, as a loop over query results is linted once. */
export function* forConditionalItems<Result>(
  machine: Machine,
  array: Arr,
  work: (item: Value, index: Unknown) => Eval<Result>,
): Eval<Result[]> {
  const results: Result[] = [];
  const conditional = [...array.conditional];
  for (const item of conditional) {
    const cause = reasonFor(conditional).derive();
    machine.thread.repeats++;
    const result = yield* speculate(machine, { mode: 'assumed false', cause }, () => work(item, cause));
    machine.thread.repeats--;
    if (!(result instanceof Throw)) results.push(result);
  }
  return results;
}
