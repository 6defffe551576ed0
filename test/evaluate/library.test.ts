/** Each function is run by Node, and its text by the evaluator. */
import { createRequire } from 'node:module';
import { describe, expect, test } from 'vitest';
import { replayBody } from '../replay/support.js';
import { resultOf } from './support.js';

// The packages that Sequelize brings with it.
const load = createRequire(createRequire(import.meta.url).resolve('sequelize'));

const PROGRAMS = {
  operators: () => [7, 2].reduce((a, b) => [a / b, a ** b, a & b, a ^ b, a << b, a >> b, -a >>> b, ~a] as never),
  'changes to an array': () => {
    const list = [1, 2, 3, 4];
    const results = [list.pop(), list.unshift(0), list.splice(1, 2, 9), [1, 2].fill(7)];
    list[4] = 5;
    return [results, [...list], 1 in list, 9 in list];
  },
  'reads of an array': () => {
    const list = [3, 1, 2];
    const copies = [list.toReversed(), list.toSorted(), [...list.entries()], [...list.keys()], [...list.values()]];
    return [copies, list.at(-1), list.findIndex((n) => n < 3), list.every(Boolean), list.reduceRight((a, b) => a - b)];
  },
  'new arrays': () => [Array.of(1), Array(2).fill(0), [1, 2], Array.from('ab'), Array.from({ length: 2 }, (_, n) => n)],
  collections: () => {
    const set = new Set([1]).add(2);
    const map = new Map([['a', 1]]).set('b', 2);
    const results = [set.has(2), set.has(3), set.delete(1), [...set], [...map], [...map.values()], map.get('c')];
    map.clear();
    return [results, map.size];
  },
  objects: () => {
    const base = { a: 1 };
    const object = Object.assign(Object.create(base), { b: 2, 1: 3, 0: 4 });
    const tests = [
      Object.hasOwn(object, 'a'),
      'a' in object,
      Object.getPrototypeOf(object) === base,
      Object.is(NaN, NaN),
    ];
    return [tests, Object.getOwnPropertyNames(object), Object.freeze(base), structuredClone({ c: [base] })];
  },
  setters: () => {
    const object = {
      twice: 0,
      set half(n: number) {
        this.twice = n * 2;
      },
    };
    object.half = 2;
    return object.twice;
  },
  strings: () => [
    ['7'.padStart(3, '0'), '7'.padEnd(2), 'a.b.c'.replaceAll('.', '_'), 'abc'.search(/c/), 'ab'.split(/(?:)/)],
    ['ab'.replace(/(?<x>a)/, '$<x>$<x>'), 'a1b2'.match(/\d/g), [...'a1'.matchAll(/(\d)/g)].map((match) => match[1])],
    ['e\u0301'.normalize().length, String.raw`a\n${1}`, String(new Error('late')), new RegExp('A', 'i').test('a')],
  ],
  dates: () => [new Date('2020-01-02T03:04:05Z').toISOString(), new Date(5).getTime()],
  'paths and URLs': (require) => {
    const { fileURLToPath, pathToFileURL } = require('url');
    const { parse, relative } = require('path');
    const { pathname } = new URL('../b.sql', 'file:///a/c/d.js');
    return [parse('/a/b.sql').name, relative('/a/b', '/a/c'), pathname, fileURLToPath(pathToFileURL('/a b').href)];
  },
  "lodash's lists": (require) => {
    const _ = require('lodash');
    const list = [1, 0, 2, 1];
    return [
      _.uniq(list),
      _.compact(list),
      _.without(list, 1),
      _.difference(list, [0]),
      _.chunk(list, 3),
      _.flatten([list]),
    ];
  },
  "lodash's objects": (require) => {
    const _ = require('lodash');
    const object = { a: 1, b: { c: [2] } };
    const mapped = [_.map(object, (_value, key) => key), _.map([object], 'a')];
    return [mapped, _.pick(object, 'a'), _.omit(object, ['a']), _.cloneDeep(object)];
  },
  "lodash's names": (require) => {
    const _ = require('lodash');
    return [_.snakeCase('userID2'), _.kebabCase('HTMLBody'), _.camelCase('user_id'), _.capitalize('uSER')];
  },
};

test.each(Object.entries(PROGRAMS))('the evaluator agrees with Node on %s', (_, program) => {
  expect(resultOf(`return (${program})(require);`)).toEqual(program(load));
});

describe('a call is followed and waited for', () => {
  test.each([
    "const [{ status }] = await Promise.allSettled([add('a')]); if (status !== 'fulfilled') await add('b');",
    "await Promise.race([add('a')]);",
    "await Promise.resolve().finally(() => add('a'));",
    "await new Promise((_, reject) => reject(new Error('late'))).catch(() => add('a'));",
    "await new Promise(() => { throw new Error('late'); }).catch(() => add('a'));",
    "await require('timers/promises').setTimeout(5); await add('a');",
    "await require('bluebird').try(() => ['a']).spread(add);",
    "await require('bluebird').coroutine(function* () { yield add('a'); })();",
    "await require('co')(function* () { yield add('a'); });",
    "await require('co').wrap(function* (name) { yield add(name); })('a');",
    "await require('p-map')(['a'], (name) => add(name));",
    "await qi.sequelize.query(require('common-tags').stripIndent`ALTER TABLE pets ADD ${'a'} text`);",
    "await qi.sequelize.query(`ALTER TABLE ${qi.quoteIdentifier('pets')} ADD a text DEFAULT ${qi.sequelize.escape('b')}`);",
    "if (require('fs').statSync(__dirname).isDirectory() && qi.sequelize.dialect.name === 'postgres') await add('a');",
  ])('%s', async (body) => {
    const { thrown, unread, operations, columns } = await replayBody(body);
    const faults = operations.flatMap(({ failure, unawaited }) => failure ?? unawaited ?? []);
    expect({ thrown, unread, faults, columns }).toEqual({ thrown: undefined, unread: [], faults: [], columns: ['a'] });
  });
});
