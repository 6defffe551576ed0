import { once } from 'node:events';
import { existsSync } from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { temporaryProject } from '../support/cli.js';
import { CREATE_USERS, migration, outline, reportOf, start } from '../support/deploy.js';
import { describeOn, urlOf } from '../support/servers.js';

/** Each attempt is a `down` of its own, so that one run makes them all. */
function attempts(bodies: readonly string[]) {
  return Object.fromEntries(bodies.map((body, index) => [`migrations/10${index}-try.js`, migration('', body)]));
}

for (const dialect of ['postgres', 'mysql', 'mariadb'] as const) {
  describeOn(dialect, "verify and the application's database", (server) => {
    const args = (url = urlOf(server.address)) => [
      'verify',
      '--dialect',
      dialect === 'mariadb' ? 'mysql' : dialect,
      '--url',
      url,
    ];

    test('its own Sequelize is pointed at the scratch database', async () => {
      const application = await server.open();
      const { host, port, user, password, database } = application.address;
      const settings = JSON.stringify({ host, port, username: user, password, database });
      const through = (name: string) =>
        migration(
          `await require('../db').${name}.getQueryInterface().addColumn('users', '${name}', S.TEXT);`,
          `await q.removeColumn('users', '${name}');`,
        );
      const folder = temporaryProject({
        'db.js': `const Sequelize = require('sequelize');
          exports.byUrl = new Sequelize('${application.url.replace('mariadb:', 'mysql:')}');
          exports.replicated = new Sequelize({ dialect: 'mysql', replication: { write: ${settings}, read: [${settings}] } });
          exports.hooked = new Sequelize(process.env.DATABASE_URL);
          exports.hooked.beforeConnect((config) => { Object.assign(config, ${settings}); });`,
        'migrations/001-users.js': CREATE_USERS,
        'migrations/002-url.js': through('byUrl'),
        'migrations/003-replicated.js': through('replicated'),
        'migrations/004-hooked.js': through('hooked'),
      });
      await application.connection.query('CREATE TABLE users (id integer)');
      const before = await application.catalog();
      const report = await reportOf(args(application.url), folder);
      expect(report.migrations.map(({ again }) => again?.status)).toEqual(['ok', 'ok', 'ok', 'ok']);
      expect(await application.catalog()).toEqual(before);
    });

    test('a driver, another process and SQL that names it are all kept away', async () => {
      const application = await server.open();
      await application.connection.query('CREATE TABLE kept (id integer)');
      const { url, address } = application;
      const driver =
        dialect === 'postgres'
          ? `const client = new (require('pg').Client)('${url}'); await client.connect();`
          : `const client = await require('mysql2/promise').createConnection('${url.replace('mariadb:', 'mysql:')}');`;
      const folder = temporaryProject(
        attempts([
          `${driver} await client.query('DROP TABLE kept');`,
          `require('node:child_process').execFileSync(process.execPath, ['-e', 'require("fs").writeFileSync("ran", "")']);`,
          `await sql('DROP DATABASE ${address.database}');`,
          `await sql('DROP TABLE ${address.database}.kept');`,
        ]),
      );
      const { status, stdout, stderr } = await start([...args(), '--format', 'json', '--verbose'], folder).ended;
      const critical = JSON.parse(stdout).findings.filter(({ severity }) => severity === 'critical');
      expect(critical.map(({ kind }) => kind)).toEqual([
        'refused',
        'refused',
        dialect === 'postgres' ? 'refused' : 'down-fails',
        'down-fails',
      ]);
      expect(status).toBe(1);
      expect(stdout + stderr).not.toContain(address.password);
      expect(existsSync(path.join(folder, 'ran'))).toBe(false);
      expect(Object.keys((await application.catalog()).tables)).toEqual(['kept']);
    });

    test.runIf(dialect !== 'postgres' && server.isThrowaway)(
      'a user who cannot be confined is refused, and one who is confined already is not',
      async () => {
        const { connection, address } = await server.open();
        await connection.query("CREATE USER narrow IDENTIFIED BY 'word'");
        await connection.query('GRANT ALL ON `guardian\\_scratch\\_%`.* TO narrow');
        const url = urlOf({ ...address, user: 'narrow', password: 'word', database: '' });
        const folder = temporaryProject({ 'migrations/001-users.js': CREATE_USERS });
        expect((await reportOf(args(url), folder)).status).toBe(0);
        await connection.query('CREATE DATABASE shop');
        await connection.query('GRANT ALL ON shop.* TO narrow');
        expect(await start(args(url), folder).ended).toMatchObject({
          status: 2,
          stderr: expect.stringContaining('rights in the database shop'),
        });
      },
    );
  });
}

describeOn('sqlite', "verify and the application's database", () => {
  test('no other file is opened, and no socket', async () => {
    let connections = 0;
    const service = net.createServer((socket) => socket.end(String(connections++))).listen(0, '127.0.0.1');
    onTestFinished(() => void service.close());
    await once(service, 'listening');
    const folder = temporaryProject({
      'migrations/001-own.js': migration(
        `await new S({ dialect: 'sqlite', storage: 'app.sqlite' }).query('CREATE TABLE notes (id integer)');`,
        `await sql('DROP TABLE notes');`,
      ),
      ...attempts([
        `new (require('sqlite3').Database)('app.sqlite');`,
        `await sql("ATTACH DATABASE 'app.sqlite' AS app");`,
        `await fetch('http://127.0.0.1:${service.address().port}/');`,
      ]),
    });
    const report = await reportOf(['verify', '--dialect', 'sqlite'], folder);
    expect(outline(report).filter((line) => line.includes('critical'))).toEqual(
      [100, 101, 102].map((name) => `refused critical ${name}-try.js`),
    );
    expect(existsSync(path.join(folder, 'app.sqlite'))).toBe(false);
    expect(connections).toBe(0);
  });
});
