/** Reads and writes that run no scanned code. Those that may meet a getter or a setter are in members.ts. */
import { assumedValueOf } from './coerce.js';
import type { Machine } from './machine.js';
import {
  Accessor,
  Arr,
  Binding,
  Closure,
  Collection,
  isSymbolKey,
  Obj,
  type Property,
  type Site,
  Unknown,
  type Value,
} from './values.js';

export type Key = string | Unknown;

const DIGIT_NINE = '9'.charCodeAt(0);

export function indexOf(key: string): number | undefined {
  const mayBeDigit = key.charCodeAt(0) <= DIGIT_NINE;
  return mayBeDigit && /^(?:0|[1-9]\d{0,8})$/.test(key) ? Number(key) : undefined;
}

function isIndex(key: string): boolean {
  return indexOf(key) !== undefined;
}

export function lengthOf({ items, conditional }: Arr): Value {
  if (conditional.length === 0) return items.length;
  return reasonFor(conditional).derive({ assumed: { value: items.length } });
}

/** The unknown on which an array's conditional items depend. */
export function reasonFor(conditional: readonly Value[]): Unknown {
  const unknown = conditional.find((item) => item instanceof Unknown);
  return unknown ?? new Unknown('a list whose items depend on rows or on the environment');
}

export function itemAt(array: Arr, index: number): Value {
  if ((index >= 0 && index < array.items.length) || array.conditional.length === 0) return array.items[index];
  return reasonFor(array.conditional).derive({ assumed: { value: undefined } });
}

function setItem(machine: Machine, array: Arr, key: Key, value: Value): boolean {
  if (key instanceof Unknown) return array.conditional.push(value, key.derive()) > 0;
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

export function deleteMember(machine: Machine, target: Value, key: Key): void {
  if (!(target instanceof Obj) || key instanceof Unknown) return;
  machine.touch(target);
  target.props.delete(key);
}

export function hasMember(target: Value, key: string, ownOnly = false): Value {
  if (!(target instanceof Obj)) return false;
  if (target instanceof Arr && key === 'length') return true;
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
    const { number } = value.traits;
    if (number) return new Arr([], [machine.runtimeError('TypeError', 'a number is not iterable', site, number)]);
    const assumed = assumedValueOf(value)?.value;
    return new Arr(assumed instanceof Arr ? [...assumed.items] : [], [value.derive()]);
  }
  if (value instanceof Obj) return new Arr([], [value.open ?? new Unknown('the items of a custom iterable')]);
  return new Arr([], [machine.runtimeError('TypeError', `${String(value)} is not iterable`, site)]);
}

/** A plain function's `prototype`, made when it is first wanted and yet as old as the function. */
export function prototypeOf(closure: Closure): Obj {
  const existing = ownValue(closure, 'prototype');
  if (existing instanceof Obj) return existing;
  const prototype = Object.assign(new Obj(), { born: closure.born });
  closure.props.set('prototype', prototype);
  return prototype;
}
