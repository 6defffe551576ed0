import { TENANT } from '../../support/tenant.js';
import { escapeRegExp } from '../../support/text.js';
import { lift, toText } from '../coerce.js';
import { withRegExpTimeout } from '../limits.js';
import type { Machine } from '../machine.js';
import { ownValue } from '../properties.js';
import { Arr, type Implementation, Obj, Unknown, type Value } from '../values.js';
import { type Methods, namespace } from './define.js';

export function patternOf(value: Value): { source: string; flags: string } | undefined {
  const special = value instanceof Obj ? value.special?.(value) : undefined;
  return special?.kind === 'regexp' ? special : undefined;
}

function compile(pattern: Value, all: boolean): RegExp | undefined {
  const known = typeof pattern === 'string' ? { source: escapeRegExp(pattern), flags: '' } : patternOf(pattern);
  try {
    return known && new RegExp(known.source, all && !known.flags.includes('g') ? `${known.flags}g` : known.flags);
  } catch {
    return undefined;
  }
}

const STEPS_PER_MATCH = 50;
const LONGEST_FREE_PATTERN = 500;
const MOST_UNTIMED_COMPARISONS = 100_000;

/**
 * The timer costs a thread for each match. Without groups, a match tries each start and each length for each quantifier
 * at most once. Escaped signs are counted too, which errs on the safe side.
 */
function surelyFinishes({ source, flags }: RegExp, text: string): boolean {
  if (source.includes('(') || flags.includes('v')) return false;
  const quantifiers = source.match(/[*+?{]/g)?.length ?? 0;
  return source.length * (text.length + 1) ** (quantifiers + 1) <= MOST_UNTIMED_COMPARISONS;
}

/** The first match, or all of them with `all` or the `g` flag. Undefined when the pattern is not known. */
export function matchesOf(machine: Machine, text: string, pattern: Value, all: boolean): RegExpExecArray[] | undefined {
  const expression = compile(pattern, all);
  if (!expression) return undefined;
  const { budget } = machine.thread;
  budget.spendOnText(text.length);
  // V8 searches for a pattern without signs as for a string, out of the timer's reach.
  if (expression.source.length > LONGEST_FREE_PATTERN) budget.spendOnSearch(text.length, expression.source.length);
  budget.spend(STEPS_PER_MATCH);
  const match = () => {
    if (!expression.global) return [expression.exec(text)].filter((found) => found !== null);
    return Array.from(text.matchAll(expression), (found) => (budget.spend(), found));
  };
  return surelyFinishes(expression, text) ? match() : withRegExpTimeout(match);
}

export function matchValue(match: RegExpExecArray | undefined): Value {
  if (!match) return null;
  const array = new Arr([...match]);
  array.props.set('index', match.index).set('groups', match.groups && Obj.of(match.groups));
  return array;
}

/** A name, and not a statement, that holds the tenant's. Code may test and clean it, though its letters are not known. */
export function isTenantName(text: unknown): boolean {
  return typeof text === 'string' && text.includes(TENANT) && /^[\w-]*$/.test(text.replace(TENANT, ''));
}

export const askedOfTenant = () => new Unknown("something of the tenant's name");

function matcher(result: (match: RegExpExecArray | undefined) => Value, advances: boolean): Implementation {
  return ({ machine, self, args }) =>
    lift([toText(machine, args[0])], ([text]) => {
      if (isTenantName(text)) return askedOfTenant();
      const matches = matchesOf(machine, String(text), self, false);
      if (!matches || !(self instanceof Obj)) return new Unknown('a match of an unknown pattern');
      if (!advances || !patternOf(self)?.flags.includes('g')) return result(matches[0]);
      const match = matches.find(({ index }) => index >= Number(ownValue(self, 'lastIndex') ?? 0));
      machine.journal.touch(self);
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
