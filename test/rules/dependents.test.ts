import { describe, expect, test } from 'vitest';
import { migrationFile } from '../../src/generate/examples/migrations.js';
import { scanFiles } from '../support/scan.js';
import { describeOn, type TestDialect } from '../support/servers.js';

/** The report on a history in which each list of statements is a migration. */
function scanStatements(dialect: TestDialect, ...migrations: string[][]) {
  const send = (sql: string) => `await queryInterface.sequelize.query(${JSON.stringify(sql)});`;
  const files = migrations.map((all, at) => [`migrations/00${at}-step.js`, migrationFile([all.map(send).join('\n')])]);
  return scanFiles(Object.fromEntries(files), { dialect });
}

async function findings(rule: string, dialect: TestDialect, ...migrations: string[][]) {
  const report = await scanStatements(dialect, ...migrations);
  expect(report.findings.filter(({ category }) => category === 'will-fail')).toEqual([]);
  return report.findings.filter((finding) => finding.rule === rule);
}

const TABLES = ['CREATE TABLE t (id INT, kg INT)', 'CREATE TABLE log (t_id INT, note INT)'];
const RENAME = 'ALTER TABLE t RENAME COLUMN kg TO weight';
const VIEW = 'CREATE VIEW v AS SELECT id, kg FROM t';
const [READ, WRITE] = ['SELECT * FROM v', 'INSERT INTO t (id) VALUES (1)'];
const TRIGGER = 'CREATE TRIGGER g AFTER INSERT ON t FOR EACH ROW BEGIN INSERT INTO log (note) VALUES (NEW.kg); END';
const PG_TRIGGER = [
  'CREATE FUNCTION f() RETURNS trigger AS $$ BEGIN INSERT INTO log (note) VALUES (NEW.kg); RETURN NEW; END $$ LANGUAGE plpgsql',
  'CREATE TRIGGER g AFTER INSERT ON t FOR EACH ROW EXECUTE FUNCTION f()',
];
const PROCEDURE = 'CREATE PROCEDURE p(note INT) UPDATE log SET t_id = note';

/** A PostgreSQL trigger on `t` with this body. */
const fires = (body: string, events = 'INSERT') => [
  `CREATE OR REPLACE FUNCTION f() RETURNS trigger AS $$ BEGIN ${body} RETURN NEW; END $$ LANGUAGE plpgsql`,
  `CREATE OR REPLACE TRIGGER g BEFORE ${events} ON t FOR EACH ROW EXECUTE FUNCTION f()`,
];
const SEARCHABLE = [
  'ALTER TABLE t ADD s TSVECTOR, ADD c TEXT',
  "CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION tsvector_update_trigger(s, 'pg_catalog.english', c)",
];
const DROP_KG = 'ALTER TABLE t DROP kg';
const LOST_KG = 'The trigger g still uses kg, which this step removes';
const REQUIRE = 'ALTER TABLE log ADD why INT NOT NULL';
const UNFILLED = 'critical: After this step the trigger g inserts into log without the required why';

/** What is created, what changes, a use of it, and the finding if that use then fails. */
type Case = [created: string[], change: string[], use: string, finding?: string];

