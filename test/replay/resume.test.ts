import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { buildSync } from 'esbuild';
import { beforeAll, expect, inject, it } from 'vitest';
import { CASES } from '../support/cases.js';
import { addColumn, migration, SHOP } from '../support/shop.js';
import { coldScan, differences, load, store } from './stored-scan.js';

const CHILD = path.join(inject('build'), 'dist', 'resume.js');
const CHILD_CODE = `import { buffer } from 'node:stream/consumers';
  import { deserialize, serialize } from 'node:v8';
  import { resumedScan } from './stored-scan.js';
  const results = [];
  for (const { project, stored } of deserialize(await buffer(process.stdin))) {
    results.push(await resumedScan(project, stored));
  }
  process.stdout.write(serialize(results));`;

beforeAll(() => {
  const stdin = { contents: CHILD_CODE, resolveDir: import.meta.dirname };
  buildSync({ stdin, outfile: CHILD, bundle: true, platform: 'node', format: 'esm', packages: 'external' });
});

/** Cuts each project after each migration and resumes it in another process. Gives how many migrations were taken over. */
async function resumeAtEveryCut(...projects) {
  const jobs = [];
  for (const project of projects) {
    const cold = await coldScan(project);
    for (const { index } of cold.migrations) jobs.push({ cold, project, stored: store(cold.passes, index + 1) });
  }
  const input = serialize(jobs.map(({ project, stored }) => ({ project, stored })));
  const results = deserialize(execFileSync(process.execPath, [CHILD], { input, maxBuffer: 2 ** 28 }));
  return jobs.map(({ cold }, index) => {
    const { report, stored, taken } = results[index];
    expect(report).toBe(cold.report);
    expect(differences(load(stored), cold.passes)).toEqual([]);
    return taken;
  });
}

function fixture(name) {
  const folder = path.join(import.meta.dirname, '../../fixtures', name);
  const files = readdirSync(folder, { recursive: true }).filter((file) => statSync(path.join(folder, file)).isFile());
  return Object.fromEntries(files.map((file) => [file, readFileSync(path.join(folder, file), 'utf8')]));
}

const counting = (length) => Array.from({ length }, (_, index) => index + 1);
const migrationCount = (contents) => Object.keys(contents).filter((file) => file.startsWith('migrations')).length;

it.each(['mysql', 'mariadb', 'postgres', 'sqlite'])('resumes whole projects on %s', async (dialect) => {
  const projects = ['shop', 'sound'].map((name) => ({ contents: fixture(name), dialect }));
  const expected = projects.flatMap(({ contents }) => counting(migrationCount(contents)));
  expect(await resumeAtEveryCut(...projects)).toEqual(expected);
});

it('resumes every recorded fault', async () => {
  const taken = await resumeAtEveryCut(...CASES.map(({ bad, dialect }) => ({ contents: bad, dialect })));
  expect(taken).not.toContain(0);
});

const sql = (text) => migration(`await queryInterface.sequelize.query('${text}');`);
const withMigrations = (files, ...texts) => ({
  contents: { ...SHOP, ...files, ...Object.fromEntries(texts.map((text, at) => [`migrations/10${at}.js`, text])) },
});
const addNamed = (name) => addColumn('NAME').replaceAll("'NAME'", name);

it('takes no loaded table for a new one', async () => {
  const tables = counting(9).map((number) => `await queryInterface.createTable('t${number}', {});`);
  const required = "await queryInterface.addColumn('orders', 'a', { type: Sequelize.INTEGER, allowNull: false });";
  const project = { ...withMigrations({}, migration(tables.join('') + required)), dialect: 'postgres' };
  expect((await coldScan(project)).report).toContain('"rule":"not-null-without-default"');
  expect(await resumeAtEveryCut(project)).toEqual([1, 2, 3]);
});

it('resumes a history with assumed tables, assumed columns, SQL files and suppressions', async () => {
  const project = withMigrations(
    { 'migrations/003.sql': 'ALTER TABLE orders ADD a INT;\n-- down\nALTER TABLE orders DROP a;' },
    `// guardian-ignore-file missing-down -- it is for good\n${sql('CREATE INDEX by_a ON legacy (a)')}`,
    sql('ALTER TABLE legacy MODIFY a TEXT'),
    sql('ALTER TABLE legacy DROP a'),
  );
  expect(await resumeAtEveryCut(project)).toEqual(counting(6));
});

const COUNTER = { 'lib/counter.js': "exports.count = 0; exports.name = () => 'c' + exports.count;" };
const BUMP = "require('../lib/counter').count++;";
const ADD_COUNTED = addNamed("require('../lib/counter').name()");

it('does not resume past an up that changed a helper, unless nothing follows', async () => {
  const project = withMigrations(COUNTER, migration(BUMP), ADD_COUNTED, migration(BUMP), ADD_COUNTED);
  expect(await resumeAtEveryCut(project)).toEqual([1, 2, 2, 2, 2, 6]);
});

it('does not resume past an up that defined a model', async () => {
  const define = migration("queryInterface.sequelize.define('Toy', {});");
  const project = withMigrations({}, define, addNamed('queryInterface.sequelize.models.Toy.name'));
  expect(await resumeAtEveryCut(project)).toEqual([1, 2, 2, 4]);
});

it('resumes past a down that changed a helper', async () => {
  expect(await resumeAtEveryCut(withMigrations(COUNTER, migration('', BUMP), ADD_COUNTED))).toEqual(counting(4));
});

it('has the modules loaded that the stored migrations loaded, as they found things then', async () => {
  const project = withMigrations(
    { ...COUNTER, 'lib/first.js': "module.exports = require('./counter').name();" },
    migration("require('../lib/first');"),
    migration(BUMP),
    addNamed("require('../lib/first')"),
  );
  expect(await resumeAtEveryCut(project)).toEqual([1, 2, 3, 3, 5]);
});
