import { once } from 'node:events';
import { cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { expect, inject, onTestFinished, test } from 'vitest';
import { freePort } from '../../src/live/scratch/server.js';
import { run, temporaryProject } from '../support/cli.js';
import { CREATE_USERS, reportOf, start } from '../support/deploy.js';
import { describeOn, urlOf } from '../support/servers.js';

const project = () => temporaryProject({ 'migrations/001-users.js': CREATE_USERS });

/** The one line with which a command gives up. */
function refusal({ status, stdout, stderr }): string {
  expect({ status, stdout, stderr }).toEqual({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(/^guardian: .*\n$/),
  });
  expect(stderr).not.toContain('hunter2');
  return stderr;
}

const attempt = async (command: string, dialect: string, url: string) =>
  refusal(await start([command, '--dialect', dialect, '--url', url], project()).ended);

/** This machine, under a name that guardian does not take for it. */
const AS_IF_REMOTE = '127.1';

for (const target of ['mysql', 'mysql-8.4'] as const) {
  describeOn(
    target,
    'a login that is not cached',
    (server) => {
      async function fresh(change: object, query = '') {
        const { connection, address } = await server.open();
        await connection.query('FLUSH PRIVILEGES');
        return { url: `${urlOf({ ...address, ...change })}?${query}`, connection };
      }

      test.for([
        ['on loopback', '127.0.0.1', ''],
        ['on loopback without TLS', 'localhost', 'ssl-mode=DISABLED'],
        ['to a remote host that may be asked for its key', AS_IF_REMOTE, 'ssl=false&allowPublicKeyRetrieval=true'],
        ['to a remote host, when the URL asks for TLS', AS_IF_REMOTE, 'ssl-mode=PREFERRED'],
      ])('works %s', async ([, host, query]) => {
        for (const command of ['preflight', 'verify']) {
          const { url } = await fresh({ host }, query);
          expect(await reportOf([command, '--url', url], project())).toMatchObject({ status: 0, findings: [] });
        }
      });

      test('works through a socket', async () => {
        const { connection, address } = await server.open();
        const [{ socket }] = await connection.query('SELECT @@socket AS socket');
        await connection.query("CREATE USER near@localhost IDENTIFIED BY 'word'");
        await connection.query('GRANT ALL ON *.* TO near@localhost WITH GRANT OPTION');
        for (const command of ['preflight', 'verify']) {
          await connection.query('FLUSH PRIVILEGES');
          const url = `mysql://near:word@/${address.database}?socket=${socket}`;
          expect((await reportOf([command, '--url', url], project())).status).toBe(0);
        }
      });

      test("works with the server's key from a file", async () => {
        const key = path.join(temporaryProject(), 'key.pem');
        const { url, connection } = await fresh({ host: AS_IF_REMOTE }, `server-public-key-path=${key}`);
        writeFileSync(
          key,
          (await connection.query("SHOW STATUS LIKE 'Caching_sha2_password_rsa_public_key'"))[0].Value,
        );
        expect((await reportOf(['preflight', '--url', url], project())).status).toBe(0);
      });

      test.for(['', 'ssl-mode=DISABLED'])('keeps the password from a remote host with ?%s', async (query) => {
        const { url } = await fresh({ host: AS_IF_REMOTE }, query);
        expect(await attempt('preflight', 'mysql', url)).toMatch(/ssl-mode=REQUIRED or allowPublicKeyRetrieval=true/);
        // Once it is cached, the password is not needed.
        await reportOf(['preflight', '--url', url.replace(AS_IF_REMOTE, '127.0.0.1')], project());
        expect((await reportOf(['preflight', '--url', url], project())).status).toBe(0);
      });

      test.for(['preflight', 'verify', 'plan'])('%s names a wrong password', async (command) => {
        const { url } = await fresh({ password: 'hunter2' });
        expect(await attempt(command, 'mysql', url)).toMatch(/Access denied.*Check the user, password/);
      });
    },
    { throwaway: true },
  );
}

describeOn(
  'postgres',
  'a login',
  (server) => {
    test('works through a socket in host=', async () => {
      const { user, password, port, database } = (await server.open()).address;
      const url = `postgresql://${user}:${password}@/${database}?host=/tmp&port=${port}&sslmode=require`;
      expect((await reportOf(['preflight', '--url', url], project())).database.address).toContain('@/tmp/');
      expect((await reportOf(['verify', '--dialect', 'postgres', '--url', url], project())).status).toBe(0);
    });

    test.for(['preflight', 'verify', 'plan'])('%s names a wrong password', async (command) => {
      const url = urlOf({ ...server.address, password: 'hunter2', database: 'postgres' });
      expect(await attempt(command, 'postgres', url)).toMatch(/authentication failed.*Check the user, password/);
    });
  },
  { settings: () => ['--unix_socket_directories=/tmp'] },
);

test.for(['postgres', 'mysql'])('a port of %s that is closed, or never answers, is named', async (dialect) => {
  const at = (port: number) => `${dialect}://app:hunter2@127.0.0.1:${port}/shop?connect_timeout=1`;
  expect(await attempt('preflight', dialect, at(await freePort()))).toMatch(/ECONNREFUSED.*server is running/);
  const silent = net.createServer((socket) => socket.on('error', () => undefined).resume()).listen(0, '127.0.0.1');
  onTestFinished(() => void silent.close());
  await once(silent, 'listening');
  expect(await attempt('verify', dialect, at(silent.address().port))).toMatch(/no answer within 1 second.*firewall/);
});

test('a missing driver gives its install command', () => {
  const installed = temporaryProject();
  cpSync(inject('build'), installed, { recursive: true });
  mkdirSync(path.join(installed, 'node_modules'));
  for (const name of readdirSync('node_modules').filter((other) => other !== 'mysql2')) {
    symlinkSync(path.resolve('node_modules', name), path.join(installed, 'node_modules', name));
  }
  for (const args of [['preflight', '--url', 'mysql://app:hunter2@127.0.0.1:1/shop'], ['verify']]) {
    const result = run(process.execPath, [path.join(installed, 'dist/cli.js'), ...args], project(), { NODE_PATH: '' });
    expect(refusal(result)).toContain('needs mysql2, which is not installed. Run: npm install --save-dev mysql2');
  }
});
