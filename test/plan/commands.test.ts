import { expect, test } from 'vitest';
import { withConnection } from '../../src/live/connection.js';
import { guardian, temporaryProject } from '../support/cli.js';
import { CREATE_USERS, migration, reportOf } from '../support/deploy.js';
import { connectionCode, installedProject, shell } from '../support/installed.js';
import { inFolder } from '../support/shop.js';
import { describeOn, dialectOf } from '../support/servers.js';
import { blocks } from './support.js';

const ADD_CITY = migration(`await q.addColumn('users', 'city', S.TEXT);`, `await q.removeColumn('users', 'city');`);
const DROP_NAME = migration(
  `await q.removeColumn('users', 'name');`,
  `await q.addColumn('users', 'name', { type: S.STRING(40), defaultValue: 'anon' });`,
);
const manifest = (scripts: object) => JSON.stringify({ scripts, dependencies: { sequelize: '^6', umzug: '^3' } });
const steps = (folder: string, extension = 'js') =>
  inFolder(folder, { [`1.${extension}`]: CREATE_USERS, [`2.${extension}`]: ADD_CITY });
const PRODUCTION = 'NODE_ENV=production';
const UMZUG = (glob: string, more = '') =>
  `const { Umzug } = require('umzug'); const umzug = new Umzug({ migrations: { glob: '${glob}' } }); ${more}`;

test.for([
  [
    "keeps the script's flags for the undo",
    {
      migrate: 'sequelize db:migrate --config db/config.js --migrations-path db/steps --env live',
      undo: 'sequelize db:migrate:undo',
    },
    steps('db/steps'),
    `${PRODUCTION} npm run migrate -- --to 2.js`,
    `${PRODUCTION} npx sequelize-cli db:migrate:undo --config db/config.js --migrations-path db/steps --env live --name 2.js`,
  ],
  [
    "passes over another database's script, and another environment's",
    {
      'audit:prod': 'sequelize db:migrate --migrations-path audit',
      pretest: 'sequelize db:migrate --env test_db',
      reset: 'sequelize db:drop && sequelize db:create && sequelize db:migrate',
      migrate: 'sequelize db:migrate',
    },
    { ...steps('migrations'), 'audit/1.js': CREATE_USERS },
    `${PRODUCTION} npm run migrate -- --to 2.js`,
    `${PRODUCTION} npx sequelize-cli db:migrate:undo --name 2.js`,
  ],
  [
    'takes one command out of a chain, with its folder and its wrapper',
    { release: 'npm run build && cd db && dotenv -e .env.prod -- sequelize db:migrate --to 1.js > log && node app.js' },
    steps('db/migrations'),
    `(cd db && ${PRODUCTION} npx dotenv -e .env.prod -- sequelize db:migrate --to 2.js)`,
    `(cd db && ${PRODUCTION} npx dotenv -e .env.prod -- sequelize db:migrate:undo --name 2.js)`,
  ],
  [
    'follows a script that calls another',
    {
      sequelize: 'sequelize --migrations-path steps',
      'migrate:prod': 'npm run sequelize -- db:migrate --env production',
    },
    steps('steps'),
    `${PRODUCTION} npm run migrate:prod -- --to 2.js`,
    `${PRODUCTION} npx sequelize-cli --migrations-path steps db:migrate:undo --env production --name 2.js`,
  ],
  [
    'never runs a script for tests',
    { 'db:test': 'NODE_ENV=test sequelize db:migrate --migrations-path steps --env test' },
    steps('steps'),
    `${PRODUCTION} npx sequelize-cli db:migrate --migrations-path steps --to 2.js`,
    `${PRODUCTION} npx sequelize-cli db:migrate:undo --migrations-path steps --name 2.js`,
  ],
  [
    'holds no credentials',
    { migrate: 'DB_PASS=hunter2 sequelize db:migrate --url postgres://app:hunter2@db/shop' },
    steps('migrations'),
    `${PRODUCTION} DB_PASS="$DB_PASS" npx sequelize-cli db:migrate --url "$DATABASE_URL" --to 2.js`,
    `${PRODUCTION} DB_PASS="$DB_PASS" npx sequelize-cli db:migrate:undo --url "$DATABASE_URL" --name 2.js`,
  ],
  [
    'names the compiled files that the runner records',
    {
      'migrate:dev': 'sequelize db:migrate --migrations-path src/steps',
      migrate: 'sequelize db:migrate --migrations-path dist/steps',
    },
    steps('src/steps', 'ts'),
    `${PRODUCTION} npm run migrate -- --to 2.js`,
    `${PRODUCTION} npx sequelize-cli db:migrate:undo --migrations-path dist/steps --name 2.js`,
  ],
  [
    'names TypeScript where that is what runs',
    { migrate: 'node -r ts-node/register node_modules/.bin/sequelize db:migrate' },
    steps('migrations', 'ts'),
    `${PRODUCTION} npm run migrate -- --to 2.ts`,
    `${PRODUCTION} node -r ts-node/register node_modules/.bin/sequelize db:migrate:undo --name 2.ts`,
  ],
  [
    'names a folder that nothing else does',
    {},
    { ...steps('db/migrations'), 'config/config.json': '{}' },
    `${PRODUCTION} npx sequelize-cli db:migrate --migrations-path db/migrations --to 2.js`,
    `${PRODUCTION} npx sequelize-cli db:migrate:undo --migrations-path db/migrations --name 2.js`,
  ],
  [
    'uses Umzug where sequelize-cli only generates files',
    { new: 'sequelize migration:generate', migrate: 'node dist/migrate.js up' },
    {
      ...steps('migrations', 'ts'),
      '.sequelizerc': '',
      'src/migrate.ts': UMZUG('migrations/*.js', 'umzug.runAsCLI();'),
    },
    `${PRODUCTION} node dist/migrate.js up --to 2.js`,
    `${PRODUCTION} node dist/migrate.js down --name 2.js`,
  ],
  [
    'gives code for an Umzug with no command line',
    { start: 'node app.js' },
    { ...steps('migrations'), 'app.js': UMZUG('migrations/*.js') },
    'await umzug.up({ to: "2.js" });',
    'await umzug.down({ migrations: ["2.js"] });',
  ],
])('the runbook %s', async ([, scripts, files, migrate, undo]) => {
  const folder = temporaryProject({ 'package.json': manifest(scripts), ...files });
  const chosen = 'audit/1.js' in files ? ['--migrations', 'migrations'] : [];
  const runbook = await reportOf(['plan', '--dialect', 'postgres', ...chosen], folder);
  const code = (phase: string) => [...blocks(runbook, phase, 'js'), ...blocks(runbook, phase, 'sh')][0];
  expect([code('during'), code('rollback')]).toEqual([migrate, undo]);
});

