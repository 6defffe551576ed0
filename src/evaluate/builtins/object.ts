import { lift, toText } from '../coerce.js';
import type { Eval } from '../evaluation.js';
import { copyProperties, getMember } from '../members.js';
import { define, itemAt, itemsOf, ownKeys, ownValue, reasonFor } from '../properties.js';
import { Accessor, Arr, type Call, type Implementation, Native, Obj, Unknown, type Value } from '../values.js';
import { furnish, methodOf, type Methods, namespace, unmodelled } from './define.js';
import { OBJECT_METHODS } from './members.js';

export function* listEntries(
  { machine, site }: Call,
  target: Value,
  entry: (key: Value, value: Value) => Value,
): Eval<Arr> {
  const more = (unknown: Unknown) => [entry(unknown.derive(), unknown.derive())];
  if (target instanceof Unknown) return new Arr([], more(target));
  if (!(target instanceof Obj)) return new Arr();
  const keys = ownKeys(target);
  machine.thread.budget.spend(keys.length);
  const list = new Arr();
  for (const key of keys) list.items.push(entry(key, yield* getMember(machine, target, key, site)));
  const open = target instanceof Arr && target.conditional.length > 0 ? reasonFor(target.conditional) : target.open;
  const isUnknown = target.lookup && !target.expand;
  if (open || isUnknown) {
    list.conditional = more(open ?? new Unknown('the keys of an object that guardian only stands in for'));
  }
  return list;
}

function listing(entry: (key: Value, value: Value) => Value): Implementation {
  return (call) => listEntries(call, call.args[0], entry);
}

const itself: Implementation = ({ args }) => args[0];

export const OBJECT_FUNCTIONS = {
  keys: listing((key) => key),
  getOwnPropertyNames: listing((key) => key),
  values: listing((_, value) => value),
  entries: listing((key, value) => new Arr([key, value])),
  freeze: itself,
  seal: itself,
  *assign({ machine, args: [target, ...sources], site }) {
    if (target instanceof Obj) for (const source of sources) yield* copyProperties(machine, target, source, site);
    return target;
  },
  fromEntries({ machine, args, site }) {
    const object = new Obj();
    const { items, conditional } = itemsOf(machine, args[0], site);
    for (const item of items) {
      const pair = itemsOf(machine, item, site);
      const key = toText(machine, itemAt(pair, 0));
      machine.thread.budget.spendOnValues([key]);
      define(machine, object, key, itemAt(pair, 1));
    }
    if (conditional.length > 0) object.open = reasonFor(conditional).derive();
    return object;
  },
  create({ args: [prototype] }) {
    const object = new Obj();
    if (prototype instanceof Obj) object.proto = prototype;
    if (prototype instanceof Unknown) object.open = prototype;
    return object;
  },
  defineProperty({ machine, args: [target, key, descriptor] }) {
    if (!(target instanceof Obj)) return target;
    const part = (name: string) => (descriptor instanceof Obj ? ownValue(descriptor, name) : descriptor);
    const isAccessor = descriptor instanceof Obj && (descriptor.props.has('get') || descriptor.props.has('set'));
    define(machine, target, toText(machine, key), isAccessor ? new Accessor(part('get'), part('set')) : part('value'));
    return target;
  },
  getPrototypeOf: ({ args: [target] }) => (target instanceof Obj && target.proto) || unmodelled('a prototype'),
  hasOwn: (call) =>
    methodOf(OBJECT_METHODS, 'hasOwnProperty')?.run({ ...call, self: call.args[0], args: call.args.slice(1) }),
  is: ({ args }) => lift(args, ([a, b]) => Object.is(a, b)),
} satisfies Methods;

export function objectClass(): Native {
  const prototype = namespace('Object.prototype', OBJECT_METHODS);
  return furnish(new Native('Object', ({ args }) => args[0] ?? new Obj()), 'Object', OBJECT_FUNCTIONS, { prototype });
}

/** A deep copy of arrays and plain objects. Everything else is shared. */
export function cloneDeep(call: Call, value: Value): Value {
  call.machine.thread.budget.spend();
  const clone = (item: Value) => cloneDeep(call, item);
  if (value instanceof Arr) return new Arr(value.items.map(clone), value.conditional.map(clone));
  if (!(value instanceof Obj) || value.constructor !== Obj || value.lookup) return value;
  const copy = new Obj();
  for (const key of ownKeys(value, true)) copy.props.set(key, clone(ownValue(value, key)));
  return Object.assign(copy, { open: value.open, spans: value.spans && new Map(value.spans), proto: value.proto });
}
