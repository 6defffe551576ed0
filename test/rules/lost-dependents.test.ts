import { describe, expect, test } from 'vitest';
import { migrationFile } from '../../src/generate/examples/migrations.js';
import { formatSchema } from '../../src/report/schema-text.js';
import { defaultProfile } from '../../src/dialect/profile.js';
import { describeSchema } from '../../src/schema/describe.js';
import { simulate } from '../schema/support.js';
import { scanFiles } from '../support/scan.js';
import { describeOn, type TestDialect } from '../support/servers.js';

const send = (all: string[]) =>
  all
    .map((sql) => (sql.startsWith('await') ? sql : `await queryInterface.sequelize.query(${JSON.stringify(sql)});`))
    .join('\n');

/** The findings of some rules on the second of two migrations. */
async function findingsOf(rules: RegExp, dialect: TestDialect, first: string[], up: string[], down?: string[]) {
  const files = {
    'migrations/001-first.js': migrationFile([send(first)]),
    'migrations/002-second.js': migrationFile([send(up), down && send(down)]),
  };
  const { findings } = await scanFiles(files, { dialect });
  return findings.filter(({ rule, category }) => rules.test(rule) || category === 'will-fail');
}

const said = (findings: { severity: string; message: string }[]) =>
  findings.map(({ severity, message }) => `${severity}: ${message}`);

const TABLE = 'CREATE TABLE t (id int PRIMARY KEY, a int, b varchar(9))';
const fn = (body = 'RETURN NEW;') =>
  `CREATE OR REPLACE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${body} END $$`;
const TRIGGER = 'CREATE TRIGGER g AFTER UPDATE OF a ON t FOR EACH ROW EXECUTE FUNCTION f()';
const POLICY = 'CREATE POLICY p ON t USING (a > 0)';
const ENABLE = 'ALTER TABLE t ENABLE ROW LEVEL SECURITY';
const VIEW = 'CREATE VIEW v AS SELECT id, a FROM t';
const ABOVE = 'CREATE MATERIALIZED VIEW m AS SELECT id FROM v';
const INDEX = 'CREATE UNIQUE INDEX m_id ON m (id)';
const CHILD = 'CREATE TABLE c (t_id int REFERENCES t)';
const ALL = [TABLE, fn(), TRIGGER, POLICY, ENABLE, VIEW, ABOVE, INDEX];

test.each<[string[], string[], string?]>([
  [
    ALL,
    ['ALTER TABLE t DROP a CASCADE'],
    'high: Dropping t.a with CASCADE also drops the view v, the materialized view m, the policy p on t and the trigger g on t',
  ],
  [ALL, ['DROP VIEW v CASCADE', VIEW, ABOVE], 'high: Dropping v with CASCADE also drops the unique index m_id on m'],
  [ALL, ['DROP VIEW v CASCADE', VIEW, ABOVE, INDEX]],
  [ALL, ['DROP VIEW v CASCADE', 'DROP MATERIALIZED VIEW IF EXISTS m']],
  [ALL, ['DROP FUNCTION f CASCADE', fn()], 'high: Dropping f with CASCADE also drops the trigger g on t'],
  [ALL, ['DROP FUNCTION f CASCADE']],
  [
    [TABLE, POLICY, ENABLE],
    ['DROP TABLE t', TABLE],
    'high: Dropping t also drops the policy p on t and the row-level security on t',
  ],
  [[TABLE, POLICY, ENABLE], ['DROP TABLE t']],
  [
    [TABLE, CHILD],
    ['ALTER TABLE t DROP CONSTRAINT t_pkey CASCADE', 'ALTER TABLE t ADD PRIMARY KEY (id)'],
    'high: Dropping t_pkey with CASCADE also drops the foreign key c_t_id_fkey on c',
  ],
  [
    [TABLE, CHILD],
    ['DROP TABLE t CASCADE'],
    'medium: Dropping t with CASCADE also drops the foreign key c_t_id_fkey on c',
  ],
  [
    ['CREATE SCHEMA s', 'CREATE TABLE s.t (a int)', 'CREATE VIEW s.w AS TABLE s.t', 'CREATE VIEW v AS TABLE s.t'],
    ['DROP SCHEMA s CASCADE'],
    'high: Dropping s with CASCADE also drops the view v',
  ],
  [[TABLE], ['ALTER TABLE t DROP a CASCADE']],
  [
    [TABLE, 'ALTER TABLE t ADD twice int GENERATED ALWAYS AS (a * 2) STORED'],
    ['ALTER TABLE t DROP a CASCADE'],
    'high: Dropping t.a with CASCADE also drops the generated column t.twice',
  ],
  [
    ['CREATE TABLE t (id serial PRIMARY KEY)'],
    ['DROP SEQUENCE t_id_seq CASCADE'],
    'high: Dropping t_id_seq with CASCADE also drops the default of t.id',
  ],
  [
    ['CREATE TABLE t (id serial PRIMARY KEY)'],
    ['DROP SEQUENCE t_id_seq CASCADE', 'ALTER TABLE t ALTER id ADD GENERATED ALWAYS AS IDENTITY'],
  ],
  [
    [TABLE, 'CREATE EXTENSION pg_trgm', 'CREATE INDEX i ON t USING gin (b gin_trgm_ops)'],
    ['DROP EXTENSION pg_trgm CASCADE', 'CREATE EXTENSION pg_trgm'],
    'high: Dropping pg_trgm with CASCADE also drops the index i on t',
  ],
])('dependent-lost: %#', async (first, up, finding) => {
  expect(said(await findingsOf(/dependent-lost/, 'postgres', first, up))).toEqual(finding ? [finding] : []);
});

