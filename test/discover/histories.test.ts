import { describe, expect, test } from 'vitest';
import { NothingFound } from '../../src/support/errors.js';
import { discoverIn, historiesIn, manifest, migrations, MODEL, shown } from './support.js';

const PACKAGE = { 'package.json': manifest('sequelize umzug mysql2') };
const umzug = (options: string) => `const path = require('path');
const { Umzug, SequelizeStorage } = require('umzug');
const { sequelize } = require('./db');
module.exports = async () => new Umzug(${options}).up();`;

describe('files', () => {
  test('are ordered by code unit, and what is no migration is passed over', async () => {
    const kept = ['10-b.cjs', '2-a.ts', '3-c.mjs', '4-d.cts', '5-e.mts', '6-f.up.sql'].map((n) => `migrations/${n}`);
    const others = '2-a.js 2-a.d.ts 2-a.js.map 3-c.mjs~ .#3-c.mjs 3-c.test.js 3-c.bak.js README.md 6-f.down.sql';
    const contents = migrations(...kept, ...others.split(' ').map((name) => `migrations/${name}`));
    expect(await historiesIn(contents)).toEqual([kept]);
  });

  test('may end in any word', async () => {
    const names = ['1-create-test.js', '2-user-stories.js', '3-scale-down.sql', '4_a_up.sql'].map(
      (n) => `migrations/${n}`,
    );
    expect(await historiesIn(migrations(...names, 'migrations/4_a_down.sql'))).toEqual([names]);
  });

  test('of SQL may keep their directions in folders', async () => {
    expect(await historiesIn(migrations('migrations/up/1.sql', 'migrations/down/1.sql'))).toEqual([
      ['migrations/up/1.sql'],
    ]);
  });

  test('of SQL that a script reads are no migrations of their own', async () => {
    const reader = `exports.up = (queryInterface) => queryInterface.sequelize.query(read('002-views.sql'));`;
    const contents = {
      'migrations/001-a.js': reader,
      ...migrations('migrations/002-views.sql', 'migrations/dump.sql'),
    };
    expect(await historiesIn(contents)).toEqual([['migrations/001-a.js']]);
  });

  test('that only help count under sequelize-cli, which runs them', async () => {
    const contents = { ...migrations('migrations/1-a.js'), 'migrations/helper.js': 'exports.help = () => 1;' };
    expect(await historiesIn(contents)).toEqual([['migrations/1-a.js']]);
    expect(await historiesIn({ ...contents, '.sequelizerc': 'module.exports = {};' })).toEqual([Object.keys(contents)]);
  });
});

describe('sequelize-cli', () => {
  test('has a build folder traced to its source', async () => {
    const found = await historiesIn({
      '.sequelizerc': `module.exports = { 'migrations-path': require('path').resolve('dist', 'steps') };`,
      ...migrations('src/steps/1-a.ts', 'src/steps/2-b.ts', 'dist/steps/1-a.js'),
    });
    expect(found).toEqual([['src/steps/1-a.ts', 'src/steps/2-b.ts']]);
  });

  test('may run several databases from scripts, each with its models', async () => {
    const scripts = {
      shop: 'sequelize db:migrate --options-path db/shop.json',
      crm: 'cd db && npx sequelize-cli db:migrate --migrations-path=crm --url "postgres://me:secret@host/crm"',
      seed: 'sequelize db:migrate --migrations-path db/seeders',
    };
    const projects = await discoverIn({
      'package.json': manifest('sequelize mysql2 pg', { scripts }),
      'db/shop.json': '{ "migrations-path": "db/shop", "config": "db/config.json" }',
      'db/config.json': '{ "production": { "dialect": "mysql", "migrationStorageTableName": "applied" } }',
      'src/shop/a.js': MODEL,
      'src/crm/a.js': MODEL,
      ...migrations('db/shop/1.js', 'db/crm/1.js', 'db/seeders/1.js'),
    });
    expect(projects.map((p) => [p.name, p.database.dialect, p.metaTable, p.runner, p.modelPaths.map(shown)])).toEqual([
      ['db/shop', 'mysql', 'applied', 'cli', ['src/shop/a.js']],
      ['db/crm', 'postgres', 'SequelizeMeta', 'cli', ['src/crm/a.js']],
    ]);
    expect(JSON.stringify(projects)).not.toContain('secret');
  });
});

test('a script names its folder however long it is', async () => {
  const migrate = `sequelize --url ${'x'.repeat(2000)} --migrations-path steps db:migrate`;
  const contents = { 'package.json': manifest('sequelize', { scripts: { migrate } }), ...migrations('steps/a.js') };
  expect(await historiesIn(contents)).toEqual([['steps/a.js']]);
});

