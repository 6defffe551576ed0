import { builtinMember } from './builtins/members.js';
import { callValue } from './calls.js';
import { assumedValueOf } from './coerce.js';
import { given, type Eval } from './evaluation.js';
import type { Machine } from './machine.js';
import { siteOf } from './sites.js';
import {
  Accessor,
  Arr,
  Binding,
  Closure,
  Collection,
  isSymbolKey,
  Obj,
  reachesDatabase,
  Unknown,
  type Property,
  type Site,
  type Value,
} from './values.js';

export type Key = string | Unknown;

const DIGIT_NINE = '9'.charCodeAt(0);

function indexOf(key: string): number | undefined {
  const mayBeDigit = key.charCodeAt(0) <= DIGIT_NINE;
  return mayBeDigit && /^(?:0|[1-9]\d{0,8})$/.test(key) ? Number(key) : undefined;
}

function isIndex(key: string): boolean {
  return indexOf(key) !== undefined;
}

export function lengthOf({ items, maybe }: Arr): Value {
  if (maybe.length === 0) return items.length;
  return reasonFor(maybe).derive({ assumed: { value: items.length } });
}

/** The unknown on which an array's conditional items depend. */
export function reasonFor(maybe: readonly Value[]): Unknown {
  const unknown = maybe.find((item) => item instanceof Unknown);
  return unknown ?? new Unknown('a list whose items depend on rows or on the environment');
}

export function itemAt(array: Arr, index: number): Value {
  if (index < array.items.length || array.maybe.length === 0) return array.items[index];
  return reasonFor(array.maybe).derive({ assumed: { value: undefined } });
}

function unknownMember(machine: Machine, target: Unknown, key: string): Value {
  const connection = machine.world.connectionBehind(target, key);
  if (connection) return connection;
  const base = assumedValueOf(target)?.value;
  const likely = base == null ? undefined : peek(machine, base, key);
  const path = target.traits.path && `${target.traits.path}.${key}`;
  const assumed = base == null || likely instanceof Accessor ? undefined : assumedValueOf(likely);
  return target.derive({ path, assumed, unreadCall: target.traits.unreadCall });
}

/** A member, without running a getter. The target is not null or undefined. */
export function peek(machine: Machine, target: Value, key: string, site?: Site): Value | Accessor {
  if (target instanceof Unknown) return unknownMember(machine, target, key);
  if (typeof target === 'string') {
    const index = indexOf(key);
    if (index !== undefined) return target[index];
    if (key === 'length') return target.length;
  }
  if (!(target instanceof Obj)) return builtinMember(target, key);
  if (target instanceof Arr) {
    const index = indexOf(key);
    if (index !== undefined) return itemAt(target, index);
    if (key === 'length') return lengthOf(target);
  }
  let fallback: Obj | undefined;
  for (let link: Obj | undefined = target; link; link = link.proto) {
    const property = link.props.get(key);
    if (property !== undefined || link.props.has(key)) return property instanceof Binding ? property.read() : property;
    if (link.lookup || link.open) fallback ??= link;
  }
  const builtin = builtinMember(target, key);
  if (!fallback || (builtin !== undefined && !(builtin instanceof Unknown))) return builtin;
  return fallback.lookup
    ? fallback.lookup(key, target, site)
    : fallback.open && unknownMember(machine, fallback.open, key);
}

export function getMember(machine: Machine, target: Value, key: Key, site: Site, receiver = target): Eval {
  if (target == null) {
    const name = typeof key === 'string' ? key : '…';
    return given(machine.runtimeError('TypeError', `Cannot read properties of ${target} (reading '${name}')`, site));
  }
  if (typeof key !== 'string') return given(memberAtUnknownKey(machine, target, key));
  const assumed = target instanceof Obj && target.assumed?.get(key);
  if (assumed) machine.thread.assumptions.push(assumed);
  const member = peek(machine, target, key, site);
  if (!(member instanceof Accessor)) return given(member);
  return member.get ? callValue(machine, member.get, receiver, [], site) : given(undefined);
}

function memberAtUnknownKey(machine: Machine, target: Value, key: Unknown): Unknown {
  const likely = assumedValueOf(key)?.value;
  const member = typeof likely === 'string' ? peek(machine, target, likely) : key.derive();
  const origin = reachesDatabase(target) ? 'project' : key.traits.origin;
  return key.derive({ origin, assumed: member instanceof Accessor ? undefined : assumedValueOf(member) });
}

function setItem(machine: Machine, array: Arr, key: Key, value: Value): boolean {
  if (key instanceof Unknown) return array.maybe.push(value, key.derive()) > 0;
  const index = key === 'length' && typeof value === 'number' ? value : indexOf(key);
  if (index === undefined || !Number.isInteger(index) || index < 0) return false;
  machine.thread.budget.spend(Math.max(0, index - array.items.length));
  while (array.items.length < index) array.items.push(undefined);
  if (key === 'length') array.items.length = index;
  else array.items[index] = value;
  return true;
}

