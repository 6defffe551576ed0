import { describe, expect, test } from 'vitest';
import type { ChangeOf } from '../../src/sql/change.js';
import { DIALECTS, type Dialect } from '../../src/support/database.js';
import { UNKNOWN_TEXT as HOLE } from '../../src/support/plain.js';
import { changesOf, leaves, parserFor } from './support.js';

async function columnOf(dialect: Dialect, definition: string) {
  const [change] = await changesOf(dialect, `ALTER TABLE t ADD c ${definition}`);
  return (change as ChangeOf<'addColumn'>).column;
}

describe('columns', () => {
  test.each([
    ['postgres', 'int8', { name: 'bigint', args: [] }],
    ['postgres', 'VARCHAR(9)[]', { name: 'character varying', args: [9], array: true }],
    ['postgres', 'timestamptz(0)', { name: 'timestamp with time zone', args: [0] }],
    ['postgres', 'interval day', { name: 'interval', args: [] }],
    ['postgres', '"public"."enum_T"', { name: 'enum_T', args: [], custom: true }],
    ['postgres', 'audit.Level', { name: 'audit.level', args: [], custom: true }],
    ['mysql', 'INT(4) UNSIGNED', { name: 'int', args: [4], unsigned: true }],
    ['mysql', "ENUM('a''b', 'c\\\\')", { name: 'enum', args: [], values: ["a'b", 'c\\'] }],
    ['mysql', 'CHAR(36) BINARY', { name: 'char', args: [36], collation: 'binary' }],
    ['sqlite', 'UNSIGNED BIG INT NOT NULL', { name: 'unsigned big int', args: [] }],
  ] as const)('%s reads the type %s', async (dialect, written, type) => {
    expect((await columnOf(dialect, written)).type).toEqual(type);
  });

  test.each([
    ['postgres', "'é😀'::character varying", 'string', 'é😀'],
    ['postgres', '-1', 'number', '-1'],
    ['postgres', 'false', 'boolean', 'false'],
    ['postgres', 'CURRENT_TIMESTAMP', 'call', 'current_timestamp'],
    ['postgres', "now() + interval '1 day'", 'other', undefined],
    ['postgres', 'ARRAY[]::timestamp with time zone[]', 'other', undefined],
    ['mysql', '"text"', 'string', 'text'],
    ['mysql', '(uuid())', 'call', 'uuid'],
    ['mysql', `'a${HOLE}'`, 'unknown', undefined],
    ['sqlite', '"text"', 'string', 'text'],
  ] as const)('%s reads the default %s', async (dialect, text, kind, value) => {
    const column = await columnOf(dialect, `text DEFAULT ${text} NOT NULL`);
    expect([column.default?.text, column.default?.kind, column.default?.value, column.nullable]).toEqual([
      text,
      kind,
      value,
      false,
    ]);
  });

  test('a written NO ACTION differs from none', async () => {
    const { constraints } = await columnOf('postgres', 'int REFERENCES u (id) ON UPDATE NO ACTION');
    expect(constraints).toMatchObject([{ table: 'u', references: ['id'], onUpdate: 'NO ACTION', onDelete: undefined }]);
  });
});