describe('Umzug', () => {
  test('3 takes its glob, context and table', async () => {
    const [project] = await discoverIn({
      ...PACKAGE,
      'src/run.js': umzug(`{
        migrations: { glob: ['steps/*.js', { cwd: __dirname, ignore: '**/skip*' }] },
        context: sequelize,
        storage: new SequelizeStorage({ sequelize, tableName: 'applied' }),
      }`),
      ...migrations('src/steps/a.ts', 'src/steps/skip.js', 'src/steps/b.mjs'),
    });
    expect(project!.migrations.map(shown)).toEqual(['src/steps/a.ts']);
    expect(project).toMatchObject({ runner: 'umzug-sequelize', metaTable: 'applied' });
    expect(project!.runnerFiles.map(shown)).toEqual(['src/run.js']);
  });

  test('3 orders a glob over several folders by path', async () => {
    const names = ['src/a/migrations/2.js', 'src/b/migrations/1.js'];
    const run = umzug(`{ migrations: { glob: 'src/*/migrations/*.js' } }`);
    expect(await historiesIn({ ...PACKAGE, 'run.js': run, ...migrations(...names) })).toEqual([names]);
  });

  test('3 takes no files from the top when its cwd is not known', async () => {
    const run = umzug(`{ migrations: { glob: ['*.js', { cwd: require('config').get('folder') }] } }`);
    const contents = { ...PACKAGE, 'run.js': run, 'index.js': 'start();', ...migrations('db/migrations/1.js') };
    expect(await historiesIn(contents)).toEqual([['db/migrations/1.js']]);
  });

  test('2 orders the files of several folders by name', async () => {
    const names = ['steps/users/1-a.js', 'steps/posts/2-b.js'];
    const run = umzug(`{ migrations: { path: 'steps', traverseDirectories: true } }`);
    expect(await historiesIn({ ...PACKAGE, 'run.js': run, ...migrations(...names) })).toEqual([names]);
  });

  test('2 with a pattern that never ends is an error', async () => {
    const run = umzug(`{ migrations: { pattern: /^(a+)+$/ } }`);
    const contents = { ...PACKAGE, 'run.js': run, ...migrations(`migrations/${'a'.repeat(60)}.js`) };
    await expect(discoverIn(contents)).rejects.toThrow('does not finish');
  });

  test('2 takes numbered files from its path', async () => {
    const run = umzug(`{ migrations: { path: path.join(__dirname, 'steps') } }`);
    const contents = { ...PACKAGE, 'run.js': run, ...migrations('steps/01-a.js', 'steps/template.js') };
    expect(await historiesIn(contents)).toEqual([['steps/01-a.js']]);
  });
});

describe('without a runner', () => {
  test('files of the same names that create other tables are no copy', async () => {
    const creating = (table) => `exports.up = (queryInterface) => queryInterface.createTable('${table}', {});`;
    const contents = {
      ...PACKAGE,
      'audit/migrations/001-init.js': creating('events'),
      'main/migrations/001-init.js': creating('users'),
      'staging/migrations/001-init.js': creating('users'),
    };
    expect(await historiesIn(contents)).toEqual([['audit/migrations/001-init.js'], ['main/migrations/001-init.js']]);
  });

  test('seeders, examples, archives, copies and scripts are left out', async () => {
    const others = ['seeders', 'examples/a/migrations', 'test/migrations', 'db/migrations/archive', 'dist/migrations'];
    const contents = {
      ...PACKAGE,
      ...migrations('db/migrations/20240101000000-a.js', ...others.map((folder) => `${folder}/20240202000000-b.js`)),
      'scripts/data-migrations/20240303-fix.js': `const { sequelize } = require('../db'); exports.up = () => fix();`,
    };
    expect(await historiesIn(contents)).toEqual([['db/migrations/20240101000000-a.js']]);
  });

  test('numbered migrations are found under any name, version by version', async () => {
    const names = ['schema/v2/1.js', 'schema/v2/2.js', 'schema/v10/1.js'];
    expect(await historiesIn({ ...PACKAGE, ...migrations(...names) })).toEqual([names]);
  });

  test('a feature may be called vendor', async () => {
    const [project] = await discoverIn({ ...PACKAGE, 'src/vendor/a.js': MODEL, 'vendor/b.js': MODEL });
    expect(project!.modelPaths.map(shown)).toEqual(['src/vendor/a.js']);
  });

  test('feature modules share one history', async () => {
    const names = ['src/modules/b/migrations/1.js', 'src/modules/a/migrations/2.js'];
    expect(await historiesIn({ ...PACKAGE, ...migrations(...names) })).toEqual([names]);
  });

  test.each([
    ['knex', 'migrations/1.js', `exports.up = (knex) => knex.schema.createTable('a');`],
    ['db-migrate', 'migrations/1.js', `exports.up = (db) => db.createTable('a', {});`],
    ['typeorm', 'migrations/1.ts', 'export class A implements MigrationInterface { up(queryRunner) {} }'],
    ['prisma', 'prisma/migrations/20240101000000_a/migration.sql', 'CREATE TABLE a ();'],
  ])("%s's migrations are not Sequelize's", async (tool, file, text) => {
    const contents = { 'package.json': manifest(`sequelize ${tool}`), [file]: text };
    await expect(discoverIn(contents)).rejects.toThrow(NothingFound);
    expect(await discoverIn({ ...contents, 'models/a.js': MODEL })).toMatchObject([
      { migrations: [], usesOtherTool: true },
    ]);
  });

  test("a named folder of another tool's migrations is refused, and one of Sequelize's beside that tool is not", async () => {
    const contents = {
      'package.json': manifest('sequelize db-migrate'),
      'theirs/1.js': `exports.up = (db) => db.runSql('SELECT 1');`,
      'ours/1.js': `exports.up = (qi) => qi.createTable('a', {});`,
    };
    await expect(discoverIn(contents, { migrations: ['theirs'] })).rejects.toThrow(/theirs .* another tool/);
    expect(await historiesIn(contents, { migrations: ['ours'] })).toEqual([['ours/1.js']]);
  });
});

