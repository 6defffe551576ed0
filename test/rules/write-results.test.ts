import { runInThisContext } from 'node:vm';
import { expect, test } from 'vitest';
import { migrationFile } from '../../src/generate/examples/migrations.js';
import { scanFiles } from '../support/scan.js';
import { describeOn } from '../support/servers.js';

const TABLES = `
await queryInterface.createTable('p', { id: { type: 'INTEGER', primaryKey: true, autoIncrement: true }, a: 'INTEGER' });
await queryInterface.createTable('c', { p_id: { type: 'INTEGER', allowNull: false } });`;
const insert = (options = '{}') => `await queryInterface.bulkInsert('p', [{ a: 1 }], ${options})`;
const RETURNING = "{ returning: ['id'] }";
const RAW = "await queryInterface.sequelize.query('INSERT INTO p (a) VALUES (1)')";

/** Code that gets an `id`, and the servers on which using it fails. */
const CASES: [string, string][] = [
  [`const id = ${insert()};`, 'postgres'],
  [`const id = ${insert(RETURNING)};`, 'postgres'],
  [`const [{ id }] = ${insert(RETURNING)};`, 'mariadb sqlite'],
  [`const [{ id }] = ${insert()};`, 'postgres mariadb sqlite'],
  [`const rows = ${insert()}; const id = rows[0].id;`, 'postgres mariadb sqlite'],
  [`const rows = ${insert(RETURNING)}; const [id] = rows.map((row) => row.id);`, 'mariadb sqlite'],
  [`const { id } = ${insert(RETURNING)};`, 'postgres mariadb sqlite'],
  [`const got = ${insert(RETURNING)}; const id = Array.isArray(got) ? got[0].id : got;`, ''],
  [`const got = ${insert(RETURNING)}; const id = typeof got === 'number' ? got : got[0].id;`, ''],
  [`const got = ${insert(RETURNING)}; const id = got[0]?.id ?? got;`, ''],
  [`${insert()}; const [id] = await queryInterface.bulkUpdate('p', { a: 2 }, { a: 1 });`, 'postgres mariadb sqlite'],
  [`const [id] = ${RAW};`, 'postgres sqlite'],
  [`const [{ insertId: id }] = ${RAW};`, 'postgres mariadb sqlite'],
];
const body = (code: string) => `${TABLES}\n${code}\nawait queryInterface.bulkInsert('c', [{ p_id: id }]);`;

for (const dialect of ['postgres', 'mariadb', 'sqlite'] as const) {
  test.each(CASES)(`${dialect}: %s`, async (code, failing) => {
    const { findings } = await scanFiles({ 'migrations/1-p.js': migrationFile([body(code)]) }, { dialect });
    expect(findings.some(({ category }) => category === 'will-fail')).toBe(failing.includes(dialect));
  });

  describeOn(dialect, 'the results of writes', (server) => {
    test('fail where the table says', async () => {
      const { queryInterface } = await server.open();
      for (const [code, failing] of CASES) {
        for (const table of ['p', 'c']) await queryInterface.dropTable(table);
        const run = runInThisContext(`async (queryInterface) => { ${body(code)} }`)(queryInterface) as Promise<void>;
        expect([code, await run.then(() => false).catch(() => true)]).toEqual([code, failing.includes(dialect)]);
      }
    });
  });
}

test('the fix says what the call resolves to', async () => {
  const { findings } = await scanFiles(
    { 'migrations/1-p.js': migrationFile([body(CASES[4][0])]) },
    { dialect: 'postgres' },
  );
  expect(findings.find(({ rule }) => rule === 'invalid-call')?.fix).toContain(
    "unless it is given { returning: ['id'] }",
  );
});
