import { existsSync, readFileSync } from 'node:fs';
import tls from 'node:tls';
import type { Host } from '../dialect/client.js';
import { GuardianError } from '../support/errors.js';
import { canonical, type UrlParameters } from './url.js';

const PASSED_ON = ['ca', 'cert', 'key', 'passphrase', 'crl', 'ciphers', 'minVersion', 'maxVersion'] as const;

/** Node's own options for a secure context. */
type Credentials = Partial<Record<(typeof PASSED_ON)[number], string | string[]>>;

export interface Tls {
  /** The certificate must come from a trusted authority. */
  readonly rejectUnauthorized: boolean;
  /** It must also name the host. */
  readonly verifyIdentity: boolean;
  /** A server that does not offer TLS is reached without it. */
  readonly optional: boolean;
  /** The URL says nothing of TLS. */
  readonly byDefault: boolean;
  readonly credentials: Credentials;
  /** One of mysql2's named sets of authorities, such as `Amazon RDS`. */
  readonly profile?: string;
}

/** libpq's names, weakest first. */
const MODES = ['disable', 'prefer', 'require', 'verify-ca', 'verify-full'] as const;
type Mode = (typeof MODES)[number];

/** What libpq, MySQL's client, pg, mysql2, Prisma and Go's driver call each mode. */
const SPELLINGS: Record<Mode, string> = {
  disable: 'disable disabled false 0',
  prefer: 'allow prefer preferred',
  require: 'require required noverify skipverify acceptinvalidcerts',
  'verify-ca': 'verifyca',
  'verify-full': 'verifyfull verifyidentity true 1 strict',
};

const PROFILE = 'Amazon RDS';

/** Where OpenSSL keeps the system's authorities on Debian, Red Hat, and macOS or Alpine. */
const SYSTEM_BUNDLES = ['/etc/ssl/certs/ca-certificates.crt', '/etc/pki/tls/certs/ca-bundle.crt', '/etc/ssl/cert.pem'];

/** Others with such a name are refused, because to ignore one might give less security than it asks for. */
const ABOUT_SECURITY = /ssl|tls|^gssencmode$|^requireauth$|^requirepeer$/;
const HARMLESS = ['sslnegotiation', 'sslsni', 'sslcompression', 'sslcertmode', 'ssldisabled'];

const isAtLeast = (mode: Mode, least: Mode) => MODES.indexOf(mode) >= MODES.indexOf(least);

function modeNamed(written: string): Mode {
  const mode = MODES.find((candidate) => SPELLINGS[candidate].split(' ').includes(canonical(written)));
  if (mode) return mode;
  throw new GuardianError("The database URL's TLS mode is not known.", `Set sslmode to one of: ${MODES.join(', ')}.`);
}

/** mysql2's `ssl={…}`, which checks the authority unless told not to, and the host's name only if told to. */
function fromJson(written: string): { mode: Mode; credentials: Credentials } {
  let json: Record<string, string | undefined> & { rejectUnauthorized?: unknown };
  try {
    json = JSON.parse(written) as typeof json;
  } catch {
    throw new GuardianError("The database URL's ssl is not valid JSON.", 'Percent-encode it, or use ssl-mode.');
  }
  const checking = json.verifyIdentity ? 'verify-full' : 'verify-ca';
  return {
    mode: json.rejectUnauthorized === false ? 'require' : checking,
    credentials: Object.fromEntries(PASSED_ON.map((name) => [name, json[name]])),
  };
}

function systemAuthorities(): string[] {
  const bundle = process.env.SSL_CERT_FILE ?? SYSTEM_BUNDLES.find(existsSync);
  const files = [bundle, process.env.NODE_EXTRA_CA_CERTS].filter((file) => file !== undefined).filter(existsSync);
  return [...tls.rootCertificates, ...files.map((file) => readFileSync(file, 'utf8'))];
}

