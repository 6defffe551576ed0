/** Each case ends in the same error, or in none, on the simulator and on the server. */
import { describe, expect, test } from 'vitest';
import { simulate } from '../schema/support.js';
import { describeOn, TEST_DIALECTS } from '../support/servers.js';

/** `; ` separates the statements. */
type Case = [sql: string, code?: string];

const TRIGGER = 'CREATE TRIGGER t BEFORE UPDATE ON users FOR EACH ROW';
const DOUBLED = 'ALTER TABLE users ADD twice int GENERATED ALWAYS AS (age * 2) STORED';
const TOTALS = 'CREATE MATERIALIZED VIEW totals AS SELECT age FROM users; CREATE INDEX i ON totals (age)';
const TOUCH = `CREATE FUNCTION touch() RETURNS trigger AS 'BEGIN RETURN NEW;END' LANGUAGE plpgsql; ${TRIGGER} EXECUTE FUNCTION touch()`;
const COUNTER = "CREATE SEQUENCE s; ALTER TABLE users ADD n int DEFAULT nextval('s')";

const SETUP = {
  postgres: `CREATE TYPE mood AS ENUM ('glad', 'sad'); CREATE TABLE users (id int PRIMARY KEY, name varchar(5), age int, mood mood DEFAULT 'glad'); CREATE TABLE posts (id int PRIMARY KEY, author int REFERENCES users (id))`,
  mysql: `CREATE TABLE users (id int PRIMARY KEY, name varchar(5), age int); CREATE TABLE posts (id int PRIMARY KEY, author int, CONSTRAINT by_author FOREIGN KEY (author) REFERENCES users (id))`,
  sqlite: `CREATE TABLE users (id INTEGER PRIMARY KEY, name TEXT, age INTEGER); CREATE INDEX by_age ON users (age)`,
};

