import net from 'node:net';
import { checkServerIdentity, type PeerCertificate } from 'node:tls';
import { GuardianError } from '../support/errors.js';
import { isLocal, type ServerAddress } from './address.js';

/** The code of the error that stops a login which would hand the password to a server that has not proven itself. */
export const PASSWORD_WITHHELD = 'PASSWORD_WITHHELD';

type AuthPlugin = (context: object) => (data: Buffer) => unknown;

/** What differs between the versions of mysql2. */
export interface MysqlFeatures {
  /** From version 3, which is also the first that checks a certificate's name. */
  readonly authPlugins?: { caching_sha2_password(): AuthPlugin };
  readonly ConnectionConfig?: new (options: object) => object;
}

/** For pg and the mariadb driver, which hand them to Node. */
function tlsOptions({ tls, host }: ServerAddress) {
  if (!tls) return undefined;
  return {
    ...tls.credentials,
    rejectUnauthorized: tls.rejectUnauthorized,
    checkServerIdentity: (_: string, certificate: PeerCertificate) =>
      tls.verifyIdentity ? checkServerIdentity(host, certificate) : undefined,
  };
}

export function postgresOptions(address: ServerAddress) {
  return { ssl: tlsOptions(address) ?? false, options: address.options };
}

/** Nobody on a network can swap the key of a local server. */
function mayRetrievePublicKey(address: ServerAddress): boolean {
  return address.allowPublicKeyRetrieval ?? isLocal(address);
}

export function mariadbOptions(address: ServerAddress) {
  return {
    socketPath: address.socket,
    ssl: tlsOptions(address),
    allowPublicKeyRetrieval: mayRetrievePublicKey(address),
  };
}

/**
 * Inside TLS, MySQL's logins send the password itself. Where nobody asked for that TLS and its certificate is not
 * checked, they may only prove that they know the password, which is enough once the server has cached it.
 */
function withholdingPlugins({ authPlugins }: MysqlFeatures): Record<string, AuthPlugin> {
  const withhold = () => {
    throw Object.assign(new Error('The server asks for the password itself'), { code: PASSWORD_WITHHELD });
  };
  const asksForPassword = (data: Buffer) => data.length === 1 && data[0] === 4;
  return {
    sha256_password: () => withhold,
    caching_sha2_password(context) {
      const prove = authPlugins?.caching_sha2_password()(context) ?? withhold;
      return (data) => (asksForPassword(data) ? withhold() : prove(data));
    },
  };
}

/** mysql2 gives Node no host for an IP address, and the certificate would be checked against `localhost`. */
function namedStream({ host, port }: ServerAddress) {
  return () => Object.assign(net.connect({ host, port, noDelay: true }), { _host: host });
}

export function mysqlOptions(address: ServerAddress, driver: MysqlFeatures) {
  const { tls, host, socket, serverPublicKey } = address;
  if (tls?.verifyIdentity && !driver.authPlugins) {
    throw new GuardianError("This version of mysql2 cannot check a certificate's name.", 'Run: npm install mysql2@3');
  }
  const retrieves = mayRetrievePublicKey(address);
  // Versions that have no such options retrieve the key unasked, and warn of options that they do not know.
  const guardsKey = driver.ConnectionConfig && 'allowPublicKeyRetrieval' in new driver.ConnectionConfig({});
  const profile = tls?.profile && driver.ConnectionConfig && new driver.ConnectionConfig({ ssl: tls.profile });
  return {
    socketPath: socket,
    ssl: tls && {
      ...(profile && (profile as { ssl: object }).ssl),
      ...tls.credentials,
      rejectUnauthorized: tls.rejectUnauthorized,
      verifyIdentity: tls.verifyIdentity,
    },
    ...(guardsKey && { allowPublicKeyRetrieval: retrieves, serverPublicKey }),
    ...(tls?.byDefault && !retrieves && { authPlugins: withholdingPlugins(driver) }),
    ...(tls?.verifyIdentity && !socket && net.isIP(host) > 0 && { stream: namedStream(address) }),
  };
}
