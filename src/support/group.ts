/** `Map.groupBy`, which Node 20 lacks. */
export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, [Item, ...Item[]]> {
  const groups = new Map<Key, [Item, ...Item[]]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** The first item of each key, in order. */
export function uniqueBy<Item>(items: Iterable<Item>, keyOf: (item: Item) => unknown): Item[] {
  const all = [...items];
  if (all.length < 2) return all;
  const seen = new Set<unknown>();
  return all.filter((item) => {
    const key = keyOf(item);
    const isFirst = !seen.has(key);
    seen.add(key);
    return isFirst;
  });
}

/** The items before the first that fails the test. */
export function takeWhile<Item>(items: readonly Item[], holds: (item: Item, index: number) => boolean): Item[] {
  const end = items.findIndex((item, index) => !holds(item, index));
  return items.slice(0, end < 0 ? undefined : end);
}
