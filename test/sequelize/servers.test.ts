import { expect, test } from 'vitest';
import { literal } from '../../src/sequelize/arguments.js';
import * as library from '../../src/sequelize/library.js';
import { materialise } from '../../src/sequelize/materialise.js';
import { describeOn, TEST_DIALECTS } from '../support/servers.js';
import { simulate, type } from './harness.js';

const id = { type: type('INTEGER'), primaryKey: true, autoIncrement: true, allowNull: false };
const SET_UP = [
  ['createTable', 'teams', { id, code: { type: type('STRING', 8), unique: true } }],
  [
    'createTable',
    'tags',
    { slug: { type: type('UUID'), primaryKey: true }, label: type('TEXT'), rank: type('SMALLINT') },
  ],
  [
    'createTable',
    'players',
    {
      id,
      name: { type: type('STRING', 40), allowNull: false, defaultValue: 'new', comment: 'Shown on the shirt' },
      active: { type: type('BOOLEAN'), defaultValue: true },
      goals: { type: type('BIGINT'), allowNull: false, defaultValue: 0 },
      fee: { type: type('DECIMAL', 8, 2), defaultValue: 1.25 },
      foot: { type: type('ENUM', 'left', 'right'), defaultValue: 'left' },
      born: type('DATEONLY'),
      height: type('FLOAT'),
      notes: type('JSON'),
      seen: { type: type('DATE'), defaultValue: literal('CURRENT_TIMESTAMP') },
      teamId: { type: type('INTEGER'), references: { model: 'teams', key: 'id' } },
    },
  ],
  ['addIndex', 'players', ['name', 'born'], { unique: true }],
  ['addIndex', 'players', ['goals'], { name: 'by_goals' }],
  ['addConstraint', 'tags', { type: 'unique', fields: ['rank'], name: 'one_rank' }],
];

const CHANGES = [
  ['renameColumn', 'players', 'goals', 'scored'],
  ['renameColumn', 'players', 'active', 'playing'],
  ['renameColumn', 'players', 'foot', 'side'],
  ['removeConstraint', 'tags', 'one_rank'],
  ['changeColumn', 'tags', 'label', { type: type('STRING'), allowNull: false }],
  ['removeColumn', 'players', 'teamId'],
  ['renameColumn', 'players', 'missing', 'found'],
  ['removeConstraint', 'players', 'missing'],
  ['renameColumn', 'missing', 'a', 'b'],
];

const LOOK_UP = /^(SELECT|SHOW|PRAGMA)\b/;
const byName = (rows) =>
  rows.toSorted((a, b) =>
    JSON.stringify(a.name ?? a.constraintName ?? a) < JSON.stringify(b.name ?? b.constraintName ?? b) ? -1 : 1,
  );

for (const dialect of TEST_DIALECTS) {
  describeOn(dialect, 'the bridge', (server) => {
    async function both() {
      const sent: string[] = [];
      const { queryInterface } = await server.open({
        logging: (line) => sent.push(line.replace(/^Executing \(.*?\): /, '')),
      });
      const simulated = await simulate(dialect, {}, server.database?.version);
      const real = (method, ...args) => queryInterface[method](...(materialise(args, library) as unknown[]));
      for (const [method, ...args] of SET_UP) {
        await real(method, ...args);
        expect((await simulated.call(method, ...args)).error).toBeUndefined();
      }
      return { real, sent, call: simulated.call };
    }

    test('answers look-ups as the server does', async () => {
      const { real, call } = await both();
      for (const table of ['teams', 'tags', 'players']) {
        expect((await call('describeTable', table)).value).toEqual(await real('describeTable', table));
        const indexes = byName((await call('showIndex', table)).value);
        expect(byName(await real('showIndex', table))).toMatchObject(indexes);
        const essentials = ({ columnName, referencedTableName, referencedColumnName, constraintName }) => [
          columnName,
          referencedTableName,
          referencedColumnName,
          constraintName,
        ];
        expect((await call('getForeignKeyReferencesForTable', table)).value.map(essentials)).toEqual(
          (await real('getForeignKeyReferencesForTable', table)).map(essentials),
        );
        const named = (rows) =>
          byName(rows).flatMap(({ constraintName, constraintType }) =>
            constraintType === 'CHECK' ? [] : [[constraintName, constraintType]],
          );
        expect(named((await call('showConstraint', table)).value)).toEqual(named(await real('showConstraint', table)));
      }
      expect((await call('tableExists', 'tags')).value).toBe(await real('tableExists', 'tags'));
      expect((await call('tableExists', 'tag')).value).toBe(await real('tableExists', 'tag'));
      const tables = (await call('showAllTables')).value.map((table) => table.tableName ?? table);
      expect(tables.toSorted()).toEqual((await real('showAllTables')).toSorted());
    });

    test('sends the SQL, and throws the errors, that follow from those look-ups', async () => {
      const { real, sent, call } = await both();
      for (const [method, ...args] of CHANGES) {
        sent.length = 0;
        const failed = await real(method, ...args).then(
          () => false,
          () => true,
        );
        const { sql, error } = await call(method, ...args);
        expect({ sql, failed: error !== undefined }).toEqual({
          sql: sent.filter((text) => !LOOK_UP.test(text)),
          failed,
        });
      }
    });
  });
}
