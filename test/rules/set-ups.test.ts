// Ways to set a project up that are unusual, and no fault.
import { describe, expect, it } from 'vitest';
import { type Contents, scanFiles } from '../support/scan.js';

const ID = 'id: { type: S.INTEGER, primaryKey: true }';
const migration = (up: string, down = '') =>
  `module.exports = { async up(qi, S) {\n${up}\n}, async down(qi, S) {\n${down}\n} };`;
const sql = (text: string) => `await qi.sequelize.query(${JSON.stringify(text)});`;
const PETS = {
  'migrations/1-create-pets.js': migration(
    `await qi.createTable('pets', { ${ID}, name: S.STRING });`,
    `await qi.dropTable('pets');`,
  ),
};
const afterPets = (up: string, down = '') => ({ ...PETS, 'migrations/2-change.js': migration(up, down) });

async function messages(rule: string, contents: Contents, dialect: 'postgres' | 'sqlite' = 'postgres') {
  const { findings } = await scanFiles(contents, { dialect });
  return findings.filter((finding) => finding.rule === rule).map(({ message }) => message);
}

describe('discovery', () => {
  it('takes the connection that an unset environment opens', async () => {
    const { dialect } = await scanFiles({
      ...PETS,
      'package.json': JSON.stringify({ dependencies: { sequelize: '6', pg: '8', sqlite3: '5' } }),
      'src/store.js': `const { Sequelize } = require('sequelize');
        if (process.env.ENGINE === 'server') module.exports = new Sequelize({ dialect: 'postgres' });
        else module.exports = new Sequelize({ dialect: 'sqlite' });`,
    });
    expect(dialect).toBe('sqlite');
  });

  it('follows the aliases of a tsconfig that the main one refers to', async () => {
    const aliases = (target: string) => JSON.stringify({ compilerOptions: { paths: { '@/*': [target] } } });
    const project = {
      ...afterPets(`await qi.removeColumn('pets', require('@/names').column);`),
      'src/names.js': `exports.column = 'name';`,
      'tsconfig.app.json': aliases('./src/*'),
      'web/tsconfig.json': aliases('../src/*'),
    };
    const referring = (path: string) => ({ ...project, 'tsconfig.json': JSON.stringify({ references: [{ path }] }) });
    expect(await messages('drop-column', referring('./tsconfig.app.json'))).toEqual([
      'Dropping pets.name deletes its values',
    ]);
    expect(await messages('drop-column', referring('./web/tsconfig.json'))).toEqual([]);
  });

  it('tells the list of migrations from a helper that sequelize-cli would run', async () => {
    const project = {
      ...afterPets(''),
      '.sequelizerc': `module.exports = { 'migrations-path': 'migrations' };`,
    };
    const list = `exports.all = [require('./1-create-pets'), require('./2-change.js')];`;
    expect(await messages('missing-up', { ...project, 'migrations/index.js': list })).toEqual([]);
    expect(await messages('missing-up', { ...project, 'migrations/index.js': 'exports.all = [];' })).toHaveLength(1);
  });
});

describe("a runner of the project's own", () => {
  it('calls a module that is one function', async () => {
    const bare = `module.exports = async ({ sequelize }) => sequelize.queryInterface.removeColumn('pets', 'name');`;
    const project = { ...PETS, 'migrations/2-change.js': bare };
    expect(await messages('missing-up', project)).toEqual([]);
    expect(await messages('drop-column', project)).toEqual(['Dropping pets.name deletes its values']);
  });

  it("passes the application's models, which sequelize-cli does not", async () => {
    const own = `exports.up = async ({ models }) => {
      await Promise.all((await models.Pet.findAll()).map((pet) => pet.save()));
    };`;
    const { findings } = await scanFiles({ ...PETS, 'migrations/2-change.js': own }, { dialect: 'postgres' });
    const coverage = findings.filter(({ category }) => category === 'coverage' || category === 'will-fail');
    expect(coverage).toMatchObject([{ rule: 'unreadable-code', severity: 'medium' }]);
    const withCli = {
      ...afterPets('await qi.sequelize.models.Pet.findAll();'),
      '.sequelizerc': `module.exports = { 'migrations-path': 'migrations' };`,
    };
    expect(await messages('invalid-call', withCli)).toHaveLength(1);
  });
});

