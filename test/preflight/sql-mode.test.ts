import { expect, test } from 'vitest';
import { withConnection } from '../../src/live/connection.js';
import { reportOf } from '../support/deploy.js';
import { describeOn, dialectOf } from '../support/servers.js';
import { deployed } from './support.js';

const TYPES = `date datetime(3) timestamp time year json geometry point text blob char(2) bit(2) enum('a','b') set('a')
  decimal(5,2) double tinyint(1)`.split(/\s+/);
const MODES = ['DEFAULT', "'STRICT_TRANS_TABLES'", "'NO_ZERO_DATE'", "'TRADITIONAL'", "''"];

/** Each on a table of its own, which has one row whose `old` is NULL. */
const CHANGES = [
  ...TYPES.map((type) => ({ old: 'int', alter: `ADD added ${type} NOT NULL` })),
  ...['int', 'date', 'timestamp', 'point'].map((old) => ({ old, alter: `MODIFY old ${old} NOT NULL` })),
  { old: 'int', alter: 'MODIFY word varchar(2)' },
].map((change, position) => ({ ...change, table: `t${position}` }));

for (const target of ['mysql', 'mysql-8.4', 'mariadb'] as const) {
  describeOn(
    target,
    "preflight under the server's sql_mode",
    (server) => {
      const preflight = (url, folder) => reportOf(['preflight', '--dialect', dialectOf(target), '--url', url], folder);

      test.for(MODES)('%s: says that a change will fail exactly where it does', async (mode) => {
        const database = await server.open();
        const statements = CHANGES.map(({ table, alter }) => `ALTER TABLE ${table} ${alter}`);
        const folder = await deployed(
          database,
          CHANGES.map(({ table, old }) => `CREATE TABLE ${table} (word varchar(9), old ${old} NULL)`),
          { '002-change.js': statements.map((statement) => `await sql("${statement}");`).join('\n') },
        );
        for (const { table } of CHANGES) await database.connection.query(`INSERT INTO ${table} VALUES ('long', NULL)`);
        await database.connection.query(`SET GLOBAL sql_mode = ${mode}`);
        const { findings } = await preflight(database.url, folder);

        await withConnection(database.address, { root: '.' }, async ({ query }) => {
          for (const [position, { table }] of CHANGES.entries()) {
            const statement = statements[position];
            const finding = findings.find(({ message }) => message.startsWith(`${table} has 1 row`));
            const error = await query(statement).then(
              () => undefined,
              (refusal) => refusal,
            );
            expect([statement, finding.message.endsWith('will fail')]).toEqual([statement, Boolean(error)]);
            if (error) expect(finding.severity).toBe('critical');
            if (finding.errorCode) expect(finding.errorCode).toBe(error.code);
            const filler = /will fill in ('.+')$/.exec(finding.message)?.[1];
            if (!filler) continue;
            const column = statement.includes('ADD') ? 'added' : 'old';
            const [{ held }] = await query(`SELECT CAST(${column} AS char) AS held FROM ${table}`);
            expect([statement, `'${held.replace(/\.0+$/, '')}'`]).toEqual([statement, filler]);
          }
        });
      });

      test.for([
        ["SET SESSION sql_mode = ''", 'high', /will fill in/],
        ["SET sql_mode = REPLACE(@@sql_mode, 'NO_ZERO_DATE', '')", 'high', /may fail/],
        ['SET sql_mode = DEFAULT', 'critical', /will fail/],
      ])("follows the migration's own %s", async ([setting, severity, message]) => {
        const database = await server.open();
        const folder = await deployed(database, ['CREATE TABLE people (id int)', 'INSERT INTO people VALUES (1)'], {
          '002-born.js': `await sql("${setting}"); await q.addColumn('people', 'born', { type: S.DATE, allowNull: false });`,
        });
        await database.connection.query("SET GLOBAL sql_mode = 'TRADITIONAL'");
        const { findings } = await preflight(database.url, folder);
        expect(findings).toMatchObject([{ kind: 'no-default', severity, message: expect.stringMatching(message) }]);
      });
    },
    { throwaway: true },
  );
}
