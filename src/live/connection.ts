import { DIALECT_NAMES, type Database, type Dialect } from '../support/database.js';
import { GuardianError, messageOf } from '../support/errors.js';
import { describeAddress, type Address, type FileAddress, type ServerAddress } from './address.js';
import { loadPackage } from './drivers.js';

/** One session. Errors are the driver's own, with its `code`. */
export interface Connection {
  readonly dialect: Dialect;
  /** Runs one statement. Large integers and decimals come back as text. */
  query<Row = Record<string, unknown>>(sql: string): Promise<Row[]>;
  close(): Promise<void>;
}

export interface ConnectOptions {
  /** The project whose drivers are preferred to guardian's. */
  readonly root: string;
  /** The server itself then refuses every write. */
  readonly readOnly?: boolean;
  readonly statementTimeoutMs?: number;
}

export const DRIVERS: Record<Dialect, string> = {
  postgres: 'pg',
  mysql: 'mysql2',
  mariadb: 'mysql2',
  sqlite: 'sqlite3',
};

const CONNECT_TIMEOUT_MS = 15_000;

export async function connect(address: Address, options: ConnectOptions): Promise<Connection> {
  const { dialect } = address;
  const driver = loadPackage<never>(DRIVERS[dialect], options.root, `Connecting to ${DIALECT_NAMES[dialect]}`);
  let connection: Connection | undefined;
  try {
    if (address.dialect === 'sqlite') return await openSqlite(driver, address, options);
    connection = await (dialect === 'postgres' ? openPostgres(driver, address) : openMysql(driver, address));
    for (const setting of await sessionSettings(connection, options)) await connection.query(setting);
    return connection;
  } catch (error) {
    await connection?.close();
    const reason = messageOf(error instanceof AggregateError ? error.errors[0] : error);
    throw new GuardianError(
      `Cannot connect to ${describeAddress(address)}: ${reason}`,
      dialect === 'sqlite'
        ? 'Check the path of the database file.'
        : 'Check that the server is running, and the host, port, user, password and database in the URL.',
    );
  }
}

export async function withConnection<Result>(
  address: Address,
  options: ConnectOptions,
  work: (connection: Connection) => Promise<Result>,
): Promise<Result> {
  const connection = await connect(address, options);
  try {
    return await work(connection);
  } finally {
    await connection.close();
  }
}

/** It comes from the server or the network, and is no fault of guardian's. */
export function isDriverError(error: unknown): boolean {
  if (!(error instanceof Error) || error instanceof GuardianError) return false;
  return 'code' in error || /connection/i.test(error.message);
}

/** What is really on the other end: a `mysql://` URL may well lead to MariaDB. */
export async function identify(connection: Connection): Promise<Database> {
  const { dialect } = connection;
  const expression = { postgres: "current_setting('server_version')", sqlite: 'sqlite_version()' }[dialect as string];
  const [row] = await connection.query<{ version: string }>(`SELECT ${expression ?? 'VERSION()'} AS version`);
  const text = row?.version ?? '';
  return {
    dialect: expression ? dialect : /mariadb/i.test(text) ? 'mariadb' : 'mysql',
    version: /\d+(\.\d+)*/.exec(text)?.[0] ?? text,
  };
}

async function sessionSettings(connection: Connection, options: ConnectOptions): Promise<string[]> {
  const { readOnly, statementTimeoutMs: limit } = options;
  const settings: string[] = [];
  if (connection.dialect === 'postgres') {
    if (readOnly) settings.push('SET SESSION CHARACTERISTICS AS TRANSACTION READ ONLY');
    if (limit) settings.push(`SET statement_timeout = ${Math.ceil(limit)}`);
    return settings;
  }
  if (readOnly) settings.push('SET SESSION TRANSACTION READ ONLY');
  if (limit) {
    const { dialect } = await identify(connection);
    const own =
      dialect === 'mariadb' ? `max_statement_time = ${limit / 1000}` : `max_execution_time = ${Math.ceil(limit)}`;
    settings.push(`SET SESSION ${own}, lock_wait_timeout = ${Math.ceil(limit / 1000)}`);
  }
  return settings;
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

async function openPostgres(driver: PostgresDriver, address: ServerAddress): Promise<Connection> {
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

async function openMysql(driver: MysqlDriver, address: ServerAddress): Promise<Connection> {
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

async function openSqlite(driver: SqliteDriver, { file }: FileAddress, options: ConnectOptions): Promise<Connection> {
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
