import { Special } from './plain.js';

/** Data on its way to another thread or process. The copy keeps no classes, so the instances are listed beside it. */
export interface Parcel<Content> {
  readonly content: Content;
  readonly instances: readonly (readonly object[])[];
}

type Classes = readonly { readonly prototype: object }[];

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

export function pack<Content extends object>(content: Content, classes: Classes = [Special]): Parcel<Content> {
  const prototypes = classes.map(({ prototype }) => prototype);
  const instances = classes.map(() => new Set<object>());
  const entered = new Set<object>();
  for (const waiting: object[] = [content]; waiting.length > 0;) {
    const part = waiting.pop()!;
    const isCollection = part instanceof Map || part instanceof Set;
    const values: unknown[] = Array.isArray(part) ? part : isCollection ? [...part.values()] : Object.values(part);
    if (values !== part) instances[prototypes.indexOf(Object.getPrototypeOf(part) as object)]?.add(part);
    // Most parts hold no others, and are quicker to look at twice than to note.
    const inner = values.filter(isObject);
    if (inner.length === 0 || entered.size === entered.add(part).size) continue;
    for (const one of inner) waiting.push(one);
  }
  return { content, instances: instances.map((own) => [...own]) };
}

export function unpack<Content>({ content, instances }: Parcel<Content>, classes: Classes = [Special]): Content {
  for (const [index, { prototype }] of classes.entries()) {
    for (const instance of instances[index]!) Object.setPrototypeOf(instance, prototype);
  }
  return content;
}
