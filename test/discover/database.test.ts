import { expect, test } from 'vitest';
import { discoverIn, manifest, migrations, shown } from './support.js';

const CONNECT = `const { Sequelize } = require('sequelize');\n`;

async function projectWith(contents: Record<string, string>) {
  const base = { 'package.json': manifest('sequelize mysql2 pg sqlite3'), ...migrations('migrations/1.js') };
  return (await discoverIn({ ...base, ...contents }))[0]!;
}

test.each<[string, string, Record<string, string>]>([
  [
    'postgres',
    'config/config.json',
    { 'config/config.json': '{"development":{"dialect":"sqlite"},"production":{"dialect":"postgres"}}' },
  ],
  [
    'postgres',
    'config/config.json',
    {
      'config/config.json':
        '{"development":{"dialect":"postgres"},"production":{"dialect":"mysql","database":"database_production"}}',
    },
  ],
  [
    'postgres',
    'config/config.js',
    {
      'config/config.js': `module.exports = () => ({ dialect: process.env.DB_DIALECT || 'mysql' });`,
      '.env.example': 'DB_DIALECT=postgres',
    },
  ],
  [
    'sqlite',
    'db.js',
    {
      'db.js': `${CONNECT}function open() { const options = {}; options.dialect = 'sqlite'; return new Sequelize(options); }`,
    },
  ],
  ['postgres', 'db.js', { 'db.js': `${CONNECT}new Sequelize(\`postgres://\${process.env.HOST}/shop\`);` }],
  [
    'postgres',
    'db.ts',
    {
      'db.ts': `import { Sequelize } from '@sequelize/core'; import { PostgresDialect } from '@sequelize/postgres'; new Sequelize({ dialect: PostgresDialect });`,
    },
  ],
  [
    'postgres',
    'app.module.ts',
    {
      'app.module.ts': `@Module({ imports: [SequelizeModule.forRoot({ dialect: 'postgres' })] })\nexport class App {}`,
    },
  ],
  [
    'postgres',
    'config/config.default.js',
    {
      'config/config.default.js': `module.exports = () => { const config = {}; config.sequelize = { dialect: 'postgres' }; return config; };`,
    },
  ],
  ['postgres', '.env', { '.env': 'DATABASE_URL="postgresql://me:secret@host/shop"' }],
  ['postgres', 'config/default.yml', { 'config/default.yml': 'db:\n  dialect: postgres\n' }],
  [
    'mariadb',
    'compose.yaml',
    {
      'db.js': `${CONNECT}new Sequelize('a', 'b', 'secret', { dialect: 'mysql' });`,
      'compose.yaml': 'services:\n  db:\n    image: mariadb:11.4\n',
    },
  ],
  ['postgres', 'package.json', { 'package.json': manifest('sequelize sqlite3 pg') }],
])('%s is learned from %s', async (dialect, source, contents) => {
  const project = await projectWith(contents);
  expect([project.database.dialect, shown(project.dialectSource!)]).toEqual([dialect, source]);
  expect(JSON.stringify(project)).not.toContain('secret');
});

test('MySQL is assumed in a bare folder, with one statement a query', async () => {
  const [project] = await discoverIn(migrations('migrations/1.js'));
  expect(project).toMatchObject({ database: { dialect: 'mysql', version: '8.0' }, dialectSource: undefined });
  expect(project!.connection.multipleStatements).toBe(false);
});

test('a dialect that guardian does not model is refused', async () => {
  await expect(projectWith({ 'package.json': manifest('sequelize tedious') })).rejects.toThrow(/runs on mssql/);
});

test('the compose file gives the version and the service', async () => {
  const project = await projectWith({
    'docker-compose.test.yml': 'services:\n  test:\n    image: postgres:12\n',
    'docker-compose.yml': `services:
  cache:
    image: redis:7
  store:
    volumes:
      - data:/var/lib/postgresql/data
    image: "docker.io/pgvector/pgvector:\${TAG:-0.8-pg16}"
`,
  });
  expect(project).toMatchObject({
    database: { dialect: 'postgres', version: '16' },
    compose: { service: 'store', persistent: true },
  });
});

