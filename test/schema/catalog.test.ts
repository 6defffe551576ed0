import { describe, expect, test } from 'vitest';
import { answerCondition, answerQuery } from '../../src/dialect/catalog/answer.js';
import { profileOf } from '../../src/dialect/profile.js';
import { DEFAULT_VERSIONS } from '../../src/dialect/versions.js';
import { assumeMetaTable, assumeTables, Ids } from '../../src/schema/schema.js';
import { markUncertain } from '../../src/schema/uncertainty.js';
import type { Dialect } from '../../src/support/database.js';
import { MORE_KEYS, Special, UNKNOWN_TEXT } from '../../src/support/plain.js';
import { describeOn, TEST_DIALECTS } from '../support/servers.js';
import { ORIGIN, simulate } from './support.js';

const LONG_NAME = 'tickets_'.repeat(9);

const TABLES = {
  postgres: [
    `CREATE TYPE "enum_Posts_state" AS ENUM ('draft', 'live')`,
    `CREATE TABLE authors (id serial PRIMARY KEY, email varchar(80) NOT NULL UNIQUE, tags text[], score numeric(6, 2))`,
    `CREATE TABLE "Posts" (id bigint PRIMARY KEY, "authorId" integer REFERENCES authors ON DELETE CASCADE,
      state "enum_Posts_state" DEFAULT 'draft', at timestamptz, CONSTRAINT positive CHECK (id > 0))`,
    `CREATE INDEX posts_by_state ON "Posts" (state, at)`,
    `CREATE INDEX ${LONG_NAME} ON authors (score)`,
    `CREATE SCHEMA audit`,
    `CREATE TABLE audit.authors (note text)`,
    `CREATE SEQUENCE tickets`,
    `CREATE VIEW live AS SELECT id FROM "Posts"`,
    `CREATE MATERIALIZED VIEW totals AS SELECT count(*) FROM "Posts"`,
    `CREATE FUNCTION touch_row() RETURNS trigger AS $$ BEGIN RETURN NEW; END $$ LANGUAGE plpgsql`,
    `CREATE TRIGGER touched BEFORE UPDATE ON authors FOR EACH ROW EXECUTE FUNCTION touch_row()`,
  ],
  mysql: [
    `CREATE TABLE authors (id INT UNSIGNED AUTO_INCREMENT PRIMARY KEY, email VARCHAR(80) NOT NULL UNIQUE, bio TEXT, score DECIMAL(6, 2))`,
    `CREATE TABLE Posts (id BIGINT PRIMARY KEY, authorId INT UNSIGNED, state ENUM('draft', 'live') DEFAULT 'draft' COMMENT 'now', title VARCHAR(200),
      CONSTRAINT by_author FOREIGN KEY (authorId) REFERENCES authors (id) ON DELETE CASCADE, CONSTRAINT positive CHECK (id > 0))`,
    `CREATE INDEX posts_by_state ON Posts (state, title(10))`,
    `CREATE VIEW live AS SELECT id FROM Posts`,
    `CREATE TRIGGER touched BEFORE UPDATE ON authors FOR EACH ROW SET NEW.bio = ''`,
    `CREATE PROCEDURE tidy() BEGIN DELETE FROM Posts WHERE id = 0; END`,
  ],
  sqlite: [
    `CREATE TABLE authors (id INTEGER PRIMARY KEY AUTOINCREMENT, email VARCHAR(80) NOT NULL UNIQUE, bio TEXT DEFAULT 'none')`,
    `CREATE TABLE Posts (id INTEGER PRIMARY KEY, authorId INTEGER REFERENCES authors (id) ON DELETE CASCADE, state TEXT)`,
    `CREATE INDEX posts_by_state ON Posts (state, id)`,
    `CREATE TABLE widths (id INTEGER(11) PRIMARY KEY)`,
    `CREATE VIEW live AS SELECT id FROM Posts`,
    `CREATE TRIGGER touched AFTER UPDATE ON authors BEGIN SELECT 1; END`,
  ],
};

