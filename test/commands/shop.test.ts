import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { Sequelize } from 'sequelize';
import { expect, test } from 'vitest';
import { blocks } from '../plan/support.js';
import { outline, reportOf } from '../support/deploy.js';
import { describeOn, urlOf } from '../support/servers.js';

const SHOP = path.resolve('fixtures/shop');
const NAMES = readdirSync(path.join(SHOP, 'migrations')).sort();
const [CONTACT, STOCK] = NAMES.slice(-2);

for (const target of ['mysql', 'mysql-8.4'] as const) {
  describeOn(target, 'the example shop', (server) => {
    /** A database with all but the last `pending` migrations, each given time to finish what it does not await. */
    async function deployedBut(pending: number) {
      const database = await server.open({ pool: { max: 1 } });
      const { queryInterface, sequelize } = database;
      await queryInterface.createTable('SequelizeMeta', { name: Sequelize.STRING });
      for (const name of NAMES.slice(0, NAMES.length - pending)) {
        await createRequire(import.meta.url)(path.join(SHOP, 'migrations', name)).up(queryInterface, Sequelize);
        await sequelize.query('SELECT 1');
        await queryInterface.bulkInsert('SequelizeMeta', [{ name }]);
      }
      return database;
    }

    test('scan predicts the schema that the server builds, and the read that it refuses', async () => {
      const { catalog, connection } = await deployedBut(0);
      const version = ['--db-version', server.database.version];
      expect(await catalog()).toMatchObject({ tables: (await reportOf(['schema', ...version], SHOP)).tables });
      const { status, findings } = await reportOf(['scan', ...version], SHOP);
      const { table, field, errorCode } = findings.find(({ rule }) => rule === 'missing-column');
      await expect(connection.query(`SELECT ${field} FROM ${table}`)).rejects.toMatchObject({ code: errorCode });
      expect(status).toBe(1);
    });

    test.for(server.isThrowaway ? ['url', 'throwaway'] : ['url'])('verify finds its fault, on %s', async (engine) => {
      const url = engine === 'url' ? ['--url', urlOf(server.address)] : [];
      const report = await reportOf(['verify', ...url], SHOP, { PATH: server.path });
      expect(report.database).toMatchObject({ ...server.database, engine });
      expect(outline(report)).toEqual([`left-running critical ${CONTACT}`]);
      expect(report.migrations.map(({ status }) => status)).toEqual(['passed', 'passed', 'passed', 'failed', 'passed']);
    });

    test('preflight and plan take what is pending from the database', async () => {
      const { url, connection } = await deployedBut(2);
      const pending = [CONTACT, STOCK].map((name) => `migrations/${name}`);
      expect(await reportOf(['preflight', '--url', url], SHOP)).toMatchObject({
        database: server.database,
        migrations: { applied: 3, pending },
        differences: [],
        longTransactions: [],
        notChecked: [],
      });
      const runbook = await reportOf(['plan', '--url', url], SHOP);
      expect(runbook.migrations.map(({ file }) => file)).toEqual(pending);
      expect(blocks(runbook, 'during', 'sh')).toEqual([`NODE_ENV=production npm run migrate -- --to ${STOCK}`]);
      for (const query of ['before', 'during', 'after'].flatMap((phase) => blocks(runbook, phase, 'sql'))) {
        await expect(connection.query(query)).resolves.toBeInstanceOf(Array);
      }
    });
  });
}
