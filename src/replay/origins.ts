import { ownValue } from '../evaluate/properties.js';
import { placeOfSite } from '../evaluate/sites.js';
import { Arr, Obj, type Site, type Value } from '../evaluate/values.js';
import { endOf, type Node, placeOf, startOf } from '../parse/nodes.js';
import type { Origin } from '../schema/model.js';
import { type Place, placeOfSpan } from '../support/place.js';
import { isPlainObject, type Plain } from '../support/plain.js';
import type { PlaceTree } from './history.js';

function argumentsOf({ node }: Site): readonly Node[] {
  return node.type === 'CallExpression' || node.type === 'NewExpression' ? node.arguments : [];
}

/** The strings that a call spells out as its arguments, if there are any. */
export function namesIn(site: Site): string[] | undefined {
  const names = argumentsOf(site).flatMap((node) => {
    if (node.type === 'TemplateLiteral' && node.expressions.length === 0) {
      return node.quasis.map(({ value }) => value.raw);
    }
    return node.type === 'Literal' && typeof node.value === 'string' ? [node.value] : [];
  });
  return names.length > 0 ? names : undefined;
}

function encloses(outer: Site, inner: Site): boolean {
  return (
    outer.source === inner.source &&
    startOf(outer.node) <= startOf(inner.node) &&
    endOf(inner.node) <= endOf(outer.node)
  );
}

/**
 * Points at the line of the migration that its author would call the step: the innermost call that spells out a name,
 * so `addFlag('users', 'admin')` rather than the line inside `addFlag` that every flag shares.
 * @param sites The calls on the way, outermost first.
 */
export function originOf(sites: readonly Site[], fallback: Place): Origin {
  // A callback's call encloses the code in it, and says nothing more.
  const calls = sites.filter(
    (site, index) =>
      !site.node.type.includes('Function') && !sites.some((inner, at) => at > index && encloses(site, inner)),
  );
  const own = calls.filter(({ source }) => source.lines.file === fallback.file);
  const chosen = (own.length > 1 ? own.findLast(namesIn) : undefined) ?? own.at(-1);
  const trace = calls.filter((site) => site !== chosen).map(placeOfSite);
  return { place: chosen ? placeOfSite(chosen) : fallback, trace };
}

/** It follows `plain`, the value's copy, which has no cycles and whose size the budget has bounded. */
function placeTree(place: Place | undefined, value: Value, plain: Plain): PlaceTree {
  if (!(value instanceof Obj) || !(Array.isArray(plain) || isPlainObject(plain))) return { place, parts: undefined };
  const parts = new Map<string, PlaceTree>();
  for (const [key, copy] of Object.entries(plain)) {
    const span = value.spans?.get(key);
    const part = value instanceof Arr ? value.items[Number(key)] : ownValue(value, key);
    parts.set(key, placeTree(span && placeOfSpan(span), part, copy));
  }
  return { place, parts };
}

/** Where a call's arguments, and the keys inside them, are written. */
export function placesOfArguments(site: Site, args: readonly Value[], copies: readonly Plain[]): PlaceTree[] {
  const nodes = argumentsOf(site);
  const isDirect = nodes.length === args.length && nodes.every((node) => node.type !== 'SpreadElement');
  return args.map((arg, index) =>
    placeTree(isDirect ? placeOf(site.source, nodes[index]!) : undefined, arg, copies[index]),
  );
}