const QUERIES = {
  postgres: [
    `SELECT table_name AS name, table_type FROM information_schema.tables WHERE table_schema = 'public' ORDER BY 1`,
    `SELECT table_schema FROM information_schema.tables WHERE table_name = 'authors' ORDER BY table_schema`,
    `SELECT column_name, data_type, udt_name, is_nullable, character_maximum_length FROM information_schema.columns
      WHERE table_schema = current_schema() AND table_name IN ('authors', 'Posts') ORDER BY table_name, ordinal_position`,
    `SELECT numeric_precision, numeric_scale, column_default FROM information_schema.columns WHERE table_name = 'authors' AND column_name = 'score'`,
    `SELECT 1 FROM information_schema.columns WHERE table_name = 'posts' AND column_name = 'id'`,
    `SELECT COUNT(*), count(*)::int AS n FROM information_schema.columns WHERE table_name = 'Posts'`,
    `SELECT EXISTS (SELECT FROM information_schema.tables WHERE table_name = 'missing')`,
    `SELECT tc.constraint_name, kcu.column_name, ccu.table_name AS target, rc.delete_rule, rc.update_rule
      FROM information_schema.table_constraints tc
      JOIN information_schema.key_column_usage kcu ON kcu.constraint_name = tc.constraint_name AND kcu.table_schema = tc.table_schema
      JOIN information_schema.constraint_column_usage ccu ON ccu.constraint_name = tc.constraint_name
      JOIN information_schema.referential_constraints rc ON rc.constraint_name = tc.constraint_name
      WHERE tc.constraint_type = 'FOREIGN KEY' AND tc.table_name = 'Posts'`,
    `SELECT constraint_type FROM information_schema.table_constraints WHERE constraint_name = 'authors_email_key'`,
    `SELECT e.enumlabel FROM pg_type t JOIN pg_enum e ON e.enumtypid = t.oid WHERE t.typname = 'enum_Posts_state' ORDER BY e.enumsortorder`,
    `SELECT enumlabel FROM pg_enum WHERE enumlabel = 'gone' AND enumtypid = (SELECT oid FROM pg_type WHERE typname = 'enum_Posts_state')`,
    `SELECT count(*) FROM pg_catalog.pg_enum WHERE enumtypid = '"enum_Posts_state"'::regtype`,
    `SELECT typname FROM pg_type WHERE typname LIKE 'enum\\_%'`,
    `SELECT typname FROM pg_type WHERE typname = 'enum_other'`,
    `SELECT unnest(enum_range(NULL::"enum_Posts_state"))::text AS value`,
    `SELECT to_regclass('public."Posts"') AS a, to_regclass('posts') AS b, to_regclass('posts_by_state') IS NOT NULL AS c`,
    `SELECT conname, contype, conrelid::regclass::text AS owner FROM pg_constraint WHERE conrelid = '"Posts"'::regclass ORDER BY conname`,
    `SELECT conname FROM pg_constraint WHERE conname = 'positive'`,
    `SELECT conname FROM pg_constraint WHERE contype = 'f' AND confrelid = 'authors'::regclass AND connamespace = 'public'::regnamespace`,
    `SELECT indexname FROM pg_indexes WHERE tablename = 'Posts' ORDER BY indexname`,
    `SELECT c.relkind FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
      WHERE n.nspname = 'public' AND c.relname = ANY (ARRAY['tickets', 'totals', 'authors', 'authors_pkey', 'authors_id_seq']) ORDER BY c.relname`,
    `SELECT i.indisunique FROM pg_index i JOIN pg_class c ON c.oid = i.indexrelid WHERE c.relname = 'posts_by_state'`,
    `SELECT attnotnull FROM pg_attribute WHERE attrelid = 'authors'::regclass AND attname = 'email' AND NOT attisdropped`,
    `SELECT t.tablename, i.indexname FROM pg_tables t LEFT JOIN pg_indexes i ON i.tablename = t.tablename AND i.schemaname = t.schemaname WHERE t.schemaname = 'audit'`,
    `SELECT indexname FROM pg_indexes WHERE indexname = '${LONG_NAME}'`,
    `SELECT relname FROM pg_class WHERE relname IN ('${LONG_NAME}', 'gone')`,
    `SELECT to_regclass('${LONG_NAME}') IS NULL AS absent`,
    `SELECT matviewname FROM pg_matviews WHERE schemaname = 'public'`,
    `SELECT tgname FROM pg_trigger WHERE tgname IN ('touched', 'other')`,
    `SELECT proname FROM pg_proc WHERE proname = 'touch_row'`,
    `SELECT schema_name FROM information_schema.schemata WHERE schema_name = 'audit'`,
    `SELECT upper(column_name), concat(table_name, NULL, '.'), quote_literal(is_identity), coalesce(NULL, is_generated) AS generated,
      CASE WHEN character_maximum_length >= 80 OR false THEN 'long' ELSE 'short' END FROM information_schema.columns
      WHERE table_schema = 'public' AND table_name = 'authors' AND column_name <> 'id' AND character_maximum_length <= '80'`,
    `SELECT typtype, pg_type_is_visible(oid), typname::text FROM pg_type WHERE oid = to_regtype('"enum_Posts_state"')`,
    `SELECT viewname, (SELECT count(*) FROM pg_matviews WHERE schemaname = 'public') FROM pg_views WHERE schemaname = 'public'`,
    `SELECT tgisinternal, tgrelid::regclass::text AS owner FROM pg_trigger WHERE tgname = 'touched'`,
    `SELECT attname FROM pg_attribute WHERE attrelid = '"Posts"'::regclass AND attname = 'state'
      AND atttypid IN (SELECT oid FROM pg_type WHERE typname = 'enum_Posts_state')`,
    `SELECT table_schema, column_name FROM information_schema.constraint_column_usage WHERE constraint_name = 'Posts_authorId_fkey'`,
  ],
  mysql: [
    `SELECT table_name, TABLE_TYPE FROM information_schema.TABLES WHERE table_schema = DATABASE() ORDER BY table_name`,
    `SELECT COLUMN_NAME, DATA_TYPE, COLUMN_TYPE, IS_NULLABLE, COLUMN_KEY, EXTRA, COLUMN_COMMENT, ORDINAL_POSITION FROM INFORMATION_SCHEMA.COLUMNS
      WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME IN ('authors', 'Posts') ORDER BY TABLE_NAME, ORDINAL_POSITION`,
    `SELECT character_maximum_length AS n FROM information_schema.columns WHERE table_schema = SCHEMA() AND table_name = 'authors' ORDER BY ordinal_position`,
    `SELECT COUNT(*), COUNT(1) > 0 AS found FROM information_schema.columns WHERE table_schema = DATABASE() AND table_name = 'Posts' AND column_name = 'AUTHORID'`,
    `SELECT 1 FROM information_schema.tables WHERE table_schema = DATABASE() AND table_name = 'posts'`,
    `SELECT DISTINCT index_name, non_unique FROM information_schema.statistics WHERE table_schema = DATABASE() AND table_name = 'Posts' ORDER BY index_name`,
    `SELECT 1 FROM information_schema.statistics WHERE table_schema = DATABASE() AND index_name = "posts_by_state" LIMIT 1`,
    `SELECT constraint_name, constraint_type FROM information_schema.table_constraints WHERE constraint_schema = DATABASE() AND table_name = 'Posts' ORDER BY 1`,
    `SELECT k.CONSTRAINT_NAME, k.REFERENCED_COLUMN_NAME, r.DELETE_RULE, r.UPDATE_RULE FROM information_schema.KEY_COLUMN_USAGE k
      JOIN information_schema.REFERENTIAL_CONSTRAINTS r USING (CONSTRAINT_SCHEMA, CONSTRAINT_NAME)
      WHERE k.TABLE_SCHEMA = DATABASE() AND k.REFERENCED_TABLE_NAME IS NOT NULL`,
    `SELECT trigger_name FROM information_schema.triggers WHERE trigger_schema = DATABASE() AND event_object_table = 'authors'`,
    `SELECT EXISTS(SELECT 1 FROM information_schema.routines WHERE routine_schema = DATABASE() AND routine_name = 'tidy') AS found`,
    `SELECT table_name FROM information_schema.views WHERE table_schema = DATABASE()`,
    `SELECT lower(column_name) AS name, ordinal_position, referenced_table_name FROM information_schema.key_column_usage k
      JOIN information_schema.tables USING (table_schema, table_name) WHERE table_schema = DATABASE() AND constraint_name = 'by_author'`,
    `SELECT referenced_table_name FROM information_schema.referential_constraints WHERE constraint_schema = DATABASE()`,
    `SHOW COLUMNS FROM Posts`,
    `SHOW COLUMNS FROM \`authors\` LIKE 'em%'`,
    `SHOW COLUMNS FROM authors WHERE Field = 'gone'`,
    `DESCRIBE authors`,
    `SHOW INDEX FROM Posts WHERE Key_name = 'posts_by_state'`,
    `SHOW TABLES LIKE 'gone'`,
  ],
  sqlite: [
    `SELECT name FROM sqlite_master WHERE type = 'table' AND name = 'Posts'`,
    `SELECT name FROM sqlite_master WHERE type = "table" AND name = "posts"`,
    `SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite_%' ORDER BY name`,
    `SELECT name, tbl_name FROM sqlite_master WHERE type = 'index' AND name = 'posts_by_state'`,
    `SELECT count(*), COUNT(*) AS n FROM sqlite_schema WHERE type = 'trigger' AND tbl_name = 'authors'`,
    `SELECT name FROM pragma_table_info('Posts') WHERE name LIKE '%ID'`,
    `SELECT sql FROM sqlite_master WHERE type = 'table' AND name = 'widths'`,
    `PRAGMA table_info(authors);`,
    `PRAGMA table_info('posts')`,
    `PRAGMA table_info(gone)`,
    `PRAGMA index_list(authors)`,
    `PRAGMA index_list(widths)`,
    `PRAGMA index_info(posts_by_state)`,
    `PRAGMA foreign_key_list("Posts")`,
  ],
};