const CASES: Record<'mariadb' | 'postgres' | 'sqlite', Case[]> = {
  mariadb: [
    [
      [],
      ['CREATE TRIGGER g AFTER INSERT ON t FOR EACH ROW UPDATE t SET kg = 1'],
      WRITE,
      'critical: The trigger g writes to t, its own table, which MariaDB forbids',
    ],
    [[VIEW], [RENAME], READ, 'high: The view v still uses kg, which this step renames to weight'],
    [[VIEW], ['RENAME TABLE t TO u'], READ, 'high: The view v still uses t, which this step renames to u'],
    [
      ['CREATE VIEW v AS SELECT * FROM t'],
      ['ALTER TABLE t DROP kg'],
      READ,
      'high: The view v still uses kg, which this step removes',
    ],
    [
      ['CREATE VIEW v AS SELECT kg FROM t JOIN log ON t_id = id'],
      [RENAME],
      READ,
      'high: The view v still uses kg, which this step renames to weight',
    ],
    [
      [VIEW, 'CREATE VIEW w AS SELECT kg FROM v'],
      ['DROP VIEW v'],
      'SELECT * FROM w',
      'high: The view w still uses v, which this step removes',
    ],
    [[VIEW], [RENAME, 'CREATE OR REPLACE VIEW v AS SELECT id, weight AS kg FROM t'], READ],
    [[VIEW], ['CREATE TABLE n LIKE t', 'RENAME TABLE t TO old, n TO t'], READ],
    [[VIEW], ['ALTER TABLE t DROP kg', 'ALTER TABLE t ADD kg BIGINT'], READ],
    [['CREATE VIEW v AS SELECT id + 1 AS kg FROM t ORDER BY kg'], [RENAME], READ],
    [[TRIGGER], [RENAME], WRITE, 'critical: The trigger g still uses kg, which this step renames to weight'],
    [
      [TRIGGER],
      [RENAME, 'RENAME TABLE t TO u'],
      'INSERT INTO u (id) VALUES (1)',
      'critical: The trigger g still uses kg, which this step renames to weight',
    ],
    [[TRIGGER], ['DROP TABLE log'], WRITE, 'critical: The trigger g still uses log, which this step removes'],
    [[TRIGGER], ['ALTER TABLE log DROP t_id'], WRITE],
    [[TRIGGER], [REQUIRE], WRITE, UNFILLED],
    [[TRIGGER], [`${REQUIRE} DEFAULT 0`], WRITE],
    [
      [TRIGGER.replace('(note) VALUES (', 'VALUES (1, ')],
      ['ALTER TABLE log ADD why INT'],
      WRITE,
      'critical: After this step the trigger g inserts 2 values into 3 columns of log',
    ],
    [[], [TRIGGER.replace('note', 'memo')], WRITE, 'critical: The trigger g uses memo, which log lacks'],
    [
      [PROCEDURE, 'CREATE TRIGGER g AFTER INSERT ON t FOR EACH ROW CALL p(NEW.id)'],
      ['ALTER TABLE log DROP t_id'],
      WRITE,
      'critical: The trigger g, through p, still uses t_id, which this step removes',
    ],
    [
      [PROCEDURE],
      ['ALTER TABLE log DROP t_id'],
      'CALL p(1)',
      'high: The procedure p still uses t_id, which this step removes',
    ],
    [[PROCEDURE], ['ALTER TABLE log DROP note'], 'CALL p(1)'],
    [
      ['CREATE FUNCTION f() RETURNS INT NO SQL RETURN 1', 'CREATE VIEW v AS SELECT f()'],
      ['DROP FUNCTION f'],
      READ,
      'high: The view v still uses f, which this step removes',
    ],
  ],
  postgres: [
    [[VIEW], [RENAME, 'ALTER TABLE t RENAME TO u'], READ],
    [PG_TRIGGER, [RENAME], WRITE, 'critical: The trigger g still uses kg, which this step renames to weight'],
    [
      PG_TRIGGER,
      ['ALTER TABLE log RENAME TO audit'],
      WRITE,
      'critical: The trigger g still uses log, which this step renames to audit',
    ],
    [PG_TRIGGER, [RENAME, PG_TRIGGER[0].replace('CREATE', 'CREATE OR REPLACE').replace('kg', 'weight')], WRITE],
    [
      ["CREATE FUNCTION f() RETURNS int AS 'SELECT max(kg) FROM t' LANGUAGE sql"],
      [RENAME],
      'SELECT f()',
      'high: The function f still uses kg, which this step renames to weight',
    ],
    [fires("IF TG_OP = 'DELETE' THEN PERFORM OLD.kg; END IF;"), [DROP_KG], WRITE],
    [
      fires("IF TG_OP = 'DELETE' THEN RETURN OLD; END IF; NEW.kg := 1;", 'DELETE OR INSERT'),
      [DROP_KG],
      WRITE,
      `critical: ${LOST_KG}`,
    ],
    [
      fires("IF TG_TABLE_NAME = 't' THEN NEW.kg := 1; ELSE NEW.note := 1; END IF;"),
      [DROP_KG],
      WRITE,
      `critical: ${LOST_KG}`,
    ],
    [fires("CASE TG_TABLE_NAME WHEN 'log' THEN NEW.kg := 1; ELSE NULL; END CASE;"), [DROP_KG], WRITE],
    [fires("IF TG_TABLE_NAME <> 'log' THEN RETURN NEW; END IF; NEW.kg := 1;"), [DROP_KG], WRITE],
    [fires("IF TG_TABLE_NAME = 'log' AND NEW.kg > 0 THEN NULL; END IF;"), [DROP_KG], WRITE, `critical: ${LOST_KG}`],
    [fires("IF to_jsonb(NEW) ? 'kg' THEN NEW.kg := 1; END IF;"), [DROP_KG], WRITE],
    [fires("IF TG_ARGV[0] = 'kg' THEN NEW.kg := 1; END IF;"), [DROP_KG], WRITE],
    [
      fires("IF TG_ARGV[0] = 'x' THEN NEW.kg := 1; END IF;").map((sql) => sql.replace(/f\(\)$/, "f('x')")),
      [DROP_KG],
      WRITE,
      `critical: ${LOST_KG}`,
    ],
    [fires('PERFORM kg FROM t JOIN log ON t_id = id;'), [DROP_KG], WRITE, `critical: ${LOST_KG}`],
    [fires('DECLARE n t.kg%TYPE; BEGIN END;'), [DROP_KG], WRITE, `critical: ${LOST_KG}`],
    [[], fires('IF EXISTS (SELECT 1 FROM log WHERE TG_OP = current_user) THEN PERFORM NEW.ctid; END IF;'), WRITE],
    [
      PG_TRIGGER,
      ['ALTER TABLE t ALTER kg TYPE text'],
      WRITE,
      'critical: After this step the trigger g writes kg, which is text, into log.note, which is integer',
    ],
    [
      fires('UPDATE log SET note = NEW.kg;'),
      ['ALTER TABLE log ALTER note TYPE uuid USING NULL'],
      WRITE,
      'critical: After this step the trigger g writes kg, which is integer, into log.note, which is uuid',
    ],
    [PG_TRIGGER, ['ALTER TABLE t ALTER kg TYPE numeric', 'ALTER TABLE log ALTER note TYPE text'], WRITE],
    [SEARCHABLE, ['ALTER TABLE t DROP c'], WRITE, 'critical: The trigger g still uses c, which this step removes'],
    [
      SEARCHABLE,
      ['ALTER TABLE t RENAME c TO d'],
      WRITE,
      'critical: The trigger g still uses c, which this step renames to d',
    ],
    [
      ['CREATE FUNCTION f() RETURNS SETOF int AS $$ BEGIN RETURN QUERY SELECT kg FROM t; END $$ LANGUAGE plpgsql'],
      [DROP_KG],
      'SELECT f()',
      'high: The function f still uses kg, which this step removes',
    ],
    [fires("RAISE NOTICE '%', NEW.kg;"), [DROP_KG], WRITE, `critical: ${LOST_KG}`],
    [fires("-- NEW.kg\n EXECUTE format('SELECT ($1).%I', 'id') USING NEW;"), [DROP_KG], WRITE],
    [fires('BEGIN NEW.kg := 1; EXCEPTION WHEN undefined_column THEN NULL; END;'), [DROP_KG], WRITE],
    [
      fires('BEGIN NEW.kg := 1; EXCEPTION WHEN unique_violation THEN NULL; END;'),
      [DROP_KG],
      WRITE,
      `critical: ${LOST_KG}`,
    ],
    [fires('BEGIN NEW.kg := 1; EXCEPTION WHEN others THEN RAISE; END;'), [DROP_KG], WRITE, `critical: ${LOST_KG}`],
    [fires('NEW.kg := 1;'), [DROP_KG, 'ALTER TABLE t DISABLE TRIGGER g'], WRITE],
    [
      fires('IF EXISTS (SELECT 1 FROM log WHERE note = NEW.id) THEN NULL; END IF;'),
      ['ALTER TABLE log DROP note'],
      WRITE,
      'critical: The trigger g still uses note, which this step removes',
    ],
    [[], fires('NEW.updatedAt := now();'), WRITE, 'critical: The trigger g uses updatedat, which t lacks'],
    [fires('NEW.kg := 1;'), fires('NEW.lb := 1;').slice(0, 1), WRITE, 'critical: The trigger g uses lb, which t lacks'],
    [[], [...fires('NEW.lb := 1;'), 'ALTER TABLE t ADD lb INT'], WRITE],
    [[], fires('DELETE FROM logs;'), WRITE, 'high: The trigger g uses logs, which does not exist'],
    [PG_TRIGGER, [REQUIRE], WRITE, UNFILLED],
    [fires('INSERT INTO log SELECT NEW.*;'), ['ALTER TABLE log ADD why INT'], WRITE],
    [
      fires('INSERT INTO log VALUES (NEW.*);'),
      ['ALTER TABLE t ADD lb INT'],
      WRITE,
      'critical: After this step the trigger g inserts 3 values into 2 columns of log',
    ],
    [
      [
        'CREATE UNIQUE INDEX i ON log (t_id)',
        ...fires('INSERT INTO log (t_id) VALUES (1) ON CONFLICT (t_id) DO NOTHING;'),
      ],
      ['DROP INDEX i'],
      WRITE,
      'critical: After this step the trigger g has ON CONFLICT (t_id), but log has no unique index on exactly (t_id)',
    ],
    [
      ["CREATE FUNCTION h() RETURNS int AS 'SELECT max(kg) FROM t' LANGUAGE sql", ...fires('PERFORM h();')],
      [DROP_KG],
      WRITE,
      'critical: The trigger g, through h, still uses kg, which this step removes',
    ],
    [['CREATE FUNCTION f() RETURNS int LANGUAGE sql BEGIN ATOMIC SELECT max(kg) FROM t; END'], [RENAME], 'SELECT f()'],
    ...[
      'DECLARE r t%ROWTYPE; BEGIN PERFORM r.kg; END;',
      "DECLARE r record; BEGIN IF TG_OP = 'DELETE' THEN r := OLD; ELSE r := NEW; END IF; PERFORM r.kg; END;",
      'DECLARE r record; BEGIN SELECT * INTO r FROM t LIMIT 1; PERFORM r.kg; END;',
      'DECLARE n ALIAS FOR NEW; BEGIN n.kg := 1; END;',
    ].map((body): Case => [fires(body), [DROP_KG], WRITE, `critical: ${LOST_KG}`]),
    [fires('DECLARE r record; BEGIN r := NEW; SELECT 1 AS kg INTO r; PERFORM r.kg; END;'), [DROP_KG], WRITE],
    [
      [
        fires('PERFORM n.kg FROM fresh n;')[0],
        'CREATE TRIGGER g AFTER INSERT ON t REFERENCING NEW TABLE AS fresh EXECUTE FUNCTION f()',
      ],
      [DROP_KG],
      WRITE,
      `critical: ${LOST_KG}`,
    ],
    [
      [],
      fires('NEW.kg := 1;').map((sql) => sql.replace('RETURN NEW;', '')),
      WRITE,
      'critical: The trigger g runs f, which ends without RETURN',
    ],
    [
      ["CREATE TYPE e AS ENUM ('a', 'b')", 'ALTER TABLE t ADD e e', ...fires("IF NEW.e IN ('a') THEN NULL; END IF;")],
      ["ALTER TYPE e RENAME VALUE 'a' TO 'z'"],
      WRITE,
      "critical: After this step the trigger g uses 'a', which the type e lacks",
    ],
    [
      [
        'CREATE MATERIALIZED VIEW m AS SELECT note FROM log',
        'CREATE UNIQUE INDEX i ON m (note)',
        ...fires('REFRESH MATERIALIZED VIEW CONCURRENTLY m;'),
      ],
      ['DROP INDEX i'],
      WRITE,
      'critical: After this step the trigger g refreshes m concurrently, but that has no unique index on plain columns without WHERE',
    ],
  ],
  sqlite: [
    [[], [VIEW.replace('kg', 'lb')], READ, 'high: The view v uses lb, which t lacks'],
    [
      [VIEW],
      ['DROP TABLE t', 'CREATE TABLE t (id INT)'],
      READ,
      'high: The view v still uses kg, which this step removes',
    ],
    [[VIEW, TRIGGER], [RENAME, 'ALTER TABLE log RENAME TO audit'], WRITE],
    [[VIEW], ['DROP TABLE t'], READ, 'high: The view v still uses t, which this step removes'],
    [[TRIGGER], ['DROP TABLE log'], WRITE, 'critical: The trigger g still uses log, which this step removes'],
    [[], [TRIGGER.replace('kg', 'lb')], WRITE, 'critical: The trigger g uses lb, which t lacks'],
    [[TRIGGER], ['DROP TABLE log', 'CREATE TABLE log (note INT, why INT NOT NULL)'], WRITE, UNFILLED],
    [['CREATE VIEW v AS SELECT * FROM t'], ['DROP TABLE t', 'CREATE TABLE t (id INT)'], READ],
  ],
};

