import { type Database, type Dialect, isMysqlFamily } from '../support/database.js';
import { GuardianError, messageOf } from '../support/errors.js';
import { describeAddress, type Address } from './address.js';
import { loadDriver, openMysql, openPostgres, openSqlite } from './drivers.js';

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

export async function connect(address: Address, options: ConnectOptions): Promise<Connection> {
  const { dialect } = address;
  const driver = loadDriver(dialect, options.root);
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

const VERSION_EXPRESSIONS: Record<Dialect, string> = {
  postgres: "current_setting('server_version')",
  mysql: 'VERSION()',
  mariadb: 'VERSION()',
  sqlite: 'sqlite_version()',
};

/** What is really on the other end: a `mysql://` URL may well lead to MariaDB. */
export async function identify(connection: Connection): Promise<Database> {
  const { dialect } = connection;
  const [row] = await connection.query<{ version: string }>(`SELECT ${VERSION_EXPRESSIONS[dialect]} AS version`);
  const text = row?.version ?? '';
  const version = /\d+(\.\d+)*/.exec(text)?.[0] ?? text;
  if (!isMysqlFamily(dialect)) return { dialect, version };
  return { dialect: /mariadb/i.test(text) ? 'mariadb' : 'mysql', version };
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
