import { describe, expect, test } from 'vitest';
import { migration } from '../support/deploy.js';
import { analyseContents, scanFiles } from '../support/scan.js';
import { describeOn } from '../support/servers.js';

const TABLE = `await sql('CREATE TABLE docs (id serial PRIMARY KEY, title text, tags jsonb)');`;
const sql = (text) => `await sql(${JSON.stringify(text)});`;
const create = (name) => sql(`CREATE EXTENSION IF NOT EXISTS "${name}"`);

function project(ups, { config = {}, files = {} } = {}) {
  return {
    'guardian.config.json': JSON.stringify({ dialect: 'postgres', migrations: 'migrations', ...config }),
    ...Object.fromEntries([TABLE, ...ups].map((up, at) => [`migrations/0${at}-step.js`, migration(up, '')])),
    ...files,
  };
}

async function findings(contents, pattern = /will-fail|coverage/) {
  const report = await scanFiles(contents);
  return report.findings.filter(({ category, rule }) => pattern.test(`${category} ${rule}`));
}

const outline = async (...given) =>
  (await findings(project(...given))).map(({ rule, severity, file }) => `${severity} ${rule} ${file.slice(11, 13)}`);

const USES = [
  ['vector', 'ALTER TABLE docs ADD embedding halfvec(3)'],
  ['postgis', 'ALTER TABLE docs ADD place geography(Point, 4326)'],
  ['postgis', 'SELECT ST_AsText(ST_MakePoint(1, 2))'],
  ['citext', 'ALTER TABLE docs ALTER title TYPE citext'],
  ['citext', 'CREATE INDEX ON docs ((title::citext))'],
  ['hstore', 'CREATE TABLE notes (fields hstore[])'],
  ['pg_trgm', 'CREATE INDEX ON docs USING gin (lower(title) gin_trgm_ops)'],
  ['pg_trgm', `CREATE VIEW alike AS SELECT similarity(title, 'a') FROM docs`],
  ['uuid-ossp', 'ALTER TABLE docs ADD token uuid DEFAULT public.uuid_generate_v4()'],
  ['pgcrypto', `UPDATE docs SET title = encode(digest(title, 'sha256'), 'hex')`],
  ['pgcrypto', `INSERT INTO docs (id, title) VALUES (1, crypt('a', gen_salt('md5')))`],
  ['unaccent', `DELETE FROM docs WHERE unaccent(title) = 'a'`],
  ['cube', 'CREATE EXTENSION earthdistance'],
];

describe('missing-extension', () => {
  test.each(USES)('%s is needed by %s', async (extension, use) => {
    expect(await outline([sql(use)])).toEqual(['high missing-extension 01']);
    expect(await outline([create(extension), sql(use)])).toEqual([]);
    expect(await outline([sql(use)], { config: { extensions: [extension] } })).toEqual([]);
  });

  const ADD = `await q.addColumn('docs', 'handle', S.CITEXT);`;

  test('is critical when it comes too late, is gone, or is not among those listed', async () => {
    expect(await outline([ADD, create('citext')])).toEqual(['critical missing-extension 01']);
    expect(await outline([ADD + create('citext')])).toEqual(['critical missing-extension 01']);
    expect(await outline([create('citext'), sql('DROP EXTENSION citext'), ADD])).toEqual([
      'critical missing-extension 03',
    ]);
    expect(await outline([ADD], { config: { extensions: [] } })).toEqual(['critical missing-extension 01']);
  });

  test('is high for a call in the body of a function', async () => {
    const calling = (body) => sql(`CREATE FUNCTION f() RETURNS void LANGUAGE plpgsql AS $$ BEGIN ${body}; END $$`);
    const hashing = calling("PERFORM digest('a', 'sha1')");
    expect(await outline([hashing])).toEqual(['high missing-extension 01']);
    expect(await outline([hashing, create('pgcrypto')])).toEqual([]);
    expect(await outline([hashing], { config: { extensions: ['pgcrypto'] } })).toEqual([]);
    expect(await outline([create('pgcrypto'), hashing, sql('DROP EXTENSION pgcrypto')])).toEqual([
      'high missing-extension 03',
    ]);
    expect(await outline([sql('CREATE TABLE digest (a int)'), calling('INSERT INTO digest (a) VALUES (1)')])).toEqual(
      [],
    );
  });

  test('one in a schema of its own is not found by a bare name, unless the path has that schema', async () => {
    const apart = sql('CREATE SCHEMA ext; CREATE EXTENSION citext SCHEMA ext');
    expect(await outline([apart, ADD])).toEqual(['high unknown-object 02']);
    const moved = sql('CREATE SCHEMA ext; ALTER EXTENSION citext SET SCHEMA ext');
    expect(await outline([create('citext'), ADD, moved])).toEqual([]);
    expect(await outline([apart, sql('ALTER TABLE docs ADD handle ext.citext')])).toEqual([]);
    expect(await outline([apart, ADD], { config: { searchPath: ['public', 'ext'] } })).toEqual([]);
  });

  test('is said once', async () => {
    expect(await outline([ADD, ADD.replace('handle', 'alias')])).toEqual(['high missing-extension 01']);
  });

  test('gen_random_uuid needs pgcrypto only before PostgreSQL 13', async () => {
    const use = [sql('ALTER TABLE docs ADD token uuid DEFAULT gen_random_uuid()')];
    expect(await outline(use, { config: { dbVersion: '12' } })).toEqual(['high missing-extension 01']);
    expect(await outline(use, { config: { dbVersion: '13' } })).toEqual([]);
  });

  test.each([
    [sql(`CREATE FUNCTION digest(text) RETURNS text LANGUAGE sql AS 'SELECT $1'; SELECT digest('a')`)],
    [sql(`CREATE TYPE geometry AS ENUM ('flat'); ALTER TABLE docs ADD shape geometry`)],
    [sql(`ALTER TABLE docs ADD vector text DEFAULT 'uuid_generate_v4()'`)],
    [`try { ${ADD} } catch {}`],
    [`try { ${create('citext')} } catch {} ${ADD}`],
    [sql('CREATE EXTENSION postgis_topology CASCADE; ALTER TABLE docs ADD place geometry')],
  ])('is quiet for %s', async (up) => {
    expect(await outline([up])).toEqual([]);
  });

  test('takes the word of a set-up script, but not that of a test', async () => {
    const script = 'CREATE EXTENSION IF NOT EXISTS citext;';
    expect(await outline([ADD], { files: { 'docker/init.sql': script } })).toEqual([]);
    expect(await outline([ADD], { files: { 'test/init.sql': script } })).toEqual(['high missing-extension 01']);
  });

  test('a listed extension may be one that a migration creates', async () => {
    expect(await outline([sql('CREATE EXTENSION citext'), ADD], { config: { extensions: ['citext'] } })).toEqual([]);
  });

  test('a GIN index on a scalar is high until the config says what is installed', async () => {
    const use = [`await q.addIndex('docs', ['title'], { using: 'gin' });`];
    expect(await outline(use)).toEqual(['high rejected-by-database 01']);
    expect(await outline(use, { config: { extensions: [] } })).toEqual(['critical rejected-by-database 01']);
    expect(await outline(use, { config: { extensions: ['btree_gin'] } })).toEqual([]);
  });
});

