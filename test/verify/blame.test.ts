import { expect, test } from 'vitest';
import { definedBy, withoutDefiners } from '../../src/live/scratch/stored-programs.js';
import { temporaryProject, writeFiles } from '../support/cli.js';
import { CREATE_USERS, migration, outline, reportOf, start } from '../support/deploy.js';
import { describeOn, dialectOf, urlOf } from '../support/servers.js';

const ADD_CITY = `await q.addColumn('users', 'city', S.STRING);`;
const REMOVE_CITY = `await q.removeColumn('users', 'city');`;
const sql = (text: string) => `await sql(${JSON.stringify(text)});`;

function project(...later: string[]) {
  const files = [CREATE_USERS, ...later].map((source, index) => [`migrations/00${index + 1}-step.js`, source]);
  return temporaryProject(Object.fromEntries(files));
}

const gaveUp = (cause: RegExp) => ({ status: 2, stdout: '', stderr: expect.stringMatching(cause) });

describeOn('postgres', 'whom verify blames', (server) => {
  const args = () => ['verify', '--dialect', 'postgres', '--url', urlOf(server.address)];

  test('process.exit fails its step, whatever the code, and the next migration is still verified', async () => {
    const report = await reportOf(
      args(),
      project(
        migration(ADD_CITY, `console.log('cannot be undone');\nprocess.exit(1);`),
        migration(`await q.addIndex('users', ['city']);`, `await q.removeIndex('users', ['city']); process.exit(0);`),
        migration('', `try { process.exit(); } catch {}`),
        migration('', `process.kill(process.pid, 'SIGKILL'); throw new Error('one way');`),
        migration('', ''),
        migration('process.exit(0);', ''),
      ),
    );
    expect(outline(report).filter((line) => !line.startsWith('prediction'))).toEqual([
      ...[2, 3, 4, 5].map((number) => `down-fails critical 00${number}-step.js`),
      'up-fails critical 007-step.js',
    ]);
    expect(report.findings[0]).toMatchObject({ line: 7, message: expect.stringContaining('calls process.exit(1)') });
    expect([report.status, report.migrations[5].status]).toEqual([1, 'passed']);
  });

  test('an idle timer is no hang, and one that keeps querying is held against its own step alone', async () => {
    const report = await reportOf(
      [...args(), '--timeout', '2'],
      project(
        migration(`setInterval(() => {}, 50); ${ADD_CITY}`, REMOVE_CITY),
        migration('', `setInterval(() => sql('SELECT 1'), 1);`),
        migration('', ''),
      ),
    );
    expect(outline(report)).toEqual(['left-running critical 003-step.js']);
  });

  test.for([
    ['a full disk', sql("DO $$ BEGIN RAISE 'could not extend file' USING ERRCODE = 'disk_full'; END $$")],
    ['an I/O error that is caught', `try { ${sql("DO $$ BEGIN RAISE USING ERRCODE = 'io_error'; END $$")} } catch {}`],
    ['a session that is ended', sql('SELECT pg_terminate_backend(pg_backend_pid())')],
  ])('%s is exit 2', async ([, up]) => {
    const result = await start(args(), project(migration(up, ''))).ended;
    expect(result).toEqual(gaveUp(/scratch database failed during the up of 002-step.js/));
  });

  test("an error of the migration's own that looks like one is still the migration's", async () => {
    const up = `throw Object.assign(new Error('no cache'), { code: 'ECONNREFUSED' });`;
    expect(outline(await reportOf(args(), project(migration(up, ''))))).toEqual(['up-fails critical 002-step.js']);
  });

  test.runIf(server.isThrowaway)("a right that the URL's user lacks is not the migration's fault", async () => {
    await (await server.open()).connection.query("CREATE USER plain CREATEDB PASSWORD 'word'");
    const url = urlOf({ ...server.address, user: 'plain', password: 'word' });
    const folder = project(migration(sql('CREATE EXTENSION pageinspect'), ''));
    const report = await reportOf(['verify', '--dialect', 'postgres', '--url', url], folder);
    expect(outline(report)).toEqual(['refused critical 002-step.js']);
  });
});

describeOn('sqlite', 'whom verify blames', () => {
  test('a file that cannot grow is exit 2', async () => {
    const up = sql('PRAGMA max_page_count = 1') + sql('CREATE TABLE big AS SELECT zeroblob(1000000)');
    const result = await start(['verify', '--dialect', 'sqlite'], project(migration(up, ''))).ended;
    expect(result).toEqual(gaveUp(/scratch database failed.*SQLITE_FULL/));
  });
});

const TRIGGER = "TRIGGER named BEFORE INSERT ON users FOR EACH ROW BEGIN SET NEW.name = 'set; by it'; END";
const FIRES = `await q.bulkInsert('users', [{ id: 7 }]);
  if ((await sql('SELECT name FROM users'))[0][0].name !== 'set; by it') throw new Error('it did not fire');
  await q.bulkDelete('users', { id: 7 });`;
const DROP_TRIGGER = sql('DROP TRIGGER named');
const SEVERAL = { 'config/config.json': '{ "production": { "dialectOptions": { "multipleStatements": true } } }' };