test("migrations get the runner's options, and models the application's", async () => {
  const { connection } = await projectWith({
    '.sequelizerc': `module.exports = { config: 'cli.js' };`,
    'cli.js': `module.exports = { dialect: 'mysql', dialectOptions: { multipleStatements: true } };`,
    'db.js': `${CONNECT}const shared = { define: { underscored: true } };\nnew Sequelize('a', 'b', 'c', { ...shared });`,
  });
  expect(connection).toMatchObject({ multipleStatements: true, define: { underscored: true } });
});

test('multipleStatements is unknown when a config that is not read mentions it', async () => {
  const { connection } = await projectWith({
    'db.js': `${CONNECT}new Sequelize(require('config').get('db'));`,
    'config/default.json': '{ "db": { "dialect": "mysql", "dialectOptions": { "multipleStatements": true } } }',
  });
  expect(connection.multipleStatements).toBeUndefined();
});

test('a config that throws or does not parse is passed over', async () => {
  const project = await projectWith({ '.sequelizerc': 'throw new Error();', 'config/config.js': 'module.exports = {' });
  expect(project.migrations.map(shown)).toEqual(['migrations/1.js']);
});

test.each([
  [`require('config').get('db')`, 'operatorsAliases', true],
  [`{ ...require('config').get('db'), dialect: 'mysql' }`, 'operatorsAliases', true],
  [`require('config').get('db')`, 'logging', false],
  [`{ dialect: 'mysql' }`, 'operatorsAliases', false],
])('with the options %s and a config that mentions %s, aliases may be on: %s', async (options, key, expected) => {
  const { connection } = await projectWith({
    'db.js': `${CONNECT}new Sequelize(${options});`,
    'config/default.json': `{ "db": { "dialect": "mysql", "${key}": {} } }`,
  });
  expect(connection.operatorsAliases).toBe(expected);
});

test.each<[string, string, string, 'development'?]>([
  ['mysql', '.env.development', 'mysql2 sqlite3'],
  ['sqlite', '.env.development', 'mysql2 sqlite3', 'development'],
  ['sqlite', '.env.development', 'sqlite3'],
  ['sqlite', '.env.example', 'mysql2 sqlite3'],
])('it is %s when %s names SQLite and the drivers are %s', async (...[dialect, file, drivers, env]) => {
  const contents = {
    'package.json': manifest(`sequelize ${drivers}`),
    'db.js': `${CONNECT}new Sequelize({ dialect: process.env.DB_DIALECT });`,
    [file]: 'DB_DIALECT=sqlite',
    ...migrations('migrations/1.js'),
  };
  const [project] = await discoverIn(contents, { env });
  expect(project!.database.dialect).toBe(dialect);
});

test.each([
  ['postgres', 'Sequelize.JSONB', {}],
  ['mysql', 'Sequelize.JSON', {}],
  ['mysql', `dialect === 'postgres' ? Sequelize.JSONB : Sequelize.JSON`, {}],
  ['mysql', 'Sequelize.JSONB', { 'db/runner.js': `module.exports = { dialect: 'mysql' };` }],
])('of two connections, %s wins where a migration has %s', async (dialect, type, more) => {
  const { database } = await projectWith({
    '.sequelizerc': `module.exports = { config: 'db/runner.js' };`,
    'db/runner.js': 'module.exports = { dialect: process.env.ENGINE };',
    'models/index.js': `${CONNECT}new Sequelize({ dialect: 'mysql' });`,
    'src/store.js': `${CONNECT}new Sequelize({ dialect: 'postgres' });`,
    'migrations/2.js': `exports.up = (queryInterface, Sequelize) => queryInterface.addColumn('a', 'b', ${type});`,
    ...more,
  });
  expect(database.dialect).toBe(dialect);
});
