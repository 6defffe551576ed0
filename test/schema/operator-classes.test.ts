import { expect, test } from 'vitest';
import { describeOn } from '../support/servers.js';
import { simulate } from './support.js';

const TYPES =
  `json|jsonb|tsvector|boolean|mood|citext|text|varchar(20)|char(3)|integer|numeric|uuid|date|timestamptz|bytea
  |text[]|point|vector|vector(3)|vector(2001)|halfvec(3)|halfvec(4001)|sparsevec(3)|bit(8)|geometry|geography`.split(
    /\s*\|/,
  );
const METHODS = ['btree', 'hash', 'gin', 'gist', 'spgist', 'brin', 'hnsw', 'ivfflat'];
const CLASSES = `gin_trgm_ops gist_trgm_ops text_pattern_ops varchar_pattern_ops jsonb_path_ops jsonb_ops tsvector_ops
  gist_geometry_ops_nd gist_geography_ops bit_hamming_ops bit_jaccard_ops vector_cosine_ops vector_l1_ops halfvec_ip_ops
  sparsevec_l2_ops`.split(/\s+/);
const column = (type) => `"${type}"`;
const on = (method, parts, rest = '') => `CREATE INDEX ON t USING ${method} (${parts}) ${rest}`;
const [TEXT, VECTOR] = ['text', 'vector(3)'].map(column);

const SET_UP = `CREATE EXTENSION vector; CREATE EXTENSION postgis; CREATE EXTENSION citext; CREATE EXTENSION pg_trgm;
  CREATE TYPE mood AS ENUM ('calm'); CREATE TABLE t (${TYPES.map((type) => `${column(type)} ${type}`).join(', ')},
  token bytea DEFAULT gen_random_uuid()::text::bytea)`;

/** The casts of these types are not modelled, so a refusal may be missed. */
const UNMODELLED = /"(?:text\[\]|bit\(8\))"/;

const STATEMENTS = [
  ...METHODS.flatMap((method) => [
    ...TYPES.flatMap((type) => ['', ...CLASSES].map((name) => on(method, `${column(type)} ${name}`))),
    on(method, `${TEXT}, "integer"`),
    on(method, `${TEXT} DESC`),
    on(method, TEXT, 'INCLUDE ("integer")'),
  ]),
  on('fulltext', TEXT),
  ...['gist', 'btree', 'hash'].map((method) => `ALTER TABLE t ADD EXCLUDE USING ${method} ("integer" WITH =)`),
  on('hnsw', `${VECTOR} vector_cosine`),
  on('hnsw', `("vector(2001)"::halfvec(2001)) halfvec_cosine_ops`),
  on('hnsw', `("vector(2001)"::halfvec(2001)) vector_cosine_ops`),
  on('hnsw', `("vector"::vector(5)) vector_cosine_ops`),
  ...['lists = 5', 'm = 1', 'm = 33', 'm = 32', 'm = 48, ef_construction = 200', "ef_construction = '1001'"].map(
    (options) => on('hnsw', `${VECTOR} vector_l2_ops`, `WITH (${options})`),
  ),
  ...[0, 100, 40_000].map((lists) => on('ivfflat', VECTOR, `WITH (lists = ${lists})`)),
  ...['vector(0)', 'vector(16000)', 'vector(16001)', 'halfvec(16001)', 'sparsevec(16001)'].map(
    (type) => `ALTER TABLE t ADD added ${type}`,
  ),
  ...['[1,2]', '[1, 2, 3]'].flatMap((value) => [
    `INSERT INTO t (${VECTOR}) VALUES ('${value}')`,
    `UPDATE t SET "vector" = '${value}'`,
  ]),
  ...['vector', 'postgis', 'citext', 'pg_trgm', 'vector CASCADE'].map((name) => `DROP EXTENSION ${name}`),
  ...['pgvector', 'uuid_ossp', '"PostGIS"', '"uuid-ossp"'].map((name) => `CREATE EXTENSION ${name}`),
];

describeOn('postgres-18', 'index methods, operator classes and vectors', (server) => {
  test.each(['', 'CREATE EXTENSION btree_gin; CREATE EXTENSION btree_gist;'])('are refused alike %s', async (more) => {
    const { connection } = await server.open();
    const simulated = await simulate('postgres', more + SET_UP, '18');
    const { schema } = simulated;
    await connection.query(`${more}${SET_UP};
      CREATE FUNCTION code_of(statement text) RETURNS text LANGUAGE plpgsql AS $$
      BEGIN EXECUTE statement; RAISE SQLSTATE 'ZZ000'; EXCEPTION WHEN others THEN RETURN NULLIF(SQLSTATE, 'ZZ000'); END $$`);
    const tried = more ? STATEMENTS.filter((sql) => /USING gi\w+ \("[^"]+" \)|EXCLUDE/.test(sql)) : STATEMENTS;
    const rows = await connection.query(
      `SELECT sql, code_of(sql) AS code FROM json_array_elements_text($all$${JSON.stringify(tried)}$all$) sql`,
    );
    const differing = rows.flatMap(({ sql, code }) => {
      simulated.schema = schema;
      const predicted = simulated.code(sql) ?? null;
      return predicted === code || (!predicted && UNMODELLED.test(sql)) ? [] : `${sql}: ${code}, not ${predicted}`;
    });
    expect(rows).toHaveLength(tried.length);
    expect(differing).toEqual([]);
  });
});
