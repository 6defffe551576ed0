import { existsSync, readdirSync } from 'node:fs';
import path from 'node:path';
import type { Find, ServerPrograms } from '../../live/scratch/server-programs.js';

/** Debian keeps each version's server programs off the PATH. Newest first. */
export function debianFolders(): string[] {
  const base = '/usr/lib/postgresql';
  const versions = existsSync(base) ? readdirSync(base) : [];
  return versions.sort((a, b) => Number(b) - Number(a)).map((version) => path.join(base, version, 'bin'));
}

export function postgresPrograms(find: Find): ServerPrograms | undefined {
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
