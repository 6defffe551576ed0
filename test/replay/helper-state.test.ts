import { describe, expect, it } from 'vitest';
import { analyseContents, scanFiles } from '../support/scan.js';
import { migration, serious } from '../support/shop.js';
import { SETUP } from './support.js';

it('alters the right table after a down that reverses a shared list', async () => {
  const using = (up, down) => `const { TABLES, key } = require('../lib/tables');\n${migration(up, down)}`;
  const report = await scanFiles(
    {
      'lib/tables.js': "exports.TABLES = ['users', 'posts']; exports.key = { type: 'INTEGER', primaryKey: true };",
      'migrations/1-create.js': using(
        'for (const table of TABLES) await queryInterface.createTable(table, { [`${table}_id`]: key });',
        'for (const table of TABLES.reverse()) await queryInterface.dropTable(table);',
      ),
      'migrations/2-index.js': using(
        "await queryInterface.addIndex(TABLES[0], ['users_id']);",
        "await queryInterface.removeIndex(TABLES[0], ['users_id']);",
      ),
    },
    { dialect: 'mysql' },
  );
  expect(serious(report)).toEqual([]);
});

const STATE = `let count = 0;
let settle;
exports.list = ['a', 'b'];
exports.object = { name: 'a' };
exports.map = new Map([['name', 'a']]);
exports.pattern = /\\w/g;
exports.bump = () => void count++;
exports.counted = () => 'ab'[count];
exports.promise = new Promise((resolve) => (settle = resolve));
exports.settle = settle;
exports.Old = function () {};
Object.defineProperty(exports, 'next', { get: () => count++ });`;

const HELPERS = {
  'lib/state.js': STATE,
  'lib/first.js': "module.exports = require('./state').list[0];",
  'lib/reverse.js': "require('./state').list.reverse();",
  'lib/lazy.js': "const { name } = require('./state').object; exports.name = () => name;",
  'lib/swap.js': "let state = require('./state'); exports.swap = () => (state = 0); exports.get = () => state.list[0];",
  'lib/barrel.js': "export * from './state';",
  'lib/mixed.js': "export const set = () => (exports.name = 'b');",
  'lib/model.js': "module.exports = new (require('sequelize'))().define('Pet', {}, { tableName: 'pets' });",
};
const IMPORTS = ['state', 'lazy', 'swap', 'model'].map((name) => `const ${name} = require('../lib/${name}');`).join('');

/** Code that changes what migrations share, and an expression that is `a` only as long as it has not run. */
const WRITES = [
  ['state.list.reverse()', 'state.list[0]'],
  ['state.list.sort(() => -1).length = 0', 'state.list[0]'],
  ["state.object.name = 'b'", 'state.object.name'],
  ['delete state.object.name', 'state.object.name'],
  ["require('lodash').merge(state.object, { name: 'b' })", 'state.object.name'],
  ["state.map.set('name', 'b')", "state.map.get('name')"],
  ['state.bump()', 'state.counted()'],
  ['state.next', 'state.counted()'],
  ["state.pattern.exec('ab')", "state.pattern.exec('ab')[0]"],
  ["state.settle('b')", "(state.settle('a'), await state.promise)"],
  ["state.Old.prototype.name = 'b'", "new state.Old().name ?? 'a'"],
  ["require('../lib/reverse')", 'state.list[0]'],
  ["state.list.reverse(); require('../lib/first')", "require('../lib/first')"],
  ["state.object.name = 'b'; lazy.name()", 'lazy.name()'],
  ['swap.swap()', 'swap.get()'],
  ["({ ...require('../lib/barrel') }).list.reverse()", "require('../lib/barrel').list[0]"],
  ["require('../lib/mixed').set(); require('../lib/mixed')", "require('../lib/mixed').name ?? 'a'"],
  ["process.env.PICKED = 'b'", "process.env.PICKED || 'a'"],
  ["Object.assign(globalThis, { picked: 'b' })", "globalThis.picked ?? 'a'"],
  ["Sequelize.DataTypes.picked = 'b'", "Sequelize.DataTypes.picked ?? 'a'"],
  ["require('path').sep = 'b'", "require('path').sep.replace('/', 'a')"],
  ["queryInterface.sequelize.define('Toy', {})", "queryInterface.sequelize.models.Toy ? 'b' : 'a'"],
  ["model.removeAttribute('id')", "model.primaryKeyAttribute === 'id' ? 'a' : 'b'"],
].map(([write, read]) => ({ write: `${write};`, read }));

