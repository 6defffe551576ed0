import { ownValue } from '../evaluate/members.js';
import { placeOfSite, spanOfSite } from '../evaluate/sites.js';
import { Arr, Obj, type Site, type Value } from '../evaluate/values.js';
import { endOf, startOf, type Node } from '../parse/nodes.js';
import type { Origin } from '../schema/model.js';
import { placeOfSpan, type Place, type Span } from '../support/place.js';
import type { Operation } from './history.js';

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

/** Where a call's arguments, and the keys inside them, are written. It keeps no syntax tree alive. */
export function locator(site: Site, args: readonly Value[]): Operation['locate'] {
  const nodes = argumentsOf(site);
  const isDirect = nodes.length === args.length && nodes.every((node) => node.type !== 'SpreadElement');
  const spans = isDirect ? nodes.map((node) => spanOfSite({ source: site.source, node })) : [];
  return locateIn(
    spans,
    args.map((arg) => (arg instanceof Obj && arg.spans ? arg : undefined)),
  );
}

function locateIn(spans: readonly Span[], values: readonly Value[]): Operation['locate'] {
  return (argument, ...path) => {
    let span = spans[argument];
    let value = values[argument];
    for (const key of path) {
      if (!(value instanceof Obj)) return undefined;
      span = value.spans?.get(String(key));
      value = value instanceof Arr ? value.items[Number(key)] : ownValue(value, String(key));
    }
    return span && placeOfSpan(span);
  };
}
