import { availableParallelism } from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { scan } from '../../src/index.js';
import { pack, unpack } from '../../src/support/parcel.js';
import { isPlainObject, Special } from '../../src/support/plain.js';
import { CLI, guardian, temporaryProject } from '../support/cli.js';
import { repository } from '../support/repository.js';
import { scanFiles } from '../support/scan.js';
import { addColumn, migration, orderModel, serious, SHOP } from '../support/shop.js';

const many = (count, entry) => Object.fromEntries(Array.from({ length: count }, (_, number) => entry(number)));
const withDefault = (model) =>
  model.replace('note: ', 'extra: { type: DataTypes.UUID, defaultValue: DataTypes.UUIDV4 }, note: ');

/** Large enough for a second thread. */
const LARGE = {
  ...SHOP,
  ...many(60, (number) => [`migrations/${100 + number}-add.js`, addColumn(`c${number}`)]),
  ...many(120, (number) => [`lib/part${number}.js`, `exports.number = ${number};`]),
  'models/order.js': withDefault(orderModel('note', 'ghost')),
  'lib/search.js': 'exports.search = (c1) => Order.findAll({ where: { note: c1 } });',
  'lib/start.js': '// guardian-ignore sync-force: a demo\nsequelize.sync({ force: true });',
};

async function scanBuilt(contents) {
  const built = await import(pathToFileURL(path.join(path.dirname(CLI), 'index.js')).href);
  const activities = new Set();
  const report = await built.scan({
    cwd: temporaryProject(contents),
    onProgress: (activity) => activities.add(activity),
  });
  return { report, readHere: activities.has('Reading models') };
}

describe.skipIf(availableParallelism() < 2)('a large application', () => {
  it('is read on a second thread, with the report that one thread gives', async () => {
    const { report, readHere } = await scanBuilt(LARGE);
    expect(readHere).toBe(false);
    expect(report).toEqual(await scanFiles(LARGE));
    expect(serious(report)).toContain('missing-column models/order.js');
    expect(report.summary.suppressed).toBe(1);
  });

  it('is there for a migration that needs a model early', async () => {
    const early = migration(
      "await queryInterface.addColumn(require('../lib/order').tableName, 'note', Sequelize.TEXT);",
      '',
    );
    const contents = {
      ...LARGE,
      'lib/order.js':
        "const S = require('sequelize');\nmodule.exports = require('../models/order')(new S('mysql://db/shop'), S);",
      'migrations/003-early.js': early,
    };
    const { report } = await scanBuilt(contents);
    expect(report).toEqual(await scanFiles(contents));
    expect(serious(report)).toContain('duplicate-object migrations/003-early.js');
  });

  it('is read by the scan itself when the thread cannot start', async () => {
    // The source has no built worker beside it.
    expect(await scan({ cwd: temporaryProject(LARGE) })).toEqual(await scanFiles(LARGE));
  });

  it('survives a model that fills the stack, and then imports deeply nested code', () => {
    const descent = (calls) => `(function down(n) {
      return n === 0 ? require('../lib/deep') : ${'['.repeat(400)}down(n - 1)${']'.repeat(400)};
    })(${calls})`;
    for (const calls of [65, 75, 85]) {
      const folder = temporaryProject({
        ...LARGE,
        'models/order.js': orderModel('note').replace("'Order'", `(${descent(calls)}, 'Order')`),
        'lib/deep.js': `module.exports = ${'a?'.repeat(1900)}1${':1'.repeat(1900)};`,
      });
      expect(guardian(['scan'], folder)).toMatchObject({ status: 0, stderr: '' });
    }
  });

  it('reports a model whose data is too deep to hand over', () => {
    const deep = 'Array(9000).fill().reduce((inner) => [inner], 1)';
    const model = orderModel('note').replace(
      'DataTypes.STRING',
      `{ type: DataTypes.STRING, validate: { isIn: ${deep} } }`,
    );
    const { stdout } = guardian(['scan', '--format', 'json'], temporaryProject({ ...LARGE, 'models/order.js': model }));
    expect(JSON.parse(stdout).findings).toContainEqual(
      expect.objectContaining({
        rule: 'unreadable-code',
        message: expect.stringMatching(/Order .* nested too deeply/),
      }),
    );
  });

  it("is read from git's index under --staged", () => {
    const repo = repository({ ...LARGE, 'models/order.js': orderModel('note') });
    repo.stage({ 'models/order.js': orderModel('note', 'ghost') });
    repo.write({ 'models/order.js': orderModel('note') });
    expect(repo.scan('--staged').found).toEqual(['missing-column models/order.js']);
  });
});

it('keeps Specials apart from data that looks like them, between threads', () => {
  const value = { kind: 'function', name: 'f' };
  const sent = { map: new Map([['key', [new Special(value)]]]), twin: { value } };
  const { map, twin } = unpack(structuredClone(pack(sent)));
  expect(map.get('key')[0]).toBeInstanceOf(Special);
  expect(isPlainObject(twin)).toBe(true);
});
