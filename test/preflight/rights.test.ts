import { expect, test } from 'vitest';
import { outline, reportOf, start } from '../support/deploy.js';
import { describeOn, urlOf } from '../support/servers.js';
import { counts, deployed, TEAMS } from './support.js';

for (const dialect of ['postgres', 'mysql', 'mariadb'] as const) {
  const postgres = dialect === 'postgres';
  describeOn(
    dialect,
    'preflight as a user with few rights',
    (server) => {
      let users = 0;

      /** `readable` are the grants that the user starts with, such as `SELECT ON teams`. */
      async function setUp(...readable: string[]) {
        const database = await server.open();
        const { connection, address } = database;
        const folder = await deployed(database, [TEAMS, 'CREATE TABLE people (id integer, mail varchar(9))'], {
          '002-unique.js': `await q.addIndex('people', ['mail'], { unique: true });`,
        });
        await connection.query("INSERT INTO people VALUES (1, 'a'), (2, 'a')");
        const user = `reader${users++}`;
        await connection.query(`CREATE USER ${user} ${postgres ? 'PASSWORD' : 'IDENTIFIED BY'} 'word'`);
        for (const grant of readable) await connection.query(`GRANT ${grant} TO ${user}`);
        const args = ['preflight', '--dialect', dialect, '--url', urlOf({ ...address, user, password: 'word' })];
        return { connection, folder, args, preflight: () => reportOf(args, folder) };
      }
      const META = `SELECT ON ${postgres ? '"SequelizeMeta"' : 'SequelizeMeta'}`;

      test('does not say that there are no long transactions, and names the grant that shows them', async () => {
        const { connection, folder, args, preflight } = await setUp(META, 'SELECT ON teams', 'SELECT ON people');
        const report = await preflight();
        expect(report.longTransactions).toBeNull();
        expect((await start(args, folder).ended).stdout).toMatch(
          /Long-running transactions: not checked.*GRANT (PROCESS|pg_read_all_stats) /,
        );
        await connection.query(report.notChecked[0].grant);
        expect(await preflight()).toMatchObject({ longTransactions: [], notChecked: [] });
      });

      test.for([
        ['no right', []],
        ['a right to one column', ['SELECT (id) ON people']],
      ])('neither passes nor misses a table with %s, and the grants that it names are enough', async ([, more]) => {
        const { connection, preflight } = await setUp(META, 'SELECT ON teams', ...more);
        const report = await preflight();
        expect([report.differences, counts(report)]).toEqual([[], ['duplicates mail null?']]);
        expect(report.hiddenTables).toEqual(postgres ? [] : ['people']);
        const { fix } = report.findings.find(({ kind }) => kind === 'not-counted');
        await connection.query(fix.replace('Run as an administrator: ', ''));
        expect(counts(await preflight())).toEqual(['duplicates mail 1']);
      });

      test('names the grant for the record of applied migrations', async () => {
        const { folder, args } = await setUp('SELECT ON teams');
        const { status, stderr } = await start(args, folder).ended;
        expect([status, stderr]).toEqual([2, expect.stringMatching(/Cannot read SequelizeMeta.*GRANT SELECT ON/s)]);
      });

      test.runIf(postgres)('does not count only the rows that a policy shows', async () => {
        const { connection, preflight } = await setUp('SELECT ON ALL TABLES IN SCHEMA public');
        await connection.query('ALTER TABLE people ENABLE ROW LEVEL SECURITY');
        const report = await preflight();
        expect(outline(report)).toContain('not-counted high 002-unique.js');
        expect(report.notChecked[0]).toMatchObject({
          what: 'The rows of people',
          grant: expect.stringMatching(/BYPASSRLS/),
        });
      });

      test.skipIf(postgres)("does not take a replica's sessions for the primary's", async () => {
        const { connection, preflight } = await setUp('SELECT, PROCESS ON *.*');
        await connection.query('SET GLOBAL read_only = 1');
        const report = await preflight().finally(() => connection.query('SET GLOBAL read_only = 0'));
        expect(report).toMatchObject({
          longTransactions: null,
          notChecked: [{ reason: expect.stringMatching(/primary/) }],
        });
      });
    },
    { throwaway: true },
  );
}