describe("the project's own data types", () => {
  const types = {
    'src/types.js': `const { DataTypes, Utils } = require('sequelize');
      class Weight extends DataTypes.ABSTRACT { toSql() { return 'numeric(6,2)'; } }
      DataTypes.WEIGHT = Utils.classToInvokable(Weight);`,
  };
  const using = (type: string) => ({ ...types, ...afterPets(`await qi.addColumn('pets', 'kilos', ${type});`) });

  it('are read', async () => {
    const shrink = migration(`await qi.changeColumn('pets', 'kilos', S.DECIMAL(3, 2));`);
    const project = { ...using('S.DataTypes.WEIGHT'), 'migrations/3-shrink.js': shrink };
    expect(await messages('table-rewrite', project)).toEqual([expect.stringContaining('from numeric(6,2)')]);
  });

  it('are unknown when they take arguments, and do not excuse a slip', async () => {
    expect(await messages('invalid-call', using('S.DataTypes.WEIGHT(4)'))).toEqual([]);
    expect(await messages('unreadable-code', using('S.DataTypes.WEIGHT(4)'))).toHaveLength(1);
    expect(await messages('invalid-call', using('S.DataTypes.HEIGHT'))).toHaveLength(1);
  });
});

describe("the driver's connection", () => {
  const borrowing = (call: string) =>
    afterPets(`const client = await qi.sequelize.connectionManager.getConnection();\nawait client.${call};`);

  it('is followed on PostgreSQL', async () => {
    expect(await messages('drop-table', borrowing(`query('DROP TABLE pets')`))).toHaveLength(1);
  });

  it('is reported as unread elsewhere', async () => {
    expect(await messages('unreadable-code', borrowing(`exec('DROP TABLE pets')`), 'sqlite')).toHaveLength(1);
  });
});

it.each([
  ['a comment', `const text = '-- Part ' + require('scripts').part;`],
  [
    'one of two scripts',
    `const text = require('flags').wide ? "SET work_mem = '9MB'; DROP TABLE pets" : "SET work_mem = '1MB'; DROP TABLE pets";`,
  ],
  [
    'an edited script',
    `const text = \`SET work_mem = '\${require('flags').size}'; DROP TABLE pets\`.replace('a', 'b');`,
  ],
])('reports statements that hide behind the known start of %s', async (_, declaration) => {
  const project = afterPets(`${declaration}\nawait qi.sequelize.query(text);`);
  expect(await messages('unreadable-code', project)).toHaveLength(1);
});

it('trusts a pool that counts its tasks, but no promise that resolves at once', async () => {
  const running = (executor: string) =>
    afterPets(`const [rows] = await qi.sequelize.query('SELECT id FROM pets');
      const remove = (row) => qi.bulkDelete('pets', { id: row.id });
      await new Promise((resolve, reject) => { ${executor} });`);
  const pool = `let taken = 0, busy = 0;
    const refill = () => {
      if (taken === rows.length && busy === 0) resolve();
      else while (busy < Math.min(3, rows.length - taken)) {
        busy++;
        remove(rows[taken++]).then(() => { busy--; refill(); }).catch(reject);
      }
    };
    refill();`;
  expect(await messages('unawaited-operation', running(pool))).toEqual([]);
  const hasty = 'for (const row of rows) remove(row).catch(reject);\nresolve();';
  expect(await messages('unawaited-operation', running(hasty))).toHaveLength(1);
});