test('says so when the runner cannot stop between what adds and what removes', () => {
  const folder = temporaryProject(
    inFolder('migrations', { '1.js': CREATE_USERS, '2.js': DROP_NAME, '3.js': ADD_CITY }),
  );
  const { stdout } = guardian(['plan', '--dialect', 'postgres', '--from', '2'], folder);
  expect(stdout).toContain('The runner cannot stop between what adds and what removes');
  expect(stdout.match(/db:migrate .*/g)).toEqual(['db:migrate --to 3.js']);
});

/** Each runs compiled migrations, with nothing where its runner looks by default. */
const RUNNERS = {
  'sequelize-cli': (address) => ({
    'package.json': manifest({
      'db:test': 'sequelize db:migrate --config db/settings.json --migrations-path src/steps --env test',
      'db:up': 'sequelize db:migrate --config db/settings.json --migrations-path dist/steps --env live',
    }),
    'db/settings.json': `{ "live": ${connectionCode(address)} }`,
  }),
  Umzug: (address) => ({
    'package.json': manifest({ 'db:up': 'node run.js up' }),
    'run.js': `const Sequelize = require('sequelize'); const { Umzug, SequelizeStorage } = require('umzug');
      const sequelize = new Sequelize(${connectionCode(address)});
      const call = (path, name) => () => require(path)[name](sequelize.getQueryInterface(), Sequelize);
      const resolve = ({ name, path }) => ({ name, up: call(path, 'up'), down: call(path, 'down') });
      new Umzug({ migrations: { glob: 'dist/steps/*.js', resolve }, storage: new SequelizeStorage({ sequelize }) })
        .runAsCLI().finally(() => sequelize.close());`,
  }),
};

for (const target of ['postgres', 'mysql', 'mysql-8.4'] as const) {
  const postgres = target === 'postgres';
  describeOn(
    target,
    'the commands of a runbook',
    (server) => {
      test.for(Object.keys(RUNNERS))(
        'back up, migrate in phases, undo and restore as printed, with %s',
        async (runner) => {
          const { address, connection, url, catalog } = await server.open();
          const sources = { '001-users': CREATE_USERS, '002-city': ADD_CITY, '003-name': DROP_NAME };
          const folder = installedProject({
            ...RUNNERS[runner](address),
            ...Object.fromEntries(
              Object.entries(sources).flatMap(([name, code]) => [
                [`src/steps/${name}.ts`, code],
                [`dist/steps/${name}.js`, code],
              ]),
            ),
          });
          const { host, port, user, password, database } = address;
          const parts = { DB_HOST: host, DB_PORT: port, DB_USER: user, DB_PASSWORD: password, DB_NAME: database };
          const run = (command: string) => shell(command, folder, { PATH: server.path, DATABASE_URL: url, ...parts });
          const columns = async () => Object.keys((await catalog()).tables.users.columns).sort();
          run('npm run db:up -- --to 001-users.js');
          await connection.query("INSERT INTO users VALUES (1, 'kept')");
          if (!postgres) {
            await connection.query(
              'CREATE TRIGGER checked BEFORE INSERT ON users FOR EACH ROW SET NEW.id = ABS(NEW.id)',
            );
            expect(await connection.query('SELECT @@gtid_mode AS mode')).toEqual([{ mode: 'ON' }]);
          }

          const runbook = await reportOf(['plan', '--from', '002'], folder);
          expect(runbook.database.dialect).toBe(dialectOf(target));
          const before = blocks(runbook, 'before', 'sh');
          run(before.find((command) => command.includes('> backup.sql')));
          const rehearsal = before.find((command) => command.includes('--seed'));
          expect(run(`${rehearsal} --url-env DATABASE_URL`)).toContain(
            '1 row from backup.sql, loaded before 002-city.ts',
          );

          const states = [];
          const [undoContract, undoExpand, restore] = blocks(runbook, 'rollback', 'sh');
          for (const command of [...blocks(runbook, 'during', 'sh'), undoContract, undoExpand]) {
            run(command);
            states.push((await columns()).join());
          }
          expect(states).toEqual(['city,id,name', 'city,id', 'city,id,name', 'id,name']);

          run(restore);
          const restored = { ...address, database: 'restored' };
          const rows = await withConnection(restored, { root: '.' }, ({ query }) => query('SELECT * FROM users'));
          await connection.query('DROP DATABASE restored');
          expect(rows).toEqual([{ id: 1, name: 'kept' }]);
        },
      );
    },
    {
      settings: () => (postgres ? [] : ['--gtid-mode=ON', '--enforce-gtid-consistency=ON']),
      programs: postgres ? ['psql', 'pg_dump'] : ['mysql', 'mysqldump'],
    },
  );
}
