import { expect, test } from 'vitest';
import { describeAddress, parseAddress } from '../../src/live/address.js';
import { loadPackage } from '../../src/live/packages.js';
import { temporaryProject } from '../support/cli.js';

test('a URL is taken apart, and described without its password', () => {
  const address = parseAddress('postgresql://app:p%40ss@[::1]/my%20shop?sslmode=verify-full', '/');
  expect(address).toMatchObject({ host: '::1', port: 5432, user: 'app', password: 'p@ss', database: 'my shop' });
  expect(address).toHaveProperty('tls.rejectUnauthorized', true);
  expect(describeAddress(address)).not.toContain('p@ss');
});

test.each([
  ['postgres://app@/shop?host=/run/pg&port=6432', { socket: '/run/pg', port: 6432, tls: undefined }],
  ['postgres://app@%2Frun%2Fpg/shop', { socket: '/run/pg', database: 'shop' }],
  ['postgres://?host=db&user=a@b&password=c+d&dbname=shop', { host: 'db', user: 'a@b', password: 'c+d' }],
  [
    'postgres://app@db/shop?options=-c%20geqo%3Doff&connect_timeout=3',
    { options: '-c geqo=off', connectTimeoutMs: 3000 },
  ],
  ['postgres://app:a@b@db/shop?schema=public&pgbouncer=true', { password: 'a@b', host: 'db' }],
  ['mysql://app@(/run/my.sock)/shop', { socket: '/run/my.sock', tls: undefined }],
  [
    'mysql://app@localhost/shop?socketPath=/run/my.sock&connectTimeout=300',
    { socket: '/run/my.sock', connectTimeoutMs: 300 },
  ],
  ['mysql://app@db/shop?useSSL=true', { tls: { optional: false, rejectUnauthorized: false } }],
  ['mysql://app@db/shop?ssl_mode=verify_ca', { tls: { rejectUnauthorized: true, verifyIdentity: true } }],
  ['mysql://app@db/shop?ssl=true&ssl-mode=DISABLED', { tls: { optional: false, verifyIdentity: true } }],
  ['mysql://app@db/shop?tls-version=TLSv1.3', { tls: { credentials: { minVersion: 'TLSv1.3' } } }],
])('%s is read as its client reads it', (url, expected) => {
  expect(parseAddress(url, '/')).toMatchObject(expected);
});

test.each([
  'mysql://app:hunter/2@db/shop',
  'mysql://app:123/hunter@db/shop',
  'mysql://app:123?hunter@db/shop',
  'mysql://app:123#hunter@db/shop',
  'mysql://app:hunter%@db/shop',
  'mysql://db/shop?password=hunter',
  'postgres:///hunter',
  'oracle://app:hunter@db/shop',
  'postgres://app:hunter@db/shop?sslmode=hunter',
  'mysql://app:hunter@db/shop?ssl={hunter',
  'mysql://app:hunter@db/shop?sslidentity=client.p12',
  'postgres://app:hunter@db/shop?gssencmode=require',
  'postgres://app:hunter@db/shop?sslrootcert=absent.pem',
  'postgres://app:hunter@one:5432,two:5432/shop',
  'postgres://app:hunter@db:70000/shop',
  'hunter',
])('%s is refused without being quoted', (url) => {
  expect(() => parseAddress(url, '/')).toThrow(/^The database URL(?!.*hunter)/);
});

test("a driver comes from the user's project first, and a missing one gives its install command", () => {
  const root = temporaryProject({ 'node_modules/pg/index.js': "module.exports = 'the project\\'s own';" });
  expect(loadPackage('pg', root, 'This')).toBe("the project's own");
  expect(() => loadPackage('absent-driver', root, 'This')).toThrow(
    expect.objectContaining({ remedy: 'Run: npm install --save-dev absent-driver' }),
  );
});
