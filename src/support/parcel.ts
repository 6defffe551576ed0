import { Special } from './plain.js';

/** Data on its way to another thread. The copy keeps no classes, so the Specials in it are listed beside it. */
export interface Parcel<Content> {
  readonly content: Content;
  readonly specials: readonly object[];
}

export function pack<Content extends object>(content: Content): Parcel<Content> {
  // A Set visits what is added while it is iterated.
  const parts = new Set<object>([content]);
  for (const part of parts) {
    for (const inner of part instanceof Map ? part.values() : Object.values(part)) {
      if (typeof inner === 'object' && inner !== null) parts.add(inner);
    }
  }
  return { content, specials: [...parts].filter((part) => part instanceof Special) };
}

export function unpack<Content>({ content, specials }: Parcel<Content>): Content {
  for (const special of specials) Object.setPrototypeOf(special, Special.prototype);
  return content;
}
