import { describe, expect, it } from 'vitest';
import type { Edit } from '../../../src/generate/recipes/index.js';
import type { Dialect } from '../../../src/support/database.js';
import { describeOn } from '../../support/servers.js';
import { planned, run } from './rehearse.js';
import { ROWS, type Scenario, SCENARIOS } from './scenarios.js';

const RENAME: Edit = { kind: 'renameColumn', table: 'people', from: 'nick', to: 'alias' };
const DROP: Edit = { kind: 'dropColumn', table: 'people', column: 'nick' };
const sql = (...texts: string[]) => texts.map((text) => `await sql(${JSON.stringify(text)});`).join('\n');

describe('an edit is refused with the reason', () => {
  const cases: [Dialect, string, Edit, string][] = [
    ['mysql', sql('CREATE VIEW nicks AS SELECT nick FROM people'), RENAME, 'people.nick is used by the view nicks.'],
    ['postgres', sql('CREATE VIEW everyone AS SELECT * FROM people'), DROP, 'is used by the view everyone.'],
    [
      'mysql',
      sql('CREATE TRIGGER tidy BEFORE INSERT ON people FOR EACH ROW SET NEW.nick = TRIM(NEW.nick)'),
      DROP,
      'the trigger tidy',
    ],
    ['sqlite', sql('CREATE INDEX wide ON people (points, nick)'), DROP, 'people.nick is used by the index wide.'],
    ['postgres', '', { ...RENAME, from: 'id' }, 'The server fills people.id itself'],
    ['mysql', '', { ...RENAME, to: 'a`名' }, 'No trigger can keep people.a`名 equal'],
    ['postgres', '', { ...RENAME, to: 'mail' }, 'people.mail exists already.'],
    ['mysql', '', { kind: 'dropTables', tables: ['people'] }, 'people is used by a foreign key of pets.'],
    [
      'mysql',
      sql('CREATE VIEW nicks AS SELECT nick FROM people'),
      { kind: 'renameTable', from: 'people', to: 'folk' },
      'the view nicks',
    ],
    [
      'postgres',
      '',
      { kind: 'addIndex', table: 'people', index: { name: 'pets_tag', parts: [{ column: 'nick' }], unique: false } },
      'already exists',
    ],
    [
      'sqlite',
      sql(
        'CREATE TABLE stock (tag TEXT)',
        'CREATE TRIGGER log AFTER INSERT ON people BEGIN INSERT INTO pets (tag) SELECT stock.tag FROM stock; END',
        'ALTER TABLE pets RENAME COLUMN tag TO label',
      ),
      { ...RENAME, from: 'mail' },
      'the present text of its trigger log is not known',
    ],
    [
      'sqlite',
      sql('CREATE TABLE codes (a TEXT PRIMARY KEY, b TEXT NOT NULL) WITHOUT ROWID'),
      { ...DROP, table: 'codes', column: 'b' },
      'would lose its WITHOUT ROWID',
    ],
  ];
  it.each(cases)('on %s: %#', async (dialect, handMade, edit, reason) => {
    const other: Edit = { kind: 'dropIndex', table: 'people', name: 'none' };
    const { refused, drafts } = await planned({ handMade, edits: () => [other, edit] }, dialect);
    expect(refused).toEqual([{ edit, reason: expect.stringContaining(reason) }]);
    expect(drafts).toEqual([]);
  });

  it.each([
    ["'a'; DROP TABLE pets", 'not one SQL expression'],
    ["'a' --", 'not one SQL expression'],
    ["'a', mail = 'b'", 'not one SQL expression'],
    ['en', `which is no column. A text is "'en'"`],
    ['LOWER(no_such_column)', 'no_such_column'],
    ['NULL', 'the column is required'],
    ["'english'", 'too long'],
  ])('for the fill %s', async (fill, reason) => {
    const { after } = SCENARIOS['add a required column with a constant']!;
    const edits: Scenario['edits'] = ({ column }) => [{ kind: 'addColumn', ...column('people', 'lang'), fill }];
    for (const dialect of ['mysql', 'postgres'] as const) {
      const { refused } = await planned({ after, edits }, dialect);
      expect(refused.map((each) => each.reason)).toEqual([expect.stringContaining(reason)]);
    }
  });
});

it('does not take the rename of first_nick for one of nick', async () => {
  const handMade = `await qi.addColumn('people', 'first_nick', T.TEXT);`;
  const plan = await planned({ handMade, edits: () => [{ ...RENAME, from: 'first_nick' }] }, 'postgres');
  expect((await plan.resumed()).texts).toEqual(plan.contract);
});

