import path from 'node:path';
import { expect, test } from 'vitest';
import { guardian, run, temporaryProject, writeFiles } from '../support/cli.js';
import { CREATE_USERS, migration, outline, reportOf } from '../support/deploy.js';
import { describeOn, urlOf } from '../support/servers.js';

const ADD_CITY = `await q.addColumn('users', 'city', S.STRING);`;
const REMOVE_CITY = `await q.removeColumn('users', 'city');`;

function project(...later: string[]) {
  const files = [CREATE_USERS, ...later].map((source, index) => [`migrations/00${index + 1}-step.js`, source]);
  return temporaryProject(Object.fromEntries(files));
}

for (const dialect of ['postgres', 'mysql', 'mariadb'] as const) {
  describeOn(dialect, 'verify', (server) => {
    const verify = (folder, ...flags) =>
      reportOf(['verify', '--dialect', dialect, '--url', urlOf(server.address), ...flags], folder);

    test('names what each down fails to restore, and goes on from a sound database', async () => {
      const report = await verify(
        project(
          migration(
            `await q.changeColumn('users', 'name', { type: S.STRING(80), defaultValue: 'anon' });`,
            `await q.changeColumn('users', 'name', { type: S.STRING(40) });`,
          ),
          migration(ADD_CITY, `${REMOVE_CITY} await q.dropTable('users'); await sql('DROP TABLE absent');`),
          migration(`await q.addIndex('users', ['city']);`),
          migration(`await q.bulkInsert('users', [{ id: 1, city: 'Oslo' }]);`, `throw new Error('one way');`),
          migration(`await q.bulkInsert('users', [{ id: 2 }]);`, `await q.bulkDelete('users', {});`),
        ),
      );
      expect(outline(report)).toEqual([
        'down-mismatch critical 002-step.js',
        'down-fails critical 003-step.js',
        'missing-down critical 004-step.js',
        'rows-lost critical 006-step.js',
        'missing-down medium 005-step.js',
      ]);
      expect(report.findings[0].details).toEqual([
        expect.stringMatching(/^column users.name: .* NULL \(before up: .* DEFAULT 'anon'\)$/),
      ]);
      expect(report.migrations.map(({ status }) => status)).toEqual([
        'passed',
        'failed',
        'failed',
        'failed',
        'passed',
        'failed',
      ]);
      expect(report.status).toBe(1);
    });

    test('fails a down that loses the ON UPDATE of a key, as the scan does', async () => {
      const key = (actions: string) =>
        `await sql('ALTER TABLE posts ADD CONSTRAINT by_author FOREIGN KEY (author) REFERENCES users (id) ${actions}');`;
      const folder = project(
        migration(
          `await sql('CREATE TABLE posts (author int)'); ${key('ON DELETE CASCADE ON UPDATE CASCADE')}`,
          `await q.dropTable('posts');`,
        ),
        migration(`await q.removeConstraint('posts', 'by_author');`, key('ON DELETE CASCADE')),
      );
      const scan = await reportOf(['scan', '--dialect', dialect], folder);
      expect(scan.findings.filter(({ rule }) => rule === 'down-mismatch')).toMatchObject([
        { message: expect.stringContaining('with ON UPDATE NO ACTION instead of CASCADE') },
      ]);
      const report = await verify(folder);
      expect(outline(report)).toEqual(['down-mismatch critical 003-step.js']);
      expect(report.findings[0].details).toEqual([
        'foreign key on posts (author): REFERENCES users (id) ON DELETE CASCADE ON UPDATE NO ACTION (before up: REFERENCES users (id) ON DELETE CASCADE ON UPDATE CASCADE)',
      ]);
    });

    const hidden = {
      mysql: ['', 'ALTER TABLE users ALTER name SET INVISIBLE', ''],
      postgres: [
        'CREATE TABLE stays (days daterange, CONSTRAINT apart EXCLUDE USING gist (days WITH &&))',
        'ALTER TABLE stays DROP CONSTRAINT apart',
        'ALTER TABLE stays ADD CONSTRAINT apart EXCLUDE USING gist (days WITH -|-)',
      ],
    }[dialect]?.map((text) => text && `await sql('${text}');`);
    test.runIf(hidden)('fails a down that differs only in what the schema has no field for', async () => {
      const [setUp, up, down] = hidden;
      const report = await verify(project(migration(setUp, ''), migration(up, down)), '--from', '003');
      expect(report.findings).toMatchObject([
        { kind: 'down-mismatch', details: [expect.stringMatching(/INVISIBLE|-\|-/)] },
      ]);
    });

    test('blames no migration for what differs between two runs of an earlier one', async () => {
      const report = await verify(
        project(
          migration(`await sql('CREATE VIEW ids AS SELECT id FROM users');`, `await sql('DROP VIEW ids');`),
          migration(`await q.bulkInsert('users', [{ id: Date.now() % 1e9 }]);`, ''),
          migration(ADD_CITY, REMOVE_CITY),
          migration(
            `await new Promise((resolve) => setTimeout(resolve, 1000));
             await q.addColumn('users', 'seen', { type: S.DATE, defaultValue: new Date() });`,
            `await q.removeColumn('users', 'seen');`,
          ),
          migration(`await q.addIndex('users', ['city']);`, `await q.removeIndex('users', ['city']);`),
        ),
      );
      expect([report.status, ...outline(report)]).toEqual([0]);
    });

    test('finds late work, a transaction that blocks itself, and what is then not run', async () => {
      const report = await verify(
        project(
          migration(`setTimeout(() => q.addColumn('users', 'city', S.STRING), 200);`, REMOVE_CITY),
          migration(
            `await q.sequelize.transaction(async (transaction) => {
               await sql('SELECT * FROM users', { transaction });
               await q.addColumn('users', 'age', S.INTEGER);
             });`,
            '',
          ),
          migration('', ''),
        ),
      );
      expect(outline(report)).toEqual(['left-running critical 002-step.js', 'hangs critical 003-step.js']);
      expect(report.findings[1]).toMatchObject({ line: 5, fix: expect.stringContaining('{ transaction }') });
      expect(report.migrations.at(-1).status).toBe('not run');
    });

    test.runIf(dialect === 'mariadb')(
      'says where the server did something else than the scan predicted for MySQL',
      async () => {
        const folder = project(
          migration(
            `await sql('CREATE TABLE posts (author int REFERENCES users (id))');`,
            `await q.dropTable('posts');`,
          ),
          migration(`await sql('ALTER TABLE users ADD COLUMN IF NOT EXISTS city text');`, REMOVE_CITY),
        );
        const report = await reportOf(['verify', '--dialect', 'mysql', '--url-env', 'SERVER'], folder, {
          SERVER: urlOf(server.address),
        });
        expect(outline(report)).toEqual([
          'prediction-differs medium 002-step.js',
          'prediction-differs medium 003-step.js',
        ]);
        expect(report.findings[0].details).toContain('foreign key on posts (author) is there, unforeseen');
        expect(report.findings[1].message).toMatch(/^up succeeded, and the scan expected it to fail/);
        expect(report.status).toBe(0);
      },
    );
  });
}

