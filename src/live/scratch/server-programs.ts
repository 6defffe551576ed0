import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import path from 'node:path';
import type { ServerAddress } from '../address.js';
import type { Sandbox } from './sandbox.js';

interface Command {
  readonly program: string;
  readonly args: readonly string[];
}

/** How to make and run a throwaway server. Durability is traded for speed, and no system-wide configuration is read. */
interface ServerPrograms {
  readonly dialect: ServerAddress['dialect'];
  readonly stopSignal: NodeJS.Signals;
  commands(sandbox: Sandbox, address: ServerAddress): { initialise: Command; serve: Command };
}

/** The installed server of this dialect. MySQL and MariaDB stand in for each other. */
export function findServerPrograms(dialect: ServerAddress['dialect']): ServerPrograms | undefined {
  if (dialect === 'postgres') return postgres();
  return dialect === 'mysql' ? (mysql() ?? mariadb()) : (mariadb() ?? mysql());
}

function findProgram(names: readonly string[], otherFolders: readonly string[]): string | undefined {
  const folders = [...(process.env.PATH ?? '').split(path.delimiter), ...otherFolders].filter(path.isAbsolute);
  const suffix = process.platform === 'win32' ? '.exe' : '';
  return names.flatMap((name) => folders.map((folder) => path.join(folder, name + suffix))).find(existsSync);
}

/** Debian keeps each version's server programs off the PATH. Newest first. */
function debianPostgresFolders(): string[] {
  const base = '/usr/lib/postgresql';
  const versions = existsSync(base) ? readdirSync(base) : [];
  return versions.sort((a, b) => Number(b) - Number(a)).map((version) => path.join(base, version, 'bin'));
}

function postgres(): ServerPrograms | undefined {
  const [initdb, server] = ['initdb', 'postgres'].map((name) => findProgram([name], debianPostgresFolders()));
  if (!initdb || !server) return undefined;
  return {
    dialect: 'postgres',
    stopSignal: 'SIGQUIT',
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
];

function isMariadb(server: string): boolean {
  return /mariadb/i.test(spawnSync(server, ['--no-defaults', '--version'], { encoding: 'utf8' }).stdout ?? '');
}

function mysqlFamily(dialect: 'mysql' | 'mariadb', server: string, setup: Command): ServerPrograms {
  return {
    dialect,
    stopSignal: 'SIGKILL',
    commands(sandbox, { host, port, user, password }) {
      // The install script splits its other arguments at spaces, so the temporary folder is given as relative.
      const data = ['--no-defaults', `--datadir=${sandbox.path('data')}`, '--tmpdir=.', ...MYSQL_SPEED];
      const account = `'${user}'@'${host}'`;
      const grants = `CREATE USER ${account} IDENTIFIED BY '${password}';\nGRANT ALL ON *.* TO ${account} WITH GRANT OPTION;\n`;
      const settings = [
        `--bind-address=${host}`,
        `--port=${port}`,
        `--socket=${sandbox.path('socket')}`,
        `--pid-file=${sandbox.path('server.pid')}`,
        `--init-file=${sandbox.write('account.sql', grants)}`,
        '--skip-name-resolve',
        '--skip-log-bin',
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

function mariadb(): ServerPrograms | undefined {
  const server = findProgram(['mariadbd'], MYSQL_FOLDERS);
  const install = findProgram(['mariadb-install-db'], MYSQL_FOLDERS);
  if (!server || !install) return undefined;
  return mysqlFamily('mariadb', server, { program: install, args: ['--skip-test-db', '--skip-name-resolve'] });
}

function mysql(): ServerPrograms | undefined {
  const server = findProgram(['mysqld'], MYSQL_FOLDERS);
  if (!server || isMariadb(server)) return undefined;
  return mysqlFamily('mysql', server, { program: server, args: ['--initialize-insecure'] });
}
