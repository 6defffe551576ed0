import { describe, expect, test } from 'vitest';
import { defaultProfile } from '../../src/dialect/profile.js';
import { type Dialect, DIALECTS } from '../../src/support/database.js';
import { Random } from '../differential/random.js';
import { describeOn } from '../support/servers.js';
import { mutate } from './mutate.js';
import { SAMPLES } from './samples.js';
import { leaves, parserFor } from './support.js';

describe.each(DIALECTS)('sound %s', (dialect) => {
  test.each(SAMPLES[dialect])('%s', async (sql) => {
    const statements = (await parserFor(dialect))(sql);
    const bodies = leaves(statements).flatMap((change) =>
      change.kind === 'createObject' && /FUNC|PROC|TRIG/.test(sql) ? change.body! : [],
    );
    expect([...statements, ...bodies].filter(({ invalid }) => invalid)).toEqual([]);
    expect(leaves([...statements, ...bodies]).filter(({ kind }) => kind === 'unreadable')).toEqual([]);
  });
});

const REFUSED: [Dialect, string, string][] = [
  ['mysql', 'ALTER TABLE t ADD COLUMN IF NOT EXISTS c INT', 'MySQL has no ADD COLUMN IF NOT EXISTS'],
  ['mysql', 'DROP INDEX IF EXISTS i ON t', 'MySQL has no DROP INDEX IF EXISTS'],
  ['mysql', 'ALTER TABLE t ADD c CHAR(36) DEFAULT uuid()', 'without brackets'],
  ['mysql', 'ALTER TABLE t ADD c UUID', 'no type UUID'],
  ['mysql', 'ALTER TABLE t ADD rank INT', 'RANK is a reserved word'],
  ['mariadb', 'ALTER TABLE t ADD order INT', 'ORDER is a reserved word'],
  ['mariadb', 'ALTER TABLE "t" ADD c INT', 'as a string'],
  ['mariadb', 'ALTER TABLE t ALTER COLUMN a TYPE BIGINT', 'ALTER COLUMN … TYPE'],
  ['mariadb', 'ALTER TABLE t ALTER COLUMN a SET NOT NULL', 'SET NOT NULL'],
  ['mariadb', 'ALTER TABLE t ADD c JSONB', 'no type JSONB'],
  ['mariadb', 'ALTER TABLE t ADD c VARCHAR(9)[]', 'no array types'],
  ['mariadb', 'ALTER TABLE t ADD c VARCHAR', 'needs a length'],
  ['mariadb', 'ALTER TABLE t DROP a, b', 'not an action'],
  ['mariadb', 'CREATE TABLE n (a INT,)', 'missing before'],
  ['mariadb', 'CREATE INDEX CONCURRENTLY i ON t (a)', 'CONCURRENTLY'],
  ['mariadb', 'CREATE INDEX i ON t (a) WHERE a > 0', 'partial indexes'],
  ['mariadb', 'CREATE TABLE n (a INT, b INT AFTER a)', 'FIRST or AFTER'],
  ['mariadb', 'CREATE TABLE n (a INT) ENGINE=InnoDB ALTER TABLE t ADD c INT', 'semicolon is missing'],
  ['mariadb', 'CREATE TABLE n (a NUMBER)', 'no type NUMBER'],
  ['mariadb', 'DROP INDEX i', 'without a table'],
  ['mariadb', 'DROP TYPE IF EXISTS e', 'named types'],
  ['mariadb', 'UPDATE t SET a = b::int', ':: cast'],
  ['mariadb', 'UPDATE t SET a = u.a FROM u', 'UPDATE … FROM'],
  ['mariadb', 'UPDATE t SET a = 1, WHERE id = 2', 'comma before "WHERE"'],
  ['mariadb', 'INSERT INTO u (id, a) SELECT id, a, FROM t', 'comma before "FROM"'],
  ['mariadb', 'INSERT INTO t (id, a) VALUES (1, 2,)', 'comma before ")"'],
  ['sqlite', 'UPDATE t SET a = 1, WHERE id = 2', 'comma before "WHERE"'],
  ['mariadb', "UPDATE t SET a = 'open", 'never closed'],
  ['mariadb', 'INSERT INTO t (a) VALUES (1) ON CONFLICT DO NOTHING', 'ON CONFLICT'],
  ['sqlite', 'ALTER TABLE t ALTER COLUMN a SET DEFAULT 1', 'ALTER COLUMN'],
  ['sqlite', 'ALTER TABLE t MODIFY a TEXT', 'MODIFY'],
  ['sqlite', 'ALTER TABLE t ADD CONSTRAINT k UNIQUE (a)', 'ADD CONSTRAINT'],
  ['sqlite', 'ALTER TABLE t ADD c TEXT, ADD d TEXT', 'several actions'],
  ['sqlite', 'CREATE TABLE n (a DATETIME DEFAULT now())', 'without brackets'],
  ['sqlite', "ALTER TABLE t ADD c ENUM('a')", 'no ENUM'],
  ['sqlite', 'TRUNCATE TABLE t', 'TRUNCATE'],
  ['sqlite', 'SET FOREIGN_KEY_CHECKS = 0', 'SET statement'],
  ['postgres', 'SELECT 1; ALTER TABLE `t` ADD c int', 'syntax error'],
  ['postgres', "ALTER TYPE e DROP VALUE 'a'", 'not implemented'],
  ['postgres', 'DO $$ DELETE FROM t; $$', 'syntax error'],
  ['postgres', 'DO LANGUAGE plpgsql', 'no inline code specified'],
  ['postgres', 'ALTER TABLE t ADD c int GENERATED ALWAYS AS (a)', 'needs PostgreSQL 18'],
];