const familyOf = (dialect: Dialect) => (dialect === 'mariadb' ? 'mysql' : dialect);

function withTables(dialect: Dialect) {
  return simulate(dialect, TABLES[familyOf(dialect)].join(';\n'));
}

async function catalogOf(dialect: Dialect, version = DEFAULT_VERSIONS[dialect]) {
  const { schema } = await withTables(dialect);
  return { schema, database: profileOf({ dialect, version }) };
}

for (const dialect of TEST_DIALECTS) {
  describeOn(dialect, 'catalog answers', (server) => {
    test("equal the server's, in keys, types and order", async () => {
      const { connection } = await server.open();
      for (const sql of TABLES[familyOf(dialect)]) await connection.query(sql);
      const { schema, database } = await catalogOf(dialect, server.database?.version);
      for (const sql of QUERIES[familyOf(dialect)]) {
        const real = await connection.query(sql);
        const answer = answerQuery(sql, schema, database);
        expect.soft(answer?.length, sql).toBe(real.length);
        for (const [at, { [MORE_KEYS]: partial, ...row }] of (answer ?? []).entries()) {
          const known = Object.entries(row).filter(([, value]) => !(value instanceof Special));
          expect.soft(real[at], sql).toMatchObject(Object.fromEntries(known));
          if (!partial) expect.soft(Object.keys(row), sql).toEqual(Object.keys(real[at] ?? {}));
          if (dialect !== 'sqlite') expect.soft(known.length, sql).toBe(Object.keys(row).length);
        }
      }
    });
  });
}

