import { chmodSync } from 'node:fs';
import path from 'node:path';
import { DataTypes } from 'sequelize';
import { expect, test } from 'vitest';
import { withConnection } from '../../src/live/connection.js';
import { CLI, guardian, run, temporaryProject, writeFiles } from '../support/cli.js';
import { CREATE_USERS, migration, reportOf } from '../support/deploy.js';
import { shell } from '../support/installed.js';
import { describeOn, TEST_DIALECTS } from '../support/servers.js';
import { blocks } from './support.js';

const ORDERS = {
  up: `await q.createTable('order items', { id: { type: S.INTEGER, primaryKey: true }, state: S.STRING(9),
         buyer: { type: S.INTEGER, references: { model: 'users', key: 'id' }, onDelete: 'CASCADE', onUpdate: 'CASCADE' } });
       await q.addIndex('order items', ['buyer', 'state'], { name: 'by_buyer' });
       await q.addIndex('users', ['name'], { name: 'by_name' });`,
  down: `await q.removeIndex('users', 'by_name'); await q.dropTable('order items');`,
};

const PROJECT = {
  'migrations/001-users.js': CREATE_USERS,
  'migrations/002-orders.js': migration(ORDERS.up, ORDERS.down),
  'models/user.js': `module.exports = (sequelize, DataTypes) =>
    sequelize.define('User', { name: DataTypes.STRING(40) }, { tableName: 'users', timestamps: false });`,
  'src/search.js': `const { User } = require('../models');\nexports.search = (name) => User.findAll({ where: { name }, order: ['id'] });`,
};

const compose = (image: string, volumes = '') => `services:\n  db:\n    image: ${image}\n${volumes}`;

/** Stand-ins on the PATH: `npx guardian` is this build, and `docker compose exec` runs its command right here. */
function programs(folder: string, { host, port }, serverPath: string): string {
  // In a container the clients' default socket is the service's own. Here it might be this machine's server.
  const pinned = (client: string) =>
    `#!/bin/sh\nPATH="\${PATH#*:}" exec ${client} --no-defaults -h ${host} -P ${port} "$@"\n`;
  const scripts = {
    ...Object.fromEntries(
      ['mariadb', 'mariadb-dump', 'mysql', 'mysqldump'].map((name) => [`bin/${name}`, pinned(name)]),
    ),
    'bin/npx': `#!/bin/sh\nshift\nexec "${process.execPath}" "${CLI}" "$@"\n`,
    'bin/docker':
      '#!/bin/sh\n[ "$*" != "${*#compose -f compose.yaml exec }" ] || exit 9\nwhile [ "$1" != db ]; do shift; done\nshift\nexec "$@"\n',
  };
  writeFiles(folder, scripts);
  for (const name of Object.keys(scripts)) chmodSync(path.join(folder, name), 0o755);
  return path.join(folder, 'bin') + path.delimiter + serverPath;
}

