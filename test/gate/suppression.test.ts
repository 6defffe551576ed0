import { expect, it } from 'vitest';
import { scanFiles } from '../support/scan.js';
import { migration, SHOP } from '../support/shop.js';

const IGNORE = 'guardian-ignore unfiltered-write -- rebuilt every night';
const WIPE = `await queryInterface.bulkDelete('orders', {});`;
const BLANK = `await queryInterface.bulkUpdate('orders', { createdAt: '2020-01-01' }, {});`;

async function outcome(contents: Record<string, string>) {
  const { findings, summary } = await scanFiles({ ...SHOP, ...contents });
  const of = (id: string) => findings.filter(({ rule }) => rule === id);
  return {
    lines: of('unfiltered-write').map(({ line }) => line),
    suppressed: summary.suppressed,
    complaints: of('unused-suppression').map(({ message }) => message),
  };
}

const inUp = (...lines: string[]) => ({ 'migrations/003-clear-orders.js': migration(lines.join('\n')) });
const inSql = (...lines: string[]) => ({ 'migrations/003-clear-orders.sql': lines.join('\n') });

it.each([
  ['the next statement only', inUp(`// ${IGNORE}`, BLANK, WIPE), [5], 1],
  ['a block comment, past other comments', inUp(`/* ${IGNORE} */`, '// more', BLANK, WIPE), [6], 1],
  ['all of a statement of several lines', inUp(`// ${IGNORE}`, 'if (true) {', BLANK, WIPE, '}'), [], 2],
  ['the statement that a comment trails', inUp(`${BLANK} // ${IGNORE}`, WIPE), [4], 1],
  ['a trailed statement of several lines', inUp(`${BLANK.replace('{}', '\n{}')} // ${IGNORE}`, WIPE), [5], 1],
  ['the whole file', inUp(BLANK, WIPE, `// ${IGNORE.replace('ignore', 'ignore-file')}`), [], 2],
  [
    'the next statement of a SQL file',
    inSql(`-- ${IGNORE}`, `UPDATE orders SET createdAt = '2020-01-01';`, 'DELETE FROM orders;'),
    [3],
    1,
  ],
  [
    'a trailed statement of a SQL file',
    inSql(`UPDATE orders SET createdAt = '2020-01-01'; -- ${IGNORE}`, 'DELETE FROM orders;'),
    [2],
    1,
  ],
  [
    'SQL in a template',
    inUp(BLANK, 'await queryInterface.sequelize.query(`', `-- ${IGNORE}`, 'DELETE FROM orders`);'),
    [3],
    1,
  ],
  [
    'a call in a helper',
    {
      ...inUp(`await require('../lib/wipe')(queryInterface);`),
      'lib/wipe.js': `module.exports = async (queryInterface) => {\n// ${IGNORE}\n${WIPE}\n};`,
    },
    [],
    1,
  ],
])('covers %s', async (_, contents, lines, suppressed) => {
  expect(await outcome(contents)).toEqual({ lines, suppressed, complaints: [] });
});

it('takes several rules, and tells which of them is idle', async () => {
  expect(await outcome(inUp('// guardian-ignore drop-table, unfiltered-write -- why', WIPE))).toEqual({
    lines: [],
    suppressed: 1,
    complaints: ['The suppression of drop-table matches no finding'],
  });
});

it.each([
  [['// guardian-ignore unfiltered-write', WIPE], [], 'gives no reason'],
  [['// guardian-ignore unfilterd-write -- why', WIPE], [4], 'names unfilterd-write, which is not a rule'],
  [['// guardian-ignore -- why', WIPE], [4], 'names no rule'],
  [['if (true) {', `// ${IGNORE}`, '}', WIPE], [6], 'matches no finding'],
])('complains of %j', async (code, lines, complaint) => {
  expect(await outcome(inUp(...code))).toMatchObject({ lines, complaints: [expect.stringContaining(complaint)] });
});

it('is not fooled by a string', async () => {
  expect(await outcome(inUp(`console.log('// ${IGNORE}');`, WIPE))).toEqual({
    lines: [4],
    suppressed: 0,
    complaints: [],
  });
});

it('leaves alone a comment for a rule that is off', async () => {
  const off = { 'guardian.config.json': '{"rules":{"unfiltered-write":"off"}}' };
  expect(await outcome({ ...off, ...inUp(`// ${IGNORE}`, WIPE) })).toEqual({
    lines: [],
    suppressed: 0,
    complaints: [],
  });
});

it('covers a statement with a placeholder of any length', async () => {
  const value = `\${[${"'2020-01-01', ".repeat(200)}][0]}`;
  const sql = ['const sql = `', `-- ${IGNORE}`, `UPDATE orders SET createdAt = '${value}'\`;`];
  expect(await outcome(inUp(...sql, 'await queryInterface.sequelize.query(sql);'))).toEqual({
    lines: [],
    suppressed: 1,
    complaints: [],
  });
});

// At this size, work that grows with the square of the comments would not end.
it.each([
  ['code', (comments) => inUp(comments('//'), WIPE)],
  ['a SQL file', (comments) => inSql(comments('--'), 'DELETE FROM orders')],
  ['a template', (comments) => inUp('await queryInterface.sequelize.query(`', comments('--'), 'DELETE FROM orders`);')],
])('reads 25,000 comments in %s', async (_, contents) => {
  const comments = (opening) => `${opening} ${IGNORE}\n`.repeat(25_000);
  expect(await outcome(contents(comments))).toEqual({ lines: [], suppressed: 1, complaints: [] });
});