describe('refused syntax', () => {
  test.each(REFUSED)('%s: %s', async (dialect, sql, message) => {
    const invalid = { message: expect.stringContaining(message), remedy: expect.any(String) };
    expect((await parserFor(dialect))(sql)).toMatchObject([{ invalid }]);
  });

  test('depends on the version, and keeps what the author meant', async () => {
    const [statement] = (await parserFor('mysql', '5.7'))('ALTER TABLE t RENAME COLUMN a TO b');
    expect(statement.invalid?.message).toBe('RENAME COLUMN needs MySQL 8.0');
    expect(statement.changes).toEqual([{ kind: 'renameColumn', table: 't', column: 'a', to: 'b' }]);
  });

  test('is never claimed because our own grammar gave up', async () => {
    const [statement] = (await parserFor('mariadb'))('ALTER TABLE t ADD SYSTEM VERSIONING, ADD PERIOD FOR p (a, b)');
    expect(statement.invalid).toBeUndefined();
    expect(statement.changes).toMatchObject([
      { kind: 'unreadable', mayChangeSchema: true, names: expect.arrayContaining(['t']) },
    ]);
  });
});

for (const dialect of ['mysql', 'mariadb', 'sqlite'] as const) {
  describeOn(dialect, 'refused syntax', (server) => {
    test('is refused by the server too', async () => {
      const { connection } = await server.open();
      const parse = await parserFor(dialect, server.database?.version);
      for (const table of ['t', 'u']) {
        await connection.query(`CREATE TABLE ${table} (id INT PRIMARY KEY, a INT, b VARCHAR(9))`);
      }
      // MySQL has none of the syntax that MariaDB is listed as lacking.
      const listed = REFUSED.filter(([own]) => own === dialect || (own === 'mariadb' && dialect === 'mysql')).map(
        ([, sql]) => sql,
      );
      expect(listed.filter((sql) => !parse(sql).some(({ invalid }) => invalid))).toEqual([]);
      const texts = [...listed, ...Array.from({ length: 4000 }, (_, seed) => mutate(new Random(seed), dialect))];
      const accepted = [];
      for (const { sql, invalid } of texts.filter((text) => !text.includes('\0')).flatMap((text) => parse(text))) {
        if (!invalid) continue;
        // Neither of these runs the statement.
        const check =
          dialect === 'sqlite' ? `EXPLAIN ${sql}` : `PREPARE probe FROM ${defaultProfile(dialect).quote.string(sql)}`;
        if (await connection.query(check).catch(() => undefined)) {
          accepted.push(`${invalid.message}: ${sql.slice(0, 300)}`);
        }
      }
      expect(accepted).toEqual([]);
    });
  });
}
