import { cpSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { withConnection } from '../../src/live/connection.js';
import { plan } from '../../src/plan/plan.js';
import { preflight } from '../../src/preflight/preflight.js';
import { formatPreflight } from '../../src/preflight/text.js';
import { TENANT } from '../../src/support/tenant.js';
import { surveySeed } from '../../src/verify/seed.js';
import { blocks } from '../plan/support.js';
import { temporaryProject, writeFiles } from '../support/cli.js';
import { migration, outline, reportOf, start } from '../support/deploy.js';
import { installedProject, shell } from '../support/installed.js';
import { describeOn, urlOf } from '../support/servers.js';

const LIMITS = { timeout: 60, longTransaction: 60 };
const ODD = 'O\'d "$HOME" `id`.x';
const statuses = ({ histories }) => histories.at(-1).tenants.map(({ name, status }) => `${name} ${status}`);

function fixture(files: Record<string, string> = {}, make = temporaryProject): string {
  const folder = make({});
  cpSync('fixtures/tenants', folder, { recursive: true });
  writeFiles(folder, files);
  return folder;
}

test('a dump tells what each tenant has applied, whatever it is called', async () => {
  const sql = `INSERT INTO "o'k ""x"""."SequelizeMeta" VALUES ('1-a.js'), ('2-b.js');`;
  const file = path.join(temporaryProject({ 'dump.sql': sql }), 'dump.sql');
  const { tenants } = await surveySeed(file, 'postgres', `${TENANT}.SequelizeMeta`);
  expect([...tenants]).toEqual([[`o'k "x"`, new Set(['1-a', '2-b'])]]);
});

describeOn(
  'postgres',
  'a schema for each tenant',
  (server) => {
    /** The fixture's database, with `applied` of the tenant migrations in each schema. A tenant with none has no schema. */
    async function production(tenants: Record<string, number>) {
      const database = await server.open();
      const { query, server: profile } = database.connection;
      const record = (schema: string, names: string[]) =>
        query(
          `CREATE TABLE ${schema}."SequelizeMeta" (name varchar(255) PRIMARY KEY); INSERT INTO ${schema}."SequelizeMeta" VALUES ('${names.join("'), ('")}')`,
        );
      await query('CREATE TABLE tenants (name varchar(63) PRIMARY KEY); CREATE TABLE plans (id integer PRIMARY KEY)');
      await record('public', ['001-tenants.js', '002-plans.js']);
      for (const [name, applied] of Object.entries(tenants)) {
        await query(`INSERT INTO tenants VALUES (${profile.quote.string(name)})`);
        if (applied === 0) continue;
        const schema = profile.quote.name(name);
        await query(`CREATE SCHEMA ${schema};
          CREATE TABLE ${schema}.members (id integer PRIMARY KEY, email varchar(255) NOT NULL${applied > 1 ? ', plan_id integer REFERENCES plans' : ''});
          INSERT INTO ${schema}.members VALUES (1, 'a'), (2, 'b')`);
        await record(schema, ['001-members.js', '002-plan.js'].slice(0, applied));
      }
      return database;
    }

    test('goes through scan, verify, preflight and the commands of its runbook', async () => {
      // Sequelize's own statements on the runner's table fail on a quote, and on a `$` that starts a word.
      const name = 'Big$HOME `id`;';
      const { url, connection } = await production({ acme: 1, [name]: 2 });
      const cwd = fixture({}, installedProject);
      expect(await reportOf(['scan'], cwd)).toMatchObject({ status: 0, coverage: { migrations: 5, fullyRead: 5 } });
      expect(await reportOf(['verify', '--url', url], cwd)).toMatchObject({
        status: 0,
        findings: [],
        tenants: { length: 2 },
        migrations: { length: 5 },
      });

      const runbook = await plan({ cwd, url, timeout: 60 });
      const run = (command: string) => shell(command, cwd, { PATH: server.path, DATABASE_URL: url });
      const before = blocks(runbook, 'before', 'sh');
      for (const command of before.filter((one) => /tenants\.txt|> backup\.sql/.test(one))) run(command);
      expect(readFileSync(path.join(cwd, 'tenants.txt'), 'utf8').split('\n').sort()).toEqual(['', name, 'acme']);
      const copy = await reportOf(['verify', '--seed', 'backup.sql', '--url', url], cwd);
      expect(copy).toMatchObject({ findings: [], tenants: ['acme', name], migrations: { length: 2 } });

      const [undo] = blocks(runbook, 'rollback', 'sh');
      const keys = async () =>
        (await connection.query("SELECT FROM pg_constraint WHERE conname = 'members_email'")).length;
      for (const command of blocks(runbook, 'during', 'sh')) run(command);
      expect(await keys()).toBe(2);
      expect(await preflight({ cwd, url, ...LIMITS })).toMatchObject({
        findings: [],
        migrations: { applied: 5, pending: [] },
      });
      expect(
        blocks(runbook, 'after', 'sh')
          .map(run)[0]
          .match(/003-unique-email/g),
      ).toHaveLength(2);
      run(undo!);
      expect(await keys()).toBe(0);
    });

    test('preflight names the tenants that fail, lag or are missing', async () => {
      const { url, connection } = await production({ a: 2, b: 1, c: 0, d: 2, [ODD]: 2 });
      await connection.query(
        `INSERT INTO ${connection.server.quote.name(ODD)}.members VALUES (3, 'a'), (4, 'a'); ALTER TABLE d.members ADD by_hand text`,
      );
      const progress: string[] = [];
      const report = await preflight({ cwd: fixture(), url, ...LIMITS, onProgress: (text) => progress.push(text) });
      expect(statuses(report).sort()).toEqual([`${ODD} fails`, 'a ok', 'b lags', 'c missing', 'd ok']);
      const own = report.findings.filter(({ tenants }) => tenants);
      expect(own.map(({ kind, tenants }) => [kind, tenants])).toEqual([
        ['duplicates', [{ name: ODD, rows: 2 }]],
        ['schema-differs', [{ name: 'd' }]],
        ['tenant-missing', [{ name: 'c' }]],
        ['tenant-lags', [{ name: 'b' }]],
      ]);
      expect(await connection.query(own[0]!.sql!)).toEqual([{ total: '2' }]);
      expect(report.tables).toMatchObject([{ rows: 10, largest: { tenant: ODD, rows: 4 } }]);
      expect(progress.filter((text) => /^Tenant \d\/5.*live schema/.test(text))).toHaveLength(5);
      expect(formatPreflight(report, { color: false, verbose: false })).toContain(`❌ 1 fails: ${ODD}`);
    });

    test('a tenant query that is missing, fails, writes or finds nothing is exit 2', async () => {
      const { url, connection } = await production({ a: 2 });
      for (const [tenantQuery, cause] of [
        [undefined, /nothing says how to list/],
        ['SELECT nope FROM tenants', /fails \(column "nope"/],
        ['SELECT name FROM tenants WHERE false', /returns no rows/],
        ['SELECT NULL', /row with no name/],
        ["SELECT 'elsewhere'", /No name that the tenant query returns/],
        ['SELECT 1; COMMIT; DELETE FROM tenants', /not a single SELECT/],
        ['WITH gone AS (DELETE FROM tenants RETURNING name) SELECT * FROM gone', /read-only/],
      ] as const) {
        const cwd = fixture({ 'guardian.config.json': JSON.stringify({ tenantQuery }) });
        await expect(preflight({ cwd, url, ...LIMITS })).rejects.toMatchObject({
          name: 'GuardianError',
          message: expect.stringMatching(cause),
        });
      }
      expect(await connection.query('SELECT * FROM tenants')).toHaveLength(1);
      const cwd = fixture({ 'guardian.config.json': '{}' });
      expect(await start(['preflight', '--url', url], cwd).ended).toMatchObject({ status: 2, stdout: '' });
    });

    test('verify finds what leaks, and what only the second tenant meets', async () => {
      const step = (up: string, down: string) =>
        Object.entries({ up, down })
          .map(
            ([name, sql]) =>
              `exports.${name} = ({ context: { queryInterface, schema } }) => queryInterface.sequelize.query(\`${sql}\`);`,
          )
          .join('\n');
      const cwd = fixture({
        'migrations/tenant/004-guard.js': step(
          `DO $$ BEGIN IF NOT EXISTS (SELECT FROM pg_constraint WHERE conname = 'sane') THEN ALTER TABLE \${schema}.members ADD CONSTRAINT sane CHECK (id > 0); END IF; END $$`,
          'ALTER TABLE ${schema}.members DROP CONSTRAINT IF EXISTS sane',
        ),
        'migrations/tenant/005-audit.js': step('CREATE TABLE audit (id integer)', 'DROP TABLE audit'),
      });
      const report = await reportOf(
        ['verify', '--migrations', 'migrations/tenant', '--from', '004', '--url', urlOf(server.address)],
        cwd,
      );
      expect(outline(report)).toEqual([
        'tenant-leak critical 005-audit.js',
        'tenant-differs critical 004-guard.js',
        'up-fails critical 005-audit.js',
      ]);
      expect(report.findings[2].message).toMatch(/^For the second tenant only: .*"audit" already exists/);
      expect(report.applied).toBe(5);
    });
  },
  { programs: ['psql', 'pg_dump'] },
);

describeOn(
  'mysql',
  'a database for each tenant',
  (server) => {
    const MEMBERS = 'CREATE TABLE members (id integer PRIMARY KEY, email varchar(40))';
    const project = (more: Record<string, string>) => {
      const { host, port, user, password } = server.address;
      return installedProject({
        'package.json': JSON.stringify({
          scripts: { migrate: 'sequelize db:migrate' },
          dependencies: { sequelize: '^6', mysql2: '^3' },
        }),
        '.sequelizerc': "module.exports = { config: 'config/config.js' };",
        'config/config.js': `module.exports = { production: { ...${JSON.stringify({ dialect: 'mysql', host, port, username: user, password })}, database: process.env.TENANT_DB } };`,
        'guardian.config.json': JSON.stringify({
          tenantVariable: 'TENANT_DB',
          tenantQuery: 'SELECT name, 1 FROM tenants',
        }),
        'migrations/001-members.js': migration(`await sql('${MEMBERS}');`, `await q.dropTable('members');`),
        'migrations/002-email.js': migration(
          `await q.addColumn('members', 'city', S.TEXT); await q.addIndex('members', ['email'], { unique: true });`,
          `await q.removeIndex('members', ['email']); await q.removeColumn('members', 'city');`,
        ),
        ...more,
      });
    };

    test('preflight and the runbook reach each one, whatever it is called', async () => {
      const { address, connection, url } = await server.open();
      const { quote } = connection.server;
      // mysqldump --routines fails on a quote.
      const names = [`${address.database}A`, `${address.database} b; $x \`c`];
      const cwd = project({});
      await connection.query('CREATE TABLE tenants (name varchar(64))');
      try {
        for (const name of names) {
          await connection.query(`INSERT INTO tenants VALUES (${quote.string(name)})`);
          await connection.query(`CREATE DATABASE ${quote.name(name)}`);
          await withConnection({ ...address, database: name }, { root: '.' }, async ({ query }) => {
            await query("CREATE TABLE SequelizeMeta (name varchar(255) PRIMARY KEY) SELECT '001-members.js' AS name");
            await query(MEMBERS);
            await query(`INSERT INTO members VALUES (1, 'a'), (2, '${name === names[0] ? 'b' : 'a'}')`);
          });
        }
        const odd = `${quote.name(names[1]!)}.members`;
        await connection.query(`ALTER TABLE ${odd} ADD city text`);
        const report = await preflight({ cwd, url, ...LIMITS });
        expect(statuses(report)).toEqual([`${names[0]} ok`, `${names[1]} fails`]);
        expect(outline(report).slice(0, 2)).toEqual([
          'half-applied critical 002-email.js',
          'duplicates critical 002-email.js',
        ]);

        const { host, port, user, password, database } = address;
        const parts = { DB_HOST: host, DB_PORT: port, DB_USER: user, DB_PASSWORD: password, DB_NAME: database };
        const run = (command: string) => shell(command, cwd, { PATH: server.path, ...parts });
        const runbook = await plan({ cwd, from: '002', timeout: 60 });
        const [prompt, ...before] = blocks(runbook, 'before', 'sh');
        writeFiles(cwd, { 'undo.sql': report.histories[0]!.tenants![1]!.halfApplied!.undo.sql! });
        run(`${prompt} --binary-mode < undo.sql`);
        await connection.query(`DELETE FROM ${odd} WHERE id = 2`);
        for (const command of before.filter((one) => one.includes('tenants.txt'))) run(command);
        expect(readFileSync(path.join(cwd, 'backup-2.sql'), 'utf8')).toContain("VALUES (1,'a');");
        for (const command of blocks(runbook, 'during', 'sh')) run(command);
        expect(await preflight({ cwd, url, ...LIMITS })).toMatchObject({ findings: [], migrations: { pending: [] } });
        expect(
          blocks(runbook, 'after', 'sh')
            .map(run)[0]
            .match(/002-email/g),
        ).toHaveLength(2);
      } finally {
        for (const name of names) await connection.query(`DROP DATABASE IF EXISTS ${quote.name(name)}`);
      }
    });

    test('verify runs two, and leaves none behind', async () => {
      const cwd = project({
        'migrations/003-guard.js': migration(
          `const [found] = await sql("SELECT 1 FROM information_schema.columns WHERE table_name = 'members' AND column_name = 'nick'");
          if (found.length === 0) await q.addColumn('members', 'nick', S.TEXT);`,
          `await q.removeColumn('members', 'nick');`,
        ),
      });
      const report = await reportOf(['verify', '--url', urlOf(server.address)], cwd);
      expect(outline(report)).toEqual(['down-fails critical 003-guard.js', 'tenant-differs critical 003-guard.js']);
      const left = await withConnection(server.address, { root: '.' }, ({ query }) =>
        query(`SHOW DATABASES LIKE '${report.tenants[0].slice(0, -2)}%'`),
      );
      expect(left).toEqual([]);
    });
  },
  { programs: ['mysql', 'mysqldump'] },
);
