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
  'mysql://app:hunter/2@db/shop',
  'mysql://app:123/hunter@db/shop',
  'mysql://app:123?hunter@db/shop',
  'mysql://app:123#hunter@db/shop',
  'mysql://app:hunter%@db/shop',
  'mysql://db/shop?password=hunter',
  'postgres:///hunter',
  'oracle://app:hunter@db/shop',
  'postgres://app:hunter@db/shop?sslmode=hunter',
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
