// Each step is scanned, and then run by the real Sequelize for two tenants.
import { DataTypes, type QueryInterface, Sequelize } from 'sequelize';
import { describe, expect, it } from 'vitest';
import { scanFiles } from '../support/scan.js';
import { describeOn } from '../support/servers.js';
import { ID, migration, runners, verdicts } from './support.js';

const SHARED = `await qi.createTable('users', { ${ID}, email: DataTypes.STRING, plan: { type: DataTypes.STRING, unique: true } });
  await qi.createTable('templates', { ${ID}, body: DataTypes.TEXT });
  await sql("CREATE TYPE mood AS ENUM ('good', 'bad')");`;
const things = (
  name: string,
) => `await qi.createTable(${name}, { ${ID}, memo: DataTypes.STRING, state: DataTypes.ENUM('a', 'b') });
  await qi.addIndex(${name}, ['memo'], { name: 'things_memo' });`;
const TOUCH = 'RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NEW; END $$';

const ADVICE = ['data', 'models', 'indexes'];

type Case = readonly [up: string, verdict?: string];
const UNKNOWN = 'critical unknown-object';
const SECOND_FAILS = 'critical outside-tenant';
const SHARES = 'high outside-tenant';
const NO_EFFECT = 'high change-has-no-effect';
const BLIND = 'high guard-sees-other-tenants';

