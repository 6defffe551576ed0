import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { DIALECT_NAMES } from '../support/database.js';
import { GuardianError } from '../support/errors.js';
import type { ServerAddress } from './address.js';
import { connect, DRIVERS } from './connection.js';
import { loadPackage } from './drivers.js';
import { Sandbox, sweepSandboxes, type Owner } from './sandbox.js';
import { findServerPrograms } from './server-programs.js';

export interface Server {
  /** A superuser with a random password. */
  readonly address: ServerAddress;
  /** The end of what it has logged. */
  log(): string;
  stop(): Promise<void>;
}

export const LOOPBACK = '127.0.0.1';
const LOG_LINES = 6;
const START_TIMEOUT_MS = 120_000;

const INSTALL_COMMANDS: Record<ServerAddress['dialect'], string> = {
  postgres: 'sudo apt-get install postgresql (macOS: brew install postgresql)',
  mariadb: 'sudo apt-get install mariadb-server (macOS: brew install mariadb)',
  mysql: 'sudo apt-get install default-mysql-server (macOS: brew install mysql)',
};

/** Starts an installed server on loopback, with its data in a temporary folder. It ends with this process at the latest. */
export async function startServer(dialect: ServerAddress['dialect'], root: string): Promise<Server> {
  loadPackage(DRIVERS[dialect], root, `Connecting to ${DIALECT_NAMES[dialect]}`);
  const programs = findServerPrograms(dialect);
  if (!programs) {
    throw new GuardianError(
      `No ${DIALECT_NAMES[dialect]} server is installed.`,
      `Name a running one with --url, or run: ${INSTALL_COMMANDS[dialect]}`,
    );
  }
  const sandbox = createSandbox(unprivilegedUser());
  const address: ServerAddress = {
    dialect: programs.dialect,
    host: LOOPBACK,
    port: await freePort(),
    user: 'guardian',
    password: randomBytes(16).toString('hex'),
    database: '',
  };
  const { initialise, serve } = programs.commands(sandbox, address);
  if (await sandbox.run(initialise.program, initialise.args)) {
    const ended = sandbox.run(serve.program, serve.args, programs.stopSignal);
    if (await answers(address, root, ended)) return { address, log: () => sandbox.log, stop: () => sandbox.remove() };
  }
  await sandbox.remove();
  throw new GuardianError(
    `The throwaway ${DIALECT_NAMES[programs.dialect]} server did not start.`,
    ['Mend what its log shows, or name a running server with --url.', ...complaints(sandbox.log)].join('\n'),
  );
}

function complaints(log: string): string[] {
  const lines = log.trim().split('\n');
  const errors = lines.filter((line) => /error|fatal|denied/i.test(line));
  return errors.length > 0 ? errors.slice(0, LOG_LINES) : lines.slice(-LOG_LINES);
}

/** A new sandbox, after clearing those of dead runs. */
export function createSandbox(owner?: Owner): Sandbox {
  sweepSandboxes(unprivilegedUser());
  return new Sandbox(owner);
}

/** Database servers refuse to run as root. */
function unprivilegedUser(): Owner | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

async function freePort(): Promise<number> {
  const probe = net.createServer().listen(0, LOOPBACK);
  await once(probe, 'listening');
  const { port } = probe.address() as net.AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

async function answers(address: ServerAddress, root: string, ended: Promise<unknown>): Promise<boolean> {
  let running = true;
  void ended.then(() => (running = false));
  for (const deadline = Date.now() + START_TIMEOUT_MS; running && Date.now() < deadline; await sleep(50)) {
    const connection = await connect(address, { root }).catch(() => undefined);
    if (!connection) continue;
    await connection.close();
    return true;
  }
  return false;
}
