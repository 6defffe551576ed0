import { callValue } from './calls.js';
import { assumedValueOf } from './coerce.js';
import { type Eval, given } from './evaluation.js';
import type { Machine } from './machine.js';
import { define, indexOf, itemAt, type Key, lengthOf, ownKeys } from './properties.js';
import { siteOf } from './sites.js';
import { Accessor, Arr, Binding, Closure, Obj, reachesDatabase, type Site, Unknown, type Value } from './values.js';

function unknownMember(machine: Machine, target: Unknown, key: string): Value {
  if (target.traits.number && !(key in Number.prototype)) return undefined;
  const connection = machine.world.connectionBehind(target, key);
  if (connection) return connection;
  const base = assumedValueOf(target)?.value;
  const member = base == null ? undefined : peek(machine, base, key);
  const path = target.traits.path && `${target.traits.path}.${key}`;
  const assumed = base == null || member instanceof Accessor ? undefined : assumedValueOf(member);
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
  if (!(target instanceof Obj)) return machine.builtinMember(target, key);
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
  const builtin = machine.builtinMember(target, key);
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
  const assumed = assumedValueOf(key)?.value;
  const member = typeof assumed === 'string' ? peek(machine, target, assumed) : key.derive();
  const origin = reachesDatabase(target) ? 'project' : key.traits.origin;
  return key.derive({ origin, assumed: member instanceof Accessor ? undefined : assumedValueOf(member) });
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

/** Spread and `Object.assign`. */
export function* copyProperties(machine: Machine, target: Obj, from: Value, site: Site): Eval<void> {
  const assumed = from instanceof Unknown ? assumedValueOf(from) : { value: from };
  const open = from instanceof Unknown ? from.derive() : from instanceof Obj ? from.open : undefined;
  machine.touch(target);
  if (open) target.open = open;
  const source = assumed?.value;
  if (!(source instanceof Obj)) return;
  const keys = ownKeys(source, true);
  machine.thread.budget.spend(keys.length);
  for (const key of keys) {
    define(machine, target, key, yield* getMember(machine, source, key, site));
    const span = source.spans?.get(key);
    if (span) (target.spans ??= new Map()).set(key, span);
  }
}

/** A member, for callers outside an evaluation. It never throws: a getter runs on a budget of its own. */
export function readMember(machine: Machine, target: Value, key: string): Value {
  const member = target == null ? undefined : peek(machine, target, key);
  if (!(member instanceof Accessor)) return member;
  const { get } = member;
  if (!(get instanceof Closure)) return undefined;
  return machine.attempt(() => callValue(machine, get, target, [], siteOf(get)));
}