/** Writes an own property, as an object literal does: no setter runs. */
export function define(machine: Machine, target: Obj, key: Key, value: Property): void {
  machine.touch(target);
  if (target instanceof Arr && setItem(machine, target, key, value as Value)) return;
  if (key instanceof Unknown) target.open = key.derive();
  else target.props.set(key, value);
}

export function* setMember(machine: Machine, target: Value, key: Key, value: Value, site: Site): Eval<void> {
  if (!(target instanceof Obj)) return;
  for (let link: Obj | undefined = target; link && typeof key === 'string'; link = link.proto) {
    const property = link.props.get(key);
    if (property instanceof Accessor) {
      return void (property.set && (yield* callValue(machine, property.set, target, [value], site)));
    }
  }
  define(machine, target, key, value);
}

export function deleteMember(machine: Machine, target: Value, key: Key): void {
  if (!(target instanceof Obj) || key instanceof Unknown) return;
  machine.touch(target);
  target.props.delete(key);
}

export function hasMember(target: Value, key: string, ownOnly = false): Value {
  if (!(target instanceof Obj)) return false;
  if (target instanceof Arr && isIndex(key)) return Number(key) < target.items.length;
  target.expand?.();
  for (let link: Obj | undefined = target; link; link = ownOnly ? undefined : link.proto) {
    if (link.props.has(key)) return true;
    if (link.open) return link.open.derive();
    if (link.lookup && !link.expand && !ownOnly) {
      const found = link.lookup(key, target);
      return found instanceof Unknown ? found : found !== undefined;
    }
  }
  return false;
}

/** An own data property. A getter's value is unknown. */
export function ownValue(target: Obj, key: string): Value {
  const property = target.props.get(key);
  if (property instanceof Binding) return property.read();
  return property instanceof Accessor ? new Unknown(`the getter \`${key}\``) : property;
}

export function ownKeys(target: Obj, withSymbols = false): string[] {
  target.expand?.();
  if (target instanceof Arr) return target.items.map((_, index) => String(index));
  const all = [...target.props.keys()];
  const keys = withSymbols ? all : all.filter((key) => !isSymbolKey(key));
  if (!keys.some(isIndex)) return keys;
  // JavaScript lists integer keys first, in order.
  return [...keys.filter(isIndex).sort((a, b) => Number(a) - Number(b)), ...keys.filter((key) => !isIndex(key))];
}

/** Spread and `Object.assign`. */
export function* copyProperties(machine: Machine, target: Obj, from: Value, site: Site): Eval<void> {
  const likely = from instanceof Unknown ? assumedValueOf(from) : { value: from };
  const open = from instanceof Unknown ? from.derive() : from instanceof Obj ? from.open : undefined;
  machine.touch(target);
  if (open) target.open = open;
  const source = likely?.value;
  if (!(source instanceof Obj)) return;
  const keys = ownKeys(source, true);
  machine.thread.budget.spend(keys.length);
  for (const key of keys) {
    define(machine, target, key, yield* getMember(machine, source, key, site));
    const span = source.spans?.get(key);
    if (span) (target.spans ??= new Map()).set(key, span);
  }
}

/** The items that iterating over a value gives. */
export function itemsOf(machine: Machine, value: Value, site: Site): Arr {
  if (value instanceof Arr) return value;
  if (typeof value === 'string') {
    machine.thread.budget.spend(value.length);
    return new Arr([...value]);
  }
  if (value instanceof Collection) {
    machine.thread.budget.spend(value.entries.size);
    const items = [...value.entries].map(([key, item]) => (value.flavour === 'Set' ? key : new Arr([key, item])));
    return new Arr(items, value.more ? [value.more] : []);
  }
  if (value instanceof Unknown) {
    const likely = assumedValueOf(value)?.value;
    return new Arr(likely instanceof Arr ? [...likely.items] : [], [value.derive()]);
  }
  if (value instanceof Obj) return new Arr([], [value.open ?? new Unknown('the items of a custom iterable')]);
  return new Arr([], [machine.runtimeError('TypeError', `${String(value)} is not iterable`, site)]);
}

/** A member, for callers outside an evaluation. It never throws: a getter runs on a budget of its own. */
export function readMember(machine: Machine, target: Value, key: string): Value {
  const member = target == null ? undefined : peek(machine, target, key);
  if (!(member instanceof Accessor)) return member;
  const { get } = member;
  if (!(get instanceof Closure)) return undefined;
  return machine.attempt(() => callValue(machine, get, target, [], siteOf(get)));
}