for (const [dialect, cases] of Object.entries(CASES) as [TestDialect, Case[]][]) {
  test.each(cases)(`broken-view, ${dialect}: %j, then %j`, async (created, change, _, finding) => {
    const found = await findings('broken-view', dialect, [...TABLES, ...created], change);
    expect(found.map(({ severity, message }) => `${severity}: ${message}`)).toEqual(finding ? [finding] : []);
  });

  describeOn(dialect, 'broken views', (server) => {
    test.each(cases)('%j, then %j', async (created, change, use, finding) => {
      const { connection } = await server.open();
      for (const sql of [...TABLES, ...created, ...change]) await connection.query(sql);
      expect(
        await connection.query(use).then(
          () => false,
          () => true,
        ),
      ).toBe(finding !== undefined);
    });
  });
}

describe('broken-view', () => {
  test('is quiet where a later migration mends it, and for a tool of the migrations', async () => {
    expect(await findings('broken-view', 'mysql', [...TABLES, VIEW], [RENAME], ['DROP VIEW v'])).toEqual([]);
    expect(await findings('broken-view', 'mysql', [...TABLES, PROCEDURE], ['CALL p(1)', 'DROP TABLE log'])).toEqual([]);
  });

  test('is quiet for a function that looks which table it serves', async () => {
    const wary = PG_TRIGGER[0].replace(/INSERT.*?;/, "IF TG_TABLE_NAME = 'other' THEN $& END IF;");
    expect(await findings('broken-view', 'postgres', [...TABLES, wary, PG_TRIGGER[1]], [RENAME])).toEqual([]);
  });

  test('is medium where a handler swallows every error', async () => {
    const created = fires('BEGIN NEW.kg := 1; EXCEPTION WHEN others THEN NULL; END;');
    expect(await findings('broken-view', 'postgres', [...TABLES, ...created], [DROP_KG])).toMatchObject([
      { severity: 'medium' },
    ]);
  });

  test.each([
    [[WRITE], ['critical']],
    [['UPDATE t SET weight = 1'], ['high']],
    [['DELETE FROM t WHERE id = 1'], []],
    [['ALTER TABLE t DISABLE TRIGGER g', WRITE, 'ALTER TABLE t ENABLE TRIGGER g'], []],
  ])('judges %j between a rename and the mended function', async (between, severities) => {
    const [created, [mended]] = ['kg', 'weight'].map((column) => fires(`NEW.${column} := 1;`, 'INSERT OR UPDATE'));
    const found = await findings('broken-view', 'postgres', [...TABLES, ...created], [RENAME, ...between, mended]);
    expect(found.map(({ severity }) => severity)).toEqual(severities);
  });

  test('gives the trigger again with the new name', async () => {
    const [{ fix }] = await findings('broken-view', 'mysql', [...TABLES, TRIGGER], [RENAME]);
    expect(fix).toMatch(/DROP TRIGGER `g`[^]*VALUES \(NEW\.weight\)/);
  });
});

