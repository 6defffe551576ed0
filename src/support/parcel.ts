import { Special } from './plain.js';

/** Data on its way to another thread or process. The copy keeps no classes, so the instances are listed beside it. */
export interface Parcel<Content> {
  readonly content: Content;
  readonly instances: readonly (readonly object[])[];
}

type Classes = readonly { readonly prototype: object }[];

export function pack<Content extends object>(content: Content, classes: Classes = [Special]): Parcel<Content> {
  const prototypes = classes.map(({ prototype }) => prototype);
  const instances = classes.map((): object[] => []);
  // A Set visits what is added while it is iterated.
  const parts = new Set<object>([content]);
  const add = (value: unknown) => typeof value === 'object' && value !== null && parts.add(value);
  parts.forEach((part) => {
    if (Array.isArray(part) || part instanceof Map || part instanceof Set) return part.forEach(add);
    const prototype = Object.getPrototypeOf(part) as object;
    if (prototype !== Object.prototype) instances[prototypes.indexOf(prototype)]?.push(part);
    for (const key in part) add((part as Record<string, unknown>)[key]);
  });
  return { content, instances };
}

export function unpack<Content>({ content, instances }: Parcel<Content>, classes: Classes = [Special]): Content {
  for (const [index, { prototype }] of classes.entries()) {
    for (const instance of instances[index]!) Object.setPrototypeOf(instance, prototype);
  }
  return content;
}