const POSTGRES: Case[] = [
  ['CREATE TABLE a (b int, b int)', '42701'],
  ['ALTER TABLE users ADD xmin int', '42701'],
  ['ALTER TABLE users ADD a int DEFAULT (SELECT 1)', '0A000'],
  ['ALTER TABLE users ADD a serial DEFAULT 1', '42601'],
  ['ALTER TABLE users ADD a text(5)', '42601'],
  ['ALTER TABLE users ADD a varchar(0)', '22023'],
  ["ALTER TABLE users ADD a boolean DEFAULT 'maybe'", '22P02'],
  ["ALTER TABLE users ADD a date DEFAULT '0000-00-00'", '22008'],
  ['ALTER TABLE users ADD a smallint DEFAULT 40000', '22003'],
  ['ALTER TABLE users ADD a timestamptz GENERATED ALWAYS AS (now()) STORED', '42P17'],
  ['ALTER TABLE users ALTER age ADD GENERATED ALWAYS AS IDENTITY', '55000'],
  ['ALTER TABLE users ADD a int GENERATED ALWAYS AS IDENTITY; ALTER TABLE users ALTER a DROP NOT NULL', '42601'],
  ['ALTER TABLE users ALTER age TYPE uuid USING age::uuid', '42846'],
  ['ALTER TABLE IF EXISTS gone ADD a int; ALTER TABLE users DROP IF EXISTS gone'],
  [`${DOUBLED}; ALTER TABLE users DROP age`, '2BP01'],
  [`${DOUBLED}; ALTER TABLE users DROP age CASCADE; ALTER TABLE users DROP twice`, '42703'],
  [`${DOUBLED}; ALTER TABLE users ALTER age TYPE bigint`, '0A000'],
  [`${DOUBLED}; ALTER TABLE users RENAME age TO years; ALTER TABLE users DROP years`, '2BP01'],
  [`${DOUBLED}; INSERT INTO users (id, twice) VALUES (1, 2)`, '428C9'],
  ['INSERT INTO users (id) VALUES (1, 2)', '42601'],
  ['INSERT INTO users DEFAULT VALUES', '23502'],
  ['ALTER TABLE users ADD UNIQUE (age, age)', '42701'],
  ['ALTER TABLE users ADD UNIQUE USING INDEX gone', '42704'],
  ['CREATE INDEX i ON users (age); ALTER TABLE users ADD UNIQUE USING INDEX i', '42809'],
  ['CREATE TABLE a (b int UNIQUE, CONSTRAINT named UNIQUE (b)); ALTER TABLE a DROP CONSTRAINT a_b_key', '42704'],
  ['CREATE TABLE a (b int); ALTER TABLE users ADD FOREIGN KEY (age) REFERENCES a', '42704'],
  ['ALTER TABLE posts ADD FOREIGN KEY (id, author) REFERENCES users (id)', '42830'],
  ['ALTER TABLE users ADD CHECK (age > (SELECT 1))', '0A000'],
  ['ALTER TABLE users VALIDATE CONSTRAINT gone', '42704'],
  ['ALTER TABLE posts RENAME CONSTRAINT posts_author_fkey TO k; ALTER TABLE posts DROP CONSTRAINT k'],
  [
    'ALTER TABLE users ADD CHECK (age > 0); CREATE TABLE a (LIKE users INCLUDING ALL); ALTER TABLE a DROP CONSTRAINT users_age_check',
  ],
  ['CREATE UNIQUE INDEX i ON users USING hash (age)', '0A000'],
  ['CREATE INDEX i ON users (age) WHERE random() > 0.5', '42P17'],
  ['CREATE INDEX i ON users (age) INCLUDE (gone)', '42703'],
  ['ALTER INDEX gone RENAME TO i', '42P01'],
  ['ALTER TABLE users_pkey RENAME TO k; ALTER TABLE users DROP CONSTRAINT k CASCADE'],
  [`${TOTALS}; CREATE INDEX IF NOT EXISTS i ON totals (age); CREATE INDEX i ON users (age)`, '42P07'],
  [`${TOTALS}; ALTER INDEX i RENAME TO j; DROP INDEX j; DROP INDEX j`, '42704'],
  [`${TOTALS}; DROP TABLE totals`, '42809'],
  [`${TOTALS}; DROP VIEW totals`, '42809'],
  [`${TOTALS}; ALTER MATERIALIZED VIEW totals RENAME TO sums; DROP MATERIALIZED VIEW totals`, '42P01'],
  ['CREATE VIEW a AS SELECT age FROM users; CREATE VIEW b AS SELECT age FROM a; DROP VIEW a', '2BP01'],
  [
    'CREATE VIEW a AS SELECT age FROM users; CREATE VIEW b AS SELECT age FROM a; DROP VIEW a CASCADE; DROP VIEW b',
    '42P01',
  ],
  ['TRUNCATE users', '0A000'],
  ["CREATE TYPE a AS ENUM ('b', 'b')", '23505'],
  [`ALTER TYPE mood ADD VALUE '${'a'.repeat(64)}'`, '42602'],
  ["ALTER TYPE mood ADD VALUE 'calm' AFTER 'gone'", '22023'],
  ["ALTER TYPE mood RENAME VALUE 'glad' TO 'happy'; UPDATE users SET mood = 'glad'", '22P02'],
  ['CREATE TYPE pair AS (a int); CREATE TYPE pair AS RANGE (subtype = int)', '42710'],
  [`${TOUCH}; DROP FUNCTION touch()`, '2BP01'],
  [`${TOUCH}; DROP FUNCTION touch() CASCADE; DROP TRIGGER t ON users`, '42704'],
  [`${TOUCH}; ALTER TABLE users RENAME TO people; ALTER TRIGGER t ON people RENAME TO u; DROP TRIGGER u ON people`],
  ['DROP FUNCTION gone()', '42883'],
  [`${COUNTER}; DROP SEQUENCE s`, '2BP01'],
  [`${COUNTER}; DROP SEQUENCE s CASCADE; ALTER SEQUENCE s RESTART`, '42P01'],
  [`${COUNTER}; CREATE SEQUENCE IF NOT EXISTS s; CREATE SEQUENCE s`, '42P07'],
  ['ALTER SEQUENCE gone OWNED BY users.age', '42P01'],
  ["COMMENT ON TABLE gone IS 'a'", '42P01'],
  ["COMMENT ON TYPE mood IS 'a'; SHOW search_path; CLUSTER users USING users_pkey; REINDEX TABLE users"],
  ['BEGIN; REINDEX TABLE CONCURRENTLY users', '25001'],
  ["CREATE PROCEDURE p() AS 'DROP TABLE posts' LANGUAGE sql; CALL p(); DROP TABLE posts", '42P01'],
];

