import { describe, expect, it } from 'vitest';
import { analyseContents, scanFiles, type Contents } from '../support/scan.js';

const manifest = (sequelize = '6.37.0', more = {}) =>
  JSON.stringify({ dependencies: { sequelize, mysql2: '3', ...more } });
const migration = (up: string, down = '') =>
  `module.exports = { async up(queryInterface, Sequelize) { ${up} }, async down(queryInterface) { ${down} } };`;
const CREATE_KITES = migration(
  `await queryInterface.createTable('kites', { id: { type: Sequelize.INTEGER, primaryKey: true, autoIncrement: true } });`,
  `await queryInterface.dropTable('kites');`,
);
const kite = (attribute: string, options = '') =>
  `define('Kite', { ${attribute}: DataTypes.STRING }, { tableName: 'kites', timestamps: false, ${options} })`;
const factory = (definition: string) => `module.exports = (sequelize, DataTypes) => sequelize.${definition};`;

async function serious(contents: Contents) {
  const { findings } = await scanFiles(contents);
  return findings.filter(({ severity }) => severity !== 'medium').map(({ rule, message }) => `${rule}: ${message}`);
}

describe('a model that an instance defines', () => {
  it.each([
    ['constructor', `constructor(db) { this.Kite = db.${kite('span')}; }`],
    ['method', `constructor(db) { this.db = db; } open() { this.Kite = this.db.${kite('span')}; }`],
  ])('is read from the %s', async (_, members) => {
    const found = await serious({
      'package.json': manifest(),
      'migrations/001-create-kites.js': CREATE_KITES,
      'store.js': `const { DataTypes } = require('sequelize'); module.exports = class Store { ${members} };`,
    });
    expect(found).toEqual([expect.stringMatching(/^missing-column: Kite reads kites.span/)]);
  });

  it('is reported as unread where a method is told its name', async () => {
    const { findings } = await scanFiles({
      'package.json': manifest(),
      'migrations/001-create-kites.js': CREATE_KITES,
      'store.js': `const { DataTypes } = require('sequelize');
        module.exports = class Store { copy(db, name) { return db.define(name, { span: DataTypes.STRING }); } };`,
    });
    expect(findings).toContainEqual(expect.objectContaining({ rule: 'unreadable-code', file: 'store.js' }));
  });
});

it('takes the models of the package into which .sequelizerc points', async () => {
  const found = await serious({
    'package.json': manifest(),
    '.sequelizerc': `module.exports = { 'models-path': 'api/models', 'migrations-path': 'api/steps' };`,
    'models/kite.js': factory(kite('stale')),
    'api/package.json': manifest(),
    'api/models/kite.js': factory(kite('span')),
    'api/steps/001-create-kites.js': CREATE_KITES,
  });
  expect(found).toEqual([expect.stringMatching(/^missing-column: Kite reads kites.span/)]);
});

it('takes a table for new when a slip keeps its createTable from being read', async () => {
  const found = await serious({
    'package.json': manifest(),
    'migrations/001-create-kites.js': migration(
      `const { Types } = {};
       await queryInterface.createTable('kites', { name: { type: Types.STRING } });
       await queryInterface.addIndex('kites', ['name'], { unique: true });`,
      `await queryInterface.dropTable('kites');`,
    ),
  });
  expect(found).toEqual([expect.stringMatching(/^invalid-call: .*reading 'STRING'/)]);
});

it('does not take a table for new because one of its name is created later', async () => {
  const found = await serious({
    'package.json': manifest(),
    'migrations/001-create-kites.js': CREATE_KITES,
    'migrations/002-redo-kites.js': migration(
      `await queryInterface.dropTable('kites');
       await queryInterface.createTable('kites', { id: { type: Sequelize.BIGINT, primaryKey: true } });`,
    ),
  });
  expect(found).toContainEqual(expect.stringMatching(/^data-not-copied/));
});

describe('Model.attributes', () => {
  const project = (version: string, up: string, options = '') => ({
    'package.json': manifest(version),
    'models/kite.js': `const Sequelize = require('sequelize'); const { DataTypes } = Sequelize;
      module.exports = new Sequelize('db', '', '', { dialect: 'mysql' }).${kite('span', options)};`,
    'migrations/001-create-kites.js': CREATE_KITES,
    'migrations/002-use-model.js': migration(`const Kite = require('../models/kite'); ${up}`),
  });
  const unread = async (contents: Contents) => (await serious(contents)).filter((line) => /^unreadable/.test(line));
  const ADD = `await queryInterface.addColumn('kites', 'span', Kite.attributes.span);`;

  it('is known up to Sequelize 4', async () => {
    expect(await unread(project('4.44.0', ADD))).toEqual([]);
    expect(await unread(project('5.22.0', ADD))).toHaveLength(1);
  });

  it('may hold keys that an associate in classMethods adds', async () => {
    const up = `await queryInterface.createTable('copies', Kite.attributes);
      await queryInterface.addIndex('copies', ['ownerId']);`;
    const missing = expect.stringMatching(/^unknown-object/);
    expect(await serious(project('3.35.0', up))).toContainEqual(missing);
    expect(await serious(project('3.35.0', up, 'classMethods: { associate() {} }'))).not.toContainEqual(missing);
  });
});

describe('a sample environment that names SQLite beside a MySQL driver', () => {
  it.each([
    ['ALTER TABLE kites ADD id INT AUTO_INCREMENT PRIMARY KEY;', 'mysql'],
    ['ALTER TABLE kites ADD span TEXT; -- not AUTO_INCREMENT', 'sqlite'],
  ])('%s is %s', async (sql, dialect) => {
    const { project } = await analyseContents({
      'package.json': manifest('6.37.0', { sqlite3: '5' }),
      '.env.sample': 'DB_DIALECT=sqlite',
      'migrations/001-alter-kites.sql': sql,
    });
    expect(project.database.dialect).toBe(dialect);
  });
});

describe('an ARRAY attribute on MySQL', () => {
  it.each([
    ['6.37.0', 'JSON', 'high'],
    ['6.37.0', 'TEXT', 'critical'],
    ['4.44.0', 'JSON', 'critical'],
  ])('on Sequelize %s over a %s column is %s', async (version, type, severity) => {
    const { findings } = await scanFiles({
      'package.json': manifest(version),
      'migrations/001-create-kites.js': migration(
        `await queryInterface.createTable('kites', { tails: Sequelize.${type} });`,
      ),
      'models/kite.js': factory(kite('tails').replace('DataTypes.STRING', 'DataTypes.ARRAY(DataTypes.STRING)')),
    });
    expect(findings.filter(({ rule }) => rule === 'unsuitable-type')).toMatchObject([{ severity }]);
  });
});
