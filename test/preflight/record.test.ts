import { rmSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { writeFiles } from '../support/cli.js';
import { CREATE_USERS, migration, outline, reportOf } from '../support/deploy.js';
import { connectionCode, installedProject, shell } from '../support/installed.js';
import { describeOn } from '../support/servers.js';
import { blocks } from '../plan/support.js';

const PENDING = { 'migrations/002-city.js': migration(`await q.addColumn('users', 'city', S.TEXT);`, '') };

const umzug3 = (storage: string) => `const { Umzug, SequelizeStorage, JSONStorage } = require('umzug');
  const resolve = ({ name, path }) => ({ name, up: () => require(path).up(sequelize.getQueryInterface(), Sequelize) });
  const umzug = new Umzug({ migrations: { glob: 'migrations/*.js', resolve }, ${storage} });`;
const umzug2 = (storage: string) => `const Umzug = require('umzug2');
  const umzug = new Umzug({ migrations: { path: 'migrations', params: [sequelize.getQueryInterface(), Sequelize] }, ${storage} });`;
const table = (options: string) => umzug3(`storage: new SequelizeStorage({ sequelize, ${options} })`);

/** The runner's set-up, the connection's options, and where the record then is. */
const UMZUG_SET_UPS = [
  [table(''), { define: { underscored: true } }, 'sequelize_meta'],
  [table("modelName: 'Step'"), {}, 'Steps'],
  [table("modelName: 'DbStep', columnName: 'fileName'"), { define: { underscored: true } }, 'db_steps'],
  [table("modelName: 'DbStep'"), { define: { underscored: true, freezeTableName: true } }, 'DbStep'],
  [table("schema: 'admin', tableName: 'steps'"), {}, 'admin.steps'],
  [umzug3("storage: new JSONStorage({ path: 'state/applied.json' })"), {}, 'state/applied.json'],
  [umzug3(''), {}, 'umzug.json'],
  [umzug2("storage: 'sequelize', storageOptions: { sequelize, modelName: 'Step', columnName: 'file' }"), {}, 'Steps'],
  [umzug2(''), {}, 'umzug.json'],
  // Only the database can tell these.
  [table('tableName: process.env.RECORD, columnName: process.env.RECORD'), {}, 'migration_log'],
];

const CLI_SET_UPS = [
  [{ define: { underscored: true } }, 'SequelizeMeta'],
  [{ migrationStorageTableName: 'steps', migrationStorageTableSchema: 'admin' }, 'admin.steps'],
  [{ migrationStorage: 'json' }, 'sequelize-meta.json'],
  [{ migrationStorage: 'json', migrationStoragePath: 'done.json' }, 'done.json'],
];

for (const dialect of ['postgres', 'mysql', 'mariadb'] as const) {
  describeOn(dialect, 'the record that the real runner keeps', (server) => {
    /** Runs the first migration with `command`, and then adds a second one. */
    async function afterRunning(command: string, files: (address) => Record<string, string>) {
      const { address, connection, url } = await server.open();
      if (dialect === 'postgres') await connection.query('CREATE SCHEMA admin');
      const folder = installedProject({ 'migrations/001-users.js': CREATE_USERS, ...files(address) });
      shell(command, folder, { RECORD: 'migration_log' });
      writeFiles(folder, PENDING);
      const report = (name: string) => reportOf([name, '--url', url], folder);
      return { folder, connection, report };
    }

    async function expectFound({ folder, connection, report }, record: string) {
      const preflight = await report('preflight');
      expect(preflight.migrations).toMatchObject({ applied: 1, pending: Object.keys(PENDING), record });
      expect([preflight.differences, outline(preflight).filter((one) => !one.includes('other-server'))]).toEqual([
        [],
        [],
      ]);
      const runbook = await report('plan');
      if (record.endsWith('.json')) expect(shell(blocks(runbook, 'after', 'sh')[0], folder)).toContain('001-users.js');
      else expect(await connection.query(blocks(runbook, 'after', 'sql')[0])).toEqual([]);
    }

    test.for(UMZUG_SET_UPS)('Umzug %#', async ([setUp, options, record]) => {
      const runner = (address) => `const Sequelize = require('sequelize');
        const sequelize = new Sequelize(${connectionCode(address, options)});
        ${setUp}
        umzug.up().finally(() => sequelize.close());`;
      await expectFound(
        await afterRunning('node migrate.js', (address) => ({ 'migrate.js': runner(address) })),
        record,
      );
    });

    const withCli = (options) =>
      afterRunning('node_modules/.bin/sequelize db:migrate --env production', (address) => ({
        'config/config.json': `{ "production": ${connectionCode(address, options)} }`,
      }));

    test.for(CLI_SET_UPS)('sequelize-cli with %j', async ([options, record]) => {
      await expectFound(await withCli(options), record);
    });

    test.runIf(dialect === 'postgres')('a JSON record that is not here is named, and can be given', async () => {
      const { folder, report } = await withCli({ migrationStorage: 'json' });
      rmSync(path.join(folder, 'sequelize-meta.json'));
      const { findings } = await report('preflight');
      expect(findings.find(({ kind }) => kind === 'no-record').message).toContain('there is no sequelize-meta.json');
      writeFiles(folder, { 'guardian.config.json': '{ "metaFile": "copy.json" }', 'copy.json': '["001-users.js"]' });
      expect((await report('preflight')).migrations).toMatchObject({ applied: 1, record: 'copy.json' });
      writeFiles(folder, { 'copy.json': '{}' });
      await expect(report('preflight')).rejects.toThrow(/ended with 2.*copy.json: it is not a list of names/);
    });
  });
}