describe('the columns that a query certainly reads', () => {
  test.each([
    ['postgres', 'SELECT a, x.b FROM t x WHERE ctid IS NOT NULL', 't.a t.b'],
    ['postgres', 'SELECT a, u.b FROM t JOIN u ON true', 'u.b'],
    ['postgres', 'SELECT count(*), a AS n FROM t GROUP BY n ORDER BY count', 't.a'],
    ['postgres', 'SELECT row_to_json(t) FROM t', ''],
    ['postgres', 'SELECT 1 FROM t WHERE EXISTS (SELECT 1 FROM u WHERE a = t.b)', 't.b'],
    ['postgres', 'WITH t AS (SELECT a FROM u) SELECT b FROM t', 'u.a'],
    ['postgres', 'SELECT x FROM t AS r (x)', ''],
    ['postgres', 'SELECT 1 FROM (a JOIN t x ON x.b) l JOIN (c JOIN u x ON x.d) r ON r.e', 't.b u.d'],
    ['postgres', 'DO $$ DECLARE n int; BEGIN SELECT a INTO n FROM t WHERE b = n; END $$', 't.a t.b'],
    ['mysql', 'SELECT TIMESTAMPDIFF(DAY, a, NOW() - INTERVAL 1 HOUR), "b", @c FROM t', 't.a'],
    ['mysql', 'SELECT a FROM other.t', ''],
    ['sqlite', 'SELECT `a`, "b", rowid FROM t', 't.a'],
  ] as const)('%s: %s', async (dialect, sql, expected) => {
    const [{ reads }] = (await changesOf(dialect, sql)) as ChangeOf<'select'>[];
    expect(reads.columns.map(({ table, column }) => `${table}.${column}`).join(' ')).toBe(expected);
  });
});

describe('writes', () => {
  test('each table of a MySQL join gets its own assignments', async () => {
    expect(await changesOf('mysql', 'UPDATE t x JOIN u ON u.id = x.id SET x.a = 1, u.b = x.c, d = 2')).toMatchObject([
      { table: 't', joined: true, assignments: [{ column: 'a' }] },
      { table: 'u', joined: true, assignments: [{ column: 'b', value: { columns: [] } }] },
    ]);
  });

  test.each([
    [
      'WITH d AS (DELETE FROM t RETURNING *) INSERT INTO u SELECT * FROM d',
      [
        { kind: 'delete', table: 't' },
        { kind: 'insert', source: { tables: [] } },
      ],
    ],
    [
      'SELECT a INTO n FROM t',
      [{ kind: 'createTable', table: 'n', as: { outputs: [{ name: 'a', from: { table: 't', column: 'a' } }] } }],
    ],
    ['MERGE INTO t USING u ON u.id = t.id WHEN MATCHED THEN DELETE', [{ kind: 'delete', table: 't', joined: true }]],
    ['ALTER TABLE t SET SCHEMA old', [{ kind: 'renameTable', table: 't', to: 'old.t' }]],
    [`SELECT setval('"T_id_seq"', 9)`, [{ kind: 'select' }, { kind: 'moveSequence', name: 'T_id_seq' }]],
    [
      'UPDATE t SET a = $1 WHERE (b IS NOT NULL) AND c RETURNING *',
      [{ assignments: [{ value: { kind: 'unknown' } }], where: { text: '(b IS NOT NULL) AND c' } }],
    ],
  ])('%s', async (sql, changes) => {
    expect(await changesOf('postgres', sql)).toMatchObject(changes);
  });
});

