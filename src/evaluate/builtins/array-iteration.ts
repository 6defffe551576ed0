import { forConditionalItems } from '../branching.js';
import { callValue } from '../calls.js';
import { lift, assumedTruth, toText, truthOf } from '../coerce.js';
import type { Eval } from '../evaluation.js';
import { either } from '../journal.js';
import { binary, not } from '../operators.js';
import { discard } from '../promises.js';
import { reasonFor } from '../properties.js';
import { Arr, type Call, Unknown, type Value } from '../values.js';
import { firstHit, flatten, onArray } from './array.js';
import type { Methods } from './define.js';

type Visitor = (item: Value, index: Value) => Eval;

function callbackOf(array: Arr, { machine, args: [callback, self], site }: Call): Visitor {
  return (item, index) => callValue(machine, callback, self, [item, index, array], site);
}

export function* mapItems(call: Call, array: Arr, visit: Visitor = callbackOf(array, call)): Eval<Arr> {
  const items: Value[] = [];
  for (const [index, item] of [...array.items].entries()) items.push(yield* visit(item, index));
  return new Arr(items, yield* forConditionalItems(call.machine, array, visit));
}

export function* forEachItem(call: Call, array: Arr, visit?: Visitor): Eval {
  discard(call.machine, yield* mapItems(call, array, visit), 'forEach', call.site);
  return undefined;
}

function* search(array: Arr, call: Call, negate = false): Eval<number | Unknown> {
  const visit = callbackOf(array, call);
  const tests: Value[] = [];
  for (const [index, item] of [...array.items].entries()) {
    const result = yield* visit(item, index);
    tests.push(negate ? not(result) : result);
    if (truthOf(tests.at(-1))) return firstHit(tests, array);
  }
  yield* forConditionalItems(call.machine, array, visit);
  return firstHit(tests, array);
}

function* filter(array: Arr, call: Call): Eval<Arr> {
  const tests = yield* mapItems(call, array);
  const kept = new Arr(
    [],
    array.conditional.filter((_, index) => truthOf(tests.conditional[index] ?? true) !== false),
  );
  for (const [index, item] of array.items.entries()) {
    const test = tests.items[index];
    if (assumedTruth(test)) kept.items.push(item);
    else if (truthOf(test) === undefined) kept.conditional.push(item);
  }
  return kept;
}

function* reduce(array: Arr, { machine, args, site }: Call, fromRight = false): Eval {
  const hasStart = args.length > 1;
  const entries = [...array.items.entries()];
  if (fromRight) entries.reverse();
  let total = hasStart ? args[1] : entries.shift()?.[1];
  const add = (item: Value, index: Value) => callValue(machine, args[0], undefined, [total, item, index, array], site);
  for (const [index, item] of entries) total = yield* add(item, index);
  if (!hasStart && array.items.length === 0 && array.conditional.length > 0) {
    total = reasonFor(array.conditional).derive();
  }
  for (const other of yield* forConditionalItems(machine, array, add)) {
    total = either(total, other, { mode: 'assumed false', cause: reasonFor(array.conditional) });
  }
  return total;
}

/** A merge sort, because the comparison is itself an evaluation. Items that cannot be compared keep their order. */
function* sorted(items: readonly Value[], call: Call): Eval<Value[]> {
  if (items.length < 2) return [...items];
  const { machine, args, site } = call;
  const middle = items.length >> 1;
  const left = yield* sorted(items.slice(0, middle), call);
  const right = yield* sorted(items.slice(middle), call);
  const merged: Value[] = [];
  let l = 0;
  let r = 0;
  while (l < left.length && r < right.length) {
    machine.thread.budget.spend();
    const isAfter = args[0]
      ? binary(machine, '>', yield* callValue(machine, args[0], undefined, [left[l], right[r]], site), 0)
      : binary(machine, '>', toText(machine, left[l]), toText(machine, right[r]));
    merged.push(isAfter === true ? right[r++] : left[l++]);
  }
  return [...merged, ...left.slice(l), ...right.slice(r)];
}

export const ITERATION_METHODS: Methods = {
  map: onArray((array, call) => mapItems(call, array)),
  forEach: onArray((array, call) => forEachItem(call, array)),
  flatMap: onArray(function* (array, call) {
    return flatten(call, yield* mapItems(call, array), 1);
  }),
  filter: onArray(filter),
  findIndex: onArray((array, call) => search(array, call)),
  find: onArray(function* (array, call) {
    return lift([yield* search(array, call)], ([index]) => array.items[Number(index)]);
  }),
  some: onArray(function* (array, call) {
    return binary(call.machine, '>=', yield* search(array, call), 0);
  }),
  every: onArray(function* (array, call) {
    return binary(call.machine, '<', yield* search(array, call, true), 0);
  }),
  reduce: onArray(reduce),
  reduceRight: onArray((array, call) => reduce(array, call, true)),
  toSorted: onArray(function* ({ items, conditional }, call) {
    return new Arr(yield* sorted(items, call), [...conditional]);
  }),
  sort: onArray(function* (array, call) {
    const items = yield* sorted(array.items, call);
    call.machine.touch(array);
    array.items = items;
    return array;
  }),
};
