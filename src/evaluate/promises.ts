import { callValue } from './calls.js';
import type { Eval } from './evaluation.js';
import type { Machine, Probe } from './machine.js';
import type { DropCause, HandlerVerdict } from './port.js';
import { siteOf } from './sites.js';
import {
  Arr,
  clockOf,
  Closure,
  isCallable,
  openObject,
  Prom,
  Throw,
  Unknown,
  type Call,
  type Clock,
  type Site,
  type Value,
} from './values.js';

/** The calls behind a promise, or behind the promises in an array. */
function clocksIn(value: Value): Clock {
  if (!(value instanceof Arr)) return clockOf(value);
  return [...value.items, ...value.conditional].reduce<Clock>((clock, item) => clock | clockOf(item), 0n);
}

/** Tells the replay that the code let go of a value without waiting for the calls behind it. */
export function discard(machine: Machine, value: Value, cause: DropCause, site: Site): void {
  const pending = clocksIn(value) & ~machine.thread.clock;
  if (pending) machine.database?.dropped(pending, cause, site);
}

/** `await`. */
export function settle(machine: Machine, value: Value, site: Site): Value {
  machine.thread.clock |= clockOf(value);
  if (value instanceof Arr) discard(machine, value, 'returned array', machine.thread.returnedArrays.get(value) ?? site);
  if (value instanceof Unknown && value.traits.unreadCall) {
    machine.database?.unread(`it waits for ${value.why}`, true, value.traits.unreadCall);
  }
  if (!(value instanceof Prom)) return value;
  if (value.rejection) throw value.rejection;
  return value.value;
}

/** Runs work as an async function does: the caller gets a promise, and waits for nothing until it awaits that. */
export function* promiseOf(machine: Machine, site: Site, work: () => Eval): Eval<Prom> {
  const { thread } = machine;
  const outer = thread.clock;
  try {
    const value = settle(machine, yield* work(), site);
    return new Prom(value, thread.clock);
  } catch (error) {
    if (!(error instanceof Throw)) throw error;
    return new Prom(undefined, thread.clock, error);
  } finally {
    thread.clock = outer;
  }
}

export function resolved(machine: Machine, value: Value): Prom {
  return value instanceof Prom ? value : new Prom(value, machine.thread.clock | clockOf(value));
}

/** Stands in for a function that only waits, such as a pause or `authenticate()`. */
export function doneAtOnce({ machine }: Call): Prom {
  return resolved(machine, undefined);
}

/** Runs a handler for an exception, so that whatever it throws is known to stem from that one. */
export function* handle<Result>(machine: Machine, thrown: Throw, work: () => Eval<Result>): Eval<Result> {
  const outer = machine.thread.handling;
  machine.thread.handling = thrown;
  try {
    return yield* work();
  } finally {
    machine.thread.handling = outer;
  }
}

/** Notes that a handler on trial passed the error on by other means than `throw`. */
export function noteRethrow(machine: Machine): void {
  const { probe, conditions } = machine.thread;
  if (probe && probe.rethrows !== 'always') probe.rethrows = conditions.length > probe.depth ? 'sometimes' : 'always';
}

export function unforeseenError(): Value {
  const error = openObject(new Unknown('the caught error'));
  error.kinds = ['Error'];
  return error;
}

/** Runs code to see what it does with an error, and then undoes it. */
export function* inTrial(machine: Machine, run: (probe: Probe) => Eval<unknown>): Eval<Probe> {
  const { thread, journal } = machine;
  const probe: Probe = { rethrows: 'never', rollsBack: false, depth: thread.conditions.length };
  const clock = thread.clock;
  const otherReturns = thread.frames.at(-1)?.otherReturns;
  const returnCount = otherReturns?.length ?? 0;
  thread.probe = probe;
  thread.journal.open();
  journal.open();
  try {
    yield* run(probe);
  } catch (thrown) {
    if (!(thrown instanceof Throw)) throw thrown;
    probe.rethrows = 'always';
  } finally {
    thread.journal.undo();
    // Most handlers only log, and loading their logger for each trial would be slow.
    if (journal.sideEffect === 'write') journal.undo();
    else journal.keep();
    thread.probe = undefined;
    thread.clock = clock;
    otherReturns?.splice(returnCount);
  }
  return probe;
}

/** Tries a handler on an error that nobody foresaw, and tells the replay what it does for the calls that it covers. */
export function* judgeHandler(
  machine: Machine,
  calls: Clock,
  site: Site,
  run: (error: Value) => Eval<unknown>,
  retries = false,
): Eval<void> {
  const { database } = machine;
  if (!calls || !database) return;
  const { rethrows, rollsBack } = yield* inTrial(machine, () => run(unforeseenError()));
  const swallows: HandlerVerdict['swallows'] = ({ never: 'all', sometimes: 'some', always: 'none' } as const)[rethrows];
  database.handled(calls, site, { swallows, rollsBack, retries });
}

function siteOfHandler(handler: Value, site: Site): Site {
  return handler instanceof Closure ? siteOf(handler) : site;
}

/** `promise.then(onValue, onError)`. A module that exported `then` could never be awaited, hence the name. */
export function* chain(machine: Machine, promise: Prom, onValue: Value, onError: Value, site: Site): Eval<Prom> {
  const isHandler = (value: Value) => isCallable(value) || value instanceof Unknown;
  const react = (handler: Value, value: Value) => callValue(machine, handler, undefined, [value], site, 'then');
  if (isHandler(onError)) {
    const covered = promise.clock & ~machine.thread.clock;
    yield* judgeHandler(machine, covered, siteOfHandler(onError, site), function* (error) {
      if (onError instanceof Unknown && onError.traits.path?.startsWith('console.') !== true) noteRethrow(machine);
      settle(machine, yield* react(onError, error), site);
    });
  }
  return yield* promiseOf(machine, siteOfHandler(onValue, site), function* () {
    const { rejection, value, clock } = promise;
    machine.thread.clock |= clock;
    if (!rejection) return isHandler(onValue) ? yield* react(onValue, value) : value;
    if (!isHandler(onError)) throw rejection;
    return yield* handle(machine, rejection, () => react(onError, rejection.value));
  });
}

/** Waits for every item, as `Promise.all` does, and gives the array of their values. */
export function settleAll(machine: Machine, array: Arr, site: Site): Arr {
  machine.thread.clock |= clocksIn(array);
  const conditional = array.conditional.map((item) => (item instanceof Prom ? item.value : item));
  return new Arr(
    array.items.map((item) => settle(machine, item, site)),
    conditional,
  );
}