function credentialsOf(parameters: UrlParameters): Credentials {
  const system = parameters.get('sslrootcert') === 'system';
  const authority = system ? systemAuthorities() : parameters.file('sslrootcert', 'ssl-ca');
  const [cert, key] = [parameters.file('sslcert'), parameters.file('sslkey')];
  const versions = parameters
    .get('tls-version', 'tls-versions')
    ?.match(/TLSv[\d.]+/g)
    ?.sort();
  return {
    // With no key it is Prisma's name for the authority.
    ca: authority ?? (key ? undefined : cert),
    cert: key && cert,
    key,
    passphrase: parameters.get('sslpassword'),
    crl: parameters.file('sslcrl'),
    ciphers: parameters.all('ssl-cipher', 'tls-ciphersuites').join(':') || undefined,
    minVersion: parameters.get('ssl_min_protocol_version') ?? versions?.[0],
    maxVersion: parameters.get('ssl_max_protocol_version') ?? versions?.at(-1),
  };
}

/** What parameters other than a mode ask for. */
function impliedModes(parameters: UrlParameters, hasAuthority: boolean): Mode[] {
  const written = parameters.all('sslmode', 'sslaccept', 'tls');
  // The drivers cannot insist on channel binding. A checked certificate gives what it is for: a server that is proven.
  const proven = parameters.get('sslrootcert') === 'system' || parameters.get('channel_binding') === 'require';
  // Any public authority signs for anyone, so a check against those means something only with the host's name.
  const needsName = !hasAuthority && written.some((mode) => modeNamed(mode) === 'verify-ca');
  const demands: [boolean | undefined, Mode][] = [
    [proven || needsName, 'verify-full'],
    [parameters.flag('ssl-verify-server-cert', 'verifyServerCertificate'), 'verify-full'],
    [parameters.flag('requiressl'), 'require'],
    [parameters.flag('useSSL'), 'require'],
    [parameters.get('sslnegotiation') === 'direct', 'require'],
  ];
  return [...written.map(modeNamed), ...demands.filter(([applies]) => applies).map(([, mode]) => mode)];
}

function refuseUnknown(parameters: UrlParameters): void {
  const isOff = (name: string) => /^(disable|prefer|false|0)$/i.test(parameters.get(name) ?? '');
  const unknown = parameters.unread.find(
    (name) => ABOUT_SECURITY.test(canonical(name)) && !HARMLESS.includes(canonical(name)) && !isOff(name),
  );
  if (unknown === undefined) return;
  throw new GuardianError(
    `The database URL's parameter ${unknown} is not supported, and may ask for security that it would not get.`,
    'Say it with sslmode, sslrootcert, sslcert and sslkey.',
  );
}

/** Where parameters disagree, the strongest wins. Undefined is no TLS. */
export function tlsOf(parameters: UrlParameters, host: Host, overSocket: boolean): Tls | undefined {
  const ssl = parameters.all('ssl');
  const profile = ssl.find((value) => value === PROFILE);
  const objects = ssl.filter((value) => value.startsWith('{')).map(fromJson);
  const given = [credentialsOf(parameters), ...objects.map((object) => object.credentials)].flatMap(Object.entries);
  const credentials: Credentials = Object.fromEntries(given.filter(([, value]) => value !== undefined));
  const hasAuthority = credentials.ca !== undefined;
  const asked: Mode[] = [
    ...impliedModes(parameters, hasAuthority),
    ...objects.map(({ mode }) => mode),
    ...ssl.filter((value) => !value.startsWith('{')).map((value) => modeNamed(value === profile ? 'verify-ca' : value)),
  ];
  refuseUnknown(parameters);

  const withoutAuthority = credentials.cert ? 'require' : 'prefer';
  const mode =
    MODES.findLast((one) => asked.includes(one)) ?? (hasAuthority ? host.modeWithAuthority : withoutAuthority);
  // PostgreSQL has no TLS on its sockets, and MySQL's client uses it there only when it must.
  if (mode === 'disable' || (overSocket && (!host.hasTlsOnSockets || mode === 'prefer'))) return undefined;
  const acceptsAny =
    objects.length > 0 || parameters.all('sslaccept', 'sslmode').some((one) => /invalid|no.verify/.test(one));
  return {
    rejectUnauthorized: isAtLeast(mode, 'verify-ca') || (hasAuthority && !acceptsAny),
    verifyIdentity: mode === 'verify-full',
    optional: mode === 'prefer',
    byDefault: mode === 'prefer' && asked.length === 0,
    credentials,
    profile,
  };
}
