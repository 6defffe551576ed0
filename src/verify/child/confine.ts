import { AsyncLocalStorage } from 'node:async_hooks';
import childProcess from 'node:child_process';
import { syncBuiltinESMExports } from 'node:module';
import net from 'node:net';
import path from 'node:path';
import workerThreads from 'node:worker_threads';
import type { Address } from '../../live/address.js';

/** Native drivers that open files or sockets without passing through Node. */
const NATIVE_DRIVERS =
  /better[-_]sqlite3|libsql|sqlcipher|libpq|oracledb|odbc|ibm_db|msnodesql|duckdb|query[-_]engine/i;

type Constructor = new (...args: unknown[]) => object;

/**
 * Keeps the project's code from every database but the scratch one. The only socket that opens is the one that a
 * redirected Sequelize asks for. This stops accidents; it is no defence against code that sets out to escape.
 */
export class Confinement {
  private refused = new Set<string>();
  private readonly permit = new AsyncLocalStorage<{ used: boolean }>();

  constructor(private readonly scratch: Address) {
    this.confineSockets();
    this.confineProcesses();
    this.confineAddons();
    syncBuiltinESMExports();
  }

  /** Lets `connect` open one socket. The caller has made sure that it leads to the scratch database. */
  allowingOneSocket<Result>(connect: () => Result): Result {
    return this.permit.run({ used: false }, connect);
  }

  refuse(what: string): Error {
    this.refused.add(what);
    return new Error(`guardian verify refused ${what}`);
  }

  /** What was refused since the last call. */
  takeRefused(): string[] {
    const refused = [...this.refused];
    this.refused = new Set();
    return refused;
  }

  private confineSockets(): void {
    const refusal = (args: unknown[]) => {
      const permit = this.permit.getStore();
      if (!permit || permit.used) return this.refuse(`a connection to ${describeTarget(args)}`);
      permit.used = true;
      return undefined;
    };
    const { connect } = net.Socket.prototype;
    net.Socket.prototype.connect = function (this: net.Socket, ...args: unknown[]) {
      const error = refusal(args);
      if (!error) return Reflect.apply(connect, this, args) as net.Socket;
      // Held as connecting, so that an early write waits for this error instead of raising its own.
      Object.assign(this, { connecting: true });
      setImmediate(() => this.destroy(error));
      return this;
    };
  }

  /** Another process or thread would be outside these guards. */
  private confineProcesses(): void {
    const refuse = (what: string): never => {
      throw this.refuse(what);
    };
    const start = (command: unknown) => refuse(`to start ${programOf(String(command))}`);
    for (const name of ['spawn', 'spawnSync', 'exec', 'execSync', 'execFile', 'execFileSync', 'fork']) {
      Object.assign(childProcess, { [name]: start });
    }
    const Worker = new Proxy(workerThreads.Worker, { construct: () => refuse('to start a worker thread') });
    Object.assign(workerThreads, { Worker });
  }

  private confineAddons(): void {
    const dlopen = process.dlopen.bind(process);
    process.dlopen = (addon, file, ...flags) => {
      if (NATIVE_DRIVERS.test(file.split('node_modules').at(-1)!)) {
        throw this.refuse(`the native driver ${path.basename(file)}`);
      }
      dlopen(addon, file, ...flags);
      const { exports } = addon as { exports: Record<string, Constructor | undefined> };
      if (/sqlite/i.test(path.basename(file))) this.confineSqlite(exports, 'Database');
    };
    // Node 22 and later have SQLite built in.
    const builtIn = process.getBuiltinModule('node:sqlite');
    if (builtIn) this.confineSqlite(builtIn as Record<string, Constructor>, 'DatabaseSync');
  }

  private confineSqlite(driver: Record<string, Constructor | undefined>, name: string): void {
    const allowed: unknown[] = [':memory:', '', ...('file' in this.scratch ? [this.scratch.file] : [])];
    driver[name] &&= new Proxy(driver[name], {
      construct: (target, args: unknown[]) => {
        if (!allowed.includes(args[0])) throw this.refuse(`to open the SQLite file ${String(args[0])}`);
        return new target(...args);
      },
    });
  }
}

/** Only its name, as its arguments and the variables before it may hold a password. */
function programOf(command: string): string {
  const program = command.split(/\s+/).find((word) => !word.includes('='));
  return path.basename(program ?? 'a program');
}

function describeTarget(args: unknown[]): string {
  const [first, host] = args.flat();
  if (typeof first === 'string' && Number.isNaN(Number(first))) return first;
  const target = (typeof first === 'object' ? first : { port: first, host }) as Partial<Record<string, unknown>>;
  return String(target.path ?? `${typeof target.host === 'string' ? target.host : 'localhost'}:${target.port}`);
}
