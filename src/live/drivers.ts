import { clientOf } from '../dialect/client.js';
import { DIALECT_NAMES, type Dialect } from '../support/database.js';
import { counted } from '../support/text.js';
import type { FileAddress, ServerAddress } from './address.js';
import type { Session, ConnectOptions } from './connection.js';
import { type MysqlFeatures, mysqlOptions, postgresOptions } from './driver-options.js';
import { findPackage, loadPackage } from './packages.js';

const CONNECT_TIMEOUT_MS = 8000;
/** How long after a statement's limit the server may take to say that it stopped. */
const ANSWER_GRACE_MS = 5000;

export function findDriver(dialect: Dialect, root: string): string | undefined {
  return findPackage(clientOf({ dialect }).driver, root);
}

/** Only the part for the dialect that was asked for is there. */
export type Driver = PostgresDriver & MysqlDriver & SqliteDriver;

export function loadDriver(
  dialect: Dialect,
  root: string,
  purpose = `Connecting to ${DIALECT_NAMES[dialect]}`,
): Driver {
  return loadPackage<Driver>(clientOf({ dialect }).driver, root, purpose);
}

type Callback<Value> = (error: Error | null, value: Value) => void;

function promised<Value>(start: (done: Callback<Value>) => void): Promise<Value> {
  return new Promise((resolve, reject) => start((error, value) => (error ? reject(error) : resolve(value))));
}

/** A lost connection also fails the next query, which is where it is reported. */
function ignoreIdleError(): void {}

/** What pg and mysql2 have in common. */
interface Client extends Pick<Session, 'query' | 'close'> {
  connect(): Promise<void>;
  /** Cuts the socket, without waiting for the server. */
  destroy(): void;
}

interface PostgresDriver {
  Client: new (options: object) => {
    readonly connection: { readonly stream: { destroy(): void } };
    connect(): Promise<void>;
    query(sql: string): Promise<{ rows?: never[] }>;
    on(event: 'error', listener: () => void): void;
    end(): Promise<void>;
  };
}

function postgresClient(driver: PostgresDriver, address: ServerAddress): Client {
  const client = new driver.Client({
    host: address.socket ?? address.host,
    port: address.port,
    user: address.user,
    // A function, because pg replaces an empty password with PGPASSWORD or ~/.pgpass.
    password: () => address.password,
    database: address.database || 'postgres',
    application_name: 'guardian',
    ...postgresOptions(address),
  });
  client.on('error', ignoreIdleError);
  return {
    connect: () => client.connect(),
    query: async (sql) => (await client.query(sql)).rows ?? [],
    close: () => client.end(),
    destroy: () => client.connection.stream.destroy(),
  };
}

interface MysqlDriver extends MysqlFeatures {
  createConnection(options: object): {
    readonly stream: { destroy(): void };
    connect(done: Callback<void>): void;
    query(sql: string, done: Callback<unknown>): void;
    on(event: 'error', listener: () => void): void;
    end(done: () => void): void;
  };
}

function mysqlClient(driver: MysqlDriver, address: ServerAddress): Client {
  const { host, port, user, password, database } = address;
  const client = driver.createConnection({
    host,
    port,
    user,
    password,
    database,
    charset: 'utf8mb4',
    supportBigNumbers: true,
    dateStrings: true,
    // Its own limit ends at the server's first byte, so `openServer` keeps the time.
    connectTimeout: 0,
    ...mysqlOptions(address, driver),
  });
  client.on('error', ignoreIdleError);
  return {
    connect: () => promised<void>((done) => client.connect(done)),
    async query(sql) {
      const result = await promised<unknown>((done) => client.query(sql, done));
      return Array.isArray(result) ? result : [];
    },
    close: () => new Promise((resolve) => client.end(() => resolve())),
    destroy: () => client.stream.destroy(),
  };
}

export async function openServer(driver: Driver, address: ServerAddress, options: ConnectOptions): Promise<Session> {
  const client = address.dialect === 'postgres' ? postgresClient(driver, address) : mysqlClient(driver, address);
  let isCut = false;
  const cut = () => {
    isCut = true;
    client.destroy();
  };
  const within = <Result>(limitMs: number, work: Promise<Result>) =>
    new Promise<Result>((resolve, reject) => {
      const timer = setTimeout(() => {
        const message = `no answer within ${counted(Math.ceil(limitMs / 1000), 'second')}`;
        reject(Object.assign(new Error(message), { code: 'ETIMEDOUT' }));
        cut();
      }, limitMs);
      work.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  await within(address.connectTimeoutMs ?? CONNECT_TIMEOUT_MS, client.connect()).catch((error: unknown) => {
    cut();
    throw error;
  });
  const limit = options.statementTimeoutMs;
  return {
    dialect: address.dialect,
    address,
    // The server keeps the limit, but not for every statement, and not while a pooler queues it.
    query: limit ? (sql) => within(limit + ANSWER_GRACE_MS, client.query(sql)) : client.query,
    close: async () => (isCut ? undefined : client.close()),
  };
}

interface SqliteHandle {
  all(sql: string, done: Callback<never[]>): void;
  interrupt(): void;
  close(done: () => void): void;
}

interface SqliteDriver {
  Database: new (file: string, mode: number, done: (error: Error | null) => void) => SqliteHandle;
  OPEN_READONLY: number;
  OPEN_READWRITE: number;
  OPEN_CREATE: number;
}

export async function openSqlite(
  driver: SqliteDriver,
  address: FileAddress,
  options: ConnectOptions,
): Promise<Session> {
  const mode = options.readOnly ? driver.OPEN_READONLY : driver.OPEN_READWRITE | driver.OPEN_CREATE;
  const handle = await promised<SqliteHandle>((done) => {
    const opened: SqliteHandle = new driver.Database(address.file, mode, (error) => done(error, opened));
  });
  return {
    dialect: 'sqlite',
    address,
    async query(sql) {
      const limit = options.statementTimeoutMs;
      const timer = limit ? setTimeout(() => handle.interrupt(), limit) : undefined;
      try {
        return await promised<never[]>((done) => handle.all(sql, done));
      } finally {
        clearTimeout(timer);
      }
    },
    close: () => new Promise((resolve) => handle.close(() => resolve())),
  };
}
