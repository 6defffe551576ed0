import net from 'node:net';
import path from 'node:path';
import { clientOf, hostOf } from '../dialect/client.js';
import { type Dialect, DIALECT_NAMES } from '../support/database.js';
import { GuardianError } from '../support/errors.js';
import { type Tls, tlsOf } from './tls.js';
import { splitUrl, URL_FORM, type UrlParameters } from './url.js';

export interface ServerAddress {
  readonly dialect: Exclude<Dialect, 'sqlite'>;
  readonly host: string;
  readonly port: number;
  /** Replaces the host: MySQL's socket file, or the folder that holds PostgreSQL's. */
  readonly socket?: string;
  readonly user: string;
  readonly password: string;
  /** Empty when the URL names none. */
  readonly database: string;
  readonly tls?: Tls;
  readonly connectTimeoutMs?: number;
  /** PostgreSQL: command-line options for the server process. */
  readonly options?: string;
  /** MySQL: whether the server may be asked for the key that encrypts the password. By default only on loopback. */
  readonly allowPublicKeyRetrieval?: boolean;
  /** MySQL: that key, in PEM. */
  readonly serverPublicKey?: string;
}

export interface FileAddress {
  readonly dialect: 'sqlite';
  readonly file: string;
}

/** Everything needed to reach one database. Nothing is ever filled in from the environment or the project. */
export type Address = ServerAddress | FileAddress;

const SCHEMES = new Map<string, ServerAddress['dialect']>([
  ['postgres', 'postgres'],
  ['postgresql', 'postgres'],
  ['mysql', 'mysql'],
  ['mariadb', 'mariadb'],
]);

/** Its errors never quote the text, because a password may be anywhere in a malformed URL. */
export function parseAddress(text: string, cwd: string): Address {
  const file = /^sqlite:(?:\/\/)?(.+)$/.exec(text)?.[1];
  if (file) return { dialect: 'sqlite', file: path.resolve(cwd, file) };

  const { scheme, parameters, ...url } = splitUrl(text, cwd);
  const dialect = SCHEMES.get(scheme);
  if (!dialect) throw new GuardianError('The database URL is not valid.', URL_FORM);
  const place = placeOf(parameters.get('host') ?? url.host, parameters);
  const user = parameters.get('user') ?? url.user;
  if (!user) throw new GuardianError('The database URL names no user.', URL_FORM);
  return {
    dialect,
    ...place,
    port: portOf(parameters.get('port') ?? url.port, hostOf(dialect).port),
    user,
    password: parameters.get('password') ?? url.password,
    database: parameters.get('dbname') ?? url.database,
    tls: tlsOf(parameters, hostOf(dialect), place.socket !== undefined),
    ...(dialect === 'postgres' ? postgresSettings(parameters) : mysqlSettings(parameters)),
  };
}

function placeOf(host: string, parameters: UrlParameters): Pick<ServerAddress, 'host' | 'socket'> {
  const socket = parameters.get('socket', 'socketPath', 'unix_socket') ?? (path.isAbsolute(host) ? host : undefined);
  if (socket !== undefined) {
    if (path.isAbsolute(socket)) return { host: 'localhost', socket };
    throw new GuardianError("The database URL's socket parameter is not an absolute path.", URL_FORM);
  }
  const hostaddr = parameters.get('hostaddr');
  if (hostaddr && host && hostaddr !== host) {
    throw new GuardianError('The database URL has both a host and a hostaddr.', 'Keep one of them.');
  }
  const named = hostaddr ?? host;
  if (!named) throw new GuardianError('The database URL names no host.', URL_FORM);
  if (named.includes(',')) throw new GuardianError('The database URL names several hosts.', 'Name one of them.');
  return { host: named };
}

function portOf(written: string, usual: number): number {
  if (!written) return usual;
  if (/^\d+$/.test(written) && Number(written) > 0 && Number(written) < 65_536) return Number(written);
  throw new GuardianError("The database URL's port is not a number from 1 to 65535.", URL_FORM);
}

function postgresSettings(parameters: UrlParameters): Partial<ServerAddress> {
  return {
    options: parameters.get('options'),
    connectTimeoutMs: Number(parameters.get('connect_timeout')) * 1000 || undefined,
  };
}

function mysqlSettings(parameters: UrlParameters): Partial<ServerAddress> {
  // One name once its spelling is dropped, but mysql2 counts milliseconds and the other clients seconds.
  const unit = parameters.hasExactly('connectTimeout') ? 1 : 1000;
  const key = parameters.get('serverPublicKey');
  return {
    allowPublicKeyRetrieval: parameters.flag('allowPublicKeyRetrieval', 'get-server-public-key'),
    serverPublicKey: key?.includes('-----BEGIN') ? key : parameters.file('serverPublicKey', 'server-public-key-path'),
    connectTimeoutMs: Number(parameters.get('connect_timeout')) * unit || undefined,
  };
}

/** No network lies between guardian and the server. */
export function isLocal({ host, socket }: ServerAddress): boolean {
  return socket !== undefined || /^(localhost|::1)$/i.test(host) || (net.isIPv4(host) && host.startsWith('127.'));
}

/** For messages and reports: never the password. */
export function describeAddress(address: Address): string {
  if ('file' in address) return `sqlite:${address.file}`;
  const { dialect, user, socket, host, port, database } = address;
  return `${dialect}://${user}@${socket ?? `${net.isIPv6(host) ? `[${host}]` : host}:${port}`}/${database}`;
}

/** MySQL and MariaDB may stand in for each other. */
export function checkFamily(server: Dialect, project: Dialect): void {
  if (clientOf({ dialect: server }).driver === clientOf({ dialect: project }).driver) return;
  throw new GuardianError(
    `The URL leads to ${DIALECT_NAMES[server]}, and the migrations are for ${DIALECT_NAMES[project]}.`,
    `Correct the URL, or pass --dialect ${server}.`,
  );
}