test.each([
  ["await queryInterface.removeColumn('t', 'b');", 'removeColumn rebuilds t, which loses trigger g'],
  ['CREATE TABLE n (id int, a int);DROP TABLE t;ALTER TABLE n RENAME TO t', 'Dropping t also drops the trigger g on t'],
])('a rebuild loses the triggers of a SQLite table: %s', async (up, message) => {
  const first = ['CREATE TABLE t (id int, a int, b int)', 'CREATE TRIGGER g AFTER INSERT ON t BEGIN SELECT NEW.a; END'];
  const found = await findingsOf(/dependent-lost|sqlite-rebuild/, 'sqlite', first, up.split(/;(?!$)/));
  expect(said(found)).toEqual([`high: ${message}`]);
});

test.each<[string[], string?]>([
  [[POLICY], 'high: t has the policy p, but its row-level security is not enabled'],
  [[ENABLE], 'medium: t has row-level security enabled, and no policy'],
  [[`${ENABLE}, FORCE ROW LEVEL SECURITY`], 'high: t has row-level security forced, and no policy'],
  [
    [ENABLE, POLICY.replace('USING', 'AS RESTRICTIVE USING')],
    'high: t has row-level security enabled, and only restrictive policies',
  ],
  [[ENABLE, POLICY]],
  [
    [
      POLICY,
      "DO $$ DECLARE r record; BEGIN FOR r IN SELECT b FROM t LOOP EXECUTE format('ALTER TABLE %I ENABLE ROW LEVEL SECURITY', r.b); END LOOP; END $$",
    ],
  ],
])('incomplete-row-security: %j', async (up, finding) => {
  expect(said(await findingsOf(/row-security|unreadable/, 'postgres', [TABLE], up))).toEqual(finding ? [finding] : []);
});

test.each<[string[], string[], string?]>([
  [
    ['CREATE TABLE s.t (a int)'],
    ['CREATE SCHEMA IF NOT EXISTS s'],
    'high: This step needs the schema s, which only a later step creates',
  ],
  [
    ['CREATE SCHEMA audit'],
    ['CREATE TABLE audits.t (a int)'],
    'high: This step needs the schema audits, which no migration creates',
  ],
  [
    ['CREATE SCHEMA s'],
    ['DROP SCHEMA s', 'CREATE TABLE s.t (a int)'],
    'critical: The query fails: the schema s no longer exists',
  ],
  [['CREATE SCHEMA audit'], ['CREATE TABLE billing.t (a int)']],
])('a missing schema: %j, %j', async (first, up, finding) => {
  expect(said(await findingsOf(/missing-schema/, 'postgres', first, up))).toEqual(finding ? [finding] : []);
});

test.each([
  ['CREATE EXTENSION citext', 'citext', 'DROP EXTENSION citext CASCADE'],
  ["CREATE TYPE e AS ENUM ('a')", 'e', 'DROP TYPE e CASCADE'],
])('a column goes with its type: %s', async (creation, type, drop) => {
  const first = [creation, `CREATE TABLE t (id int PRIMARY KEY, a ${type} UNIQUE)`];
  const found = await findingsOf(/drop-column|dependent-lost/, 'postgres', first, [drop]);
  expect(said(found)).toEqual(['critical: Dropping t.a deletes its values']);
});

const MY_ORG = "CREATE FUNCTION my_org() RETURNS int LANGUAGE sql AS 'SELECT 1'";
test.each<[string[], string[], string?]>([
  [[TABLE], ['CREATE POLICY p ON t USING (a = my_org())', MY_ORG], 'only a later step creates'],
  [
    [TABLE, MY_ORG],
    ['DROP FUNCTION my_org', 'ALTER TABLE t ALTER a SET DEFAULT my_org()'],
    'an earlier step has removed',
  ],
  [[TABLE, MY_ORG], ['CREATE POLICY p ON t USING (a = my_org())']],
  [['CREATE TABLE my_org (a int)'], [MY_ORG]],
])('missing-function: %#', async (first, up, why) => {
  const found = await findingsOf(/missing-function/, 'postgres', first, up);
  expect(said(found)).toEqual(why ? [`high: This step calls my_org(), which ${why}`] : []);
});