/** MariaDB's code comes last, where it differs. */
const MYSQL: [sql: string, code?: string, onMariadb?: string][] = [
  ['CREATE TABLE a (b int, B int)', 'ER_DUP_FIELDNAME'],
  ['ALTER TABLE users ADD a char(300)', 'ER_TOO_BIG_FIELDLENGTH'],
  ['ALTER TABLE users ADD a decimal(60, 40)', 'ER_TOO_BIG_SCALE'],
  ['ALTER TABLE users ADD a datetime(7)', 'ER_TOO_BIG_PRECISION'],
  ['ALTER TABLE users ADD a decimal(2, 4)', 'ER_M_BIGGER_THAN_D'],
  ["ALTER TABLE users ADD a enum('b', 'B')", 'ER_DUPLICATED_VALUE_IN_TYPE'],
  ["ALTER TABLE users ADD a year INVISIBLE, ADD b int COMMENT 'c'"],
  [`${DOUBLED}; ALTER TABLE users DROP age`, 'ER_DEPENDENT_BY_GENERATED_COLUMN', 'ER_BAD_FIELD_ERROR'],
  ['ALTER TABLE posts DROP author', 'ER_FK_COLUMN_CANNOT_DROP', 'ER_DROP_INDEX_FK'],
  ['ALTER TABLE posts ADD FOREIGN KEY (id, author) REFERENCES users (id)', 'ER_WRONG_FK_DEF'],
  ['SET foreign_key_checks = 0; ALTER TABLE users ADD FOREIGN KEY (age) REFERENCES later (id)'],
  ['TRUNCATE users', 'ER_TRUNCATE_ILLEGAL_FK'],
  ['CREATE INDEX `PRIMARY` ON users (age)', 'ER_WRONG_NAME_FOR_INDEX'],
  ['CREATE INDEX i ON users (age, age)', 'ER_DUP_FIELDNAME'],
  ['CREATE TABLE a (b point, SPATIAL INDEX (b))', 'ER_SPATIAL_CANT_HAVE_NULL'],
  [`ALTER TABLE users ${Array(64).fill('ADD UNIQUE (age)').join(', ')}`, 'ER_TOO_MANY_KEYS'],
  [
    'CREATE TABLE a (b varchar(255) CHARACTER SET utf8mb4 PRIMARY KEY) ROW_FORMAT=COMPACT',
    'ER_TOO_LONG_KEY',
    'ER_INDEX_COLUMN_TOO_LONG',
  ],
  ['ALTER TABLE users MODIFY age bigint, LOCK=NONE', 'ER_ALTER_OPERATION_NOT_SUPPORTED_REASON'],
  ['ALTER TABLE users RENAME TO users'],
  ['INSERT INTO users (id) VALUES (1, 2)', 'ER_WRONG_VALUE_COUNT_ON_ROW'],
  ['INSERT INTO users (id) VALUES (NULL)', 'ER_BAD_NULL_ERROR'],
  ['INSERT INTO users (id) VALUES (1), (1)', 'ER_DUP_ENTRY'],
  ["INSERT INTO users (id, name) VALUES (1, 'too long')", 'ER_DATA_TOO_LONG'],
  ["INSERT INTO users (id) VALUES ('1a')", 'WARN_DATA_TRUNCATED'],
  ["ALTER TABLE users ADD a enum('b') NOT NULL; INSERT INTO users (id) VALUES (1)"],
  ['DROP TRIGGER gone', 'ER_TRG_DOES_NOT_EXIST'],
  ['DROP FUNCTION gone', 'ER_SP_DOES_NOT_EXIST'],
  ['CREATE VIEW a AS SELECT 1; ALTER VIEW a AS SELECT gone FROM users', 'ER_BAD_FIELD_ERROR'],
  ["SELECT 1 FROM users WHERE name ILIKE 'a'", 'ER_PARSE_ERROR'],
  ['ALTER TABLE posts RENAME CONSTRAINT by_author TO k', 'ER_PARSE_ERROR'],
  ['ALTER TABLE users ADD a timestamp WITH TIME ZONE', 'ER_PARSE_ERROR'],
];

const ONLY_MYSQL: Case[] = [
  ['ALTER TABLE users DROP CHECK gone', 'ER_CHECK_CONSTRAINT_NOT_FOUND'],
  ['ALTER TABLE users ADD CHECK (age > 0); RENAME TABLE users TO people; ALTER TABLE people DROP CHECK people_chk_1'],
  ['ALTER TABLE users ADD a int DEFAULT CURRENT_TIMESTAMP', 'ER_INVALID_DEFAULT'],
  ['DROP TABLE users, posts'],
];

