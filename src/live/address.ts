import { readFileSync } from 'node:fs';
import path from 'node:path';
import { type Dialect, DIALECT_NAMES, isMysqlFamily } from '../support/database.js';
import { GuardianError, messageOf } from '../support/errors.js';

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
  readonly tls?: { readonly rejectUnauthorized: boolean; readonly ca?: string };
}

export interface FileAddress {
  readonly dialect: 'sqlite';
  readonly file: string;
}

/** Everything needed to reach one database. Nothing is ever filled in from the environment or the project. */
export type Address = ServerAddress | FileAddress;

const SCHEMES = new Map<string, ServerAddress['dialect']>([
  ['postgres:', 'postgres'],
  ['postgresql:', 'postgres'],
  ['mysql:', 'mysql'],
  ['mariadb:', 'mariadb'],
]);

const URL_FORM =
  'Write it as postgres://USER:PASSWORD@HOST:PORT/DATABASE (or mysql://, mariadb://, sqlite:FILE), and percent-encode any @ : / ? # % in the password.';

/** Its errors never quote the text, because a password may be anywhere in a malformed URL. */
export function parseAddress(text: string, cwd: string): Address {
  const file = /^sqlite:(?:\/\/)?(.+)$/.exec(text)?.[1];
  if (file) return { dialect: 'sqlite', file: path.resolve(cwd, file) };

  const url = URL.parse(text);
  const dialect = SCHEMES.get(url?.protocol ?? '');
  // An @ after the host means that an unescaped character of the password ended the credentials early.
  if (!url || !dialect || url.hash || url.pathname.includes('@') || (!url.username && url.search.includes('@'))) {
    throw new GuardianError('The database URL is not valid.', URL_FORM);
  }
  if (!url.hostname || !url.username) {
    throw new GuardianError(`The database URL names no ${url.hostname ? 'user' : 'host'}.`, URL_FORM);
  }
  return {
    dialect,
    host: decode(url.hostname).replace(/^\[|\]$/g, ''),
    port: Number(url.port) || (dialect === 'postgres' ? 5432 : 3306),
    user: decode(url.username),
    password: decode(url.password),
    database: decode(url.pathname.slice(1)),
    ...parseParameters(url.searchParams, cwd),
  };
}

function decode(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    throw new GuardianError('The database URL holds a % that starts no escape.', URL_FORM);
  }
}

/** Whether each mode of libpq and of MySQL's client checks the certificate; null is no TLS. */
const TLS_MODES = new Map<string, boolean | null>([
  ['disable', null],
  ['disabled', null],
  ['false', null],
  ['no-verify', false],
  ['require', false],
  ['required', false],
  ['true', true],
  ['verify-ca', true],
  ['verify-full', true],
  ['verify-identity', true],
]);

function parseParameters(parameters: URLSearchParams, cwd: string): Pick<ServerAddress, 'socket' | 'tls'> {
  const first = (...names: string[]) => names.map((name) => parameters.get(name)).find(Boolean) ?? undefined;
  const socket = first('socket', 'socketPath', 'host');
  if (socket && !path.isAbsolute(socket)) {
    throw new GuardianError("The database URL's socket parameter is not an absolute path.", URL_FORM);
  }
  const authority = first('sslrootcert', 'ssl-ca');
  const mode = first('sslmode', 'ssl-mode', 'ssl') ?? (authority ? 'verify-full' : 'disable');
  const verifies = TLS_MODES.get(mode.toLowerCase().replace('_', '-'));
  if (verifies === undefined) {
    throw new GuardianError("The database URL's sslmode is not supported.", 'Use disable, require or verify-full.');
  }
  if (verifies === null) return { socket };
  const ca = authority && readAuthority(path.resolve(cwd, authority));
  return { socket, tls: { rejectUnauthorized: verifies || Boolean(ca), ca } };
}

function readAuthority(file: string): string {
  try {
    return readFileSync(file, 'utf8');
  } catch (error) {
    throw new GuardianError(`Cannot read the URL's certificate: ${messageOf(error)}`, 'Correct sslrootcert.');
  }
}

/** For messages and reports: never the password. */
export function describeAddress(address: Address): string {
  if (address.dialect === 'sqlite') return `sqlite:${address.file}`;
  const { dialect, user, socket, host, port, database } = address;
  return `${dialect}://${user}@${socket ?? `${host}:${port}`}/${database}`;
}

/** MySQL and MariaDB may stand in for each other. */
export function checkFamily(server: Dialect, project: Dialect): void {
  if (server === project || (isMysqlFamily(server) && isMysqlFamily(project))) return;
  throw new GuardianError(
    `The URL leads to ${DIALECT_NAMES[server]}, and the migrations are for ${DIALECT_NAMES[project]}.`,
    `Correct the URL, or pass --dialect ${server}.`,
  );
}