const NAMED: readonly Case[] = [
  [`await qi.addColumn(t('things'), 'kind', DataTypes.ENUM('x', 'y'));`],
  [`await qi.addColumn('things', 'color', DataTypes.STRING);`, UNKNOWN],
  [`await qi.addColumn('things', 'color', DataTypes.STRING, { schema });`, UNKNOWN],
  ["await qi.addColumn(`${schema}.things`, 'color', DataTypes.STRING);", UNKNOWN],
  ['await sql(`ALTER TABLE "${schema}.things" ADD color text`);', UNKNOWN],
  ["await qi.createTable(`${schema}.notes`, { a: DataTypes.TEXT }); await qi.addIndex(t('notes'), ['a']);", UNKNOWN],
  [`await sql('CREATE ROLE guardian_test_reader');`, SECOND_FAILS],
  [
    `await sql('CREATE EXTENSION IF NOT EXISTS citext SCHEMA public');
    await sql(\`BEGIN; SET LOCAL search_path TO \${schema}; ALTER TABLE things ADD name citext; COMMIT\`);`,
    UNKNOWN,
  ],
  [
    `await sql('CREATE EXTENSION IF NOT EXISTS citext SCHEMA public');
    await sql(\`BEGIN; SET LOCAL search_path TO \${schema}; ALTER TABLE things ADD name public.citext; COMMIT\`);`,
  ],
  [`await qi.renameColumn(t('things'), 'memo', 'note');`],
  [`await qi.renameColumn('things', 'memo', 'note', { schema });`, UNKNOWN],
  [`await qi.renameTable(t('things'), 'items'); await qi.addColumn(t('items'), 'n', DataTypes.INTEGER);`],
  [`await qi.renameTable(t('things'), t('items'));`, 'critical invalid-sql'],
  [`await qi.changeColumn(t('things'), 'memo', DataTypes.TEXT);`],
  [`await qi.changeColumn(t('things'), 'memo', DataTypes.ENUM('x', 'y'));`],
  [`await qi.addIndex(t('things'), ['state']); await qi.removeIndex(t('things'), \`\${schema}.things_state\`);`],
  [`await qi.removeIndex(t('things'), 'things_memo');`, NO_EFFECT],
  [`await qi.removeIndex(t('things'), ['memo']);`, NO_EFFECT],
  [`await qi.removeIndex('things', 'things_memo');`, NO_EFFECT],
  [`await qi.dropTable('things');`, NO_EFFECT],
  [`await qi.dropTable('things', { schema });`, 'high ignored-option'],
  [`await qi.removeColumn(t('things'), 'state'); await sql('DROP TYPE IF EXISTS enum_things_state');`, NO_EFFECT],
  [`await qi.createTable('notes', { ${ID}, kind: DataTypes.ENUM('x') }, { schema });`],
  [`await qi.createTable('notes', { ${ID} });`, SHARES],
  [
    `const Note = qi.sequelize.define('note', { ${ID} }).schema(schema); await qi.createTable(Note.getTableName(), Note.getAttributes()); await Note.findAll();`,
  ],
  [`await qi.createTable(t('notes'), { thing: { type: DataTypes.INTEGER, references: { model: 'things' } } });`],
  [
    `await qi.createTable(t('notes'), { owner: { type: DataTypes.INTEGER, references: { model: 'users' } } });`,
    UNKNOWN,
  ],
  [`await qi.addColumn(t('things'), 'owner', { type: DataTypes.INTEGER, references: { model: 'users' } });`, UNKNOWN],
  [
    `await qi.addColumn(t('things'), 'owner', { type: DataTypes.INTEGER, references: { model: { schema: 'public', tableName: 'users' } } });`,
  ],
  [
    `await qi.addConstraint(t('things'), { type: 'foreign key', name: 'k', fields: ['id'], references: { table: 'things', field: 'id' } });`,
    UNKNOWN,
  ],
  [`await qi.addConstraint(t('things'), { type: 'unique', fields: ['memo'] });`],
  [
    `await qi.addConstraint(t('things'), { type: 'unique', name: 'u', fields: ['memo'] }); await qi.removeConstraint(t('things'), 'u');`,
  ],
  [
    `if (!(await qi.describeTable('things', { schema })).memo) await qi.addColumn(t('things'), 'memo', DataTypes.TEXT);`,
  ],
  [`await qi.describeTable('things');`, UNKNOWN],
  [`if (!(await qi.tableExists(t('things')))) await sql(\`CREATE TABLE \${schema}.things (a int)\`);`],
  [
    `await qi.bulkInsert(t('things'), [{ memo: 'a' }]); await qi.bulkUpdate(t('things'), { memo: 'b' }, { memo: 'a' });`,
  ],
  [`await qi.bulkInsert('users', [{ email: 'admin@example.com' }]);`, SHARES],
  [`await qi.bulkInsert('users', [{ email: schema }]);`],
  [`await sql("INSERT INTO public.users (plan) VALUES ('free') ON CONFLICT DO NOTHING");`],
  [`await qi.addColumn('users', 'name', DataTypes.STRING);`, SECOND_FAILS],
  [`await qi.addIndex('users', ['email']);`, SECOND_FAILS],
  [`await sql('CREATE TABLE notes (id int)');`, SECOND_FAILS],
  [`await sql("CREATE TYPE size AS ENUM ('s')");`, SECOND_FAILS],
  [`await sql("ALTER TYPE mood ADD VALUE 'fine'");`, SECOND_FAILS],
  [`await sql('CREATE SEQUENCE numbers');`, SECOND_FAILS],
  [`await sql('CREATE SCHEMA audit');`, SECOND_FAILS],
  [`await sql('CREATE EXTENSION citext');`, SECOND_FAILS],
  [
    `await sql('CREATE EXTENSION IF NOT EXISTS citext'); await qi.createSchema('audit'); await qi.createSchema(schema);`,
  ],
  [`await sql('CREATE FUNCTION touch() ${TOUCH}');`, SECOND_FAILS],
  [`await sql('CREATE OR REPLACE FUNCTION public.touch() ${TOUCH}');`],
  [`await sql('DROP FUNCTION IF EXISTS public.touch'); await sql('CREATE FUNCTION public.touch() ${TOUCH}');`],
  [
    `await sql(\`CREATE FUNCTION "\${schema}".touch() ${TOUCH}; CREATE TRIGGER a BEFORE UPDATE ON "\${schema}".things FOR EACH ROW EXECUTE FUNCTION "\${schema}".touch()\`);`,
  ],
  [`await sql(\`CREATE VIEW memos AS SELECT memo FROM "\${schema}".things\`);`, SECOND_FAILS],
  [`await sql(\`CREATE OR REPLACE VIEW public.memos AS SELECT memo FROM "\${schema}".things\`);`, SHARES],
  [`await sql(\`CREATE VIEW "\${schema}".memos AS SELECT memo FROM things\`);`, UNKNOWN],
  [
    `await sql(\`CREATE INDEX \${schema}_users_email ON users (email)\`); await sql(\`CREATE INDEX "idx_\${schema}_state" ON \${schema}.things (state)\`);`,
  ],
  [
    `await sql(\`CREATE TABLE scratch (a int); ALTER TABLE scratch SET SCHEMA "\${schema}"; CREATE TEMP TABLE few (a int); DROP TABLE few\`);`,
  ],
  [
    `await sql(\`DO $$ BEGIN EXECUTE format('ALTER TABLE %I.things ADD color text', '\${schema}'); END $$\`); await qi.addIndex(t('things'), ['color']);`,
  ],
  [
    `await sql(\`DO $$ BEGIN EXECUTE format('ALTER TABLE %I.things ADD memo text', '\${schema}'); END $$\`);`,
    'critical duplicate-object',
  ],
  [
    `await sql(\`ALTER TABLE \${qi.quoteIdentifier(schema)}.things ADD n int; ALTER TABLE \${qi.queryGenerator.quoteTable(t('things'))} DROP n\`);`,
  ],
  [
    `const [found] = await sql("SELECT 1 FROM information_schema.columns WHERE table_schema = :schema AND table_name = 'things' AND column_name = 'memo'", { replacements: { schema } });
    if (found.length === 0) await qi.addColumn(t('things'), 'memo', DataTypes.TEXT);`,
  ],
  [
    `const [found] = await sql("SELECT 1 FROM information_schema.columns WHERE table_name = 'things' AND column_name = 'color'");
    if (found.length === 0) await qi.addColumn(t('things'), 'color', DataTypes.TEXT);`,
    BLIND,
  ],
  [
    `await sql(\`DO $$ BEGIN IF NOT EXISTS (SELECT 1 FROM pg_constraint WHERE conname = 'one') THEN ALTER TABLE \${schema}.things ADD CONSTRAINT one UNIQUE (memo); END IF; END $$\`);`,
    BLIND,
  ],
  [
    `if (!(await qi.showIndex('things')).some(({ name }) => name === 'by_state')) await qi.addIndex(t('things'), ['state'], { name: 'by_state' });`,
    BLIND,
  ],
  [
    `if (!(await qi.showIndex(t('things'))).some(({ name }) => name === 'things_memo')) await qi.addIndex(t('things'), ['memo'], { name: 'things_memo' });`,
  ],
  [
    `await qi.sequelize.transaction(async (transaction) => {
      await sql(\`SET LOCAL search_path TO "\${schema}", public\`, { transaction });
      await sql('CREATE TABLE notes (thing int REFERENCES things, owner int REFERENCES users, mood mood)', { transaction });
    });`,
  ],
  [
    `await qi.sequelize.transaction(async (transaction) => {
      await sql("SELECT set_config('search_path', :schema, true)", { transaction, replacements: { schema } });
      await sql('ALTER TABLE things ADD color text', { transaction });
    });`,
  ],
  [
    `await qi.sequelize.transaction((transaction) => sql(\`SET LOCAL search_path TO "\${schema}"\`, { transaction })); await sql('ALTER TABLE things ADD color text');`,
    UNKNOWN,
  ],
  [
    `await sql(\`BEGIN; SET LOCAL search_path TO \${schema}; CREATE TABLE notes (owner int REFERENCES users); COMMIT\`);`,
    UNKNOWN,
  ],
  [
    `if (!/^[a-z_]+$/.test(schema) || !schema.startsWith('tenant_')) throw new Error('no tenant');
    await sql(\`ALTER TABLE "\${schema.replace(/[^a-z_]/g, '')}".things ADD color text\`);`,
  ],
];

