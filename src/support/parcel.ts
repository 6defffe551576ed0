import { Special } from './plain.js';

/** Data on its way to another thread or process. The copy keeps no classes, so the instances are listed beside it. */
export interface Parcel<Content> {
  readonly content: Content;
  readonly instances: readonly (readonly object[])[];
}

type Classes = readonly { readonly prototype: object }[];

export function pack<Content extends object>(content: Content, classes: Classes = [Special]): Parcel<Content> {
  // A Set visits what is added while it is iterated.
  const parts = new Set<object>([content]);
  for (const part of parts) {
    for (const inner of part instanceof Map ? part.values() : Object.values(part)) {
      if (typeof inner === 'object' && inner !== null) parts.add(inner);
    }
  }
  const instances = classes.map(({ prototype }) =>
    [...parts].filter((part) => Object.getPrototypeOf(part) === prototype),
  );
  return { content, instances };
}

export function unpack<Content>({ content, instances }: Parcel<Content>, classes: Classes = [Special]): Content {
  for (const [index, { prototype }] of classes.entries()) {
    for (const instance of instances[index]!) Object.setPrototypeOf(instance, prototype);
  }
  return content;
}
