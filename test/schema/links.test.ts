import fc from 'fast-check';
import { expect, it } from 'vitest';
import { blankTable, EMPTY_SCHEMA, assumedColumn, withTable } from '../../src/schema/schema.js';
import { ORIGIN } from './support.js';

const NAMES = ['a', 'A', 'b'];
const column = (name) => ({
  ...assumedColumn(2, name, ORIGIN),
  type: { name, args: [], custom: true },
  sequence: name,
});

/** Versions of a table share these very objects, and several of them give the same link. */
const some = (make) => fc.shuffledSubarray([...NAMES, ...NAMES].map(make));
const parts = fc.record(
  {
    columns: some(column),
    indexes: some((name) => ({ name, parts: [] })),
    foreignKeys: some((name) => ({ name, table: name })),
    checks: some((name) => ({ name })),
    primaryKey: fc.constantFrom(undefined, ...NAMES.map((name) => ({ name }))),
    uncertain: fc.boolean(),
  },
  { requiredKeys: [] },
);

const linksOf = ({ links }) => links.keys().map((key) => [key, links.get(key).keys()]);

it('keeps the links that a table made afresh would have, through any changes', () => {
  const staysInStep = fc.property(fc.array(parts, { maxLength: 8 }), (changes) => {
    let table = blankTable(1, 't', ORIGIN);
    let schema = withTable(EMPTY_SCHEMA, 't', table);
    for (const change of changes) {
      table = { ...table, ...change };
      schema = withTable(schema, 't', table);
      expect(linksOf(schema)).toEqual(linksOf(withTable(EMPTY_SCHEMA, 't', table)));
    }
    expect(linksOf(withTable(schema, 't', undefined))).toEqual([]);
  });
  fc.assert(staysInStep, { seed: 1, numRuns: 300 });
});