const ON_PATH: readonly Case[] = [
  [
    `await sql('ALTER TABLE things ADD owner int REFERENCES users'); await qi.changeColumn('things', 'memo', DataTypes.TEXT);`,
  ],
  [`await qi.addColumn('things', 'color', DataTypes.STRING);`, UNKNOWN],
  [`await qi.renameColumn('things', 'memo', 'note');`, UNKNOWN],
  [
    `await qi.removeIndex('things', 'things_memo'); await qi.addIndex('things', ['state'], { name: 'things_memo' }); await qi.renameTable('things', 'items');`,
  ],
  [
    `await sql('CREATE TABLE templates (LIKE public.templates); INSERT INTO templates SELECT * FROM public.templates');`,
  ],
  [`await sql('CREATE TABLE users (id int); ALTER TABLE users ADD email text');`],
  [`await sql('ALTER TABLE users ADD name text');`, SECOND_FAILS],
  [
    `await sql("CREATE TYPE size AS ENUM ('s'); CREATE FUNCTION touch() ${TOUCH}; CREATE TRIGGER a BEFORE UPDATE ON things FOR EACH ROW EXECUTE FUNCTION touch()");`,
  ],
  [`await sql("ALTER TYPE enum_things_state ADD VALUE 'c'");`, SECOND_FAILS],
  [`await sql('CREATE EXTENSION IF NOT EXISTS citext');`, SHARES],
  [`await sql('CREATE EXTENSION IF NOT EXISTS citext SCHEMA public; ALTER TABLE things ADD name citext');`],
  [
    `const [found] = await sql("SELECT 1 FROM information_schema.columns WHERE table_schema = current_schema() AND table_name = 'things' AND column_name = 'memo'");
    if (found.length === 0) await sql('ALTER TABLE things ADD memo text');`,
  ],
  [`await sql("DO $$ BEGIN IF to_regclass('things') IS NULL THEN CREATE TABLE things (a int); END IF; END $$");`],
  [
    `if (!(await qi.showIndex('things')).some(({ name }) => name === 'things_memo')) await qi.addIndex('things', ['memo'], { name: 'things_memo' });`,
  ],
];