describeOn('postgres-18', 'a missing extension', (server) => {
  test('gives the error that is predicted', async () => {
    const { connection } = await server.open();
    await connection.query('CREATE TABLE docs (id serial PRIMARY KEY, title text, tags jsonb)');
    for (const [, use] of USES) {
      const [{ errorCode }] = await findings(project([sql(use)]));
      await expect(connection.query(use), use).rejects.toMatchObject({ code: errorCode });
    }
  });

  test.each([
    ['vector(2)', "'[1,2]'", 'vector(3)', 'dimensions'],
    ['vector(3)', "'[1,2,3]'", 'halfvec(2)', 'dimensions'],
    ['geometry(Point, 4326)', "'SRID=4326;POINT(1 2)'", 'geometry(Point, 3857)', 'SRID'],
    ['geometry(Point)', "'POINT(1 2)'", 'geometry(Polygon)', 'kind of geometry'],
    ['vector(2)', "'[1,2]'", 'vector', undefined],
    ['geometry(Point, 4326)', "'SRID=4326;POINT(1 2)'", 'geometry(Geometry, 4326)', undefined],
  ])('%s with the value %s becomes %s', async (from, value, to, kept) => {
    const first = `CREATE EXTENSION ${from.startsWith('geo') ? 'postgis' : 'vector'}; CREATE TABLE t (v ${from})`;
    const change = `ALTER TABLE t ALTER v TYPE ${to}`;
    const found = await findings(project([sql(first), sql(change)]), /^data/);
    expect(found.map(({ message }) => message.split('keep their ')[1])).toEqual(kept ? [kept] : []);
    const { connection } = await server.open();
    await connection.query(`${first}; INSERT INTO t VALUES (${value})`);
    expect(await connection.query(change).then(() => false, Boolean)).toBe(kept !== undefined);
  });
});

describe("pgvector's package", () => {
  const REGISTER = `const pgvector = require('pgvector/sequelize'); pgvector.registerTypes(require('sequelize'));`;
  const model = (type) => `const { DataTypes, Sequelize } = require('sequelize');
    new Sequelize('postgres:').define('doc', { title: DataTypes.TEXT, embedding: ${type} }, { timestamps: false });`;
  const add = (type) => `${create('vector')} await q.addColumn('docs', 'embedding', { type: ${type} });`;

  test.each([
    ['S.VECTOR(3)', 'vector', [3]],
    ['new S.DataTypes.HALFVEC(4)', 'halfvec', [4]],
    ['(({ SPARSEVEC }) => SPARSEVEC(5))(S.DataTypes)', 'sparsevec', [5]],
    ['S.DataTypes.VECTOR', 'vector', []],
  ])('gives %s', async (type, name, args) => {
    const contents = project([REGISTER + add(type)]);
    expect(await findings(contents)).toEqual([]);
    const { history } = await analyseContents(contents);
    expect(history.schema.tables.get('docs').columns.at(-1).type).toMatchObject({ name, args });
  });

  test('has no types unless the project imports it', async () => {
    expect(await outline([add('S.VECTOR(3)')])).toEqual(['critical invalid-call 01']);
  });

  test('limits the dimensions of an index', async () => {
    const index = `await q.addIndex('docs', ['embedding'], { using: 'hnsw', operator: 'vector_cosine_ops' });`;
    const [found] = await findings(project([REGISTER + add('S.VECTOR(3072)') + index]));
    expect(found).toMatchObject({ severity: 'critical', errorCode: '54000' });
    expect(found.fix).toContain('(("embedding"::halfvec(3072)) halfvec_cosine_ops)');
  });

  test('a model with other dimensions is drift', async () => {
    const drift = (type) =>
      findings(
        project([add('S.VECTOR(3)')], { files: { 'models/doc.js': REGISTER + model(type) } }),
        /column-mismatch/,
      );
    expect(await drift('DataTypes.VECTOR(3)')).toEqual([]);
    expect(await drift('DataTypes.VECTOR(4)')).toMatchObject([{ impact: expect.stringContaining('dimensions') }]);
  });
});
