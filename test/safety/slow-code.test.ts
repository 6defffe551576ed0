import { afterEach, expect, test, vi } from 'vitest';
import { RULES } from '../../rules/index.js';
import { Budget, LIMITS } from '../../src/evaluate/limits.js';
import { check } from '../../src/scan/check.js';
import { resultOf } from '../evaluate/support.js';
import { analyseContents, ROOT, scanFiles } from '../support/scan.js';
import { migration, orderModel, SHOP } from '../support/shop.js';

const { seconds } = LIMITS;

afterEach(() => {
  vi.restoreAllMocks();
  LIMITS.seconds = seconds;
});

/** Makes this much time pass between any two looks at the clock. */
function tick(milliseconds) {
  let now = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => (now += milliseconds));
}

const unread = ({ findings }) =>
  findings.filter(({ rule }) => rule === 'unreadable-code').map(({ file, message }) => `${file}: ${message}`);

test('a loop of dear steps is ended by the clock, and reported', async () => {
  tick(200);
  const report = await scanFiles({ ...SHOP, 'migrations/003-slow.js': migration("for (;;) /^(a+)+$/.test('aa!');") });
  expect(unread(report)).toEqual([expect.stringMatching(/003-slow.js: .* more than 10 seconds/)]);
});

test('so is a SQL file of dear statements, whose start is still linted', async () => {
  tick(200);
  const sql = `ALTER TABLE orders DROP COLUMN note;\n${'UPDATE orders SET id = 1 WHERE id = 1;\n'.repeat(200)}`;
  const report = await scanFiles({ ...SHOP, 'migrations/003-slow.sql': sql });
  expect(unread(report)).toEqual([expect.stringMatching(/003-slow.sql: .* more than 10 seconds/)]);
  expect(report.findings).toContainEqual(expect.objectContaining({ file: 'migrations/003-slow.sql', line: 1 }));
});

test('a seed of plain inserts is read to its end, however long it takes', async () => {
  tick(200);
  const sql = 'INSERT INTO orders (createdAt, updatedAt) VALUES (NOW(), NOW());\n'.repeat(500);
  expect(unread(await scanFiles({ ...SHOP, 'migrations/003-seed.sql': sql }))).toEqual([]);
});

test('associations past the limit are reported once', async () => {
  tick(400);
  const associations = Array.from({ length: 30 }, (_, n) => `Order.belongsTo(Order, { as: 'p${n}' });`).join('\n');
  const model = orderModel('note').replace('=>', '=> { const Order =') + `${associations} return Order; };`;
  const report = await scanFiles({ ...SHOP, 'models/order.js': model });
  expect(unread(report)).toEqual([expect.stringMatching(/order.js: .* more than 10 seconds/)]);
});

test('one statement that takes too long by itself is stopped', async () => {
  tick(0);
  LIMITS.seconds = 0.05;
  const sql = `CREATE INDEX ON orders (${'note,'.repeat(200_000)}note)`;
  const report = await scanFiles({ ...SHOP, 'migrations/003-slow.sql': sql }, { dialect: 'postgres' });
  expect(unread(report)).toEqual([expect.stringMatching(/003-slow.sql: .* more than 0.05 seconds/)]);
});

test('a rule that does not end on a huge migration counts as crashed, and the others go on', async () => {
  tick(0);
  const sql = 'UPDATE orders SET id = 1 WHERE id = 1;\n'.repeat(2001);
  const analysis = await analyseContents({ ...SHOP, 'migrations/003-huge.sql': sql });
  const rule = (id, checkMigration) => ({ ...RULES[0], id, checkProject: undefined, checkMigration });
  const endless = rule('endless', ({ index }) => {
    while (index === 2);
    return [];
  });
  const seen = [];
  const later = rule('later', ({ name }) => (seen.push(name), []));
  LIMITS.seconds = 1;
  const [{ crashes }] = check([analysis], ROOT, undefined, [endless, later]);
  expect(crashes).toEqual([expect.objectContaining({ part: 'endless', message: expect.stringContaining('seconds') })]);
  expect(seen).toContain('003-huge.sql');
});

test('a few long pauses, as when the process is stopped, end nothing', () => {
  tick(3_600_000);
  const budget = new Budget();
  expect(() => [1, 2, 3].forEach(() => budget.spend(1000))).not.toThrow();
});

test('a pile of accents is not put in order', () => {
  expect(resultOf("return 'e\\u0301'.normalize();")).toBe('é');
  expect(resultOf("return ('a' + '\\u0301\\u0316'.repeat(2e6)).normalize();")).toMatchObject({
    value: { kind: 'unknown' },
  });
});