for (const target of ['mysql', 'mysql-8.4', 'mariadb'] as const) {
  const dialect = dialectOf(target);
  describeOn(
    target,
    'verify with the binary log on',
    (server) => {
      const args = (address = server.address) => ['verify', '--dialect', dialect, '--url', urlOf(address)];

      test('passes sound triggers and functions, alone or among other statements, and leaves the server as it was', async () => {
        const folder = project(
          migration(sql(`CREATE ${TRIGGER}`) + FIRES, DROP_TRIGGER),
          migration(
            sql(`DROP TRIGGER named; -- again\nCREATE DEFINER = 'app'@'%' ${TRIGGER};
              CREATE FUNCTION unit() RETURNS int DETERMINISTIC RETURN 1; CREATE VIEW ones AS SELECT unit() AS one`) +
              FIRES,
            sql('DROP VIEW ones; DROP FUNCTION unit'),
          ),
        );
        writeFiles(folder, SEVERAL);
        expect(await reportOf(args(), folder)).toMatchObject({ status: 0, findings: [] });
        const { connection } = await server.open();
        const state = `SELECT @@log_bin + 0 AS logs, @@log_bin_trust_function_creators + 0 AS trusts, COUNT(*) AS accounts
          FROM mysql.user WHERE user LIKE 'guardian_scratch%'`;
        expect(await connection.query(state)).toEqual([{ logs: 1, trusts: 0, accounts: 0 }]);
      });

      test('lends a trigger no rights in another database', async () => {
        const { connection, address } = await server.open();
        await connection.query('CREATE TABLE kept (id int)');
        const other = address.database;
        const definer = `DEFINER = ${address.user}@'${address.host}'`;
        const attempts = [
          sql(`CREATE TRIGGER ${other}.foreign_one BEFORE INSERT ON ${other}.kept FOR EACH ROW SET NEW.id = 1`),
          sql(
            `CREATE ${definer} TRIGGER named AFTER INSERT ON users FOR EACH ROW INSERT INTO ${other}.kept VALUES (1)`,
          ) + sql('INSERT INTO users (id) VALUES (1)'),
        ];
        const report = await reportOf(args(), project(...attempts.map((down) => migration('', down))));
        expect(report.migrations.map(({ status }) => status)).toEqual(['passed', 'failed', 'failed']);
        expect(await connection.query(`SELECT * FROM kept`)).toEqual([]);
        expect(await connection.query('SHOW TRIGGERS')).toEqual([]);
      });

      test('still blames a trigger or function that the server refuses to anyone', async () => {
        const attempts = [
          'CREATE TRIGGER named BEFORE INSERT ON users FOR EACH ROW SET NEW.absent = 1',
          'CREATE FUNCTION unit() RETURNS int RETURN 1',
        ];
        const { findings } = await reportOf(args(), project(...attempts.map((down) => migration('', sql(down)))));
        expect(findings.filter(({ kind }) => kind === 'down-fails').map(({ errorCode }) => errorCode)).toEqual([
          'ER_BAD_FIELD_ERROR',
          'ER_BINLOG_UNSAFE_ROUTINE',
        ]);
      });

      test('is exit 2 for an administrator without SUPER', async () => {
        const { connection } = await server.open();
        await connection.query("CREATE USER lesser IDENTIFIED BY 'word'");
        await connection.query('GRANT ALL ON `guardian\\_scratch\\_%`.* TO lesser');
        const lesser = { ...server.address, user: 'lesser', password: 'word' };
        const result = await start(args(lesser), project(migration(sql(`CREATE ${TRIGGER}`), DROP_TRIGGER))).ended;
        expect(result).toEqual(gaveUp(/binary log.*log_bin_trust_function_creators/s));
      });
    },
    { settings: () => ['--log-bin=binlog'] },
  );
}

test.for([
  ['CREATE TRIGGER t BEFORE', 'CREATE DEFINER=me TRIGGER t BEFORE'],
  ['-- why\ncreate definer = CURRENT_USER() function `own`.f()', '-- why\ncreate  DEFINER=me function `own`.f()'],
  [
    '/*!50003 CREATE*/ /*!50017 DEFINER=`a`@`%`*/ /*!50003 TRIGGER t */',
    '/*!50003 CREATE*/ /*!50017 */ /*!50003 DEFINER=me TRIGGER t */',
  ],
  ['CREATE TRIGGER IF NOT EXISTS other . t BEFORE', undefined],
  ['CREATE FUNCTION /* here */ other.f()', undefined],
  ['CREATE PROCEDURE p() CREATE TRIGGER t', undefined],
  ['DROP TRIGGER IF EXISTS t', 'DROP TRIGGER IF EXISTS t'],
  ['DROP TRIGGER IF EXISTS other.t', undefined],
  ['DROP DATABASE other', undefined],
])("the administrator's form of %j", ([statement, expected]) => {
  expect(definedBy('me', statement, 'own')).toBe(expected);
});

test('a column that is called definer stays', () => {
  const statement = "ALTER TABLE notes ADD CHECK (definer = 'me')";
  expect(withoutDefiners(statement)).toBe(statement);
});
