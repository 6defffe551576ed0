import { expect, it } from 'vitest';
import { memoryFiles } from '../../src/files/files.js';
import { analyseFiles } from '../../src/scan/analyse.js';
import { check } from '../../src/scan/check.js';
import { Session } from '../../src/session/session.js';
import { addColumn, migration, orderModel, SHOP } from '../support/shop.js';

const ROOT = '/shop';
const addNamed = (name) => addColumn('NAME').replaceAll("'NAME'", name);
const BEFORE = {
  ...SHOP,
  'lib/name.js': "module.exports = 'a';",
  'lib/columns/b.txt': '',
  'migrations/003-helper.js': addNamed("require('../lib/name')"),
  'migrations/004-listing.js': addNamed("require('fs').readdirSync('lib/columns')[0].slice(0, -4)"),
  'migrations/005-last.js': addColumn('c'),
};
const STRAY = migration("await queryInterface.addColumn('legacy', 'COLUMN', Sequelize.TEXT);", '');
const INHERITING = { 'migrations/006-a.js': STRAY, 'migrations/007-b.js': STRAY.replace('COLUMN', 'other') };
const NAMES = { 'lib/names.js': "module.exports = ['x', 'y'];" };
const TAKING = { ...NAMES, 'migrations/003-helper.js': addNamed("require('../lib/names').shift()") };
const TAKING_TWICE = { ...TAKING, 'migrations/005-last.js': TAKING['migrations/003-helper.js'] };
const manifest = (more) => ({ 'package.json': JSON.stringify({ ...JSON.parse(SHOP['package.json']), ...more }) });
const ALIASED = {
  ...manifest({ imports: { '#name': './lib/name.js' } }),
  'lib/other.js': "module.exports = 'note';",
  'migrations/003-helper.js': addNamed("require('#name')"),
};
const BY_GLOBAL = { 'migrations/003-helper.js': addNamed('NEXT_COLUMN'), 'lib/start.js': '' };

async function analyse(contents, session) {
  const present = Object.entries(contents).filter(([, text]) => text !== undefined);
  const analyses = await analyseFiles(memoryFiles(ROOT, Object.fromEntries(present)), ROOT, { cwd: ROOT, session });
  const [checked] = check(analyses, ROOT);
  return { ...checked, found: checked.findings.map(({ fingerprint, message }) => `${fingerprint} ${message}`) };
}

it.each([
  ['a new migration', {}, { 'migrations/006-new.js': addColumn('c') }, 5, true],
  ['an edited migration', {}, { 'migrations/003-helper.js': addColumn('note') }, 2, true],
  ['a migration put in between', {}, { 'migrations/004-between.js': addColumn('c') }, 3, true],
  ['a deleted migration', {}, { 'migrations/005-last.js': undefined }, 4, true],
  ['an edited helper', {}, { 'lib/name.js': "module.exports = 'note';" }, 2, true],
  ['a new file in a folder that a migration lists', {}, { 'lib/columns/a.txt': '' }, 3, true],
  ['an edited model', {}, { 'models/order.js': orderModel('note', 'ghost') }, 5, false],
  ['an edit after an up that changes a helper', TAKING_TWICE, { 'migrations/005-last.js': addColumn('c') }, 2, true],
  ['a new migration after such an up', TAKING_TWICE, { 'migrations/006-new.js': addColumn('c') }, 5, true],
  [
    'a new version in package.json',
    ALIASED,
    manifest({ imports: { '#name': './lib/name.js' }, version: '2' }),
    5,
    false,
  ],
  ['an alias that leads elsewhere', ALIASED, manifest({ imports: { '#name': './lib/other.js' } }), 2, false],
  ['a new migration after a search for globals', BY_GLOBAL, { 'migrations/006-new.js': addColumn('d') }, 5, true],
  ['a global that is now set', BY_GLOBAL, { 'lib/start.js': "global.NEXT_COLUMN = 'x';" }, 2, true],
  ['a new source file of no interest', {}, { 'lib/button.js': 'exports.size = 1;' }, 5, true],
  ['a new source file with a query', {}, { 'lib/list.js': "Order.findAll({ where: { note: '' } });" }, 5, true],
  ['an edited source file of no interest', { 'lib/size.js': '1;' }, { 'lib/size.js': '2;' }, 5, true],
  ['another dialect', {}, { 'config/config.json': '{"production":{"dialect":"postgres"}}' }, 0, false],
  ['a new migration after inherited tables', INHERITING, { 'migrations/008-new.js': addColumn('d') }, 7, true],
  ['a migration that makes a stray table an inherited one', { 'migrations/006-a.js': STRAY }, INHERITING, 0, true],
])('takes over only what %s leaves as it was', async (_, more, change, sharedMigrations, sharesModels) => {
  const session = new Session(undefined, true);
  const after = await analyse({ ...BEFORE, ...more, ...change }, session);
  const before = await analyse({ ...BEFORE, ...more }, session);
  const afresh = await analyse({ ...BEFORE, ...more });
  expect(before.found).toEqual(afresh.found);
  expect(before.history.assumedTables).toEqual(afresh.history.assumedTables);
  expect(before.history.migrations.filter((one) => after.history.migrations.includes(one))).toHaveLength(
    sharedMigrations,
  );
  expect(before.models === after.models).toBe(sharesModels);
});

const querying = (column) => `const { Order } = require('./store');
const { Op } = require('sequelize');
Order.findAll({ where: { ${column}: { [Op.ne]: null } } });`;
const QUERYING = {
  ...SHOP,
  'lib/store.js': "exports.Order = require('../models/order');",
  'lib/a.js': querying('note'),
  'lib/b.js': querying('ghost'),
};

it.each([
  ['an edited query', { 'lib/a.js': querying('phantom') }, true],
  ['a new file with a query', { 'lib/c.js': querying('phantom') }, true],
  ['an edit of what a query imports', { 'lib/store.js': "exports.Order = require('stripe');" }, false],
])('reads no model again after %s', async (_, change, keepsOtherQueries) => {
  const session = new Session(undefined, true);
  const before = await analyse(QUERYING, session);
  const after = await analyse({ ...QUERYING, ...change }, session);
  expect(after.models).toBe(before.models);
  expect(after.usage).toEqual((await analyse({ ...QUERYING, ...change })).usage);
  expect(after.usage).not.toEqual(before.usage);
  const ghost = before.usage.references.find(({ column }) => column === 'ghost');
  expect(after.usage.references.includes(ghost)).toBe(keepsOtherQueries);
});

it('finds a model in a file that was new, and held only a query, when the models were taken over', async () => {
  const session = new Session(undefined, true);
  await analyse(QUERYING, session);
  await analyse({ ...QUERYING, 'models/owner.js': querying('note') }, session);
  const { models } = await analyse({ ...QUERYING, 'models/owner.js': orderModel().replace('Order', 'Owner') }, session);
  expect(models.models.map(({ name }) => name)).toEqual(['Order', 'Owner']);
});