describe('catalog answers', () => {
  const column = (table: string, name: string) =>
    `SELECT column_name FROM information_schema.columns WHERE table_name = '${table}' AND column_name = '${name}'`;

  test("MySQL 8 spells information_schema's keys in upper case", async () => {
    const { schema, database } = await catalogOf('mysql');
    expect(answerQuery(column('authors', 'bio'), schema, database)).toEqual([{ COLUMN_NAME: 'bio' }]);
    expect(answerQuery(column('authors', 'bio'), schema, profileOf({ dialect: 'mysql', version: '5.7' }))).toEqual([
      { column_name: 'bio' },
    ]);
  });

  test('nothing is said of an uncertain table, and the others stay certain', async () => {
    const { schema, database } = await catalogOf('postgres');
    const uncertain = markUncertain(schema, ['Posts', 'drafts']);
    expect(answerQuery(column('Posts', 'id'), uncertain, database)).toBeUndefined();
    expect(answerQuery(column('drafts', 'id'), uncertain, database)).toBeUndefined();
    expect(answerQuery(column('authors', 'gone'), uncertain, database)).toEqual([]);
    expect(answerQuery(`SELECT 1 FROM pg_constraint WHERE conname = 'other'`, uncertain, database)).toBeUndefined();
    expect(answerQuery(column('gone', 'id'), markUncertain(schema, 'everything'), database)).toBeUndefined();
    expect(
      answerQuery(column('gone', 'id'), assumeTables(schema, ['legacy'], ORIGIN, new Ids(1000)), database),
    ).toBeUndefined();
  });

  test.each([
    `SELECT id FROM authors`,
    `SELECT count(*) FROM authors`,
    `SELECT max(ordinal_position) FROM information_schema.columns WHERE table_name = 'authors'`,
    `SELECT max(ordinal_position) FROM information_schema.columns WHERE table_name = 'gone'`,
    `SELECT coalesce(string_agg(indexname, ','), '') FROM pg_indexes WHERE tablename = 'gone'`,
    `SELECT is_updatable FROM information_schema.columns WHERE table_name = 'authors'`,
    `SELECT table_name FROM information_schema.tables`,
    `SELECT 1 FROM pg_type WHERE typname = 'uuid'`,
    `SELECT 1 FROM pg_extension WHERE extname = 'pgcrypto'`,
    `SELECT 1 FROM pg_constraint WHERE conrelid = 'gone'::regclass`,
    `SELECT 1 FROM pg_tables WHERE tablename = $1`,
    `SELECT 1 FROM pg_tables WHERE tablename = 'a_${UNKNOWN_TEXT}'`,
    `SELECT 1 FROM pg_tables ${UNKNOWN_TEXT}`,
    `SELECT 1; DROP TABLE authors`,
  ])('no answer to %s', async (sql) => {
    const { schema, database } = await catalogOf('postgres');
    expect(answerQuery(sql, schema, database)).toBeUndefined();
  });

  test('what is made in a schema that no migration creates is found', async () => {
    const simulated = await simulate('postgres', `CREATE TABLE app.users (a int); CREATE TYPE app.mood AS ENUM ('ok')`);
    const exists = (sql: string) =>
      answerCondition(`EXISTS (${sql})`, simulated.schema, profileOf({ dialect: 'postgres', version: '15' }));
    const type = `SELECT 1 FROM pg_type t JOIN pg_namespace n ON n.oid = t.typnamespace
      WHERE n.nspname = 'app' AND t.typname = 'mood'`;
    expect([column('users', 'a'), column('users', 'b'), type].map(exists)).toEqual([true, false, true]);
    simulated.run('DROP SCHEMA app CASCADE');
    expect(exists(`SELECT 1 FROM pg_namespace WHERE nspname = 'app'`)).toBe(false);
  });

  test("the runner's own table does not make every listing uncertain", async () => {
    const { schema, database } = await catalogOf('postgres');
    const sql = `SELECT constraint_name FROM information_schema.table_constraints WHERE constraint_type = 'FOREIGN KEY'`;
    expect(answerQuery(sql, assumeMetaTable(schema, 'SequelizeMeta', ORIGIN, new Ids(1000)), database)).toEqual([
      { constraint_name: 'Posts_authorId_fkey' },
    ]);
  });

  test("a database's name may or may not be the migrated one", async () => {
    const { schema, database } = await catalogOf('mysql');
    expect(answerQuery(`${column('authors', 'bio')} AND table_schema = 'shop'`, schema, database)).toBeUndefined();
  });

  test.each([
    [`EXISTS (${column('authors', 'email')})`, true],
    [`NOT EXISTS (SELECT 1 FROM pg_type WHERE typname = 'mood')`, true],
    [`(SELECT count(*) FROM pg_indexes WHERE indexname = 'posts_by_state') = 0`, false],
    [`to_regclass('gone') IS NOT NULL AND EXISTS (SELECT 1 FROM gone)`, false],
    [`'live' = ANY (enum_range(NULL::"enum_Posts_state")::text[])`, true],
    [`NULL = 1`, false],
    [`EXISTS (SELECT 1 FROM authors)`, undefined],
    [`total > 0`, undefined],
  ])('IF %s is %s', async (condition, expected) => {
    const { schema, database } = await catalogOf('postgres');
    expect(answerCondition(condition, schema, database)).toBe(expected);
  });
});