describe('packages', () => {
  const repository = {
    'package.json': '{ "name": "all" }',
    'api/package.json': manifest('sequelize@^5.22.0 pg'),
    'api/migrations/package.json': '{ "type": "commonjs" }',
    'api/models/a.js': MODEL,
    'jobs/package.json': manifest('@sequelize/core @sequelize/sqlite3'),
    'jobs/a.js': MODEL,
    ...migrations('api/migrations/1.js', 'jobs/db/migrations/1.js'),
  };

  test('are each found from the root', async () => {
    expect((await discoverIn(repository)).map((p) => [shown(p.root), p.database.dialect, p.sequelizeMajor])).toEqual([
      ['api', 'postgres', 5],
      ['jobs', 'sqlite', 7],
    ]);
  });

  test.each(['api', 'api/migrations', 'api/models'])('are found from %s', async (cwd) => {
    expect((await discoverIn(repository, { cwd })).map(({ root }) => shown(root))).toEqual(['api']);
  });

  test('lend their models to the one that has only migrations', async () => {
    const projects = await discoverIn({
      'app/package.json': manifest('sequelize'),
      'app/a.js': MODEL,
      'schema/package.json': manifest('sequelize'),
      ...migrations('schema/migrations/1.js'),
    });
    expect(projects.map(({ modelPaths }) => modelPaths.map(shown))).toEqual([['app/a.js']]);
  });
});

describe('named paths', () => {
  const contents = { ...migrations('one/2.js', 'two/1.js', 'migrations/1.js'), 'empty/README.md': '' };

  test.each([[['one', 'two']], ['{one,two}/*.js']])('replace discovery: %s', async (named) => {
    expect((await historiesIn(contents, { migrations: named })).flat().sort()).toEqual(['one/2.js', 'two/1.js']);
  });

  test('must lead to something', async () => {
    await expect(discoverIn(contents, { migrations: 'three/*.js' })).rejects.toThrow('No migration matches three/*.js');
    await expect(discoverIn(contents, { migrations: 'empty' })).rejects.toThrow('There are no migrations in empty');
    await expect(discoverIn(contents, { models: 'three/*.js' })).rejects.toThrow('No file matches three/*.js');
  });
});

test('a folder of tooling gives way to the numbered migrations below it', async () => {
  const project = { ...PACKAGE, '.sequelizerc': 'module.exports = {};', ...migrations('migrations/steps/001-a.js') };
  const tooling = {
    'migrations/config.js': 'exports.production = {};',
    'migrations/new.js': "write(process.argv[2], `exports.up = (qi) => qi.createTable('name', {});`);",
    'migrations/types.ts': 'export interface Step { up(queryInterface: QueryInterface): void }',
  };
  expect(await historiesIn({ ...project, ...tooling })).toEqual([['migrations/steps/001-a.js']]);
  expect(await historiesIn({ ...project, ...tooling, ...migrations('migrations/create-a.js') })).toEqual([
    ['migrations/config.js', 'migrations/create-a.js', 'migrations/new.js', 'migrations/types.ts'],
  ]);
});

test('a model is found where its types are written in another file', async () => {
  const definer = `exports.load = (sequelize) => sequelize.define('A', require('./shape').attributes);`;
  const [project] = await discoverIn({ ...PACKAGE, 'src/store/load.js': definer });
  expect(project.modelPaths).toHaveLength(1);
});
