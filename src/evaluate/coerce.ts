import { UNKNOWN_TEXT } from '../support/plain.js';
import type { Machine } from './machine.js';
import { Arr, isCallable, isPrimitive, Unknown, type Primitive, type Value } from './values.js';

/** Undefined when it cannot be told. */
export function truthOf(value: Value): boolean | undefined {
  if (!(value instanceof Unknown)) return Boolean(value);
  return value.traits.text?.replaceAll(UNKNOWN_TEXT, '') && !value.traits.guess ? true : undefined;
}

/** The truth on an empty database with an unset environment. */
export function likelyTruth(value: Value): boolean | undefined {
  const guess = value instanceof Unknown ? value.traits.guess : undefined;
  return guess ? likelyTruth(guess.value) : truthOf(value);
}

export function guessOf(value: Value): { value: Value } | undefined {
  if (!(value instanceof Unknown)) return { value };
  return value.traits.guess && guessOf(value.traits.guess.value);
}

/** Computes on known values; on unknown ones it computes their guesses, to give the result a guess of its own. */
export function lift(values: readonly Value[], compute: (known: Exclude<Value, Unknown>[]) => Value): Value {
  const unknown = values.find((value) => value instanceof Unknown);
  if (!unknown) return compute(values as Exclude<Value, Unknown>[]);
  const guesses = values.map(guessOf);
  if (guesses.includes(undefined)) return unknown.derive();
  return unknown.derive({ guess: guessOf(compute(guesses.map((guess) => guess?.value) as Exclude<Value, Unknown>[])) });
}

/** Joins values as text. If some are unknown the result is too, and keeps the rest around the holes. */
export function concatenate(machine: Machine, parts: readonly Value[], separator = ''): string | Unknown {
  const texts = parts.map((part) => toText(machine, part));
  const pieces = texts.map((text) => (typeof text === 'string' ? text : (text.traits.text ?? UNKNOWN_TEXT)));
  machine.thread.budget.spendOnText(pieces.reduce((sum, piece) => sum + piece.length + separator.length, 0));
  const unknown = texts.find((text) => text instanceof Unknown);
  if (!unknown) return pieces.join(separator);
  const guesses = texts.map((text) => guessOf(text)?.value);
  const guess = guesses.every((text) => typeof text === 'string') ? { value: guesses.join(separator) } : undefined;
  return unknown.derive({ text: pieces.join(separator), guess });
}

export function joinItems(machine: Machine, array: Arr, separator: string): string | Unknown {
  machine.thread.budget.spend(array.items.length);
  const parts = [...array.items, ...array.maybe].map((item) => item ?? '');
  const joined = concatenate(machine, parts, separator);
  if (array.maybe.length === 0) return joined;
  const likely = guessOf(concatenate(machine, parts.slice(0, array.items.length), separator));
  if (joined instanceof Unknown) return joined.derive({ text: joined.traits.text, guess: likely });
  return new Unknown('a list whose items depend on rows or on the environment', { text: joined, guess: likely });
}

export function toText(machine: Machine, value: Value): string | Unknown {
  if (isPrimitive(value)) return String(value);
  if (value instanceof Unknown) {
    const guess = guessOf(value);
    return value.derive({ text: value.traits.text, guess: guess && guessOf(toText(machine, guess.value)) });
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
