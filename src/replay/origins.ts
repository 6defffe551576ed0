import { placeOfSite } from '../evaluate/sites.js';
import type { Site } from '../evaluate/values.js';
import { endOf, type Node, startOf } from '../parse/nodes.js';
import type { Origin } from '../schema/model.js';
import type { Place } from '../support/place.js';

export function argumentsOf({ node }: Site): readonly Node[] {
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
