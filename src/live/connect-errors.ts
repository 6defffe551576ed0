import { ConnectionError, messageOf } from '../support/errors.js';
import { type Address, describeAddress } from './address.js';
import { PASSWORD_WITHHELD } from './driver-options.js';
import type { Tls } from './tls.js';

/** The driver's code and message. A name with several addresses fails once for each. */
function summaryOf(thrown: unknown): { reason: string; text: string } {
  const error: unknown = thrown instanceof AggregateError ? thrown.errors[0] : thrown;
  const reason = messageOf(error)
    .split('\n')[0]!
    .replace(/\.?\s*$/, '');
  return { reason, text: `${(error as NodeJS.ErrnoException).code} ${reason}` };
}

const NO_TLS = /^HANDSHAKE_NO_SSL_SUPPORT|does not support SSL/;
const BAD_HANDSHAKE = /^(HANDSHAKE_SSL_ERROR|ERR_SSL_\w+|EPROTO)\b|before secure TLS connection/;
/** PostgreSQL's pg_hba.conf may admit only connections without TLS. */
const NOT_ADMITTED = /^28000 .*pg_hba\.conf/;
const NEEDS_KEY = /RSA public key/;
const LOGIN_REFUSED = /^(28P01|28000|ER_(DB)?ACCESS_DENIED\w*|ER_HOST_\w+)\b|password|SASL|authentication/i;

/** Whether a client that only prefers TLS would now try without it. A certificate that fails its check ends it. */
export function mayRetryWithoutTls(error: unknown, { optional, rejectUnauthorized }: Tls): boolean {
  const { text } = summaryOf(error);
  const declined = NO_TLS.test(text) || NOT_ADMITTED.test(text) || text.includes(PASSWORD_WITHHELD);
  return optional && (declined || (!rejectUnauthorized && BAD_HANDSHAKE.test(text)));
}

const PROTECT_PASSWORD =
  'Add ssl-mode=VERIFY_CA&ssl-ca=FILE to the URL; on a network that you trust, ssl-mode=REQUIRED or allowPublicKeyRetrieval=true will do.';

/** The first that fits. */
const REMEDIES: readonly [RegExp, string][] = [
  [/^ER_SECURE_TRANSPORT_REQUIRED/, PROTECT_PASSWORD],
  [NO_TLS, 'The URL asks for TLS: turn it on in the server, or say sslmode=prefer.'],
  [
    /altnames|identity/i,
    'Use a host name that the certificate has, or check only its authority with sslmode=verify-ca.',
  ],
  [/certificate/i, "Name the server's authority with sslrootcert=FILE, and any client's with sslcert and sslkey."],
  [/^(3D000|ER_BAD_DB_ERROR)\b/, 'Check the database in the URL.'],
  [LOGIN_REFUSED, 'Check the user, password and database in the URL, and that the server admits them from here.'],
  [/^ETIMEDOUT/, 'Check the host, the port and any firewall. connect_timeout=SECONDS in the URL waits longer.'],
  [/^/, 'Check that the server is running, and the host and port in the URL.'],
];

/** The server is up, and will give the same answer however long one waits. */
export class LoginRefused extends ConnectionError {}

export function connectionError(error: unknown, address: Address): ConnectionError {
  const { reason, text } = summaryOf(error);
  const lead = `Cannot connect to ${describeAddress(address)}`;
  if ('file' in address) return new ConnectionError(`${lead}: ${reason}.`, 'Check the path of the file.');
  if (NEEDS_KEY.test(text)) {
    return new LoginRefused(
      `${lead}: this login would give the password to a server that has not proven who it is.`,
      PROTECT_PASSWORD,
    );
  }
  const [, remedy] = REMEDIES.find(([pattern]) => pattern.test(text))!;
  return new (LOGIN_REFUSED.test(text) ? LoginRefused : ConnectionError)(`${lead}: ${reason}.`, remedy);
}