describe('routines', () => {
  test('statements in a block keep their offsets after multi-byte text', async () => {
    const text = `SELECT 'é😀'; DO $$ BEGIN /* ü */ DROP TABLE a; EXCEPTION WHEN undefined_table THEN NULL; END $$`;
    const [, block] = (await parserFor('postgres'))(text);
    expect(block.offset).toBe(text.indexOf('DO'));
    expect(block.changes).toMatchObject([
      {
        body: [{ sql: 'DROP TABLE a', offset: text.indexOf('DROP') }],
        handlers: [{ conditions: ['undefined_table'] }],
      },
    ]);
  });

  test('a variable stands for its query in a condition, until the schema changes', async () => {
    const guard = 'IF n = 0 THEN DROP TABLE a; END IF;';
    const [{ changes }] = (await parserFor('postgres'))(
      `DO $$ DECLARE n int; BEGIN SELECT count(*) INTO n FROM pg_type; ${guard} ${guard} END $$`,
    );
    const conditions = (changes[0] as ChangeOf<'block'>).body
      .slice(1)
      .map((one) => (one.changes[0] as ChangeOf<'branch'>).arms[0].condition);
    expect(conditions).toEqual(['(SELECT count(*) FROM pg_type) = 0', 'n = 0']);
  });

  test.each([
    [`format('DROP TRIGGER %I ON %I', a, b)`, false, HOLE],
    [`'UPDATE ' || a || ' SET b = 1'`, false, HOLE],
    [`format('ALTER TABLE t DROP CONSTRAINT %I', a)`, true, undefined],
    [`format('DROP TABLE IF EXISTS %I', 'log_' || a)`, true, `log_${HOLE}`],
    ['a', true, HOLE],
  ])('EXECUTE %s', async (built, mayChangeSchema, pattern) => {
    const [change] = (await changesOf('postgres', `DO $$ BEGIN EXECUTE ${built}; END $$`)) as ChangeOf<'unreadable'>[];
    expect([change.mayChangeSchema, change.names.find((name) => name.includes(HOLE))]).toEqual([
      mayChangeSchema,
      pattern,
    ]);
  });

  test('a routine that is not understood ends at its END, and is unreadable when called', async () => {
    const text =
      'CREATE PROCEDURE p() BEGIN WHILE 1 LOOP x; END LOOP; END; DROP TABLE a; CREATE PROCEDURE q() BEGIN END';
    expect(await changesOf('mysql', text)).toMatchObject([
      { name: 'p', body: [{ changes: [{ kind: 'unreadable' }] }] },
      { kind: 'dropTable' },
      { name: 'q' },
    ]);
  });

  test('strings that run strings are followed only so far', async () => {
    const text = `SET @a = '${'SELECT 1;'.repeat(1000)}'; PREPARE p FROM @a; ${'EXECUTE p;'.repeat(500)}`;
    expect((await changesOf('mysql', text)).at(-1)).toMatchObject({
      kind: 'unreadable',
      why: expect.stringContaining('too much'),
    });
  });

  test('switching triggers is understood, whichever they are', async () => {
    const sql = `DO $$ BEGIN EXECUTE format('ALTER TABLE %I %s TRIGGER %I', a, b, c); END $$`;
    expect(await changesOf('postgres', sql)).toMatchObject([{ kind: 'other' }]);
  });

  test.each([
    [`FOR s IN SELECT 'DROP FUNCTION ' || name FROM t LOOP EXECUTE s; END LOOP`, 'unreadable', false],
    [`s := 'TRUNCATE ' || a; LOOP b := 1; END LOOP; EXECUTE s`, 'unreadable', false],
    [`s := 'TRUNCATE t'; LOOP s := b; END LOOP; EXECUTE s`, 'unreadable', true],
  ])('what is known of a string outlives %s', async (body, kind, mayChangeSchema) => {
    expect((await changesOf('postgres', `DO $$ BEGIN ${body}; END $$`)).at(-1)).toMatchObject({
      kind,
      mayChangeSchema,
    });
  });

  test('an empty list of assignments is not an update of nothing', async () => {
    expect(await changesOf('sqlite', 'UPDATE t SET () = (1)')).toMatchObject([{ kind: 'unreadable' }]);
  });

  test('a call keeps the stored case of its function', async () => {
    expect(await changesOf('postgres', 'SELECT "Tidy"(), NOW()')).toMatchObject([{ calls: ['Tidy', 'now'] }]);
  });

  test("MySQL's conditional PREPARE is a branch", async () => {
    const statements = (await parserFor('mysql'))(
      `SET @n = (SELECT 1); SET @s = IF(@n = 0, 'DROP TABLE a', 'DO 0'); PREPARE p FROM @s; EXECUTE p`,
    );
    expect(statements[3].changes).toMatchObject([
      { kind: 'branch', arms: [{ condition: '((SELECT 1)) = 0' }, { condition: undefined }] },
    ]);
    expect(leaves(statements.slice(3)).map(({ kind }) => kind)).toEqual(['dropTable', 'other']);
  });
});