const PATH = `new Sequelize(process.env.DATABASE_URL, { dialect: 'postgres', dialectOptions: { options: \`-c search_path=\${schema},public\` } })`;
const MODES = [
  { title: 'that names its schema', cases: NAMED, first: things("t('things')"), connection: undefined },
  { title: 'on a search_path', cases: ON_PATH, first: things("'things'"), connection: PATH },
];

function run(up: string, qi: QueryInterface, schema?: string): Promise<void> {
  const exports: { up?: (given: object) => Promise<void> } = {};
  // eslint-disable-next-line no-new-func -- The server must get the very text that was scanned.
  new Function('exports', 'require', migration(up))(exports, () => ({ DataTypes }));
  return exports.up!({ context: { qi, schema } });
}

it('says that an index is looked for outside the tenant, not that it is gone', async () => {
  const { findings } = await scanFiles({
    ...runners(),
    'db/shared/1-users.js': migration(SHARED),
    'db/tenant/1-things.js': migration(things("t('things')")),
    'db/tenant/2-change.js': migration("await sql('DROP INDEX things_memo');"),
  });
  expect(findings.find(({ rule }) => rule === 'unknown-object')).toMatchObject({
    message: expect.stringContaining('it names no schema for things_memo'),
    fix: expect.stringMatching(/DROP INDEX "\$\{schema\}"\.things_memo/),
  });
});

describe.each(MODES)('a tenant history $title', ({ title, cases, first, connection }) => {
  it.each(cases)('%s', async (up, verdict?: string) => {
    const report = await scanFiles({
      ...runners(connection),
      'db/shared/1-users.js': migration(SHARED),
      'db/tenant/1-things.js': migration(first),
      'db/tenant/2-change.js': migration(up),
    });
    expect(verdicts(report, ...ADVICE)).toEqual(verdict ? [verdict] : []);
    expect(report.coverage.fullyRead).toBe(3);
    expect(report.findings.flatMap(({ fix }) => fix.split('\n').slice(1)).join()).not.toMatch(/^[^/]*‹/);
  });

  describeOn('postgres', `two tenants ${title}`, (server) => {
    it('fail exactly where the scan is critical, and differ where a guard is blind', async () => {
      const { sequelize, queryInterface, connection: own, url } = await server.open();
      const tenants = ['tenant_a', 'tenant_b'].map((schema) => {
        const options = { logging: false, dialectOptions: { options: `-c search_path=${schema},public` } };
        return { schema, sequelize: connection ? new Sequelize(url, options) : sequelize };
      });
      const size = async (schema: string) =>
        own.query(
          `SELECT count(*) FROM pg_attribute JOIN pg_class c ON c.oid = attrelid WHERE relnamespace = '${schema}'::regnamespace`,
        );
      for (const [up, verdict = ''] of cases) {
        await own.query(
          `DROP SCHEMA IF EXISTS public, audit, tenant_a, tenant_b CASCADE; CREATE SCHEMA public; CREATE SCHEMA tenant_a; CREATE SCHEMA tenant_b`,
        );
        await run(SHARED, queryInterface);
        let error: unknown;
        for (const tenant of tenants) await run(first, tenant.sequelize.getQueryInterface(), tenant.schema);
        for (const tenant of tenants) {
          await run(up, tenant.sequelize.getQueryInterface(), tenant.schema).catch(async (thrown: unknown) => {
            error ??= thrown;
            await tenant.sequelize.query('ROLLBACK');
          });
        }
        expect.soft(error !== undefined, `${up}: ${String(error)}`).toBe(verdict.startsWith('critical'));
        const differ = JSON.stringify(await size('tenant_a')) !== JSON.stringify(await size('tenant_b'));
        if (!error) expect.soft(differ, up).toBe(verdict === BLIND);
      }
      await own.query('DROP ROLE IF EXISTS guardian_test_reader');
      if (connection) await Promise.all(tenants.map((tenant) => tenant.sequelize.close()));
    }, 60_000);
  });
});
