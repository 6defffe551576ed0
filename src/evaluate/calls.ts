import { textOf } from '../parse/nodes.js';
import { assumedValueOf } from './coerce.js';
import { type Eval, given } from './evaluation.js';
import { either } from './journal.js';
import { LimitExceeded, LIMITS } from './limits.js';
import type { Frame, Machine } from './machine.js';
import { promiseOf } from './promises.js';
import { prototypeOf } from './properties.js';
import type { Receiver } from './scope.js';
import { siteOf } from './sites.js';
import { initialiseFields } from './syntax/classes.js';
import { evaluate } from './syntax/expressions.js';
import { declareVariables } from './syntax/hoisting.js';
import { bindParameters } from './syntax/patterns.js';
import { executeBlock } from './syntax/statements.js';
import { callUnknown } from './unknown-calls.js';
import {
  Arr,
  ClassValue,
  Closure,
  type Implementation,
  isCallable,
  Native,
  Obj,
  openObject,
  type Site,
  Unknown,
  type Value,
} from './values.js';

/** `then`: a promise's callback. `coroutine`: a generator driven as `co` and compiled `async` drive one. */
type Role = 'then' | 'coroutine';

function runNative(run: Implementation, machine: Machine, self: Value, args: readonly Value[], site: Site): Eval {
  const result = run({ machine, self, args, site });
  const isValue = typeof result !== 'object' || result === null || result instanceof Obj || result instanceof Unknown;
  return isValue ? given(result) : result;
}

function* runBody(machine: Machine, closure: Closure, receiver: Receiver, args: readonly Value[], frame: Frame): Eval {
  const { node } = closure;
  const scope = closure.scope.child(receiver);
  if (node.type !== 'ArrowFunctionExpression') scope.declare('arguments', undefined, () => new Arr([...args]));
  yield* bindParameters(machine, node.params, args, scope);
  if (node.body.type !== 'BlockStatement') return yield* evaluate(machine, node.body, scope);
  declareVariables(node.body, scope);
  const exit = yield* executeBlock(machine, node.body.body, scope);
  if (exit?.otherwise) frame.otherReturns.push({ value: undefined, condition: exit.otherwise });
  return frame.otherReturns.reduce<Value>((value, other) => either(value, other.value, other.condition), exit?.value);
}

function* runClosure(
  machine: Machine,
  closure: Closure,
  receiver: Receiver,
  args: readonly Value[],
  site: Site,
  role?: Role,
): Eval {
  const { frames } = machine.thread;
  if (frames.length >= LIMITS.callDepth) throw new LimitExceeded(`its calls nest more than ${LIMITS.callDepth} deep`);
  const { node, scope } = closure;
  const yields = node.generator && role !== 'coroutine' ? [] : undefined;
  const isAsync = (node.async || role === 'coroutine') && !yields;
  const frame: Frame = { site, isAsync, otherReturns: [], yields, isThenCallback: role === 'then', pastGuard: false };
  frames.push(frame);
  try {
    const body = () => runBody(machine, closure, receiver, args, frame);
    const result = yield* isAsync ? promiseOf(machine, { source: scope.source, node }, body) : body();
    return yields ? new Arr(yields) : result;
  } finally {
    frames.pop();
  }
}

/** A recursion that an unknown condition should end, as in a loop over batches, is linted once. */
function isConditionalRecursion(machine: Machine, site: Site): boolean {
  const { frames, conditions, conditionalExits } = machine.thread;
  if (conditions.length === 0 && conditionalExits === 0) return false;
  const repeats = frames.filter((frame) => frame.site.node === site.node).length;
  return repeats > (conditions.length > 0 ? 1 : LIMITS.callDepth / 10);
}

export function callValue(
  machine: Machine,
  callee: Value,
  self: Value,
  args: readonly Value[],
  site: Site,
  role?: Role,
): Eval {
  machine.thread.budget.spend();
  if (callee instanceof Native) return runNative(callee.run, machine, self, args, site);
  if (callee instanceof Closure) {
    if (isConditionalRecursion(machine, site)) {
      return given(new Unknown('the result of a recursion over unknown values'));
    }
    const isArrow = callee.node.type === 'ArrowFunctionExpression';
    const receiver = isArrow ? callee.scope.receiver : { self, home: callee.home };
    return runClosure(machine, callee, receiver, args, site, role);
  }
  if (callee instanceof Unknown) return callUnknown(machine, callee, self, args, site);
  if (callee instanceof Obj && callee.open) return callUnknown(machine, callee.open, self, args, site);
  if (callee instanceof ClassValue) return construct(machine, callee, args, site);
  return given(notAFunction(machine, self, site));
}

/** For callers outside an evaluation, where code may give a value or a function that returns it. Never throws. */
export function valueOrResult(machine: Machine, value: Value): Value {
  if (!(value instanceof Closure)) return value;
  return machine.attempt(() => callValue(machine, value, undefined, [], siteOf(value)));
}

export function notAFunction(machine: Machine, self: Value, site: Site): Unknown {
  const { node, source } = site;
  const callee = node.type === 'CallExpression' || node.type === 'NewExpression' ? node.callee : node;
  const name = textOf(source, callee)
    .replace(/\s+/g, ' ')
    .replace(/\B | \B/g, '')
    .slice(-80);
  return machine.runtimeError(
    'TypeError',
    `${name} is not a function`,
    site,
    (self instanceof Unknown && self.traits.number) || machine.world.adviceOnMissingMethod(self, name),
  );
}

/** Builds `this` for a class whose parent is `parent`, as `super(…)` does. */
export function* constructParent(
  machine: Machine,
  parent: Value,
  args: readonly Value[],
  site: Site,
  target: ClassValue,
): Eval<Obj> {
  if (parent instanceof ClassValue) return yield* constructClass(machine, parent, args, site, target);
  const built = parent == null ? new Obj() : yield* construct(machine, parent, args, site);
  const self = built instanceof Obj ? built : openObject(built instanceof Unknown ? built : new Unknown('an instance'));
  machine.journal.touch(self);
  self.proto = target.prototype;
  return self;
}

function* constructClass(
  machine: Machine,
  owner: ClassValue,
  args: readonly Value[],
  site: Site,
  target: ClassValue,
): Eval<Obj> {
  const receiver: Receiver = { self: undefined, home: owner.prototype, constructing: { owner, target } };
  if (!owner.initialiser || owner.parent === undefined) {
    receiver.self = yield* constructParent(machine, owner.parent, args, site, target);
    yield* initialiseFields(machine, owner, receiver.self);
  }
  const returned = owner.initialiser && (yield* runClosure(machine, owner.initialiser, receiver, args, site));
  const self = returned instanceof Obj ? returned : receiver.self;
  return self instanceof Obj ? self : openObject(new Unknown('an instance'));
}

/** `new`. */
export function* construct(machine: Machine, callee: Value, args: readonly Value[], site: Site): Eval {
  machine.thread.budget.spend();
  if (callee instanceof ClassValue) return yield* constructClass(machine, callee, args, site, callee);
  if (callee instanceof Native) return yield* runNative(callee.construct ?? callee.run, machine, undefined, args, site);
  if (!(callee instanceof Closure)) {
    const assumed = assumedValueOf(callee)?.value;
    return yield* isCallable(assumed)
      ? construct(machine, assumed, args, site)
      : callValue(machine, callee, undefined, args, site);
  }
  const self = new Obj();
  self.proto = prototypeOf(callee);
  const returned = yield* callValue(machine, callee, self, args, site);
  return returned instanceof Obj ? returned : self;
}
