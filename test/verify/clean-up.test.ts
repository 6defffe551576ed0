import { chmodSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { run, temporaryProject } from '../support/cli.js';
import { CREATE_USERS, migration, reportOf, start } from '../support/deploy.js';
import { describeOn, urlOf } from '../support/servers.js';

const PATIENCE = { timeout: 100_000, interval: 100 };

/** Starts verify on a migration that never ends, and waits until that runs. */
async function stuckVerify(args: readonly string[], env?: NodeJS.ProcessEnv) {
  const body = `require('fs').writeFileSync('pid', String(process.pid)); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);`;
  const folder = temporaryProject({ 'migrations/001-stuck.js': migration(body, '') });
  const running = start(args, folder, env);
  onTestFinished(() => void running.child.kill('SIGKILL'));
  const pid = () => existsSync(path.join(folder, 'pid')) && readFileSync(path.join(folder, 'pid'), 'utf8');
  await vi.waitUntil(() => pid() || running.child.exitCode !== null, PATIENCE);
  if (!pid()) throw new Error((await running.ended).stderr);
  return { ...running, migrationPid: pid() };
}

/** A process that has ended and that nobody has reaped counts as gone. */
function isAlive(pid: string | number): boolean {
  return /^[^Z]/.test(run('ps', ['-o', 'stat=', '-p', String(pid)]).stdout.trim());
}

function privateTemporaryFolder() {
  const folder = temporaryProject();
  // Under root the server runs as another user.
  chmodSync(folder, 0o755);
  const server = () => readFileSync(path.join(folder, readdirSync(folder)[0], 'program.pid'), 'utf8');
  return { folder, server };
}

for (const dialect of ['postgres', 'mysql', 'mariadb'] as const) {
  describeOn(dialect, 'verify cleans up', (server) => {
    const base = ['verify', '--dialect', dialect];
    const sound = () => temporaryProject({ 'migrations/001-users.js': CREATE_USERS });

    test('on a named server: at once after Ctrl-C, and at the next run after a kill', async () => {
      const { connection, address } = await server.open();
      const names =
        dialect === 'postgres'
          ? 'SELECT datname AS name FROM pg_database'
          : 'SELECT schema_name AS name FROM information_schema.schemata UNION ALL SELECT user FROM mysql.user';
      const leftovers = async () =>
        (await connection.query(names)).filter(
          ({ name }) => name.startsWith('guardian_scratch') && name !== address.database,
        );
      const args = [...base, '--url', urlOf(server.address)];

      const [interrupted, killed] = await Promise.all([stuckVerify(args), stuckVerify(args)]);
      const both = (await leftovers()).length;
      interrupted.child.kill('SIGINT');
      expect(await interrupted.ended).toMatchObject({ status: 130, stdout: '' });
      expect(await leftovers()).toHaveLength(both / 2);
      expect(isAlive(interrupted.migrationPid)).toBe(false);

      killed.child.kill('SIGKILL');
      await vi.waitFor(() => expect(isAlive(killed.migrationPid)).toBe(false), PATIENCE);
      expect(await leftovers()).not.toEqual([]);
      expect((await reportOf(args, sound())).status).toBe(0);
      expect(await leftovers()).toEqual([]);
    });

    test.runIf(server.isThrowaway)('a throwaway server ends with a killed verify', async () => {
      const temporary = privateTemporaryFolder();
      const { child } = await stuckVerify([...base, '--engine', 'server'], {
        TMPDIR: temporary.folder,
        PATH: server.path,
      });
      const pid = temporary.server();
      expect(isAlive(pid)).toBe(true);
      child.kill('SIGKILL');
      await vi.waitFor(() => expect(readdirSync(temporary.folder)).toEqual([]), PATIENCE);
      expect(isAlive(pid)).toBe(false);
    });

    test.runIf(dialect !== 'postgres' && server.isThrowaway)(
      'the next run clears a server whose keeper was killed too',
      async () => {
        const temporary = privateTemporaryFolder();
        const env = { TMPDIR: temporary.folder, PATH: server.path };
        const { child, ended } = await stuckVerify(base, env);
        const pid = temporary.server();
        const keeper = Number(run('ps', ['-o', 'ppid=', '-p', pid]).stdout);
        expect(Number(run('ps', ['-o', 'ppid=', '-p', String(keeper)]).stdout)).toBe(child.pid);
        process.kill(keeper, 'SIGKILL');
        child.kill('SIGKILL');
        await ended;
        expect(isAlive(pid)).toBe(true);
        expect(await reportOf(base, sound(), env)).toMatchObject({ status: 0, database: { engine: 'throwaway' } });
        expect(isAlive(pid)).toBe(false);
        expect(readdirSync(temporary.folder)).toEqual([]);
      },
    );
  });
}