describe('SQL built from the catalog', () => {
  async function run(dialect: Dialect, ...texts: string[]) {
    const simulated = await withTables(dialect);
    const kinds = texts.flatMap((sql) => simulated.run(sql)).map(({ change }) => change.kind);
    const { schema } = simulated;
    return { schema, kinds, posts: schema.tables.get('Posts')! };
  }

  test.each([
    `DO $$ DECLARE r record; BEGIN
      FOR r IN SELECT conname, conrelid::regclass AS owner FROM pg_constraint WHERE contype = 'f' AND confrelid = 'authors'::regclass LOOP
        RAISE NOTICE 'dropping %', r.conname;
        EXECUTE format('ALTER TABLE %s DROP CONSTRAINT %I', r.owner, r.conname);
      END LOOP; END $$`,
    `DO $$ DECLARE found_name text; BEGIN
      SELECT conname INTO found_name FROM pg_constraint WHERE contype = 'f' AND conrelid = '"Posts"'::regclass;
      IF found_name IS NOT NULL THEN EXECUTE 'ALTER TABLE "Posts" DROP CONSTRAINT ' || quote_ident(found_name); END IF; END $$`,
    `DO $$ DECLARE t text; BEGIN FOREACH t IN ARRAY ARRAY['Posts'] LOOP
      EXECUTE format('ALTER TABLE %I DROP CONSTRAINT %I', t, t || '_authorId_fkey'); END LOOP; END $$`,
  ])('is followed in PL/pgSQL: %s', async (sql) => {
    const { posts } = await run('postgres', sql);
    expect([posts.foreignKeys, posts.uncertain]).toEqual([[], undefined]);
  });

  const dropKey = [
    `SET @key = (SELECT constraint_name FROM information_schema.key_column_usage
      WHERE table_schema = DATABASE() AND table_name = 'Posts' AND referenced_table_name = 'authors' LIMIT 1)`,
    `SET @sql = IF(@key IS NULL, 'SELECT 1', CONCAT('ALTER TABLE Posts DROP FOREIGN KEY ', @key))`,
    'PREPARE step FROM @sql',
    'EXECUTE step',
  ];

  test.each([[[dropKey.join('; ')]], [dropKey]])(
    "is followed through MySQL's variables, in one call or several",
    async (texts) => {
      const { posts, kinds } = await run('mysql', ...texts, ...texts);
      expect([posts.foreignKeys, posts.uncertain]).toEqual([[], undefined]);
      expect(kinds.filter((kind) => kind === 'dropConstraint' || kind === 'unreadable')).toEqual(['dropConstraint']);
    },
  );

  test('stays unreadable when it comes from rows, and leaves other tables certain', async () => {
    const { schema, kinds, posts } = await run(
      'postgres',
      `DO $$ DECLARE r record; BEGIN FOR r IN SELECT email FROM authors LOOP
        EXECUTE format('ALTER TABLE "Posts" ADD %I int', r.email); END LOOP; END $$`,
    );
    expect([kinds, posts.uncertain, schema.tables.get('authors')!.uncertain]).toEqual([
      ['unreadable'],
      true,
      undefined,
    ]);
  });

  test('edits of pg_enum change the type', async () => {
    const type = `enumtypid = (SELECT oid FROM pg_type WHERE typname = 'enum_Posts_state')`;
    const { schema } = await run(
      'postgres',
      `DELETE FROM pg_enum WHERE enumlabel = 'live' AND ${type}`,
      `UPDATE pg_enum SET enumlabel = 'new' WHERE ${type} AND enumlabel = 'draft'`,
      `UPDATE pg_enum SET enumlabel = 'x' WHERE ${type} AND enumlabel = 'gone'`,
    );
    expect(schema.enums.get('enum_Posts_state')!.values).toEqual(['new']);
  });
});
