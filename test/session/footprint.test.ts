import { expect, it } from 'vitest';
import { outcomeOf } from '../../src/scan/scan.js';
import { Session } from '../../src/session/session.js';
import { Storage } from '../../src/session/storage.js';
import { temporaryProject } from '../support/cli.js';
import { repository } from '../support/repository.js';
import { addColumn, SHOP } from '../support/shop.js';

const addNamed = (name) => addColumn('NAME').replaceAll("'NAME'", name);
const COMMITTED = {
  ...SHOP,
  'lib/name.js': "module.exports = 'size';",
  'migrations/003-helper.js': addNamed("require('../lib/name')"),
  'migrations/004-global.js': addNamed('NEXT_COLUMN'),
  'src/button.js': 'exports.size = 1;',
  'src/list.js': "Order.findAll({ where: { note: '' } });",
};
const BUTTON = { 'src/button.js': 'exports.size = 2;' };

async function scanWith(storage, options) {
  const session = new Session(storage);
  const outcome = await outcomeOf({ ...options, session });
  session.save();
  return outcome;
}

it.each([
  ['code that says nothing of the database', BUTTON, true],
  ['a helper of a migration', { 'lib/name.js': "module.exports = 'note';" }, false],
  ['a new query', { 'src/button.js': 'Order.findAll({ where: { ghost: 1 } });' }, false],
  ['a query that is gone', { 'src/list.js': '' }, false],
  ['a global that a migration reads', { 'src/button.js': "global.NEXT_COLUMN = 'note';" }, false],
  ['a new migration beside other code', { ...BUTTON, 'migrations/005-new.js': addColumn('note') }, false],
])('answers a staged change of %s as a cold scan does', async (_, change, isRecalled) => {
  const { folder: cwd, stage } = repository(COMMITTED);
  const storage = new Storage(temporaryProject(), 'test');
  await scanWith(storage, { cwd });
  stage(change);
  const { report, projects } = await scanWith(storage, { cwd, staged: true });
  expect(JSON.stringify(report)).toBe(JSON.stringify((await outcomeOf({ cwd, staged: true })).report));
  expect(projects === undefined).toBe(isRecalled);
});

it('does not take a change for unrelated because its result is what the last scan saw', async () => {
  const { folder: cwd, stage } = repository(COMMITTED);
  const storage = new Storage(temporaryProject(), 'test');
  stage({ 'src/list.js': '' });
  await scanWith(storage, { cwd });
  expect((await scanWith(storage, { cwd, staged: true })).projects).toHaveLength(1);
});

it('describes the history of the last commit, not that of the last whole scan', async () => {
  const { folder: cwd, stage, commit } = repository(COMMITTED);
  const storage = new Storage(temporaryProject(), 'test');
  await scanWith(storage, { cwd });
  commit({ 'migrations/005-new.js': addColumn('colour') });
  stage(BUTTON);
  for (const isRecalled of [false, true]) {
    const { report, projects } = await scanWith(storage, { cwd, staged: true });
    expect([report.coverage.migrations, projects === undefined]).toEqual([5, isRecalled]);
  }
});