describe('down', () => {
  test.each<[string[], string[], string?]>([
    [[fn('NEW.a = 1; RETURN NEW;')], ['SELECT 1'], 'high: down leaves function f with another definition'],
    [[fn('NEW.a = 1; RETURN NEW;')], [fn('-- as before\n return  new;')]],
    [
      [VIEW.replace('VIEW', 'OR REPLACE VIEW').concat(' WHERE a > 1')],
      ['SELECT 1'],
      'high: down leaves view v with another definition',
    ],
    [['ALTER POLICY p ON t USING (true)'], ['SELECT 1'], 'high: down leaves policy p on t with another definition'],
    [
      ['ALTER TABLE t FORCE ROW LEVEL SECURITY'],
      ['SELECT 1'],
      'high: down leaves forced row-level security on t behind',
    ],
    [
      ['DROP TRIGGER g ON t'],
      [TRIGGER.replace(' OF a', '')],
      'high: down leaves trigger g on t with another definition',
    ],
    [
      ['DROP MATERIALIZED VIEW m', ABOVE, INDEX],
      ['DROP MATERIALIZED VIEW m', ABOVE],
      'high: down leaves view m without its index m_id',
    ],
    [['ALTER TABLE t DISABLE TRIGGER USER'], ['SELECT 1'], 'high: down leaves trigger g on t disabled'],
    [['ALTER TABLE t DISABLE TRIGGER g'], ['ALTER TABLE t ENABLE TRIGGER ALL']],
    [['DROP VIEW v CASCADE'], [VIEW], 'high: down ends without view m'],
    [['ALTER TABLE t RENAME a TO z'], ['ALTER TABLE t RENAME z TO a']],
  ])('%j, then %j', async (up, down, finding) => {
    expect(said(await findingsOf(/^down-|reapplicable/, 'postgres', ALL, up, down))).toEqual(finding ? [finding] : []);
  });
});

/** The statements of a printed fix. */
const statementsIn = (fix: string) =>
  Array.from(fix.matchAll(/\.query\(\s*(['"`])((?:\\.|(?!\1)[^])*)\1/g), ([, , sql]) => sql!.replace(/\\(.)/g, '$1'));

describeOn('postgres', 'a fix moves dependents aside, and brings them back', (server) => {
  const FIRST = [
    ...ALL.slice(0, -1),
    'CREATE VIEW w (k) WITH (security_barrier) AS (SELECT a FROM v) UNION (SELECT 1)',
    'ALTER TABLE t RENAME a TO z',
  ];
  test.each(['ALTER TABLE t ALTER z TYPE bigint', 'CREATE OR REPLACE VIEW v AS SELECT z AS a, id FROM t'])(
    '%s',
    async (sql) => {
      const [finding] = await findingsOf(/^$/, 'postgres', FIRST, [sql]);
      const database = await server.open();
      for (const statement of FIRST) await database.connection.query(statement);
      const names = async () => [
        (await database.catalog()).definitions.map(({ name }) => name),
        await database.connection.query("SELECT policyname, reloptions FROM pg_policies, pg_class WHERE relname = 'w'"),
      ];
      const before = await names();
      expect(statementsIn(finding.fix)).toContain(sql);
      for (const statement of statementsIn(finding.fix)) await database.connection.query(statement);
      expect(await names()).toEqual(before);
    },
  );
});

test('guardian schema shows them', async () => {
  const { schema } = await simulate('postgres', [...ALL, 'CREATE INDEX i ON t (b) WHERE a IS NULL'].join(';'));
  const described = describeSchema(schema, defaultProfile('postgres'));
  expect(described.views.v).toMatchObject({ materialized: false, reads: ['t'], query: 'SELECT id, a FROM t' });
  expect(formatSchema(described, false)).toBe(`t
  id  integer NOT NULL
  a   integer
  b   character varying(9)
  PRIMARY KEY (id)
  INDEX i (b) WHERE a IS NULL
  TRIGGER g AFTER UPDATE OF a FOR EACH ROW EXECUTE f()
  ROW LEVEL SECURITY ENABLED
  POLICY p FOR ALL TO PUBLIC USING (a > 0)

m (materialized view)
  id  integer
  READS v
  UNIQUE m_id (id)

v (view)
  id  integer
  a   integer
  READS t
`);
});