const add = (name) => `await queryInterface.addColumn('pets', ${name}, Sequelize.TEXT);`;

/** The `up` and `down` of a migration in which only a run that does not count gets to `write`. */
const UNDONE = {
  down: (write) => ['', write],
  'a second up': (write) => [`if ((await queryInterface.describeTable('pets')).x) { ${write} } else ${add("'x'")}`, ''],
  'the trial of a handler': (write) => [`try { ${add("'x'")} } catch { ${write} }`, ''],
  'a discarded attempt': (write) => [`try { ${add("'name'")} } catch (error) { ${write} throw error; }`, ''],
};

async function replayed(...bodies) {
  const migrations = bodies.map(([up, down], index) => [`migrations/${index + 1}.js`, IMPORTS + migration(up, down)]);
  const contents = { ...HELPERS, 'migrations/0.js': SETUP, ...Object.fromEntries(migrations) };
  // The application's own reading of a model would hide what the migrations do to it.
  const { history } = await analyseContents(contents, { dialect: 'postgres', models: [] });
  return history.migrations.at(-1).up;
}

const seenAfter = async (read, ...bodies) => (await replayed(...bodies, [add(read), ''])).operations[0]?.args[1];

describe.each([
  ['that an earlier migration has loaded', ['state.list; lazy.name; swap.get; require("../lib/barrel");', '']],
  ['at its first use', ['', '']],
])('in a helper %s', (_, earlier) => {
  it.each(WRITES)('keeps what up does: $write', async ({ write, read }) => {
    expect(await seenAfter(read, earlier, [write, ''])).not.toBe('a');
  });

  describe.each(Object.entries(UNDONE))('undoes what %s does:', (_, around) => {
    it.each(WRITES)('$write', async ({ write, read }) => {
      expect(await seenAfter(read, earlier, around(write))).toBe('a');
    });
  });

  it('makes unknown what an arm writes that an empty database would not take', async () => {
    const guarded =
      "if ((await queryInterface.sequelize.query('SELECT * FROM pets'))[0].length) state.object.name = 'b';";
    expect(await seenAfter('state.object.name', earlier, [guarded, ''])).toMatchObject({ value: { kind: 'unknown' } });
  });
});

it('counts the writes of an up once, however many attempts it takes', async () => {
  expect(await seenAfter('state.counted()', [`state.bump(); ${add("'name'")} ${add("'id'")}`, ''])).toBe('b');
});

it('passes no transaction on because a down has called useCLS', async () => {
  const inTransaction = [`await queryInterface.sequelize.transaction(async () => { ${add("'x'")} });`, ''];
  const transactionAfter = async (body) => (await replayed(body, inTransaction)).operations[0].transaction;
  expect(await transactionAfter(['Sequelize.useCLS({});', ''])).toBeDefined();
  expect(await transactionAfter(['', 'Sequelize.useCLS({});'])).toBeUndefined();
});

it('points at a key where it was written when the call was made', async () => {
  const up = `const column = { type: Sequelize.TEXT, defaultValue: Sequelize.UUIDV4 };
    await queryInterface.addColumn('pets', 'a', column);
    Object.assign(column, { defaultValue: 'b' });`;
  const contents = { 'migrations/1.js': SETUP, 'migrations/2.js': migration(up) };
  const { findings } = await scanFiles(contents, { dialect: 'postgres' });
  expect(findings.find(({ rule }) => rule === 'default-not-stored')).toMatchObject({ line: 3 });
});