describe('SQLite', () => {
  it('knows a table that a rebuild spells in another case', async () => {
    const project = {
      ...afterPets(
        `await qi.createTable('visits', { ${ID}, pet_id: { type: S.INTEGER, references: { model: 'pets' }, onDelete: 'CASCADE' } });`,
        `await qi.dropTable('visits');`,
      ),
      'migrations/3-rename.js': migration(
        `await qi.renameColumn('Pets', 'name', 'title');`,
        `await qi.renameColumn('Pets', 'title', 'name');`,
      ),
    };
    expect(await messages('down-mismatch', project, 'sqlite')).toEqual([]);
    expect(await messages('sqlite-rebuild', project, 'sqlite')).toEqual([
      'renameColumn rebuilds pets and deletes the rows of visits',
    ]);
  });

  it('lets a full-text table be made again, if it is filled again', async () => {
    const create = sql('CREATE VIRTUAL TABLE search USING fts5(name)');
    const remade = (fill: string) => ({
      ...afterPets(create),
      'migrations/3-remake.js': migration(`await qi.dropTable('search');\n${create}\n${fill}`),
    });
    expect(await messages('drop-table', remade(sql('INSERT INTO search SELECT name FROM pets')), 'sqlite')).toEqual([]);
    expect(await messages('drop-table', remade(''), 'sqlite')).toHaveLength(1);
  });
});

it('lets down restore what came from code that was not read', async () => {
  const create = sql('CREATE VIEW names AS SELECT name FROM pets');
  const project = (up: string, down: string) => ({
    ...afterPets(`await qi.sequelize.query(require('dump').text);`),
    'migrations/3-view.js': migration(`${sql('DROP VIEW IF EXISTS names')}\n${up}`, down),
  });
  expect(await messages('down-mismatch', project('', create))).toEqual([]);
  expect(await messages('down-mismatch', project(create, sql('SELECT 1')))).toHaveLength(1);
});

it("does not take SQLite's rebuild for a drop that down restores", async () => {
  const project = {
    ...afterPets(`await qi.sequelize.query(require('dump').text);`),
    'migrations/3-toys.js': migration(
      `await qi.createTable('toys', { ${ID}, size: S.INTEGER });\nawait qi.renameColumn('toys', 'size', 'width');`,
      `await qi.removeColumn('toys', 'width');`,
    ),
  };
  expect(await messages('down-mismatch', project, 'sqlite')).toEqual(['down leaves table toys behind']);
});

it('sees that dropTable quotes a schema together with the name', async () => {
  expect(await messages('change-has-no-effect', afterPets(`await qi.dropTable('public.pets');`))).toEqual([
    'Dropping the table public.pets does nothing: it is called pets',
  ]);
});

it('takes Sequelize.NULL for the default that a nullable column has anyway', async () => {
  const adding = (value: string) =>
    afterPets(`await qi.addColumn('pets', 'born', { type: S.DATE, defaultValue: S.${value} });`);
  expect(await messages('default-not-stored', adding('NULL'))).toEqual([]);
  expect(await messages('default-not-stored', adding('TODAY'))).toHaveLength(1);
});

describe('models', () => {
  it('reports once a missing timestamp that is also declared', async () => {
    const model = `module.exports = (sequelize, DataTypes) =>
      sequelize.define('pet', { created_at: DataTypes.DATE }, { underscored: true, updatedAt: false });`;
    expect(await messages('missing-column', { ...PETS, 'models/pet.js': model })).toHaveLength(1);
  });

  it('reads one whose key and options come from its loader, and claims nothing from those', async () => {
    const model = `const { Model, DataTypes } = require('sequelize');
      module.exports = class Pet extends Model {
        static register({ key, ...shared }) {
          super.init({ id: key, nickName: DataTypes.STRING, age: DataTypes.INTEGER }, { ...shared, tableName: 'pets' });
        }
      };`;
    expect(await messages('missing-column', { ...PETS, 'models/pet.js': model })).toEqual([
      'Pet reads pets.age, but no migration creates it',
    ]);
  });

  it('leaves sync() among test helpers alone', async () => {
    const helper = `const { Sequelize } = require('sequelize');
      exports.connect = async () => { const sequelize = new Sequelize('postgres://'); await sequelize.sync(); };`;
    expect(await messages('sync-in-production', { ...PETS, 'src/test-kit/connect.js': helper })).toEqual([]);
    expect(await messages('sync-in-production', { ...PETS, 'src/kit/connect.js': helper })).toHaveLength(1);
  });
});