describeOn('postgres', 'verify', (server) => {
  const verify = (folder, ...flags) =>
    reportOf(['verify', '--dialect', 'postgres', '--url', urlOf(server.address), ...flags], folder);

  test.for([
    ['for (;;);', 'hangs', /did not end within 2 seconds/],
    ['await new Promise(() => {});', 'hangs', /did not end within 2 seconds/],
    ['process.exit(0);', 'up-fails', /calls process\.exit\(0\)/],
    ['await q.sequelize.transaction();', 'open-transaction', /leaves a transaction open/],
    [
      `await q.sequelize.transaction((transaction) => sql('DROP TABLE absent', { transaction }).catch(() => {}));`,
      'rolled-back',
      /undid its whole transaction/,
    ],
  ])('reports %s', async ([body, kind, message]) => {
    const report = await verify(project(migration(body, '')), '--timeout', '2');
    expect(report.findings[0]).toMatchObject({ kind, severity: 'critical', message: expect.stringMatching(message) });
    expect(report.status).toBe(1);
  });

  test('tells statements that race from those that may run together', async () => {
    const together = (...calls: string[]) => `await Promise.all([${calls.join()}]);`;
    const report = await verify(
      project(
        migration(together(`q.addColumn('users', 'city', S.TEXT)`, `q.addIndex('users', ['city'])`), REMOVE_CITY),
        migration(
          together(`q.addColumn('users', 'a', S.TEXT)`, `q.addColumn('users', 'b', S.TEXT)`),
          `await sql('ALTER TABLE users DROP a, DROP b');`,
        ),
      ),
    );
    expect(outline(report)).toEqual(['race critical 002-step.js']);
    expect(report.migrations.map(({ status }) => status)).toEqual(['passed', 'failed', 'passed']);
  });

  test('takes the rows of a dropped schema for asked for', async () => {
    const create = `await sql('CREATE SCHEMA old; CREATE TABLE old.notes (id int)');`;
    const drop = `await q.dropSchema('old');`;
    const report = await verify(
      project(migration(`${create} await sql('INSERT INTO old.notes VALUES (1)');`, drop), migration(drop, create)),
    );
    expect([report.status, ...outline(report)]).toEqual([0]);
  });

  test("looks for the URL's certificate from the working directory", () => {
    const folder = temporaryProject({ 'api/package.json': '{}', 'api/migrations/001-users.js': CREATE_USERS });
    const url = `${urlOf(server.address)}?sslrootcert=ca.pem`;
    expect(guardian(['verify', '--url', url], folder).stderr).toContain(path.join(folder, 'ca.pem'));
  });

  test('notes a leftover enum type, and fails when it then stops up', async () => {
    const report = await verify(
      project(
        migration(`await q.addColumn('users', 'role', S.ENUM('a'));`, `await q.removeColumn('users', 'role');`),
        migration(`await sql("CREATE TYPE mood AS ENUM ('ok')");`, `await sql('SELECT 1');`),
      ),
    );
    expect(outline(report)).toEqual([
      'not-reapplicable critical 003-step.js',
      'down-mismatch medium 002-step.js',
      'down-mismatch medium 003-step.js',
    ]);
    expect(report.findings[1].details).toEqual(['enum type enum_users_role is left behind']);
  });

  test('under --since only applies the older migrations, and accepts what the scan was told to', async () => {
    const folder = project(migration(ADD_CITY));
    for (const args of [['init'], ['add', '.'], ['commit', '-m', 'first']]) run('git', args, folder);
    expect(await verify(folder, '--since', 'HEAD')).toMatchObject({ status: 0, migrations: [] });
    const accepted = `// guardian-ignore-file missing-down -- never rolled back\n${migration(`await q.addIndex('users', ['city']);`)}`;
    writeFiles(folder, { 'migrations/003-index.js': accepted });
    const report = await verify(folder, '--since', 'HEAD');
    expect(report).toMatchObject({ status: 0, applied: 2, migrations: [{ file: 'migrations/003-index.js' }] });
    expect(outline(report)).toEqual(['missing-down medium 003-index.js']);
  });
});

