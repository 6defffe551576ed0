import { joinItems, assumedTruth, toText, truthOf } from '../coerce.js';
import type { Eval } from '../evaluation.js';
import { binary } from '../operators.js';
import { itemAt, itemsOf, lengthOf, reasonFor } from '../properties.js';
import { Arr, type Call, type Implementation, Unknown, type Value } from '../values.js';
import type { Methods } from './define.js';

/** A method of arrays. It pays for the array's length, as each may copy or visit all of it. */
export function onArray(run: (array: Arr, call: Call) => Value | Eval, isConstantTime = false): Implementation {
  return (call) => {
    const array = itemsOf(call.machine, call.self, call.site);
    if (!isConstantTime) call.machine.thread.budget.spend((array.items.length + array.conditional.length) >> 2);
    return run(array, call);
  };
}

function mutating(run: (array: Arr, call: Call) => Value, isConstantTime = false): Implementation {
  return onArray((array, call) => {
    call.machine.touch(array);
    return run(array, call);
  }, isConstantTime);
}

/** With an unknown bound, any of the items may be in the result. */
function withBounds(array: Arr, bounds: readonly Value[], take: (...numbers: (number | undefined)[]) => Arr): Arr {
  const unknown = bounds.find((bound) => bound instanceof Unknown);
  if (unknown) return new Arr([], [...array.items, ...array.conditional]);
  return take(...bounds.map((bound) => (bound === undefined ? undefined : Number(bound))));
}

export function flatten(call: Call, array: Arr, depth: number): Arr {
  const flat = new Arr();
  const add = (item: Value, isConditional: boolean) => {
    const inner = item instanceof Arr && depth > 0 ? flatten(call, item, depth - 1) : new Arr([item]);
    call.machine.thread.budget.spend(inner.items.length + inner.conditional.length + 1);
    for (const part of inner.items) (isConditional ? flat.conditional : flat.items).push(part);
    for (const part of inner.conditional) flat.conditional.push(part);
  };
  for (const item of array.items) add(item, false);
  for (const item of array.conditional) add(item, true);
  return flat;
}

/** The position of the first hit: known, or unknown with the position on the assumed path as its assumed value. */
export function firstHit(tests: readonly Value[], array: Arr): number | Unknown {
  const sure = tests.findIndex((test) => truthOf(test) === true);
  const conditions = tests.slice(0, sure < 0 ? undefined : sure).filter((test) => truthOf(test) === undefined);
  if (conditions.length === 0 && (sure >= 0 || array.conditional.length === 0)) return sure;
  const canAssume = conditions.every((test) => assumedTruth(test) !== undefined);
  return reasonFor([...conditions, ...array.conditional]).derive({
    assumed: canAssume ? { value: tests.findIndex(assumedTruth) } : undefined,
  });
}

function indexOf(array: Arr, { machine, args: [sought, from = 0] }: Call): number | Unknown {
  if (from instanceof Unknown) return from.derive();
  const start = array.items.length - array.items.slice(Number(from)).length;
  const tests = array.items.map((item, index) => index >= start && binary(machine, '===', item, sought));
  return firstHit(tests, array);
}

function listing(entry: (item: Value, index: Value) => Value): Implementation {
  return onArray(
    ({ items, conditional }) =>
      new Arr(
        items.map(entry),
        conditional.map((item) => entry(item, reasonFor(conditional).derive())),
      ),
  );
}

export const ARRAY_METHODS: Methods = {
  push: mutating((array, { args }) => {
    for (const item of args) array.items.push(item);
    return lengthOf(array);
  }, true),
  pop: mutating((array) => (array.items.length > 0 ? array.items.pop() : itemAt(array, 0)), true),
  shift: mutating((array) => (array.items.length > 0 ? array.items.shift() : itemAt(array, 0))),
  unshift: mutating((array, { args }) => {
    array.items = [...args, ...array.items];
    return lengthOf(array);
  }),
  splice: mutating((array, { args }) =>
    withBounds(
      array,
      args.slice(0, 2),
      (from = 0, count = args.length === 1 ? Infinity : 0) =>
        new Arr(array.items.splice(from, count, ...args.slice(2)), [...array.conditional]),
    ),
  ),
  reverse: mutating((array) => (array.items.reverse(), array)),
  fill: mutating((array, { args: [item, ...bounds] }) =>
    withBounds(array, bounds, (from, to) => (array.items.fill(item, from, to), array)),
  ),
  toReversed: onArray(({ items, conditional }) => new Arr(items.toReversed(), [...conditional])),
  slice: onArray((array, { args }) =>
    withBounds(array, args, (from, to) => new Arr(array.items.slice(from, to), [...array.conditional])),
  ),
  concat: onArray((array, call) =>
    flatten(call, new Arr([array, ...call.args.map((arg) => (arg instanceof Unknown ? new Arr([], [arg]) : arg))]), 1),
  ),
  flat: onArray((array, call) => flatten(call, array, typeof call.args[0] === 'number' ? call.args[0] : 1)),
  at: onArray((array, { args: [index] }) =>
    typeof index === 'number'
      ? itemAt(array, index < 0 ? array.items.length + index : index)
      : new Unknown('an item at an unknown position'),
  ),
  indexOf: onArray(indexOf),
  includes: onArray((array, call) => {
    const [sought, from] = call.args;
    if (typeof sought === 'string') call.machine.thread.budget.spendOnSearch(array.items.length, sought.length);
    return (
      (!(from instanceof Unknown) && array.items.includes(sought, Number(from))) ||
      binary(call.machine, '>=', indexOf(array, call), 0)
    );
  }),
  join: onArray((array, { machine, args: [separator = ','] }) => {
    const text = toText(machine, separator);
    return text instanceof Unknown ? text.derive() : joinItems(machine, array, text);
  }),
  entries: listing((item, index) => new Arr([index, item])),
  keys: listing((_, index) => index),
  values: listing((item) => item),
};
