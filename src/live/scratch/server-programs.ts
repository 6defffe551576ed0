import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import path from 'node:path';
import type { ServerAddress } from '../address.js';
import type { Sandbox } from './sandbox.js';

interface Command {
  readonly program: string;
  readonly args: readonly string[];
}

/**
 * How to make and run a throwaway server. Durability is traded for speed, and no system-wide configuration is read.
 * What changes a statement's outcome, such as `sql_mode` and MySQL's binary log, keeps the server's default.
 */
export interface ServerPrograms {
  readonly dialect: ServerAddress['dialect'];
  readonly stopSignal: NodeJS.Signals;
  /** The server's own program. */
  readonly program: string;
  commands(sandbox: Sandbox, address: ServerAddress): { initialise: Command; serve: Command };
}

/**
 * The installed server of this dialect: in `folder`, or else on the PATH and where packages put it.
 * MySQL and MariaDB stand in for each other.
 */
export function findServerPrograms(dialect: ServerAddress['dialect'], folder?: string): ServerPrograms | undefined {
  const usual = dialect === 'postgres' ? debianPostgresFolders() : MYSQL_FOLDERS;
  const folders = folder ? [folder] : [...(process.env.PATH ?? '').split(path.delimiter), ...usual];
  const find: Find = (name) =>
    folders
      .filter(path.isAbsolute)
      .map((parent) => path.join(parent, process.platform === 'win32' ? `${name}.exe` : name))
      .filter(existsSync);
  if (dialect === 'postgres') return postgres(find);
  return dialect === 'mysql' ? (mysql(find) ?? mariadb(find)) : (mariadb(find) ?? mysql(find));
}

/** Every program of that name, the preferred first. */
type Find = (name: string) => string[];

/** Debian keeps each version's server programs off the PATH. Newest first. */
function debianPostgresFolders(): string[] {
  const base = '/usr/lib/postgresql';
  const versions = existsSync(base) ? readdirSync(base) : [];
  return versions.sort((a, b) => Number(b) - Number(a)).map((version) => path.join(base, version, 'bin'));
}

function postgres(find: Find): ServerPrograms | undefined {
  const [initdb, server] = ['initdb', 'postgres'].map((name) => find(name)[0]);
  if (!initdb || !server) return undefined;
  return {
    dialect: 'postgres',
    stopSignal: 'SIGQUIT',
    program: server,
    commands(sandbox, { host, port, user, password }) {
      const data = ['-D', sandbox.path('data')];
      const login = ['-U', user, '-A', 'password', '--pwfile', sandbox.write('password', password)];
      const settings = [
        `listen_addresses=${host}`,
        `port=${port}`,
        'unix_socket_directories=',
        'fsync=off',
        'synchronous_commit=off',
        'full_page_writes=off',
        'wal_level=minimal',
        'max_wal_senders=0',
        'max_locks_per_transaction=512',
        'timezone=UTC',
      ];
      return {
        initialise: { program: initdb, args: [...data, ...login, '--no-sync', '--no-locale', '--encoding=UTF8'] },
        serve: { program: server, args: [...data, ...settings.map((setting) => `--${setting}`)] },
      };
    },
  };
}

const MYSQL_FOLDERS = ['/usr/sbin', '/usr/local/sbin', '/usr/libexec', '/usr/local/mysql/bin'];

const MYSQL_SPEED = [
  '--innodb-flush-log-at-trx-commit=0',
  '--innodb-doublewrite=0',
  '--loose-innodb-log-file-size=16M',
  '--loose-debug-no-sync',
  '--sync-binlog=0',
];

function isMariadb(server: string): boolean {
  return /mariadb/i.test(spawnSync(server, ['--no-defaults', '--version'], { encoding: 'utf8' }).stdout ?? '');
}

function mysqlFamily(dialect: 'mysql' | 'mariadb', server: string, setup: Command): ServerPrograms {
  return {
    dialect,
    stopSignal: 'SIGKILL',
    program: server,
    commands(sandbox, { host, port, user, password }) {
      // The install script splits its other arguments at spaces, so the temporary folder is given as relative.
      const data = ['--no-defaults', `--datadir=${sandbox.path('data')}`, '--tmpdir=.', ...MYSQL_SPEED];
      if (sandbox.runsAsRoot) data.push('--user=root');
      const account = `'${user}'@'${host}'`;
      const grants = `CREATE USER ${account} IDENTIFIED BY '${password}';\nGRANT ALL ON *.* TO ${account} WITH GRANT OPTION;\n`;
      const settings = [
        `--bind-address=${host}`,
        `--port=${port}`,
        `--socket=${sandbox.path('socket')}`,
        `--pid-file=${sandbox.path('server.pid')}`,
        `--init-file=${sandbox.write('account.sql', grants)}`,
        '--skip-name-resolve',
        '--loose-mysqlx=OFF',
        '--character-set-server=utf8mb4',
        '--max-allowed-packet=1G',
      ];
      return {
        initialise: { program: setup.program, args: [...data, ...setup.args] },
        serve: { program: server, args: [...data, ...settings] },
      };
    },
  };
}

function mariadb(find: Find): ServerPrograms | undefined {
  const [server, install] = ['mariadbd', 'mariadb-install-db'].map((name) => find(name)[0]);
  if (!server || !install) return undefined;
  return mysqlFamily('mariadb', server, { program: install, args: ['--skip-test-db', '--skip-name-resolve'] });
}

function mysql(find: Find): ServerPrograms | undefined {
  // MariaDB installs itself under this name too.
  const server = find('mysqld').find((program) => !isMariadb(program));
  return server ? mysqlFamily('mysql', server, { program: server, args: ['--initialize-insecure'] }) : undefined;
}
