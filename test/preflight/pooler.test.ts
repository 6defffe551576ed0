import { expect, onTestFinished, test, vi } from 'vitest';
import { connect, withConnection } from '../../src/live/connection.js';
import { createSandbox, unprivilegedUser } from '../../src/live/scratch/sandbox.js';
import { freePort } from '../../src/live/scratch/server.js';
import { run } from '../support/cli.js';
import { outline, reportOf } from '../support/deploy.js';
import { describeOn, urlOf } from '../support/servers.js';
import { counts, deployed } from './support.js';

/** PgBouncer in transaction mode, with one connection to the server that every client shares. */
async function poolOfOne(address, searchPath: string) {
  const { host, port, user, password, database } = address;
  const pooled = { ...address, host: '127.0.0.1', port: await freePort(), tls: undefined };
  const sandbox = createSandbox(unprivilegedUser());
  onTestFinished(() => sandbox.remove());
  const config = `[databases]\n${database} = host=${host} port=${port}\n[pgbouncer]
listen_addr = ${pooled.host}\nlisten_port = ${pooled.port}\nunix_socket_dir =\npool_mode = transaction\ndefault_pool_size = 1
auth_type = plain\nauth_file = ${sandbox.write('users.txt', `"${user}" "${password}"\n`)}\n`;
  const program = run('sh', ['-c', 'command -v pgbouncer'], undefined, { PATH: searchPath }).stdout.trim();
  void sandbox.run(program, [sandbox.write('pgbouncer.ini', config)]);
  await vi.waitFor(() => withConnection(pooled, { root: '.' }, async () => undefined), { timeout: 30_000 });
  return pooled;
}

const STATE = `SELECT pg_backend_pid() AS session,
  (SELECT json_object_agg(name, setting) FROM pg_settings WHERE name <> 'application_name') AS settings`;

describeOn(
  'postgres',
  'through a pool of one connection',
  (server) => {
    test('preflight and plan leave it as they found it, after a count that runs out of time too', async () => {
      const database = await server.open();
      const folder = await deployed(
        database,
        ['CREATE TABLE people (id integer)', 'CREATE TABLE locked (id integer)'],
        {
          '002-unique.js': `for (const table of ['locked', 'people']) await q.addIndex(table, ['id'], { unique: true });`,
        },
      );
      await database.connection.query('INSERT INTO people VALUES (1), (1)');
      const pooled = await poolOfOne(database.address, server.path);
      const application = await connect(pooled, { root: '.' });
      const before = await application.query(STATE);

      await database.connection.query('BEGIN; LOCK TABLE locked');
      const flags = ['--dialect', 'postgres', '--url', urlOf(pooled), '--timeout', '1'];
      const report = await reportOf(['preflight', ...flags], folder);
      await database.connection.query('ROLLBACK');
      expect(counts(report)).toEqual(['duplicates id null?', 'duplicates id 1']);
      expect(outline(report)).toContain('not-counted high 002-unique.js');
      expect((await reportOf(['plan', ...flags], folder)).migrations).toHaveLength(1);

      expect(await application.query(STATE)).toEqual(before);
      expect(before[0].settings).toMatchObject({ statement_timeout: '0', default_transaction_read_only: 'off' });
      expect(await application.query('INSERT INTO people VALUES (2) RETURNING id')).toEqual([{ id: 2 }]);
      await application.close();
    });
  },
  { programs: ['pgbouncer'] },
);