for (const dialect of ['postgres', 'mysql'] as const) {
  describeOn(dialect, 'with many rows', (server) => {
    const ready = async (scenario: Scenario) => {
      const [plan, live] = [await planned(scenario, dialect, server.database.version), await server.open()];
      await run(live, [plan.first], 'up');
      for (const text of ROWS) await live.sequelize.query(text);
      const one = async (query: string) => String(Object.values((await live.connection.query(query))[0]!)[0]);
      return { ...plan, live, one };
    };

    it.each([
      ['a UUID', 'a: { type: T.UUID, primaryKey: true }', (n: number) => ({ a: crypto.randomUUID(), n })],
      [
        'a text and a time',
        'a: { type: T.STRING, primaryKey: true }, b: { type: T.DATE(6), primaryKey: true }',
        (n: number) => ({ a: `o'${n % 2}:key0`, b: `2024-01-01 00:00:00.${String(n).padStart(6, '0')}`, n }),
      ],
      [
        'numbers past 2^53',
        'a: { type: T.BIGINT, primaryKey: true }',
        (n: number) => ({ a: String(2n ** 62n + BigInt(n)), n }),
      ],
      ['nothing', 'a: T.INTEGER', (n: number) => ({ n })],
    ])('a backfill pages by %s', async (title, key, row) => {
      const { live, expand, one } = await ready({
        handMade: `await qi.createTable('log', { ${key}, n: T.INTEGER });`,
        edits: () => [{ kind: 'renameColumn', table: 'log', from: 'n', to: 'm' }],
      });
      await live.queryInterface.bulkInsert(
        'log',
        Array.from({ length: 5003 }, (_, n) => row(n)),
      );
      const updates: string[] = [];
      Object.assign(Reflect.get(live.sequelize, 'options'), {
        logging: (text: string) => /: UPDATE/.test(text) && updates.push(text),
      });
      await run(live, expand, 'up');
      expect(await one('SELECT COUNT(*) FROM log WHERE m = n')).toBe('5003');
      expect(updates).toHaveLength(title === 'nothing' ? 1 : 2);
    });

    it.each(['widen a number under a view', 'widen a key that another table refers to'])(
      '%s loses no write between two files',
      async (title) => {
        const { live, expand, one } = await ready(SCENARIOS[title]!);
        const write = async () => {
          await live.sequelize.query('UPDATE people SET points = points + 1 WHERE id = 1');
          await live.sequelize.query(`INSERT INTO people (mail, points) VALUES ('${crypto.randomUUID()}', 1)`);
          await live.sequelize.query('INSERT INTO pets (owner) SELECT MAX(id) FROM people');
        };
        for (const [direction, texts] of [
          ['up', expand],
          ['down', expand.toReversed()],
        ] as const) {
          for (const text of texts) await run(live, [text], direction).then(write);
        }
        expect(await one('SELECT SUM(points) FROM people JOIN pets ON owner = people.id')).toBe(
          String(5 + 4 * expand.length),
        );
      },
    );

    it('a change of type stops before it would lose a value', async () => {
      const { live, contract, one } = await ready(SCENARIOS['turn an indexed text into a number']!);
      await live.sequelize.query("UPDATE pets SET tag = '1.5' WHERE id = 1");
      await expect(run(live, contract, 'up')).rejects.toThrow('pets.tag holds values that its new type would not keep');
      expect(await one('SELECT tag FROM pets WHERE id = 1')).toBe('1.5');
    });

    it('a coarser time stops before it would round a value', async () => {
      const seen = (digits: number) =>
        `await qi.addColumn('pets', 'seen', '${dialect === 'mysql' ? 'DATETIME' : 'TIMESTAMPTZ'}(${digits})');`;
      const edits: Scenario['edits'] = ({ column }) => [{ kind: 'changeColumn', ...column('pets', 'seen') }];
      const { live, contract } = await ready({ handMade: seen(6), handMadeAfter: seen(1), edits });
      await live.sequelize.query("UPDATE pets SET seen = '2024-01-01 10:00:00.25'");
      await expect(run(live, contract, 'up')).rejects.toThrow('pets.seen holds values');
      await live.sequelize.query("UPDATE pets SET seen = '2024-01-01 10:00:00.2'");
      await run(live, contract, 'up');
    });
  });
}
