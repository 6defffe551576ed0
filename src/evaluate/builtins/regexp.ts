import { lift, toText } from '../coerce.js';
import { LIMITS, withRegExpTimeout } from '../limits.js';
import type { Machine } from '../machine.js';
import { ownValue } from '../members.js';
import { Arr, Obj, Unknown, type Implementation, type Value } from '../values.js';
import { namespace, type Methods } from './define.js';

export function patternOf(value: Value): { source: string; flags: string } | undefined {
  const special = value instanceof Obj ? value.special?.(value) : undefined;
  return special?.kind === 'regexp' ? special : undefined;
}

function compile(pattern: Value, all: boolean): RegExp | undefined {
  const known =
    typeof pattern === 'string'
      ? { source: pattern.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'), flags: '' }
      : patternOf(pattern);
  try {
    return known && new RegExp(known.source, all && !known.flags.includes('g') ? `${known.flags}g` : known.flags);
  } catch {
    return undefined;
  }
}

/** The first match, or all of them with `all` or the `g` flag. Undefined when the pattern is not known. */
export function matchesOf(machine: Machine, text: string, pattern: Value, all: boolean): RegExpExecArray[] | undefined {
  const expression = compile(pattern, all);
  if (!expression) return undefined;
  const { budget } = machine.thread;
  budget.spendOnText(text.length);
  const started = performance.now();
  const matches = withRegExpTimeout(() => {
    if (!expression.global) return [expression.exec(text)].filter((match) => match !== null);
    return Array.from(text.matchAll(expression), (match) => (budget.spend(), match));
  });
  // Many matches that each stay under the time limit must not add up to a hang.
  const share = (performance.now() - started) / LIMITS.regExpMilliseconds;
  budget.spend(share > 0.25 ? LIMITS.steps / 4 : 50);
  return matches;
}

export function matchValue(match: RegExpExecArray | undefined): Value {
  if (!match) return null;
  const array = new Arr([...match]);
  array.props.set('index', match.index).set('groups', match.groups && Obj.of(match.groups));
  return array;
}

function matcher(result: (match: RegExpExecArray | undefined) => Value, advances: boolean): Implementation {
  return ({ machine, self, args }) =>
    lift([toText(machine, args[0])], ([text]) => {
      const matches = matchesOf(machine, String(text), self, false);
      if (!matches || !(self instanceof Obj)) return new Unknown('a match of an unknown pattern');
      if (!advances || !patternOf(self)?.flags.includes('g')) return result(matches[0]);
      const match = matches.find(({ index }) => index >= Number(ownValue(self, 'lastIndex') ?? 0));
      self.props.set('lastIndex', match ? match.index + match[0].length : 0);
      return result(match);
    });
}

const REGEXP_METHODS: Methods = { test: matcher(Boolean, false), exec: matcher(matchValue, true) };

export function regExpValue(source: string, flags: string): Obj {
  const value = namespace('RegExp', REGEXP_METHODS, { source, flags });
  value.special = () => ({ kind: 'regexp', source, flags });
  value.kinds = ['RegExp'];
  return value;
}