for (const dialect of TEST_DIALECTS) {
  describeOn(
    dialect,
    'the runbook',
    (server) => {
      test.for(dialect === 'sqlite' ? ['a shell'] : ['a shell', 'compose'])(
        'runs as written, from %s',
        async (form) => {
          const { connection, queryInterface, sequelize, address, url } = await server.open();
          const inCompose = form === 'compose';
          const folder = temporaryProject({ ...PROJECT, ...(inCompose && { 'compose.yaml': compose(dialect) }) });
          await queryInterface.createTable('SequelizeMeta', { name: DataTypes.STRING });
          await queryInterface.bulkInsert('SequelizeMeta', [{ name: '001-users.js' }]);
          await queryInterface.createTable('users', {
            id: { type: DataTypes.INTEGER, primaryKey: true },
            name: { type: DataTypes.STRING(40), defaultValue: 'anon' },
          });
          await queryInterface.bulkInsert('users', [
            { id: 1, name: "it's;\n\\ é" },
            { id: 2, name: null },
          ]);
          const { host, port, user, password, database, file } = address;
          if (inCompose && dialect !== 'postgres') {
            await connection.query(`DROP USER IF EXISTS root@'${host}'`);
            await connection.query(`CREATE USER root@'${host}' IDENTIFIED BY '${password}'`);
            await connection.query(`GRANT ALL ON *.* TO root@'${host}'`);
          }
          const env = {
            PATH: programs(folder, address, server.path),
            DATABASE_URL: url,
            DB_FILE: file,
            DB_HOST: host,
            DB_PORT: port,
            DB_USER: user,
            DB_PASSWORD: password,
            DB_NAME: database,
            ...(inCompose && {
              POSTGRES_USER: user,
              POSTGRES_DB: database,
              PGHOST: host,
              PGPORT: port,
              PGPASSWORD: password,
            }),
            ...(inCompose && {
              MYSQL_ROOT_PASSWORD: password,
              [`${dialect.toUpperCase()}_DATABASE`]: database,
            }),
          };
          const runbook = await reportOf(['plan', '--dialect', dialect, '--url', url], folder);
          expect(runbook.migrations.map((one) => one.file)).toEqual(['migrations/002-orders.js']);

          const commands = blocks(runbook, 'before', 'sh');
          expect(commands.filter((command) => command.startsWith('docker compose'))).toHaveLength(inCompose ? 2 : 0);
          const printed = commands
            .filter((command) => !inCompose || !command.startsWith('npx'))
            .map((command) => shell(command, folder, env))
            .join('');
          if (!inCompose) expect(printed).toContain('2 rows from backup.sql, loaded before 002-orders.js');
          for (const query of blocks(runbook, 'before', 'sql')) expect(await connection.query(query)).toHaveLength(1);

          for (const { sql } of runbook.migrations[0].statements) await sequelize.query(sql);
          const queries = [...blocks(runbook, 'during', 'sql'), ...blocks(runbook, 'after', 'sql')];
          for (const query of queries) await connection.query(query);
          await queryInterface.bulkInsert('SequelizeMeta', [{ name: '003-earlier.js' }, { name: '002-orders.js' }]);
          expect(await connection.query(blocks(runbook, 'after', 'sql')[0])).toContainEqual({ name: '002-orders.js' });
          expect(queries.filter((query) => query.startsWith('EXPLAIN'))).toHaveLength(2);
          expect(queries.filter((query) => query.includes('NOT EXISTS'))).toHaveLength(1);

          shell(blocks(runbook, 'rollback', 'sh').at(-1), folder, env);
          const restored = {
            ...address,
            ...(file ? { file: path.join(folder, 'restored') } : { database: 'restored' }),
          };
          const rows = await withConnection(restored, { root: '.' }, ({ query }) =>
            query('SELECT name FROM users ORDER BY id'),
          );
          expect(rows).toEqual([{ name: "it's;\n\\ é" }, { name: null }]);
          if (dialect !== 'sqlite') await connection.query('DROP DATABASE restored');
        },
      );
    },
    { throwaway: true },
  );
}

test('says what to do, with no database', () => {
  const { status, stdout } = guardian(
    ['plan'],
    temporaryProject({ ...PROJECT, 'compose.yaml': compose('postgres:15') }),
  );
  expect(status).toBe(0);
  expect(stdout).toContain(
    '-- Line 6: SHARE on users: blocks writes while the index is built.\nCREATE INDEX "by_name" ON "users" ("name");',
  );
  expect(stdout).toContain('- **Maintenance window:** Needed unless');
  expect(stdout).toContain('- **Order:** Run the migrations, then deploy the code.');
  expect(stdout).toContain('> **Warning:** The service `db` keeps its data on no volume');
  expect(stdout).toContain('`by_name`, for the query at `src/search.js:2`');
  expect(stdout).toContain('npx sequelize-cli db:migrate:undo --name 002-orders.js');
});

