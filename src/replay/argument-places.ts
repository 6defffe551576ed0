// Where a call's arguments, and the keys inside them, are written. As objects these would be a quarter of a history, and
// few are ever asked for, so an operation keeps them as one text.
import { ownValue } from '../evaluate/properties.js';
import { Arr, Obj, type Site, type Value } from '../evaluate/values.js';
import { placeOf } from '../parse/nodes.js';
import { memo } from '../support/memo.js';
import { type Place, placeOfSpan } from '../support/place.js';
import { isPlainObject, type Plain } from '../support/plain.js';
import type { Operation, PlaceTree } from './history.js';
import { argumentsOf } from './origins.js';

/** The file is left out where it is the call's. */
type PackedPlace = [line: number, column: number, endLine: number, start: number, end: number, file?: string];
type PackedTree = [place: PackedPlace | null, parts?: [string, PackedTree][]];

/** @param copies The arguments as plain values, which have no cycles and whose size the budget has bounded. */
export function packPlaces(site: Site, args: readonly Value[], copies: readonly Plain[]): string {
  function packPlace({ file, line, column, endLine, start, end }: Place): PackedPlace {
    return file === site.source.lines.file
      ? [line, column, endLine, start, end]
      : [line, column, endLine, start, end, file];
  }

  function packTree(place: Place | undefined, value: Value, plain: Plain): PackedTree {
    const own = place ? packPlace(place) : null;
    if (!(value instanceof Obj) || !(Array.isArray(plain) || isPlainObject(plain))) return [own];
    const parts = Object.keys(plain).map((key): [string, PackedTree] => {
      const span = value.spans?.get(key);
      const part = value instanceof Arr ? value.items[Number(key)] : ownValue(value, key);
      return [key, packTree(span && placeOfSpan(span), part, (plain as Record<string, Plain>)[key])];
    });
    return [own, parts];
  }

  const nodes = argumentsOf(site);
  const isDirect = nodes.length === args.length && nodes.every((node) => node.type !== 'SpreadElement');
  return JSON.stringify(
    args.map((arg, index) => packTree(isDirect ? placeOf(site.source, nodes[index]!) : undefined, arg, copies[index])),
  );
}

export const placesOfArguments = memo(({ call, argumentPlaces }: Operation): readonly PlaceTree[] => {
  function unpackPlace([line, column, endLine, start, end, file = call.file]: PackedPlace): Place {
    return { file, line, column, endLine, start, end };
  }

  function unpackTree([place, parts]: PackedTree): PlaceTree {
    return {
      place: place ? unpackPlace(place) : undefined,
      parts: parts && new Map(parts.map(([key, part]) => [key, unpackTree(part)])),
    };
  }

  return (JSON.parse(argumentPlaces) as PackedTree[]).map(unpackTree);
});
