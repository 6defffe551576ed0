// The query that a fix prints and the count of `preflight` are held against what the server then does.
import { expect, test } from 'vitest';
import { outline, reportOf } from '../support/deploy.js';
import { describeOn, TEST_DIALECTS } from '../support/servers.js';
import { counts, deployed, fails, TEAMS } from './support.js';

/** The old type, the new one, and values in SQL. */
type Change = [string, string, ...string[]];

const ON_ALL: Change[] = [
  ['varchar(9)', 'varchar(3)', "'ééé'", "'éééé'", "'ab    '"],
  ['varchar(9)', 'char(3)', "'ab    '"],
  ['text', 'varchar(3)', "'ééé'", "'éééé'", "'ab    '"],
  ['integer', 'smallint', '32767', '32768'],
  ['decimal(8,3)', 'decimal(5,3)', '99.999', '100'],
];
const ON_MYSQL: Change[] = [
  ['text', 'tinytext', "repeat('é', 127)", "repeat('é', 128)", "concat('a', repeat(' ', 300))"],
  ['varchar(400)', 'tinytext', "repeat('é', 128)", "concat('a', repeat(' ', 300))"],
  ['varchar(200)', 'tinytext', "repeat('é', 127)", "repeat('é', 128)"],
  ['text charset latin1', 'tinytext', "repeat('é', 128)"],
  ['text', 'tinytext charset latin1', "repeat('é', 200)"],
  ['blob', 'tinyblob', "repeat('é', 127)", "repeat('é', 128)"],
  ['varchar(9)', 'varbinary(3)', "'é'", "'éé'", "'ab    '"],
  ['varbinary(9)', 'varchar(3)', "'ééé'", "'éééé'"],
  ['varchar(9)', 'varchar(9) charset latin1', "'é'", "'ж'"],
  ['varchar(9)', 'varchar(9) charset utf8mb3', "'ж'", "'😀'"],
];

for (const dialect of TEST_DIALECTS) {
  describeOn(dialect, 'row checks', (server) => {
    const postgres = dialect === 'postgres';
    const mysql = dialect === 'mysql' || dialect === 'mariadb';
    const preflight = (url, folder) => reportOf(['preflight', '--dialect', dialect, '--url', url], folder);
    const run = (statements: string[]) => statements.map((text) => `await sql(${JSON.stringify(text)});`).join('\n');

    async function printedQueries(folder: string): Promise<Map<string, string>> {
      const { findings } = await reportOf(['scan', '--dialect', dialect], folder);
      const queries = findings.map(({ table, fix }) => [table, /Find them: (.*)/.exec(fix)?.[1]]);
      return new Map(queries.filter(([, query]) => query));
    }

    test.runIf(postgres || mysql)(
      'find a value exactly where the change of its type fails',
      async () => {
        const database = await server.open();
        const { query } = database.connection;
        const cases = [...ON_ALL, ...(mysql ? ON_MYSQL : [])]
          .flatMap(([from, to, ...values]) => values.map((value) => ({ from, to, value })))
          .map((one, position) => ({ ...one, table: `t${position}` }))
          .map((one) => ({
            ...one,
            alter: `ALTER TABLE ${one.table} ${postgres ? 'ALTER c TYPE' : 'MODIFY c'} ${one.to}`,
          }));
        const folder = await deployed(
          database,
          cases.map(({ table, from }) => `CREATE TABLE ${table} (c ${from})${mysql ? ' CHARSET=utf8mb4' : ''}`),
          { '002-change.js': run(cases.map(({ alter }) => alter)) },
        );
        for (const { table, value } of cases) await query(`INSERT INTO ${table} VALUES (${value})`);
        const { findings } = await preflight(database.url, folder);
        const printed = await printedQueries(folder);

        const withoutFinding = new Set<string>();
        for (const { table, from, to, value, alter } of cases) {
          const listed = printed.has(table) ? (await query(printed.get(table))).length > 0 : undefined;
          const counted = findings.some(({ message }) => new RegExp(`^${table} has 1 row .* will fail$`).test(message));
          const failed = await fails(query(alter));
          expect({ from, to, value, counted, listed: listed ?? failed }).toEqual({
            from,
            to,
            value,
            counted: failed,
            listed: failed,
          });
          if (listed === undefined) withoutFinding.add(`${from} to ${to}`);
        }
        // Most texts fit, so only a count can tell.
        expect([...withoutFinding]).toEqual(mysql ? ['varchar(200) to tinytext'] : []);
      },
      90_000,
    );

    test.runIf(postgres || mysql)('find an orphan whose parent column also holds NULL', async () => {
      const database = await server.open();
      const key = 'ALTER TABLE parent ADD FOREIGN KEY (code) REFERENCES codes (code)';
      const tables = ['CREATE TABLE codes (code integer UNIQUE)', 'CREATE TABLE parent (code integer)'];
      const folder = await deployed(database, tables, { '002-key.js': run([key]) });
      const { query } = database.connection;
      await query('INSERT INTO codes VALUES (1), (NULL)');
      await query('INSERT INTO parent VALUES (1), (2), (NULL)');
      expect(counts(await preflight(database.url, folder))).toEqual(['orphans code 1']);
      expect(await query((await printedQueries(folder)).get('parent'))).toEqual([{ code: 2 }]);
      expect(await fails(query(key))).toBe(true);
    });

    test.runIf(mysql)('compare only the prefix that an index takes', async () => {
      const database = await server.open();
      const index = 'CREATE UNIQUE INDEX by_start ON words (word(2))';
      const folder = await deployed(database, ['CREATE TABLE words (word varchar(9))'], { '002-key.js': run([index]) });
      const { query } = database.connection;
      await query("INSERT INTO words VALUES ('abc'), ('abd')");
      expect(counts(await preflight(database.url, folder))).toEqual(['duplicates word 1']);
      expect(await query((await printedQueries(folder)).get('words'))).toHaveLength(1);
      expect(await fails(query(index))).toBe(true);
    });

    test.runIf(dialect === 'sqlite').for([
      ['ON', 'seen text DEFAULT CURRENT_TIMESTAMP', true],
      ['ON', 'boss integer DEFAULT 1 REFERENCES teams (id)', true],
      ['OFF', 'boss integer DEFAULT 1 REFERENCES teams (id)', false],
    ] as const)('with foreign keys %s, know whether a table with rows takes %s', async ([keys, column, isRefused]) => {
      const database = await server.open();
      const statements = [`PRAGMA foreign_keys = ${keys}`, `ALTER TABLE teams ADD ${column}`];
      const folder = await deployed(database, [TEAMS, 'INSERT INTO teams VALUES (1)'], {
        '002-add.js': run(statements),
      });
      expect(outline(await preflight(database.url, folder))).toEqual(
        isRefused ? ['refused-default critical 002-add.js'] : [],
      );
      await database.connection.query(statements[0]);
      expect(await fails(database.connection.query(statements[1]))).toBe(isRefused);
    });
  });
}
