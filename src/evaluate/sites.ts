import { placeOf } from '../parse/nodes.js';
import type { Place } from '../support/place.js';
import type { Site } from './values.js';

export function placeOfSite({ source, node }: Site): Place {
  return placeOf(source, node);
}
