import { endOf, placeOf, startOf } from '../parse/nodes.js';
import type { Place, Span } from '../support/place.js';
import type { ClassValue, Closure, Site } from './values.js';

export function placeOfSite({ source, node }: Site): Place {
  return placeOf(source, node);
}

export function spanOfSite({ source, node }: Site): Span {
  return { lines: source.lines, start: startOf(node), end: endOf(node) };
}

/** Where a function or a class is written. */
export function siteOf({ scope, node }: Closure | ClassValue): Site {
  return { source: scope.source, node };
}
