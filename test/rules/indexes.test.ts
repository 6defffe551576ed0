import { describe, expect, test } from 'vitest';
import { migrationFile } from '../../src/generate/examples/migrations.js';
import { scanFiles } from '../support/scan.js';

const TABLES = `await queryInterface.createTable('teams', { id: { type: Sequelize.INTEGER, primaryKey: true } });
await queryInterface.createTable('tasks', {
  id: { type: Sequelize.INTEGER, primaryKey: true },
  team_id: Sequelize.INTEGER,
  code: Sequelize.STRING,
  status: Sequelize.ENUM('open', 'done'),
  urgent: Sequelize.BOOLEAN,
  created_at: Sequelize.DATE,
});`;
const KEY = `await queryInterface.addConstraint('tasks', { type: 'foreign key', fields: ['team_id'], references: { table: 'teams', field: 'id' } });`;
const model = (teamId: string) => `module.exports = (sequelize, DataTypes) => sequelize.define('Task', {
  team_id: ${teamId}, code: DataTypes.STRING, status: DataTypes.ENUM('open', 'done'), urgent: DataTypes.BOOLEAN,
}, { underscored: true, updatedAt: false });`;
const REFERENCE = { 'models/task.js': model(`{ type: DataTypes.INTEGER, references: { model: 'teams' } }`) };

const index = (columns: string, options = '{}') =>
  `await queryInterface.addIndex('tasks', ${JSON.stringify(columns.split(' '))}, ${options});`;
const find = (where: string, more = '') => `Task.findAll({ where: { ${where} }, ${more} });`;

async function advice(steps: string[], queries: string[] = [], more = {}, dialect: 'mysql' | 'postgres' = 'mysql') {
  const contents = {
    'migrations/1-tasks.js': migrationFile([[TABLES, ...steps].join('\n')]),
    'models/task.js': model('DataTypes.INTEGER'),
    'service.js': queries.join('\n'),
    ...more,
  };
  return (await scanFiles(contents, { dialect })).findings.filter(({ category }) => category === 'indexes');
}

describe('unindexed-foreign-key', () => {
  test("on MySQL fires only for a model's reference with no constraint", async () => {
    expect(await advice([], [], REFERENCE)).toMatchObject([
      { rule: 'unindexed-foreign-key', severity: 'medium', impact: expect.stringContaining('InnoDB') },
    ]);
    expect(await advice([KEY], [], REFERENCE)).toEqual([]);
  });

  test('on PostgreSQL takes over the queries on the key', async () => {
    expect(await advice([KEY, index('code team_id')], [find('team_id')], {}, 'postgres')).toMatchObject([
      {
        rule: 'unindexed-foreign-key',
        severity: 'high',
        trace: [{ file: 'service.js' }],
        fix: expect.stringContaining('concurrently'),
      },
    ]);
  });
});

test('low-cardinality-index puts the index that a query needs in place of the narrow one', async () => {
  const [finding] = await advice([index('status')], [find('status', "order: [['created_at', 'ASC']]")]);
  expect(finding).toMatchObject({ rule: 'low-cardinality-index', trace: [{ file: 'service.js' }] });
  expect(finding!.fix.split('\n')).toEqual([
    'Index tasks (status, created_at) in a new migration:',
    `await queryInterface.addIndex('tasks', ['status', 'created_at'], { name: 'tasks_status_created_at_idx' });`,
    `await queryInterface.removeIndex('tasks', 'tasks_status');`,
  ]);
});

describe('unindexed-query', () => {
  test('is medium for one query and high for several, which it cites', async () => {
    expect(await advice([], [find('code')])).toMatchObject([{ rule: 'unindexed-query', severity: 'medium' }]);
    expect(await advice([], [find('code'), find('code, urgent: true')])).toMatchObject([
      { severity: 'high', field: 'code', line: 1, trace: [{ line: 2 }] },
    ]);
  });

  test('proposes a composite for a status', async () => {
    expect((await advice([], [find('status')]))[0]!.fix).toContain("['status', 'created_at']");
  });

  test('is quiet with an index, on flags alone, and on a small table', async () => {
    expect(await advice([index('code')], [find('code'), find('id, status'), find('urgent: true')])).toEqual([]);
    expect(await advice([], [find('code')], { 'guardian.config.json': '{ "rowCounts": { "tasks": 9 } }' })).toEqual([]);
  });

  test('goes by the model where sync() builds the table', async () => {
    const { findings } = await scanFiles({
      ...REFERENCE,
      'app.js': `sequelize.sync();\n${find('code')}\n${find('team_id')}`,
    });
    expect(findings.filter(({ category }) => category === 'indexes')).toMatchObject([
      { field: 'code', fix: expect.stringContaining("indexes: [{ fields: ['code'] }]") },
    ]);
  });
});

test('composite-index fires for several filters, unless an index already narrows them', async () => {
  const queries = [find('code, team_id')];
  expect(await advice([KEY], queries)).toMatchObject([
    { rule: 'composite-index', fix: expect.stringContaining("['team_id', 'code']") },
  ]);
  expect(await advice([index('code team_id')], queries)).toEqual([]);
  expect(await advice([index('code', '{ unique: true }')], queries)).toEqual([]);
});

test('redundant-index reports one of two copies, and minds unique and partial indexes', async () => {
  expect(await advice([index('code'), index('code', "{ name: 'again' }"), index('id')])).toMatchObject([
    { message: 'The index again on tasks is a copy of tasks_code' },
    { message: 'The index tasks_id on tasks is a copy of the primary key' },
  ]);
  expect(await advice([KEY, index('team_id code'), index('code', '{ unique: true }'), index('code status')])).toEqual(
    [],
  );
  expect(
    await advice([index('code'), index('code status', '{ where: { urgent: true } }')], [], {}, 'postgres'),
  ).toEqual([]);
});

test('low-cardinality-index fires on a lone flag only', async () => {
  expect((await advice([index('urgent'), index('status')])).map(({ rule, field }) => [rule, field])).toEqual([
    ['low-cardinality-index', 'urgent'],
    ['low-cardinality-index', 'status'],
  ]);
  expect(await advice([index('urgent created_at'), index('code')])).toEqual([]);
});
