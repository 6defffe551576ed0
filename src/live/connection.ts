import { type Database, type Dialect, isMysqlFamily } from '../support/database.js';
import { GuardianError } from '../support/errors.js';
import type { Address, ServerAddress } from './address.js';
import { connectionError, mayRetryWithoutTls } from './connect-errors.js';
import { type Driver, loadDriver, openServer, openSqlite } from './drivers.js';
import { readOnly } from './read-only.js';

/** One session. Errors are the driver's own, with its `code`. */
export interface Connection {
  readonly dialect: Dialect;
  /** As it was reached: with TLS only if the server took it. */
  readonly address: Address;
  /** Runs one statement. Large integers and decimals come back as text. */
  query<Row = Record<string, unknown>>(sql: string): Promise<Row[]>;
  close(): Promise<void>;
}

/** A read-only connection has a limit on each statement, and the server itself refuses its writes. */
export type ConnectOptions = {
  /** The project whose drivers are preferred to guardian's. */
  readonly root: string;
} & (
  | { readonly readOnly: true; readonly statementTimeoutMs: number }
  | { readonly readOnly?: false; readonly statementTimeoutMs?: undefined }
);

async function negotiate(driver: Driver, address: ServerAddress, options: ConnectOptions): Promise<Connection> {
  try {
    return await openServer(driver, address, options);
  } catch (error) {
    if (!address.tls || !mayRetryWithoutTls(error, address.tls)) throw error;
    return openServer(driver, { ...address, tls: undefined }, options);
  }
}

export async function connect(address: Address, options: ConnectOptions): Promise<Connection> {
  const driver = loadDriver(address.dialect, options.root);
  let connection: Connection | undefined;
  try {
    if (address.dialect === 'sqlite') return await openSqlite(driver, address, options);
    connection = await negotiate(driver, address, options);
    if (!options.readOnly) return connection;
    return readOnly(connection, (await identify(connection)).dialect, options.statementTimeoutMs);
  } catch (error) {
    await connection?.close();
    throw error instanceof GuardianError ? error : connectionError(error, address);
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
