import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { parseAddress } from '../../src/live/address.js';
import { withConnection } from '../../src/live/connection.js';
import { certificates } from '../support/certificates.js';
import { temporaryProject } from '../support/cli.js';
import { CREATE_USERS, reportOf } from '../support/deploy.js';
import { describeOn, urlOf } from '../support/servers.js';

const file = certificates();

const IS_ENCRYPTED = {
  postgres: 'SELECT ssl AS "Value" FROM pg_stat_ssl WHERE pid = pg_backend_pid()',
  mysql: "SHOW SESSION STATUS LIKE 'Ssl_cipher'",
};

/** `TLS`, `plain`, or the error. `{name}` in the query is the path of that certificate. */
function outcome(address, query: string): Promise<string> {
  const url = `${urlOf(address)}?${query.replace(/\{(\w+\.\w+)\}/g, (_, name) => file(name))}`;
  return withConnection(parseAddress(url, '.'), { root: '.' }, async (connection) => {
    const [{ Value }] = await connection.query(IS_ENCRYPTED[address.dialect === 'postgres' ? 'postgres' : 'mysql']);
    return Value ? 'TLS' : 'plain';
  }).catch((error) => `${error.message} ${error.remedy}`);
}

const UNTRUSTED = /certificate.*sslrootcert/;
const OTHER_NAME = /altnames.*verify-ca/;
const json = (options: object) => `ssl=${encodeURIComponent(JSON.stringify(options))}`;

const CASES = {
  postgres: [
    ['127.0.0.1', '', /^TLS/],
    ['127.0.0.1', 'sslmode=disable', /^plain/],
    ['127.0.0.1', 'sslmode=prefer', /^TLS/],
    ['127.0.0.1', 'sslmode=require', /^TLS/],
    ['127.0.0.1', 'sslmode=require&sslrootcert={other.pem}', UNTRUSTED],
    ['127.0.0.1', 'sslmode=prefer&sslrootcert={other.pem}', UNTRUSTED],
    ['localhost', 'sslmode=verify-ca&sslrootcert={ca.pem}', /^TLS/],
    ['localhost', 'sslmode=verify-full&sslrootcert={ca.pem}', OTHER_NAME],
    ['127.0.0.1', 'sslmode=verify-full&sslrootcert={ca.pem}', /^TLS/],
    ['127.0.0.1', 'sslrootcert=system', UNTRUSTED],
    ['127.0.0.1', 'sslmode=require&channel_binding=require', UNTRUSTED],
  ],
  mysql: [
    ['127.0.0.1', '', /^TLS/],
    ['127.0.0.1', 'ssl-mode=DISABLED', /^plain/],
    ['127.0.0.1', 'ssl-mode=PREFERRED', /^TLS/],
    ['127.0.0.1', 'ssl-mode=REQUIRED', /^TLS/],
    ['localhost', 'ssl-ca={ca.pem}', /^TLS/],
    ['127.0.0.1', 'ssl-mode=VERIFY_CA&ssl-ca={other.pem}', UNTRUSTED],
    ['localhost', 'ssl-mode=VERIFY_IDENTITY&ssl-ca={ca.pem}', OTHER_NAME],
    ['127.0.0.1', 'ssl-mode=VERIFY_IDENTITY&ssl-ca={ca.pem}', /^TLS/],
    ['127.0.0.1', 'sslaccept=strict', UNTRUSTED],
    ['127.0.0.1', 'sslaccept=strict&sslcert={ca.pem}', /^TLS/],
    ['127.0.0.1', 'sslaccept=accept_invalid_certs', /^TLS/],
    ['127.0.0.1', json({ rejectUnauthorized: true }), UNTRUSTED],
    ['127.0.0.1', json({ rejectUnauthorized: false }), /^TLS/],
    ['127.0.0.1', 'ssl=Amazon+RDS', UNTRUSTED],
  ],
};

for (const dialect of ['postgres', 'mysql', 'mariadb'] as const) {
  const postgres = dialect === 'postgres';
  const settings = () =>
    postgres
      ? ['--ssl=on', `--ssl_cert_file=${file('server.pem')}`, `--ssl_key_file=${file('server.key')}`]
      : [`--ssl-ca=${file('ca.pem')}`, `--ssl-cert=${file('server.pem')}`, `--ssl-key=${file('server.key')}`];

  describeOn(
    dialect,
    'a server with TLS',
    (server) => {
      test.for(CASES[postgres ? 'postgres' : 'mysql'])('%s?%s', async ([host, query, expected]) => {
        expect(await outcome({ ...server.address, host }, query)).toMatch(expected);
      });

      test("sslrootcert=system takes the system's authorities, and checks the name", async () => {
        vi.stubEnv('SSL_CERT_FILE', file('ca.pem'));
        onTestFinished(() => void vi.unstubAllEnvs());
        expect(await outcome(server.address, 'sslrootcert=system')).toBe('TLS');
        expect(await outcome({ ...server.address, host: 'localhost' }, 'sslrootcert=system')).toMatch(OTHER_NAME);
      });

      test('the migrations of verify get the same TLS', async () => {
        const check = `const [[row]] = await q.sequelize.query(${JSON.stringify(IS_ENCRYPTED[postgres ? 'postgres' : 'mysql'])});
          if (!row.Value) throw new Error('not encrypted');`;
        const folder = temporaryProject({
          'migrations/001-users.js': CREATE_USERS,
          'migrations/002-check.js': `module.exports = { async up(q) { ${check} }, async down() {} };`,
        });
        const url = `${urlOf(server.address)}?sslmode=verify-full&sslrootcert=${file('ca.pem')}`;
        const report = await reportOf(['verify', '--dialect', dialect, '--url', url], folder);
        expect(report.migrations.map(({ status }) => status)).toEqual(['passed', 'passed']);
      });

      test.skipIf(postgres)("sends a client's certificate, from files or from JSON", async () => {
        const { connection } = await server.open();
        await connection.query("CREATE USER certified IDENTIFIED BY 'word' REQUIRE X509");
        const address = { ...server.address, user: 'certified', password: 'word' };
        const [ca, cert, key] = ['ca.pem', 'client.pem', 'client.key'].map((name) => readFileSync(file(name), 'utf8'));
        expect(await outcome(address, 'ssl-mode=REQUIRED')).toMatch(/Access denied/);
        expect(await outcome(address, 'ssl-cert={client.pem}&ssl-key={client.key}')).toBe('TLS');
        expect(await outcome(address, json({ ca, cert, key }))).toBe('TLS');
      });
    },
    { settings, programs: ['openssl'] },
  );
}

for (const dialect of ['postgres', 'mariadb'] as const) {
  describeOn(
    dialect,
    'a server without TLS',
    (server) => {
      test.for([
        ['', /^plain/],
        ['sslmode=prefer', /^plain/],
        ['sslmode=require', /asks for TLS/],
        ['sslmode=disable&sslaccept=strict', /asks for TLS/],
      ])('?%s', async ([query, expected]) => {
        expect(await outcome(server.address, query)).toMatch(expected);
      });
    },
    { throwaway: true },
  );
}