describe('code that cannot be read', () => {
  it('casts no doubt on other tables for having a primary key too', async () => {
    const project = afterPets(`await qi.createTable('toys', { ${ID}, kind: { type: require('types').kind } });
      await qi.addColumn('pets', 'name', S.TEXT);`);
    expect(await messages('unreadable-code', project, 'sqlite')).toHaveLength(1);
    expect(await messages('duplicate-object', project, 'sqlite')).toHaveLength(1);
    const typo = afterPets(`await qi.createTable('toys', { ${ID}, kind: { type: require('types').kind } });
      await qi.addIndex('pets', ['title']);`);
    expect(await messages('unknown-object', typo, 'sqlite')).toEqual([expect.stringContaining('title')]);
  });

  it('is quoted with the spaces that part its words', async () => {
    const project = afterPets(`const tool = require('tool');\nawait (tool as any)\n  .run(qi);`);
    const { 'migrations/2-change.js': change, ...rest } = project;
    expect(await messages('unreadable-code', { ...rest, 'migrations/2-change.ts': change })).toEqual([
      expect.stringContaining('`(tool as any).run`'),
    ]);
  });
});

describe('columns that swap names', () => {
  it('names the one that down drops', async () => {
    const project = afterPets(
      `await qi.renameColumn('pets', 'name', 'alias'); await qi.addColumn('pets', 'name', S.STRING);`,
      `await qi.removeColumn('pets', 'alias');`,
    );
    expect(await messages('down-destroys-data', project)).toEqual([
      'down drops pets.alias, which holds the values that pets.name had before up',
    ]);
  });
});

describe('a schema that the environment names', () => {
  const project = (setUp: string) => ({
    'migrations/1-create-pets.js': `const options = {};\n${setUp}\n${migration(
      `await qi.createTable('pets', { ${ID}, name: S.STRING }, options);
      await qi.addColumn({ ...options, tableName: 'pets' }, 'name', S.TEXT);`,
    )}`,
  });

  it.each([
    'options.schema = process.env.DB_SCHEMA;',
    `if (process.env.NODE_ENV === 'production') options.schema = process.env.SCHEMA;`,
  ])('is replayed as the default one: %s', async (setUp) => {
    expect(await messages('unreadable-code', project(setUp))).toEqual([]);
    expect(await messages('duplicate-object', project(setUp))).toEqual([expect.stringContaining('pets.name')]);
  });

  it.each([
    ['process.env.DB_SCHEMA', `'zoo'`],
    [`'zoo'`, 'process.env.DB_SCHEMA'],
  ])('may be one that is spelled out: created in %s, changed in %s', async (first, second) => {
    const contents = afterPets(`await qi.createTable({ schema: ${first}, tableName: 'cages' }, { ${ID} });
      await qi.addColumn({ schema: ${second}, tableName: 'cages' }, 'size', S.INTEGER);
      await qi.addColumn({ schema: process.env.DB_SCHEMA, tableName: 'pest' }, 'age', S.INTEGER);`);
    expect(await messages('unknown-object', contents)).toEqual([expect.stringContaining('pest')]);
  });

  it.each(['qi, S, schema', 'qi, schema', '{ context: { queryInterface: qi, schema } }'])(
    'may come from the runner: %s',
    async (given) => {
      const contents = {
        'migrate.js': `const { Umzug } = require('umzug');\nnew Umzug({ migrations: { glob: 'migrations/*.js', resolve }, context });`,
        'migrations/1-create-pets.js': `exports.up = async (${given}) => {
        await qi.createTable('pets', { name: 'TEXT' }, { schema });
        await qi.addColumn({ schema, tableName: 'pets' }, 'name', 'TEXT');
      };`,
      };
      expect(await messages('unreadable-code', contents)).toEqual([]);
      expect(await messages('duplicate-object', contents)).toEqual([expect.stringContaining('pets.name')]);
    },
  );

  it('stays unread where it may be a second one', async () => {
    expect(await messages('unreadable-code', project('options.schema = process.env.AUDIT_SCHEMA;'))).not.toEqual([]);
  });
});

