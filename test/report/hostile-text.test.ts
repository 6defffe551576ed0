import { expect, it } from 'vitest';
import { markdownBlock, markdownCode, markdownText } from '../../src/support/markdown.js';
import { printable, printableJson } from '../../src/support/printable.js';
import { withoutSecrets } from '../../src/support/secrets.js';

it.each([
  `password: 'hunter2',`,
  `"password": "hunter2"`,
  'password: `hunter2`',
  `password: process.env.DB_PW || 'hunter2'`,
  `const DB_PASSWORD = "hunter2";`,
  `process.env['DB_PASS'] ?? 'hunter2'`,
  `new Sequelize('shop', 'root', 'hunter2', { dialect: 'mysql' }).sync({ force: true })`,
  `new Sequelize(name, process.env.USER, "hunter2")`,
  `new Sequelize('mysql://root:hunter2@db/shop')`,
  `postgres://app:p@ss/hunter2@db:5432/shop`,
  `postgres://db/shop?password=hunter2&ssl=true`,
  `execSync('PGPASSWORD=hunter2 psql -f a.sql')`,
  `MYSQL_PWD=hunter2 mysql shop`,
  `CREATE USER app IDENTIFIED BY 'hunter2'`,
  `ALTER ROLE app WITH LOGIN PASSWORD 'hunter2'`,
])('masks the password in %s', (text) => {
  expect(withoutSecrets(text)).toContain('***');
  expect(withoutSecrets(text)).not.toContain('hunter2');
});

it.each([
  `password: { type: Sequelize.STRING }`,
  `renameColumn('users', 'password', 'password_hash')`,
  'ALTER TABLE `users` CHANGE `password` `hash` TEXT',
  `UPDATE users SET password = '' WHERE id = 'a'`,
  `http://localhost:3000/a`,
])('leaves %s alone', (text) => expect(withoutSecrets(text)).toBe(text));

it('keeps text from moving the cursor or passing for a CI command', () => {
  expect(printable('a\x1b[2J\r\n\x9b\u202eé注')).toBe('a\\u001b[2J\\u000d\\n\\u009b\\u202eé注');
  expect(printable('  ::error::x ##[error] ##vso[task] a::text')).toBe('  : :error::x # #[error] # #vso[task] a::text');
});

it('escapes JSON without changing its value', () => {
  const value = { name: '\x7f\x9b\u2028##[error]\n😀' };
  expect(printableJson(value)).toBe('{\n  "name": "\\u007f\\u009b\\u2028#\\u0023[error]\\n😀"\n}\n');
  expect(JSON.parse(printableJson(value))).toEqual(value);
});

it('keeps text as text in Markdown', () => {
  expect(markdownText('<b>[a](b) | @team _x_ user_id')).toBe('&lt;b&gt;\\[a\\](b) \\| @&#8203;team \\_x\\_ user_id');
  expect(markdownCode('a`b')).toBe('`` a`b ``');
  expect(markdownBlock('```\n# x')).toBe('````\n```\n# x\n````');
});
