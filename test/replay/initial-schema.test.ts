import { expect, test } from 'vitest';
import { addColumn } from '../support/shop.js';
import { historyOf } from './support.js';

const PETS = 'CREATE TABLE pets (id int PRIMARY KEY, name text);\n';
const CONFIG = {
  'guardian.config.json': '{ "initialSchema": "dump.sql" }',
  'migrations/1-a.js': addColumn('name', 'pets'),
};

test('the first migration starts from the dump', async () => {
  const { migrations, unreadDump, assumedTables } = await historyOf({ ...CONFIG, 'dump.sql': PETS });
  expect(migrations[0].up.operations[0].failure.error.kind).toBe('duplicate');
  expect([unreadDump, assumedTables]).toEqual([[], []]);
});

test('a statement of the dump that leaves the schema uncertain is kept', async () => {
  const { unreadDump } = await historyOf({ ...CONFIG, 'dump.sql': `${PETS}\\i more.sql\n` });
  expect(unreadDump).toMatchObject([{ why: 'psql runs SQL from elsewhere here', place: { line: 2 } }]);
});

test('a dump that is not there is an error', async () => {
  await expect(historyOf(CONFIG)).rejects.toThrow(/dump\.sql/);
});
