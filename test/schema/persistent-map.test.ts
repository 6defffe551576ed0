import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PersistentMap } from '../../src/schema/persistent-map.js';

const key = fc.oneof(fc.nat(80).map(String), fc.constantFrom('__proto__', '', 'é'));
const writes = fc.array(fc.tuple(key, fc.option(fc.nat(3), { nil: undefined })), { maxLength: 200, size: 'max' });

function build(start, entries) {
  return entries.reduce((map, [name, value]) => map.with(name, value), start);
}

function expected(entries) {
  return new Map([...new Map(entries)].filter(([, value]) => value !== undefined));
}

test('behaves as a sorted Map whose older versions never change', () => {
  const property = fc.property(writes, writes, (first, second) => {
    const older = build(PersistentMap.empty(), first);
    const newer = build(older, second);
    const [was, is] = [expected(first), expected([...first, ...second])];
    for (const [map, model] of [
      [older, was],
      [newer, is],
    ]) {
      expect(map.keys()).toEqual([...model.keys()].sort());
      expect(map.values()).toEqual(map.keys().map((name) => model.get(name)));
      expect(map.size).toBe(model.size);
    }
    const changed = [...new Set([...was.keys(), ...is.keys()])].filter((name) => was.get(name) !== is.get(name));
    expect(older.changedKeys(newer)).toEqual(changed.sort());
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});

test('a write that changes nothing gives the same map', () => {
  const map = PersistentMap.empty().with('a', 1);
  expect(map.with('a', 1)).toBe(map);
  expect(map.with('b', undefined)).toBe(map);
});