test("watches MySQL 8's locks where it keeps them", () => {
  const volume = '    volumes:\n      - data:/var/lib/mysql\n';
  const { stdout } = guardian(['plan'], temporaryProject({ ...PROJECT, 'compose.yaml': compose('mysql:8.0', volume) }));
  expect(stdout).toContain('performance_schema.metadata_locks');
  expect(stdout).not.toMatch(/information_schema.innodb_lock|Warning/);
});

test.for([
  [`await q.removeColumn('users', 'name');`, 'code first', 'not needed'],
  [`await q.removeColumn('users', 'name'); await q.addColumn('users', 'city', S.TEXT);`, 'split', 'not needed'],
  [
    `await q.addColumn('users', 'age', S.INTEGER); await sql('UPDATE users SET age = 0');
     await sql('ALTER TABLE users ALTER age SET NOT NULL');`,
    'together',
    'needed',
  ],
  [
    `await sql('ALTER TABLE users ADD age integer NOT NULL DEFAULT 0; ALTER TABLE users ALTER age DROP DEFAULT');`,
    'together',
    'not needed',
  ],
  [`await q.renameColumn('users', 'name', 'title');`, 'together', 'not needed'],
  [`await q.changeColumn('users', 'id', { type: S.BIGINT, allowNull: false });`, 'schema first', 'needed'],
  [`await require('some-package').run(q);`, 'unknown', 'unknown'],
])('decides the order and the window for %s', async ([up, order, window]) => {
  const folder = temporaryProject({
    'guardian.config.json': '{ "dialect": "postgres", "rowCounts": { "users": 5000000 } }',
    'migrations/001-users.js': CREATE_USERS,
    'migrations/002-change.js': migration(up),
  });
  const runbook = await reportOf(['plan', '--from', '002'], folder);
  expect([runbook.order.answer, runbook.maintenanceWindow.answer]).toEqual([order, window]);
  expect(runbook.rollback.answer).not.toBe('ready');
});

test('a required column whose default is NULL breaks the old code', async () => {
  const folder = temporaryProject({
    'migrations/001-users.js': CREATE_USERS,
    'migrations/002-age.js': migration(
      `await q.addColumn('users', 'age', { type: S.INTEGER, allowNull: false, defaultValue: null });`,
    ),
  });
  expect((await reportOf(['plan', '--dialect', 'sqlite'], folder)).order.answer).toBe('together');
});

test("keeps users' names as text, in the shell and in Markdown", async () => {
  const name = "002-it's $(touch hit) <b>.js";
  const folder = temporaryProject({
    'migrations/001-users.js': CREATE_USERS,
    [`migrations/${name}`]: migration(
      "await q.createTable('a\\n```\\n# b', { id: { type: S.INTEGER, primaryKey: true } });",
      '',
    ),
  });
  const runbook = await reportOf(['plan', '--dialect', 'postgres'], folder);
  const [undo] = blocks(runbook, 'rollback', 'sh');
  expect(run('sh', ['-c', `npx() { printf %s "$4"; }; ${undo}`], folder).stdout).toBe(name);
  const outsideBlocks = guardian(['plan', '--dialect', 'postgres'], folder).stdout.replace(
    /^(`{3,})\w+\n.*?\n\1$/gms,
    '',
  );
  expect(outsideBlocks.match(/^# .*/gm)).toEqual(['# Deployment runbook']);
});

test("repeats the project's flags in the guardian commands that it prints", async () => {
  const flags = ['--migrations', 'migrations', '--models', 'models', '--dialect', 'postgres', '--env', 'development'];
  const { stdout } = guardian(['plan', ...flags], temporaryProject(PROJECT));
  const commands = stdout.match(/npx guardian .*/g);
  expect(commands.filter((command) => !command.includes(flags.join(' ')))).toEqual([]);
});
