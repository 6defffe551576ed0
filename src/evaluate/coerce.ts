import { UNKNOWN_TEXT } from '../support/plain.js';
import { TENANT } from '../support/tenant.js';
import type { Machine } from './machine.js';
import { Arr, isCallable, isPrimitive, Unknown, type Primitive, type Value } from './values.js';

/** Undefined when it cannot be told. */
export function truthOf(value: Value): boolean | undefined {
  if (!(value instanceof Unknown)) return Boolean(value);
  return value.traits.text?.replaceAll(UNKNOWN_TEXT, '') && !value.traits.assumed ? true : undefined;
}

/** The truth on an empty database with an unset environment. */
export function assumedTruth(value: Value): boolean | undefined {
  const assumed = value instanceof Unknown ? value.traits.assumed : undefined;
  return assumed ? assumedTruth(assumed.value) : truthOf(value);
}

export function assumedValueOf(value: Value): { value: Value } | undefined {
  if (!(value instanceof Unknown)) return { value };
  return value.traits.assumed && assumedValueOf(value.traits.assumed.value);
}

/** Computes on known values; on unknown ones it computes on their assumed values, to give the result one too. */
export function lift(values: readonly Value[], compute: (known: Exclude<Value, Unknown>[]) => Value): Value {
  const unknown = values.find((value) => value instanceof Unknown);
  if (!unknown) return compute(values as Exclude<Value, Unknown>[]);
  const assumedValues = values.map(assumedValueOf);
  if (assumedValues.includes(undefined)) return unknown.derive();
  return unknown.derive({
    assumed: assumedValueOf(compute(assumedValues.map((assumed) => assumed?.value) as Exclude<Value, Unknown>[])),
  });
}

/** Joins values as text. If some are unknown the result is too, and keeps the rest around the holes. */
export function concatenate(machine: Machine, parts: readonly Value[], separator = ''): string | Unknown {
  const texts = parts.map((part) => toText(machine, part));
  const pieces = texts.map((text) => (typeof text === 'string' ? text : (text.traits.text ?? UNKNOWN_TEXT)));
  machine.thread.budget.spendOnText(pieces.reduce((sum, piece) => sum + piece.length + separator.length, 0));
  const unknowns = texts.filter((text) => text instanceof Unknown);
  // A server from the environment and a database from a parameter make the URL of that database.
  const unknown = unknowns.find(({ traits }) => traits.source?.kind === 'runner argument') ?? unknowns[0];
  const template = machine.options.sequelize?.tenantTemplate;
  const joined = template ? pieces.join(separator).replaceAll(template, TENANT) : pieces.join(separator);
  if (!unknown) return joined;
  const assumedValues = texts.map((text) => assumedValueOf(text)?.value);
  const assumed = assumedValues.every((text) => typeof text === 'string')
    ? { value: assumedValues.join(separator) }
    : undefined;
  return unknown.derive({ text: joined, assumed });
}

export function joinItems(machine: Machine, array: Arr, separator: string): string | Unknown {
  machine.thread.budget.spend(array.items.length);
  const parts = [...array.items, ...array.conditional].map((item) => item ?? '');
  const joined = concatenate(machine, parts, separator);
  if (array.conditional.length === 0) return joined;
  const assumed = assumedValueOf(concatenate(machine, parts.slice(0, array.items.length), separator));
  if (joined instanceof Unknown) return joined.derive({ text: joined.traits.text, assumed });
  return new Unknown('a list whose items depend on rows or on the environment', { text: joined, assumed });
}

export function toText(machine: Machine, value: Value): string | Unknown {
  if (isPrimitive(value)) return String(value);
  if (value instanceof Unknown) {
    const assumed = assumedValueOf(value);
    return value.derive({
      text: value.traits.text,
      assumed: assumed && assumedValueOf(toText(machine, assumed.value)),
    });
  }
  if (value instanceof Arr) return joinItems(machine, value, ',');
  const special = value.special?.(value);
  if (special?.kind === 'buffer') return special.text;
  if (special?.kind === 'regexp') return `/${special.source}/${special.flags}`;
  if (special?.kind === 'dataType') return machine.world.sqlOfType(value);
  if (value.kinds?.includes('Error')) {
    return concatenate(machine, [value.props.get('name') as Value, value.props.get('message') as Value], ': ');
  }
  const isBare = !special && !value.lookup && !value.proto && !value.open && !value.props.has('toString');
  return isBare && !isCallable(value) ? '[object Object]' : new Unknown('the text of an object');
}

export function toPrimitive(machine: Machine, value: Value): Primitive | Unknown {
  if (isPrimitive(value) || value instanceof Unknown) return value;
  const special = value.special?.(value);
  if (special?.kind !== 'date') return toText(machine, value);
  return special.now ? currentTime() : special.time;
}

export function currentTime(): Unknown {
  return new Unknown('the current time', { source: { kind: 'clock' } });
}