const ONLY_MARIADB: Case[] = [
  ['ALTER TABLE users MODIFY IF EXISTS gone int, DROP INDEX IF EXISTS gone, DROP CONSTRAINT IF EXISTS gone'],
  ['ALTER TABLE posts ADD CONSTRAINT by_author FOREIGN KEY IF NOT EXISTS (author) REFERENCES users (id)'],
  ['CREATE INDEX IF NOT EXISTS by_author ON posts (author); CREATE VIEW IF NOT EXISTS users AS SELECT 1'],
  ['ALTER TABLE users ADD CHECK (age > 0), ADD CHECK (age < 9); ALTER TABLE users DROP CONSTRAINT CONSTRAINT_2'],
  ['SET STATEMENT lock_wait_timeout = 1 FOR ALTER TABLE users WAIT 1 ADD age int', 'ER_DUP_FIELDNAME'],
];

const SQLITE: Case[] = [
  ['CREATE TABLE sqlite_a (b)', 'SQLITE_ERROR'],
  ['CREATE TABLE by_age (b)', 'SQLITE_ERROR'],
  ['CREATE INDEX users ON users (age)', 'SQLITE_ERROR'],
  ['CREATE INDEX IF NOT EXISTS by_age ON users (name)'],
  ['CREATE TABLE a (b TEXT PRIMARY KEY AUTOINCREMENT)', 'SQLITE_ERROR'],
  ['CREATE TABLE a (b, FOREIGN KEY (c) REFERENCES users)', 'SQLITE_ERROR'],
  ['CREATE TABLE a (b, c, CHECK (b > c)); ALTER TABLE a DROP b', 'SQLITE_ERROR'],
  ['PRAGMA foreign_keys = ON; CREATE TABLE a (b REFERENCES users (name)); INSERT INTO a VALUES (NULL)', 'SQLITE_ERROR'],
  ['PRAGMA foreign_keys = ON; CREATE TABLE a (b REFERENCES users); INSERT INTO a DEFAULT VALUES'],
  ['CREATE TABLE a (b, c AS (b)); INSERT INTO a (c) VALUES (1)', 'SQLITE_ERROR'],
  ["INSERT INTO users (id) VALUES ('a')", 'SQLITE_MISMATCH'],
  ['INSERT INTO users (gone) VALUES (1)', 'SQLITE_ERROR'],
  ['INSERT INTO users (id) VALUES (1, 2)', 'SQLITE_ERROR'],
  ['INSERT INTO users (id) VALUES (1), (1)', 'SQLITE_CONSTRAINT'],
  ['INSERT OR IGNORE INTO users (id) VALUES (1), (1); REPLACE INTO users (id) VALUES (1), (1)'],
  ['DROP TABLE users CASCADE', 'SQLITE_ERROR'],
];

const CASES = {
  postgres: POSTGRES,
  mysql: [...MYSQL.map(([sql, code]): Case => [sql, code]), ...ONLY_MYSQL],
  mariadb: [...MYSQL.map(([sql, code, onMariadb = code]): Case => [sql, onMariadb]), ...ONLY_MARIADB],
  sqlite: SQLITE,
};

for (const dialect of TEST_DIALECTS) {
  const setup = SETUP[dialect === 'mariadb' ? 'mysql' : dialect];

  describe(`the simulated ${dialect}`, () => {
    test.each(CASES[dialect])('%s', async (...[sql, code]) => {
      const database = await simulate(dialect, setup);
      const statements = sql.split('; ');
      if (statements[0] === 'BEGIN') database.session.begin();
      const effects = statements.slice(0, -1).flatMap(database.run);
      expect(effects.filter(({ change }) => change.kind === 'unreadable')).toEqual([]);
      expect(database.code(statements.at(-1))).toBe(code);
    });
  });

  describeOn(dialect, 'refusals', (server) => {
    test("are the server's", async () => {
      for (const [sql, code] of CASES[dialect]) {
        const { connection, close } = await server.open();
        const statements = `${setup}; ${sql}`.split('; ');
        for (const earlier of statements.slice(0, -1)) await connection.query(earlier);
        const error = await connection.query(statements.at(-1)).then(
          () => undefined,
          (thrown) => thrown.original ?? thrown,
        );
        expect.soft(error?.code, sql).toBe(code);
        await close();
      }
    });
  });
}
