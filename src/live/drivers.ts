import { DIALECT_NAMES, type Dialect } from '../support/database.js';
import type { FileAddress, ServerAddress } from './address.js';
import type { Connection, ConnectOptions } from './connection.js';
import { findPackage, loadPackage } from './packages.js';

const DRIVERS: Record<Dialect, string> = {
  postgres: 'pg',
  mysql: 'mysql2',
  mariadb: 'mysql2',
  sqlite: 'sqlite3',
};

const CONNECT_TIMEOUT_MS = 15_000;

export function findDriver(dialect: Dialect, root: string): string | undefined {
  return findPackage(DRIVERS[dialect], root);
}

/** Only the part for the dialect that was asked for is there. */
type Driver = PostgresDriver & MysqlDriver & SqliteDriver;

export function loadDriver(
  dialect: Dialect,
  root: string,
  purpose = `Connecting to ${DIALECT_NAMES[dialect]}`,
): Driver {
  return loadPackage<Driver>(DRIVERS[dialect], root, purpose);
}

type Callback<Value> = (error: Error | null, value: Value) => void;

function promised<Value>(start: (done: Callback<Value>) => void): Promise<Value> {
  return new Promise((resolve, reject) => start((error, value) => (error ? reject(error) : resolve(value))));
}

/** A lost connection also fails the next query, which is where it is reported. */
function ignoreIdleError(): void {}

interface PostgresDriver {
  Client: new (options: object) => {
    connect(): Promise<void>;
    query(sql: string): Promise<{ rows?: never[] }>;
    on(event: 'error', listener: () => void): void;
    end(): Promise<void>;
  };
}

export async function openPostgres(driver: PostgresDriver, address: ServerAddress): Promise<Connection> {
  const client = new driver.Client({
    host: address.socket ?? address.host,
    port: address.port,
    user: address.user,
    // A function, because pg replaces an empty password with PGPASSWORD or ~/.pgpass.
    password: () => address.password,
    database: address.database || 'postgres',
    ssl: address.tls ?? false,
    application_name: 'guardian',
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
  });
  client.on('error', ignoreIdleError);
  await client.connect();
  return { dialect: 'postgres', query: async (sql) => (await client.query(sql)).rows ?? [], close: () => client.end() };
}

interface MysqlDriver {
  createConnection(options: object): {
    connect(done: Callback<void>): void;
    query(sql: string, done: Callback<unknown>): void;
    on(event: 'error', listener: () => void): void;
    end(done: () => void): void;
  };
}

export async function openMysql(driver: MysqlDriver, address: ServerAddress): Promise<Connection> {
  const { dialect, host, port, socket, user, password, database, tls } = address;
  const client = driver.createConnection({
    host,
    port,
    socketPath: socket,
    user,
    password,
    database,
    ssl: tls && { ...tls, verifyIdentity: tls.rejectUnauthorized },
    charset: 'utf8mb4',
    supportBigNumbers: true,
    dateStrings: true,
    connectTimeout: CONNECT_TIMEOUT_MS,
  });
  client.on('error', ignoreIdleError);
  await promised<void>((done) => client.connect(done));
  return {
    dialect,
    async query(sql) {
      const result = await promised<unknown>((done) => client.query(sql, done));
      return Array.isArray(result) ? result : [];
    },
    close: () => new Promise((resolve) => client.end(() => resolve())),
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
  { file }: FileAddress,
  options: ConnectOptions,
): Promise<Connection> {
  const mode = options.readOnly ? driver.OPEN_READONLY : driver.OPEN_READWRITE | driver.OPEN_CREATE;
  const handle = await promised<SqliteHandle>((done) => {
    const opened: SqliteHandle = new driver.Database(file, mode, (error) => done(error, opened));
  });
  return {
    dialect: 'sqlite',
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
