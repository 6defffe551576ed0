import { describe, expect, test } from 'vitest';
import { exportsOf, resultOf } from './support.js';

describe('the evaluator computes what JavaScript does', () => {
  test.each([
    ['templates', 'const t = "users"; return `${t}_${1 + 1}`;', 'users_2'],
    [
      'destructuring',
      'const { a, b: [c, ...d] = [1, 2, 3], ...e } = { a: 0, f: 4 }; return [a, c, d, e];',
      [0, 1, [2, 3], { f: 4 }],
    ],
    [
      'spreads',
      'const base = { a: 1 }; return { ...base, ["b" + 1]: [...[1], ..."xy"] };',
      { a: 1, b1: [1, 'x', 'y'] },
    ],
    ['enums and casts', 'enum A { X, Y, Z = "z" } return [A.Y as number, A[0], <string>A.Z!];', [1, 'X', 'z']],
    [
      'closures in loops',
      'const fs = []; for (let i = 0; i < 3; i++) fs.push(() => i); return fs.map((f) => f());',
      [0, 1, 2],
    ],
    [
      'labels',
      'let n = 0; a: for (const x of [1, 2]) { for (const y of [1, 2]) { if (y > 1) continue a; n += x; } } return n;',
      3,
    ],
    ['while and do', 'let n = 0; while (n < 3) n++; do n += 2; while (n < 4); return n;', 5],
    [
      'switch',
      'let s = ""; switch (2) { case 1: s += "a"; case 2: s += "b"; default: s += "c"; break; case 3: s += "d"; } return s;',
      'bc',
    ],
    [
      'try',
      'try { throw new Error("x"); } catch (e) { return [e.message, e instanceof Error]; } finally { 1; }',
      ['x', true],
    ],
    ['hoisting', 'return f() + typeof v; function f() { return "a"; } var v = 1;', 'aundefined'],
    ['optional chains', 'const a = { b: null }; return [a.b?.c.d, a.x?.(), a.b ?? 5];', [undefined, undefined, 5]],
    [
      'call, apply and bind',
      'function f(a, b) { return this.n + a + b; } const o = { n: 1 }; return [f.call(o, 1, 1), f.apply(o, [2, 2]), f.bind(o, 3)(3)];',
      [3, 5, 7],
    ],
    [
      'classes',
      'class A { static n = 2; constructor(public x) {} get y() { return this.x * A.n; } } class B extends A { z = 1; constructor() { super(4); } } const b = new B(); return [b.y, b.z, b instanceof A];',
      [8, 1, true],
    ],
    [
      'array methods',
      'return [3, 1, 2].sort((a, b) => a - b).filter((n) => n > 1).flatMap((n) => [n, n]).reduce((s, n) => s + n, "");',
      '2233',
    ],
    [
      'maps and sets',
      'const m = new Map([["a", 1]]).set("b", 2); return [[...m.keys()], m.get("b"), new Set([1, 1]).size];',
      [['a', 'b'], 2, 1],
    ],
    [
      'object functions',
      'return Object.fromEntries(Object.entries({ b: 1, 2: 2 }).map(([k, v]) => [k + v, v]));',
      { 22: 2, b1: 1 },
    ],
    [
      'regular expressions',
      'return ["aB".replace(/([A-Z])/g, "_$1").toLowerCase(), "a, b".split(/,\\s*/), /^a/i.test("A")];',
      ['a_b', ['a', 'b'], true],
    ],
    [
      'sorting by numbers in names',
      'return ["10.sql", "2.sql"].sort((a, b) => a.localeCompare(b, undefined, { numeric: true }));',
      ['2.sql', '10.sql'],
    ],
    ['a slice without a start', 'return [1, 2, 3].slice(undefined, 1);', [1]],
    ['NaN in an array', 'return [[NaN].includes(NaN), [NaN].indexOf(NaN)];', [true, -1]],
    ['generators', 'function* g() { yield 1; yield 2; } return [...g()];', [1, 2]],
    ['JSON', 'return JSON.parse(JSON.stringify({ a: [1, null] }));', { a: [1, null] }],
  ])('%s', (_, body, expected) => {
    expect(resultOf(body)).toEqual(expected);
  });
});

describe('unknown values', () => {
  const unknown = (text) => ({ value: expect.objectContaining({ kind: 'unknown', text }) });

  test('spread, and keep the text around a hole', () => {
    expect(resultOf('return `a ${require("pkg").name} b`;')).toMatchObject(unknown('a guardian_unknown b'));
  });

  test('an unset variable takes its fallback', () => {
    expect(resultOf('return [process.env.A || "a", process.env.B ?? "b", process.env.C === "1" ? "x" : "y"];')).toEqual(
      ['a', 'b', 'y'],
    );
  });

  test('a variable written under an unknown condition is unknown', () => {
    expect(resultOf('let n = 1; if (require("pkg").flag) n = 2; return n;')).toMatchObject(unknown(undefined));
  });

  test('a known operand decides', () => {
    expect(resultOf('const { flag } = require("pkg"); return [flag && false, flag || true];')).toEqual([false, true]);
  });
});

describe('modules', () => {
  test('ES modules, CommonJS and JSON mix', () => {
    const files = {
      'main.ts':
        'import a, { b } from "./c.js"; import * as d from "./barrel"; import j from "./j.json"; export default [a.b, b, d.e, j.k, require("./mixed").m];',
      'c.js': 'exports.b = 1;',
      'barrel/index.ts': 'export * from "./e";',
      'barrel/e.ts': 'export const e = 2;',
      'j.json': '{ "k": 3 }',
      'mixed.js': 'import { e } from "./barrel/e.js"; module.exports = { m: e * 2 };',
    };
    expect(exportsOf(files)).toEqual([1, 1, 2, 3, 4]);
  });

  test('tsconfig paths, package imports, workspaces and build folders lead to the source', () => {
    const files = {
      'app/main.ts':
        'import { a } from "@lib/a"; import { b } from "#b"; import { c } from "@acme/names"; import { d } from "./dist/d.js"; export default [a, b, c, d];',
      'app/tsconfig.json': '{ "extends": "../base" /* shared */ }',
      'base.json': '{ "compilerOptions": { "paths": { "@lib/*": ["lib/*"] } } }',
      'app/package.json': '{ "imports": { "#b": "./b.js" } }',
      'lib/a.ts': 'export const a = 1;',
      'app/b.js': 'export const b = 2;',
      'packages/names/package.json': '{ "name": "@acme/names", "main": "dist/index.js" }',
      'packages/names/src/index.ts': 'export const c = 3;',
      'app/src/d.ts': 'export const d = 4;',
    };
    expect(exportsOf(files)).toEqual([1, 2, 3, 4]);
  });

  test('a helper that throws while it loads still gives its exports', () => {
    const files = {
      'main.js': 'module.exports = require("./config").name;',
      'config.js': 'if (!process.env.URL) throw new Error("unset"); throw 1; exports.name = "shop";',
    };
    expect(exportsOf(files)).toBe('shop');
  });

  test('a file of the project can be read', () => {
    const files = {
      'main.js': 'module.exports = require("fs").readFileSync(require("path").join(__dirname, "a.sql"), "utf8");',
      'a.sql': 'SELECT 1',
    };
    expect(exportsOf(files)).toBe('SELECT 1');
  });
});