describe('dumps', () => {
  test.each([
    [
      'mariadb',
      `/*M!999999\\- sandbox */\n/*!40101 SET NAMES utf8 */;\n# note\nCREATE TABLE t (a int);\nDELIMITER ;;\n/*!50003 CREATE*/ /*!50017 DEFINER=a@b*/ /*!50003 TRIGGER g BEFORE INSERT ON t FOR EACH ROW BEGIN SET NEW.a = 1; END */;;\nDELIMITER $$\nDROP TABLE t$$\nDELIMITER ;`,
      'setting createTable other createObject other dropTable other',
    ],
    [
      'postgres',
      `\\restrict key\nSELECT pg_catalog.set_config('search_path', '', false);\nCREATE TABLE public.t (a text);\nCOPY public.t (a) FROM stdin;\nit's; \\N\n\\.\nALTER TABLE public.t OWNER TO a;\n\\i more.sql`,
      'select setting createTable insert other unreadable',
    ],
    [
      'sqlite',
      `BEGIN TRANSACTION;\nCREATE TABLE IF NOT EXISTS 't' (a);\nDELETE FROM sqlite_sequence;\nCOMMIT;`,
      'transaction createTable other transaction',
    ],
  ] as const)('of %s', async (dialect, text, kinds) => {
    expect((await changesOf(dialect, text)).map(({ kind }) => kind).join(' ')).toBe(kinds);
  });
});

describe.each(DIALECTS)('on %s', (dialect) => {
  test.each([
    [`DELETE FROM t ${HOLE}`, { kind: 'delete', table: 't', where: { kind: 'unknown' } }],
    [`UPDATE t SET ${HOLE}`, { kind: 'update', table: 't', assignments: [], where: { kind: 'unknown' } }],
    [`UPDATE t SET a = ${HOLE}`, { kind: 'update', assignments: [{ value: { kind: 'unknown' } }], where: undefined }],
    [`INSERT INTO t (a, b) VALUES (${HOLE})`, { kind: 'insert', columns: ['a', 'b'], rows: undefined }],
    [`INSERT INTO t (a) VALUES ${HOLE}`, { kind: 'insert', table: 't' }],
    [`DELETE FROM ${HOLE}`, { kind: 'unreadable', mayChangeSchema: false }],
    [
      `ALTER TABLE t ADD c ${HOLE}`,
      { kind: 'unreadable', mayChangeSchema: true, names: expect.not.arrayContaining([HOLE]) },
    ],
    [`ALTER TABLE t ${HOLE} ( '`, { kind: 'unreadable', mayChangeSchema: true }],
    [`DROP TABLE ${HOLE}`, { kind: 'unreadable', names: expect.arrayContaining([HOLE]) }],
  ])('a hole in %s', async (sql, change) => {
    const statements = (await parserFor(dialect))(`DROP TABLE a; ${sql}`);
    expect(statements).toMatchObject([{ changes: [{ kind: 'dropTable' }] }, { changes: [change] }]);
    expect(statements[1].invalid).toBeUndefined();
  });

  test.each([
    ['brackets', `SELECT ${'('.repeat(50_000)}1${')'.repeat(50_000)}`],
    ['operators', `ALTER TABLE t ADD CHECK (${'1 + '.repeat(50_000)}1)`],
    ['subscripts', `SELECT a${'[1]'.repeat(50_000)}`],
    ['ranges', `SELECT 1 ${'BETWEEN 1 AND 2 '.repeat(50_000)}`],
    ['tables', `SELECT a FROM ${'t, '.repeat(5000)}t`],
    ['unions', `CREATE VIEW v AS ${'SELECT 1, 2 UNION '.repeat(20_000)}SELECT 1, 2`],
    ['text', `ALTER TABLE t ADD c text DEFAULT '${'x'.repeat(3_000_000)}'`],
  ])('too many %s are unreadable, and the next statement is read', async (_, sql) => {
    const statements = (await parserFor(dialect))(`${sql}; DROP TABLE a`);
    expect(statements).toMatchObject([{ changes: [{ kind: 'unreadable' }] }, { changes: [{ kind: 'dropTable' }] }]);
    expect(statements[0].invalid).toBeUndefined();
  });
});
