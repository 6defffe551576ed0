import { callValue } from '../calls.js';
import { concatenate, toText } from '../coerce.js';
import type { Eval } from '../evaluation.js';
import { readMember } from '../members.js';
import { fromPlain } from '../plain.js';
import { Arr, isCallable, Unknown, type Call, type Implementation, type Value } from '../values.js';
import { pure, pureMethod, pureMethods, type Methods } from './define.js';
import { askedOfTenant, isTenantName, matchesOf, matchValue, patternOf } from './regexp.js';

const PLAIN_METHODS =
  'toLocaleLowerCase toLocaleUpperCase toLowerCase toUpperCase toString trim trimEnd trimStart trimLeft trimRight valueOf';
const SPELLING_METHODS =
  'at charAt charCodeAt codePointAt endsWith includes indexOf lastIndexOf slice startsWith substr substring';

/** For methods whose first argument says how long the result gets. */
function growing(name: string, length: (text: string, count: number) => number): Implementation {
  return (call) => {
    const [count] = call.args;
    if (typeof call.self === 'string') call.machine.thread.budget.spendOnText(length(call.self, Number(count) || 0));
    return pureMethod(String.prototype, name, true)(call);
  };
}

/** Putting accents in order takes time with the square of their number. */
const PILED_ACCENTS = /\p{M}{30}/u;

function fewAccents(text: string): string {
  if (PILED_ACCENTS.test(text)) throw new RangeError('Too many accents');
  return text;
}

const compare = pure((a: string, b: string, locale?: string, numeric?: boolean, sensitivity?: 'base') =>
  fewAccents(a).localeCompare(fewAccents(b), locale, { numeric, sensitivity }),
);

function localeCompare(call: Call): Value | Eval {
  const [other, locale, options] = call.args;
  const option = (name: string) => readMember(call.machine, options, name);
  return compare({ ...call, args: [call.self, other, locale, option('numeric'), option('sensitivity')] });
}

function expand(template: string, match: RegExpExecArray): string {
  return template.replace(/\$(?:([$&`'])|(\d\d?)|<(\w+)>)/g, (whole, sign?: string, index?: string, name?: string) => {
    if (sign === '`') return match.input.slice(0, match.index);
    if (sign === "'") return match.input.slice(match.index + match[0].length);
    if (sign) return sign === '$' ? '$' : match[0];
    if (name) return match.groups?.[name] ?? '';
    return Number(index) > 0 && Number(index) < match.length ? (match[Number(index)] ?? '') : whole;
  });
}

function* replace({ machine, self, args: [pattern, replacement], site }: Call, all: boolean): Eval {
  // What cleans or escapes a name leaves a sound one as it is.
  if (isTenantName(self)) return self;
  const matches = typeof self === 'string' ? matchesOf(machine, self, pattern, all) : undefined;
  if (typeof self !== 'string' || !matches) return new Unknown('text with an unknown part replaced');
  const parts: Value[] = [];
  let from = 0;
  for (const match of matches) {
    const groups = match.groups ? [fromPlain({ ...match.groups })] : [];
    const text = isCallable(replacement)
      ? yield* callValue(machine, replacement, undefined, [...match, match.index, self, ...groups], site)
      : toText(machine, replacement);
    const isTemplate = typeof text === 'string' && !isCallable(replacement);
    if (isTemplate) {
      const longest = /\$[`']/.test(text) ? self : match[0];
      machine.thread.budget.spendOnText(text.split('$').length * (longest.length + 1) + text.length);
    }
    parts.push(self.slice(from, match.index), isTemplate ? expand(text, match) : text);
    from = match.index + match[0].length;
  }
  return concatenate(machine, [...parts, self.slice(from)]);
}

function split(call: Call): Value | Eval {
  const { machine, self, args } = call;
  if (!patternOf(args[0])) return pureMethod(String.prototype, 'split', true)(call);
  const matches = typeof self === 'string' ? matchesOf(machine, self, args[0], true) : undefined;
  if (typeof self !== 'string' || !matches) return new Unknown('the parts of an unknown text');
  const parts: Value[] = [];
  let from = 0;
  for (const match of matches) {
    if (match[0] === '' && (match.index === from || match.index === self.length)) continue;
    parts.push(self.slice(from, match.index), ...match.slice(1));
    from = match.index + match[0].length;
  }
  return new Arr([...parts, self.slice(from)].slice(0, typeof args[1] === 'number' ? args[1] : undefined));
}

function matching(all: boolean, result: (matches: RegExpExecArray[], isGlobal: boolean) => Value): Implementation {
  return ({ machine, self, args: [pattern] }) => {
    if (isTenantName(self)) return askedOfTenant();
    const flags = patternOf(pattern)?.flags;
    const matches =
      typeof self === 'string' && flags !== undefined ? matchesOf(machine, self, pattern, all) : undefined;
    return matches ? result(matches, Boolean(flags?.includes('g'))) : new Unknown('a match in an unknown text');
  };
}

/** For methods that look at letters. */
function spelling(name: string): [string, Implementation] {
  const method = pureMethod(String.prototype, name, true);
  return [name, (call) => (isTenantName(call.self) ? askedOfTenant() : method(call))];
}

export const STRING_METHODS: Methods = {
  ...pureMethods(String.prototype, PLAIN_METHODS, true),
  ...Object.fromEntries(SPELLING_METHODS.split(' ').map(spelling)),
  normalize: pure((text: string, form?: string) => fewAccents(text).normalize(form), true),
  localeCompare,
  repeat: growing('repeat', (text, count) => text.length * count),
  padStart: growing('padStart', (_, count) => count),
  padEnd: growing('padEnd', (_, count) => count),
  concat: ({ machine, self, args }) => concatenate(machine, [self, ...args]),
  replace: (call) => replace(call, false),
  replaceAll: (call) => replace(call, true),
  split,
  search: matching(false, ([first]) => first?.index ?? -1),
  matchAll: matching(true, (matches) => new Arr(matches.map(matchValue))),
  match: matching(false, (matches, isGlobal) =>
    isGlobal && matches.length > 0 ? fromPlain(matches.map((match) => match[0])) : matchValue(matches[0]),
  ),
};