describeOn('sqlite', 'verify', () => {
  test('compares the row counts of a seed, and shows a rebuild that cascades', async () => {
    const posts = `await q.createTable('posts', { author: { type: S.INTEGER, references: { model: 'users', key: 'id' }, onDelete: 'CASCADE' } });`;
    const folder = project(
      migration(posts, `await q.dropTable('posts');`),
      migration(
        `await q.removeColumn('users', 'name');`,
        `await q.addColumn('users', 'name', { type: S.STRING(40), defaultValue: 'anon' });`,
      ),
    );
    writeFiles(folder, { 'rows.sql': 'INSERT INTO users (id) VALUES (1); INSERT INTO posts VALUES (1), (1);' });
    const { status, stdout } = guardian(['verify', '--dialect', 'sqlite', '--seed', 'rows.sql'], folder);
    expect(stdout).toContain('• Rows: 3 rows from rows.sql, loaded before 003-step.js');
    expect(stdout).toContain('• posts: 2 → 0');
    expect(stdout).toContain('up loses rows, though none of its calls deletes any  [rows-lost]');
    expect(status).toBe(1);
  });
});

test('PGlite needs no set-up, and tells a read beside a transaction from a statement that would wait', async () => {
  const inTransaction = (outside: string) =>
    `await q.sequelize.transaction(async (transaction) => {
       await q.addColumn('users', 'c' + ${outside.length}, S.ENUM('a'), { transaction });
       ${outside}
     });`;
  const folder = project(
    migration(`await sql('CREATE EXTENSION "uuid-ossp"');`, `await sql('DROP EXTENSION "uuid-ossp"');`),
    migration(inTransaction(`await q.describeTable('users');`), `await q.removeColumn('users', 'c31');`),
    migration(ADD_CITY, `await q.dropTable('users');`),
    migration(inTransaction(`await sql('SELECT * FROM users');`), ''),
  );
  const report = await reportOf(['verify', '--dialect', 'postgres'], folder);
  expect(report.database.engine).toBe('pglite');
  expect(outline(report)).toEqual([
    'down-mismatch critical 004-step.js',
    'hangs critical 005-step.js',
    'down-mismatch medium 003-step.js',
  ]);
});

test('the help says that it executes code, and bad flags are exit 2', () => {
  expect(guardian(['verify', '--help']).stdout.replace(/\s+/g, ' ')).toContain("executes the project's code");
  const folder = project();
  for (const [flags, message] of [
    [['--from', '001-stp.js'], 'Did you mean "001-step.js"?'],
    [['--seed', 'absent.sql'], 'Cannot read the dump'],
    [['--timeout', 'soon'], 'Give a number of seconds'],
    [['--url-env', 'NOT_SET_ANYWHERE'], 'is not set'],
    [['--dialect', 'mysql', '--engine', 'embedded'], 'There is no embedded MySQL'],
  ]) {
    expect(guardian(['verify', ...flags], folder)).toEqual({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  }
});
