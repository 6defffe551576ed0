// A value that is known only at run time has no spelling but its author's.
import type { PlaceTree } from '../replay/history.js';
import { asCode } from '../sequelize/arguments.js';
import type { Place } from '../support/place.js';
import { isPlainObject, MORE_KEYS, type Plain, Special } from '../support/plain.js';
import { oneLine } from './javascript.js';
import type { StepOf } from './plan.js';

export type CodeAt = (place: Place) => string;

const LONGEST = 600;
const KEY = /^(?:[\w$]+|'[^']*'|"[^"]*")\s*:\s*/;
const LITERAL = /^(?:\{.*\}|\[.*\])$/s;

const isContainer = (value: Plain) => Array.isArray(value) || isPlainObject(value);
const partsOf = (value: Plain) => (isContainer(value) ? (value as Record<string, Plain>) : {});
const isWithin = (inner: Place, outer: Place) =>
  inner.file === outer.file && outer.start <= inner.start && inner.end <= outer.end;

function holds(value: Plain, kinds: RegExp): boolean {
  if (value instanceof Special) return kinds.test(value.value.kind);
  return Object.values(partsOf(value)).some((part) => holds(part, kinds));
}

const isUnprintable = (value: Plain) => holds(value, /^(?:unknown|buffer|regexp)$/);

/** The step with the author's code in place of each part of its arguments that cannot be printed and is unchanged. */
export function asWritten(step: StepOf<'restate'>, codeAt: CodeAt): StepOf<'restate'> {
  const { origin, args, written } = step;
  if (!origin || !isUnprintable([...args])) return step;
  // What is unchanged stays one object, which is how the printer tells.
  const spelled = new Map<Plain, Plain>();

  function spell(value: Plain, own: Plain, { place, parts }: PlaceTree, outer: Place, isMember: boolean): Plain {
    if (!place || !isWithin(place, outer) || !isUnprintable(value)) return value;
    const text = codeAt(place);
    const code = !isMember || /^[\w$]+$/.test(text) ? text : KEY.test(text) ? text.replace(KEY, '') : '';
    const isLiteral = LITERAL.test(code) && isContainer(value);
    if (value === own && (!isLiteral || MORE_KEYS in partsOf(value))) {
      const flat = code.replace(/[\r\n\t]/g, ' ');
      const fits = code !== '' && code.length <= LONGEST && oneLine(flat) === flat;
      if (fits && !holds(value, /^transaction$/)) return asCode(code);
    }
    if (!isLiteral) return value;
    const entries = Object.entries(partsOf(value)).map(([key, part]) => {
      const result =
        spelled.get(part) ?? spell(part, partsOf(own)[key], parts?.get(key) ?? {}, place, !Array.isArray(value));
      if (isContainer(part)) spelled.set(part, result);
      return [key, result] as const;
    });
    return Array.isArray(value) ? entries.map(([, part]) => part) : Object.fromEntries(entries);
  }

  const all = (list: readonly Plain[]) =>
    list.map((value, position) => spell(value, written[position], origin.places[position] ?? {}, origin.call, false));
  return { ...step, args: all(args), written: all(written) };
}
