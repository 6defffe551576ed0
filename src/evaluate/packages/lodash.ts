import { forEachItem, mapItems } from '../builtins/array-iteration.js';
import { flatten } from '../builtins/array.js';
import { type Methods, pure } from '../builtins/define.js';
import { cloneDeep, listEntries, OBJECT_FUNCTIONS } from '../builtins/object.js';
import { callValue } from '../calls.js';
import { toText } from '../coerce.js';
import { type Eval, given } from '../evaluation.js';
import { copyProperties, getMember } from '../members.js';
import { itemsOf, ownKeys, ownValue } from '../properties.js';
import {
  Arr,
  type Call,
  Collection,
  type Implementation,
  isCallable,
  isPrimitive,
  Obj,
  Unknown,
  type Value,
} from '../values.js';

/** lodash visits objects as it does arrays, and takes a key's name for a callback. */
function visiting(walk: typeof mapItems | typeof forEachItem): Implementation {
  return function* (call) {
    const { machine, args, site } = call;
    const [subject, callback] = args;
    const visit = (item: Value, key: Value) =>
      isCallable(callback) || callback instanceof Unknown
        ? callValue(machine, callback, undefined, [item, key], site)
        : callback == null
          ? given(item)
          : getMember(machine, item, toText(machine, callback), site);
    if (!(subject instanceof Obj) || subject instanceof Arr || subject instanceof Collection) {
      return yield* walk(call, subject == null ? new Arr() : itemsOf(machine, subject, site), visit);
    }
    const entries = yield* listEntries(call, subject, (key, value) => new Arr([value, key]));
    return yield* walk(call, entries, (entry) => visit(...((entry as Arr).items as [Value, Value])));
  };
}

function selecting(keep: boolean): Implementation {
  return function* (call): Eval {
    const { items: names, conditional } = flatten(call, new Arr(call.args.slice(1)), 1);
    const copy = new Obj();
    yield* copyProperties(call.machine, copy, call.args[0], call.site);
    if (conditional.length > 0 || !names.every(isPrimitive)) return new Unknown('an object with unknown keys picked');
    call.machine.thread.budget.spendOnValues(names);
    const named = new Set(names);
    for (const key of ownKeys(copy)) if (named.has(key) !== keep) copy.props.delete(key);
    // `pick` lists the keys in the order in which they were asked for, which becomes that of a table's columns.
    const picked = keep ? names.map(String).filter((key) => copy.props.has(key)) : [];
    copy.props = new Map([...picked.map((key) => [key, copy.props.get(key)] as const), ...copy.props]);
    return copy;
  };
}

function onList(run: (items: Value[], call: Call) => Value[]): Implementation {
  return (call) => {
    const { items, conditional } = itemsOf(call.machine, call.args[0] ?? new Arr(), call.site);
    call.machine.thread.budget.spendOnValues(items);
    return new Arr(run(items, call), [...conditional]);
  };
}

function without(items: Value[], call: Call): Value[] {
  const unwanted = flatten(call, new Arr(call.args.slice(1)), 1).items;
  call.machine.thread.budget.spendOnValues(unwanted);
  const excluded = new Set(unwanted);
  return items.filter((item) => !excluded.has(item));
}

function merge(call: Call, target: Value, source: Value): Value {
  call.machine.thread.budget.spend();
  const isLiteral = (value: Value): value is Obj => value instanceof Obj && value.constructor === Obj && !value.lookup;
  if (target instanceof Arr && source instanceof Arr) {
    call.machine.touch(target);
    for (const [index, item] of source.items.entries()) target.items[index] = merge(call, target.items[index], item);
    target.conditional = [...target.conditional, ...source.conditional];
    return target;
  }
  if (!isLiteral(target) || !(isLiteral(source) || source instanceof Unknown)) {
    return source === undefined ? target : source;
  }
  call.machine.touch(target);
  target.open = source instanceof Unknown ? source : (source.open ?? target.open);
  if (source instanceof Unknown) return target;
  for (const key of ownKeys(source, true)) {
    target.props.set(key, merge(call, ownValue(target, key), cloneDeep(call, ownValue(source, key))));
  }
  return target;
}

const words = (text: unknown) =>
  (String(text).match(/[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+/g) ?? []).map((word) => word.toLowerCase());
const upperFirst = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);

/** The part of lodash that migrations and models use to build names and definitions. */
export const LODASH_FUNCTIONS: Methods = {
  keys: OBJECT_FUNCTIONS.keys,
  values: OBJECT_FUNCTIONS.values,
  entries: OBJECT_FUNCTIONS.entries,
  toPairs: OBJECT_FUNCTIONS.entries,
  fromPairs: OBJECT_FUNCTIONS.fromEntries,
  assign: OBJECT_FUNCTIONS.assign,
  extend: OBJECT_FUNCTIONS.assign,
  merge: (call) => call.args.reduce((target, source) => merge(call, target, source), undefined),
  cloneDeep: (call) => cloneDeep(call, call.args[0]),
  pick: selecting(true),
  omit: selecting(false),
  map: visiting(mapItems),
  each: visiting(forEachItem),
  forEach: visiting(forEachItem),
  flatten: (call) => flatten(call, itemsOf(call.machine, call.args[0], call.site), 1),
  uniq: onList((items) => [...new Set(items)]),
  compact: onList((items) => items.filter(Boolean)),
  without: onList(without),
  difference: onList(without),
  chunk({ machine, args: [list, size = 1], site }) {
    const { items, conditional } = itemsOf(machine, list, site);
    const length = typeof size === 'number' && size >= 1 ? Math.floor(size) : items.length || 1;
    machine.thread.budget.spend(items.length);
    const chunks = Array.from(
      { length: Math.ceil(items.length / length) },
      (_, n) => new Arr(items.slice(n * length, (n + 1) * length)),
    );
    return new Arr(chunks, conditional.length > 0 ? [new Arr([...conditional])] : []);
  },
  snakeCase: pure((text) => words(text).join('_')),
  kebabCase: pure((text) => words(text).join('-')),
  camelCase: pure((text) =>
    words(text)
      .map((word, index) => (index > 0 ? upperFirst(word) : word))
      .join(''),
  ),
  upperFirst: pure(upperFirst),
  capitalize: pure((text: string) => upperFirst(text.toLowerCase())),
};
