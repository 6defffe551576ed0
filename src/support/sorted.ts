/** In a list sorted by position, the index of the first item whose position is past an offset, or else its length. */
export function firstPast<Item>(items: readonly Item[], position: (item: Item) => number, offset: number): number {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (position(items[middle]!) > offset) high = middle;
    else low = middle + 1;
  }
  return low;
}