it("gives a migration the connection's own schema", async () => {
  const { findings, scope } = await scanFiles({
    'config/config.json': '{ "production": { "dialect": "postgres", "schema": "zoo" } }',
    'migrations/1-create-pets.js': migration(
      'await qi.sequelize.query(`CREATE TABLE ${qi.sequelize.options.schema}.pets (id int PRIMARY KEY)`);',
      sql('DROP TABLE zoo.pets'),
    ),
  });
  expect([scope.tables, findings.filter(({ severity }) => severity === 'critical')]).toEqual([['zoo.pets'], []]);
});

describe("the query interface's steps of a transaction", () => {
  const steps = (ending: string) =>
    afterPets(`const transaction = await qi.sequelize.transaction();
      await qi.startTransaction(transaction);
      await qi.addColumn('pets', 'age', S.INTEGER, { transaction });
      ${ending}`);

  it('end it', async () => {
    const committed = steps('await qi.commitTransaction(transaction);');
    for (const rule of ['invalid-call', 'unreadable-code', 'unfinished-transaction']) {
      expect(await messages(rule, committed)).toEqual([]);
    }
    expect(await messages('unfinished-transaction', steps('await qi.rollbackTransaction(transaction);'))).toHaveLength(
      1,
    );
  });

  it('do not open one', async () => {
    expect(await messages('invalid-call', afterPets('const transaction = await qi.startTransaction();'))).toEqual([
      expect.stringContaining('Unable to start a transaction without transaction object'),
    ]);
  });
});

it('takes a registered symbol for the operator that it is', async () => {
  const index = `await qi.addIndex('pets', ['name'], { where: { name: { [Symbol.for('ne')]: null } } });`;
  const { findings } = await scanFiles(afterPets(index), { dialect: 'postgres' });
  expect(findings.find(({ rule }) => rule === 'blocking-index').sql).toContain('WHERE "name" IS NOT NULL');
});

it("does not take a job queue's define for a model", async () => {
  const { scope } = await scanFiles({
    ...PETS,
    'models/pet.js': `module.exports = (sequelize, DataTypes) => sequelize.define('pet', { name: DataTypes.STRING });`,
    'jobs/feed.js': `const { Op, Model } = require('sequelize');
      module.exports = (queue) => {
        queue.define('feed', async () => {});
        queue.define('walk', { priority: 'high' }, async () => {});
      };`,
  });
  expect(scope.models).toEqual(['pet']);
});

it('passes over an enum value that is undefined', async () => {
  const contents = (value: string) => ({
    ...afterPets(`await qi.addColumn('pets', 'kind', S.ENUM('cat'));`),
    'models/pet.js': `const KINDS = { CAT: 'cat', DOG: 'dog' };
      module.exports = (sequelize, { ENUM }) => sequelize.define('pet', { kind: ENUM([KINDS.CAT, ${value}]) });`,
  });
  expect(await messages('enum-mismatch', contents('KINDS.GONE'))).toEqual([]);
  expect(await messages('enum-mismatch', contents('KINDS.DOG'))).toHaveLength(1);
});

it('reports what it could not read of the initial schema', async () => {
  const contents = {
    ...PETS,
    'guardian.config.json': '{ "initialSchema": "dump.sql" }',
    'dump.sql': 'CREATE TABLE owners (id int PRIMARY KEY);\n\\i more.sql\n',
  };
  expect(await messages('unreadable-code', contents)).toEqual([
    'Part of the initial schema could not be read: psql runs SQL from elsewhere here',
  ]);
});

it('does not count a migration that ends at its own throw as fully read', async () => {
  const { coverage } = await scanFiles(afterPets(`throw new Error('not yet');`));
  expect(coverage).toEqual({ migrations: 2, fullyRead: 1 });
});