describe('drop-partition', () => {
  const RANGES = [
    'CREATE TABLE r (a INT) PARTITION BY RANGE (a) (PARTITION p0 VALUES LESS THAN (5), PARTITION p1 VALUES LESS THAN (9))',
  ];
  const DROP = 'ALTER TABLE r DROP PARTITION p0';

  test.each([
    [[DROP], 'critical: Dropping the partition p0 of r deletes the rows there'],
    [['ALTER TABLE r TRUNCATE PARTITION ALL'], 'critical: Truncating every partition of r deletes the rows there'],
    [
      ['CREATE TABLE old AS SELECT * FROM r PARTITION (p0)', DROP],
      'high: Dropping the partition p0 of r deletes the rows there',
    ],
    [['CREATE TABLE old (a INT)', 'ALTER TABLE r EXCHANGE PARTITION p0 WITH TABLE old', DROP], undefined],
    [['ALTER TABLE r REORGANIZE PARTITION p0, p1 INTO (PARTITION p VALUES LESS THAN (9))'], undefined],
  ])('%j', async (change, finding) => {
    const found = await findings('drop-partition', 'mysql', RANGES, change);
    expect(found.map(({ severity, message }) => `${severity}: ${message}`)).toEqual(finding ? [finding] : []);
  });

  test('is quiet on a new table', async () => {
    expect(await findings('drop-partition', 'mysql', [...RANGES, DROP])).toEqual([]);
  });
});

test.each([
  ['that an administrator may have made', [], 'high'],
  ['whose name is misspelt', ['CREATE PROCEDURE tidy_us() DO 1'], 'critical'],
  ['that was dropped', ['CREATE PROCEDURE tidy_up() DO 1', 'DROP PROCEDURE tidy_up'], 'critical'],
])('a call of a procedure %s', async (_, earlier, severity) => {
  const { findings } = await scanStatements('mysql', [...TABLES, ...earlier], ['CALL tidy_up()']);
  expect(findings.filter(({ category }) => category === 'will-fail')).toMatchObject([
    { rule: 'unknown-object', severity },
  ]);
});

test('the index of a partitioned table is to be built one partition at a time', async () => {
  const blocking = (index: string) =>
    findings('blocking-index', 'postgres', ['CREATE TABLE p (id int) PARTITION BY HASH (id)'], [index]);
  expect(await blocking('CREATE INDEX ON p (id)')).toMatchObject([{ fix: expect.stringContaining('ON ONLY') }]);
  expect(await blocking('CREATE INDEX ON ONLY p (id)')).toEqual([]);
});
