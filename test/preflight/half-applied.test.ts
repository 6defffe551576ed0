import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import path from 'node:path';
import { Sequelize } from 'sequelize';
import { expect, test } from 'vitest';
import { preflight } from '../../src/preflight/preflight.js';
import { formatPreflight } from '../../src/preflight/text.js';
import { describeOn } from '../support/servers.js';
import { counts, deployed, fails, TEAMS } from './support.js';

const PEOPLE = 'CREATE TABLE people (id integer PRIMARY KEY, mail varchar(40), age integer)';
const UNIQUE_MAIL = `await q.addIndex('people', ['mail'], { unique: true });`;
const ADD_CITY = `await q.addColumn('people', 'city', S.STRING);`;

for (const dialect of ['mysql', 'mariadb'] as const) {
  describeOn(
    dialect,
    'a migration that failed halfway',
    (server) => {
      /** A database on which `up` has been tried. With `repeats`, a unique index on the addresses fails. */
      async function tried(up: string, repeats = true) {
        const database = await server.open();
        const { connection, queryInterface, address, url } = database;
        const cwd = await deployed(database, [TEAMS, PEOPLE], { '002-half.js': up });
        await connection.query(`INSERT INTO people VALUES (1, 'a', 1), (2, '${repeats ? 'a' : 'b'}', 2)`);
        const migrate = () =>
          createRequire(import.meta.url)(path.join(cwd, 'migrations/002-half.js')).up(queryInterface, Sequelize);
        // A view's text names its database.
        const catalog = async () =>
          JSON.parse(JSON.stringify(await database.catalog()).replaceAll(address.database, ''));
        const before = await catalog();
        expect(await fails(migrate())).toBe(repeats);
        const reach = address.socket ? ['-S', address.socket] : ['-h', address.host, '-P', String(address.port)];
        return {
          ...database,
          before,
          catalog,
          migrate,
          check: () => preflight({ cwd, dialect, url, timeout: 60, longTransaction: 60 }),
          mend: () => connection.query(`UPDATE people SET mail = 'b' WHERE id = 2`),
          run: (input: string) =>
            execFileSync('mysql', ['--no-defaults', ...reach, '-u', address.user, address.database], {
              input,
              env: { PATH: server.path, MYSQL_PWD: address.password },
            }),
        };
      }
      const states = ({ halfApplied }) => halfApplied.statements.map(({ state }) => state).join(', ');

      test.each([
        [
          'in a row',
          `await q.createTable('pets', { id: { type: S.INTEGER, primaryKey: true }, born: S.DATE, owner: { type: S.INTEGER, references: { model: 'people', key: 'id' } } });
          await q.addColumn('people', 'team', { type: S.INTEGER, references: { model: 'teams', key: 'id' }, onDelete: 'CASCADE' });
          await q.renameColumn('people', 'age', 'years');
          await q.changeColumn('people', 'years', { type: S.INTEGER, defaultValue: 7 });
          await sql('ALTER TABLE people ADD CONSTRAINT sane CHECK (years >= 0)');
          await sql('CREATE VIEW adults AS SELECT id FROM people');
          await q.addColumn('people', 'nick', S.STRING);
          await sql('UPDATE people SET nick = id');
          ${UNIQUE_MAIL}
          await q.bulkInsert('pets', [{ id: 1, born: new Date() }]);
          await sql("CREATE PROCEDURE tidy() BEGIN DELETE FROM pets; DELETE FROM teams; END");`,
          `${'applied, '.repeat(7)}unknown, not applied, not applied, not applied`,
        ],
        [
          'sent together',
          `const sent = await Promise.allSettled([q.addIndex('people', ['mail'], { unique: true }), q.addColumn('teams', 'city', S.STRING)]);
          if (sent[0].status === 'rejected') throw sent[0].reason;`,
          'not applied, applied',
        ],
      ])('is finished or undone by the printed SQL: statements %s', async (_, up, expected) => {
        const whole = await tried(up, false);
        const finished = await tried(up);
        const report = await finished.check();
        expect(states(report)).toBe(expected);
        expect(counts(report)).toEqual(['duplicates mail 1']);
        const printed = formatPreflight(report, { color: false, verbose: false });
        const [, finish, undo] = /(-- To finish it:[^]*)(-- To undo it:[^]*?)\n\n/.exec(printed)!;
        expect(printed).not.toContain('2020-01-01');

        await finished.mend();
        finished.run(finish);
        expect(await finished.catalog()).toEqual(await whole.catalog());
        expect(await finished.check()).toMatchObject({ findings: [], migrations: { applied: 2, pending: [] } });

        const undone = await tried(up);
        undone.run(undo);
        expect(await undone.catalog()).toEqual(undone.before);
        await undone.mend();
        expect(await undone.check()).toMatchObject({ halfApplied: undefined, differences: [], passed: true });
        await undone.migrate();
        expect(await undone.catalog()).toEqual(await whole.catalog());
      });

      test('leaves a write that must not run twice to the reader', async () => {
        const half = await tried(`${ADD_CITY} await sql('UPDATE people SET age = age + 1'); ${UNIQUE_MAIL}`);
        const { finish, undo } = (await half.check()).halfApplied!;
        expect([finish.cautions[0], undo.cautions[0]]).toEqual([
          expect.stringContaining('must not run twice'),
          expect.stringContaining('may have written stay'),
        ]);
        await half.mend();
        half.run(finish.sql!);
        expect(await half.connection.query('SELECT age FROM people ORDER BY id')).toEqual([{ age: 2 }, { age: 3 }]);
      });

      test.each([
        [
          'undo',
          'only copy',
          `${ADD_CITY} await sql('UPDATE people SET city = age'); await q.removeColumn('people', 'age'); ${UNIQUE_MAIL}`,
        ],
        [
          'finish',
          'computed',
          `${ADD_CITY} ${UNIQUE_MAIL} await q.bulkUpdate('people', { city: String(Math.random()) }, {});`,
        ],
      ])('gives no SQL to %s it where that would do harm', async (script, why, up) => {
        const { halfApplied } = await (await tried(up)).check();
        expect(halfApplied![script]).toEqual({ sql: null, cautions: [expect.stringContaining(why)] });
      });
    },
    { programs: ['mysql'] },
  );
}
