import { describe, expect, it } from 'vitest';
import { manifest } from '../discover/support.js';
import { type Contents, scanFiles } from '../support/scan.js';
import { ID, migration, model, runners, serious, verdicts } from './support.js';

const ADVICE = ['data', 'models', 'indexes'];
const TOUCH = 'RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NEW; END $$';
const OWNER = "owner: { type: DataTypes.INTEGER, references: { model: { schema: 'public', tableName: 'users' } } }";

const PROJECT: Contents = {
  ...runners(),
  'db/shared/20260101-users.js':
    migration(`await qi.createTable('users', { ${ID}, email: DataTypes.STRING, nick: DataTypes.STRING });
    await qi.createTable('plans', { ${ID}, code: DataTypes.STRING, seats: DataTypes.INTEGER });
    await qi.addConstraint('plans', { type: 'unique', name: 'one_code', fields: ['code'] });
    await sql("CREATE TYPE mood AS ENUM ('good', 'bad'); CREATE FUNCTION touch() ${TOUCH}");`),
  'db/tenant/20260102-things.js': migration(`await qi.createTable(t('things'), { ${ID}, ${OWNER} });
    await sql(\`ALTER TABLE "\${schema}".things ADD mood mood DEFAULT 'good', ADD plan varchar REFERENCES plans (code)\`);
    await sql(\`CREATE VIEW "\${schema}".owners AS SELECT u.email FROM public.users u\`);
    await sql(\`CREATE TRIGGER touch BEFORE UPDATE ON "\${schema}".things FOR EACH ROW EXECUTE FUNCTION public.touch()\`);
    await sql(\`CREATE FUNCTION "\${schema}".seats() RETURNS int LANGUAGE plpgsql AS $$ BEGIN PERFORM seats FROM public.plans; RETURN 1; END $$\`);`),
};
const CHANGE = 'db/shared/20260103-change.js';

const said = (report: Awaited<ReturnType<typeof scanFiles>>) =>
  serious(report, 'models', 'indexes')
    .filter(({ rule, category }) => category !== 'data' || rule === 'broken-view')
    .map(({ severity, rule, file }) => `${severity} ${rule} ${file}`);

describe('a change to the shared history', () => {
  it.each([
    "await qi.dropTable('users');",
    "await sql('DROP TABLE users CASCADE');",
    "await qi.renameTable('users', 'accounts');",
    "await qi.removeColumn('users', 'email');",
    "await qi.renameColumn('users', 'email', 'address');",
    "await qi.changeColumn('users', 'email', DataTypes.TEXT);",
    "await qi.removeConstraint('plans', 'one_code');",
    "await sql('DROP TYPE mood');",
    "await sql('ALTER TYPE mood RENAME TO feeling');",
    `await sql("ALTER TYPE mood RENAME VALUE 'good' TO 'fine'");`,
    "await sql('DROP FUNCTION touch');",
  ])('is blamed once for %s', async (up) => {
    const after = { ...PROJECT, [CHANGE]: migration(up) };
    const expected = [`critical breaks-later-history ${CHANGE}`];
    expect(said(await scanFiles(after))).toEqual(expected);
    expect(said(await scanFiles(after, { before: PROJECT }))).toEqual(expected);
  });

  it("is high where it takes a column from a tenant's function", async () => {
    const report = await scanFiles({ ...PROJECT, [CHANGE]: migration("await qi.removeColumn('plans', 'seats');") });
    expect(said(report)).toEqual([`high broken-view ${CHANGE}`]);
  });

  it('passes where nothing depends on it, or the view came later', async () => {
    const unused = migration("await qi.removeColumn('users', 'nick'); await qi.renameColumn('plans', 'id', 'key');");
    const earlier = migration("await qi.changeColumn('users', 'email', DataTypes.TEXT);");
    expect(said(await scanFiles({ ...PROJECT, [CHANGE]: unused, 'db/shared/202601011200-text.js': earlier }))).toEqual(
      [],
    );
  });

  it('leaves the fault with a tenant migration that is written after it', async () => {
    const before = { ...PROJECT, [CHANGE]: migration("await qi.removeColumn('users', 'nick');") };
    const late = migration('await sql(`CREATE VIEW "${schema}".nicks AS SELECT nick FROM public.users`);');
    const after = { ...before, 'db/tenant/20260104-nicks.js': late };
    const expected = ['critical unknown-object db/tenant/20260104-nicks.js'];
    expect(said(await scanFiles(after))).toEqual(expected);
    expect(said(await scanFiles(after, { before }))).toEqual(expected);
  });

  it('meets the keys that production has, though the old tenant migration is edited', async () => {
    const file = 'db/tenant/20260102-things.js';
    const edited = { [file]: migration(`await qi.createTable(t('things'), { ${ID}, owner: DataTypes.INTEGER });`) };
    const after = { ...PROJECT, ...edited, [CHANGE]: migration("await qi.dropTable('users');") };
    expect(said(await scanFiles(after, { before: PROJECT }))).toContain(`critical breaks-later-history ${CHANGE}`);
  });

  it('is seen when only one of the histories is scanned', async () => {
    const files = {
      ...PROJECT,
      'src/thing.js': model('Thing', 'things', ID),
      'src/user.js': model('User', 'users', ID),
    };
    const tenant = await scanFiles(files, { migrations: ['db/tenant'] });
    expect([said(tenant), tenant.scope.models, tenant.projects.length]).toEqual([[], ['Thing'], 1]);
    const changed = { ...files, [CHANGE]: migration("await qi.removeColumn('users', 'email');") };
    expect(said(await scanFiles(changed, { migrations: ['db/shared'] }))).toEqual([
      `critical breaks-later-history ${CHANGE}`,
    ]);
  });

  it('reports no finding on a shared table twice', async () => {
    const keyless = migration(
      "await qi.createTable('logs', { user: { type: DataTypes.INTEGER, references: { model: 'users' } } });",
    );
    const { findings, scope } = await scanFiles({ ...PROJECT, [CHANGE]: keyless });
    const about = findings.filter(({ table }) => table === 'logs').map(({ rule }) => rule);
    expect(about).toContain('missing-primary-key');
    expect(about).toEqual([...new Set(about)]);
    expect(scope.tables).toEqual(['logs', 'plans', 'users', '‹tenant›.things']);
  });
});

describe('models', () => {
  const modelsOf = async (files: Contents) => {
    const report = await scanFiles({ ...PROJECT, ...files });
    return [report.projects.map(({ scope }) => scope.models), verdicts(report, ...ADVICE)];
  };

  it('go to the history that makes their table, and are checked there', async () => {
    const files = {
      'src/tenant/user.js': model('User', 'users', ID),
      'src/shared/thing.js': model('Thing', 'things', `${ID}, size: DataTypes.INTEGER`),
      'src/shared/note.js': model('Note', 'notes', ID),
    };
    expect(await modelsOf(files)).toEqual([
      [['User'], ['Note', 'Thing']],
      ['critical missing-table', 'critical missing-column'],
    ]);
  });

  it('are told apart by their columns where both have a table of the name', async () => {
    const files = {
      'db/tenant/20260103-users.js': migration(`await qi.createTable(t('users'), { ${ID}, role: DataTypes.STRING });`),
      'src/member.js': model('Member', 'users', `${ID}, role: DataTypes.STRING`),
      'src/user.js': model('User', 'users', `${ID}, email: DataTypes.STRING`),
    };
    expect(await modelsOf(files)).toEqual([[['User'], ['Member']], []]);
  });

  it("keep a tenant's column from being dropped under the deployed release", async () => {
    const before = { ...PROJECT, 'src/thing.js': model('Thing', 'things', `${ID}, plan: DataTypes.STRING`) };
    const after = {
      ...before,
      'src/thing.js': model('Thing', 'things', ID),
      'db/tenant/20260103-drop.js': migration("await qi.removeColumn(t('things'), 'plan');"),
    };
    expect((await scanFiles(after, { before })).findings.map(({ rule }) => rule)).toContain('breaks-deployed-code');
  });
});

const cli = (up: string) => `const schema = process.env.TENANT_SCHEMA;
module.exports = { async up(queryInterface, Sequelize) { const sql = (text) => queryInterface.sequelize.query(text); const DataTypes = Sequelize; ${up} } };`;
const plain = (up: string) => cli(up).replace(/^.*\n/, '');

describe('two histories with no tenants', () => {
  const both = (scripts: object, config = '') => ({
    'package.json': manifest('sequelize sequelize-cli pg', { scripts }),
    'config/config.json': '{ "dialect": "postgres" }',
    'config/other.json': '{ "dialect": "postgres" }',
    'db/core/1-users.js': plain(
      `await queryInterface.createTable('users', { ${ID} }); await sql("CREATE TYPE mood AS ENUM ('a')");`,
    ),
    'db/billing/1-plan.js': plain(`await queryInterface.addColumn('users', 'plan', 'mood');`),
    'models/user.js': model('User', 'users', `${ID}, plan: 'mood'`),
    ...(config && { 'guardian.config.json': config }),
  });
  const run = (folder: string, more = '') => `sequelize db:migrate --migrations-path db/${folder}${more}`;

  it('build one database in the order of the script, and the last to change a table has its model', async () => {
    const report = await scanFiles(
      both({ core: run('core'), billing: run('billing'), migrate: 'npm run core && npm run billing' }),
    );
    expect(report.projects.map(({ buildsOn, scope }) => [buildsOn, scope.models])).toEqual([
      [undefined, []],
      [['db/core'], ['User']],
    ]);
    expect(verdicts(report, ...ADVICE)).toEqual([]);
  });

  it('stay apart on two connections', async () => {
    const report = await scanFiles(both({ core: run('core'), billing: run('billing', ' --config config/other.json') }));
    expect(report.projects.map(({ buildsOn }) => buildsOn)).toEqual([undefined, undefined]);
  });
});

describe('the search path of a connection', () => {
  const files = (connection: string) => ({
    'package.json': manifest('sequelize umzug@3 pg'),
    'migrate.js': `const { Sequelize } = require('sequelize'); const { Umzug } = require('umzug');
      const sequelize = ${connection};
      new Umzug({ migrations: { glob: 'migrations/*.js' }, context: { qi: sequelize.getQueryInterface() } }).up();`,
    'migrations/1-things.js': migration(`await qi.createTable('things', { ${ID} });`),
    'models/thing.js': model('Thing', 'things', ID),
  });
  const withOptions = (options: string) => `new Sequelize(process.env.URL, { dialect: 'postgres', ${options} })`;

  it.each([
    [withOptions("dialectOptions: { options: '-c search_path=billing,public' }"), 'billing.things'],
    [withOptions("searchPath: 'billing', dialectOptions: { prependSearchPath: true }"), 'billing.things'],
    [withOptions("searchPath: 'billing'"), 'things'],
    [withOptions("hooks: { afterConnect: (client) => client.query('SET search_path TO billing') }"), 'billing.things'],
    [
      `${withOptions('')}; const name = 'billing'; sequelize.afterConnect((client) => client.query(\`SET search_path = "\${name}"\`))`,
      'billing.things',
    ],
    ["new Sequelize('postgres://localhost/app?options=-c%20search_path%3Dbilling')", 'billing.things'],
    [withOptions('dialectOptions: { options: `-c search_path=${process.env.DB_SCHEMA}` }'), 'things'],
  ])('%s puts the table at %s', async (connection, table) => {
    const report = await scanFiles(files(connection));
    expect([report.scope.tables, verdicts(report, ...ADVICE)]).toEqual([[table], []]);
  });

  it('may come from the config', async () => {
    const report = await scanFiles({
      ...files(withOptions('')),
      'guardian.config.json': '{ "searchPath": "billing" }',
    });
    expect([report.scope.tables, verdicts(report, ...ADVICE)]).toEqual([['billing.things'], []]);
  });

  it.each([
    ["Thing.schema('audit').findAll()", []],
    ['Thing.schema(name).findAll()', []],
    ["Thing.schema('archive').findAll()", ['critical missing-table']],
    ['Thing.findAll()', ['critical missing-table']],
  ])('gives way to %s', async (call, expected) => {
    const report = await scanFiles({
      ...files(withOptions('')),
      'migrations/1-things.js': migration(`await qi.createTable({ schema: 'audit', tableName: 'things' }, { ${ID} });`),
      'src/list.js': `const { Thing } = require('../models'); exports.list = (name) => ${call};`,
    });
    expect(verdicts(report, ...ADVICE)).toEqual(expected);
  });
});

describe("an application's one schema, named by a variable", () => {
  it('leaves raw SQL readable', async () => {
    const up =
      'await sql(`CREATE TABLE "${schema}".things (id serial PRIMARY KEY); CREATE INDEX by_id ON ${schema}.things (id)`);';
    const report = await scanFiles({
      'package.json': manifest('sequelize sequelize-cli pg'),
      'migrations/1.js': cli(up).replace('TENANT_SCHEMA', 'DB_SCHEMA'),
      'models/thing.js': model('Thing', 'things', `${ID}, size: DataTypes.INTEGER`),
    });
    expect([report.projects[0]!.tenancy, verdicts(report, ...ADVICE)]).toEqual([
      undefined,
      ['critical missing-column'],
    ]);
  });
});

describe('a database for each tenant on MySQL', () => {
  const files = (connection: string | undefined, first: string, up: string) => ({
    ...runners(connection, 'mysql'),
    'db/shared/1-users.js': migration(`await qi.createTable('users', { ${ID} });`),
    'db/tenant/1-things.js': migration(first),
    'db/tenant/2-change.js': migration(up),
    'src/thing.js': model('Thing', 'things', ID),
    'src/user.js': model('User', 'users', ID),
  });

  it.each([
    [
      "await qi.addColumn('things', 'n', DataTypes.INTEGER); await qi.createTable('users', { n: DataTypes.INTEGER });",
      [],
    ],
    ['await sql(`ALTER TABLE \\`${schema}\\`.things ADD n int`); await qi.addIndex("things", ["n"]);', []],
    ["await sql('CREATE TABLE notes (owner int, FOREIGN KEY (owner) REFERENCES control.users (id))');", []],
    ["await sql('ALTER TABLE control.users ADD n int');", ['high outside-tenant', 'high unreadable-code']],
    ["await qi.addColumn('users', 'n', DataTypes.INTEGER);", ['critical unknown-object']],
    [
      `const [found] = await sql("SELECT 1 FROM information_schema.columns WHERE table_name = 'things' AND column_name = 'n'");
      if (found.length === 0) await qi.addColumn('things', 'n', DataTypes.INTEGER);`,
      ['high guard-sees-other-tenants'],
    ],
    [
      `const [found] = await sql("SELECT 1 FROM information_schema.columns WHERE table_schema = ? AND table_name = 'things' AND column_name = 'id'", { replacements: [schema] });
      if (found.length === 0) await qi.addColumn('things', 'id', DataTypes.INTEGER);`,
      [],
    ],
  ])('on its own connection: %s', async (up, expected) => {
    const own = "new Sequelize(schema, 'app', process.env.PASSWORD, { dialect: 'mysql' })";
    const report = await scanFiles(files(own, `await qi.createTable('things', { ${ID} });`, up));
    expect(verdicts(report, ...ADVICE)).toEqual(expected);
    expect(report.projects.map(({ scope }) => scope.models)).toEqual([['User'], ['Thing']]);
  });

  it.each([
    [
      'await sql(`ALTER TABLE \\`${schema}\\`.things ADD n int`); await sql(`CREATE INDEX n ON ${schema}.things (n)`);',
      [],
    ],
    ['await sql(`ALTER TABLE \\`${schema}\\`.things ADD id int`);', ['critical duplicate-object']],
    ['await sql(`USE ${schema}`); await sql("ALTER TABLE things ADD n int");', []],
    [
      'await sql(`UPDATE ${schema}.things SET id = id + 1 WHERE id > 1`); await sql(`INSERT INTO ${schema}.things (id) SELECT id FROM users`);',
      [],
    ],
    ["await qi.addColumn('things', 'n', DataTypes.INTEGER);", ['critical unknown-object']],
    ["await qi.addColumn('users', 'n', DataTypes.INTEGER);", ['critical outside-tenant']],
  ])('on the shared connection: %s', async (up, expected) => {
    const first =
      'await sql(`CREATE DATABASE IF NOT EXISTS ${schema}`); await sql(`CREATE TABLE \\`${schema}\\`.things (id int PRIMARY KEY AUTO_INCREMENT)`);';
    const report = await scanFiles(files(undefined, first, up));
    expect([verdicts(report, ...ADVICE), report.coverage.fullyRead]).toEqual([expected, 3]);
  });
});

describe('fixes', () => {
  const fixOf = async (files: Contents) =>
    (
      await scanFiles({ ...files, 'src/thing.js': model('Thing', 'things', `${ID}, size: DataTypes.INTEGER`) })
    ).findings.find(({ rule }) => rule === 'missing-column')?.fix;

  it("use the migration's own name for the schema", async () => {
    const renamed = migration(`await qi.createTable({ schema: mine, tableName: 'things' }, { ${ID} });`).replace(
      '{ qi, schema }',
      '{ qi, schema: mine }',
    );
    expect(await fixOf({ ...PROJECT, 'db/tenant/20260102-things.js': renamed })).toContain(
      "qi.addColumn({ schema: mine, tableName: 'things' }",
    );
  });

  it('use the variable under sequelize-cli, and SQL where only the connection knows the tenant', async () => {
    const base = {
      'package.json': manifest('sequelize sequelize-cli pg'),
      'config/config.json': '{ "dialect": "postgres" }',
    };
    const named = {
      'migrations/1.js': cli(`await queryInterface.createTable({ schema, tableName: 'things' }, { ${ID} });`),
    };
    expect(await fixOf({ ...base, ...named })).toContain("addColumn({ schema, tableName: 'things' }");
    const bare = { 'migrations/1.js': plain(`await queryInterface.createTable('things', { ${ID} });`) };
    const config = { 'guardian.config.json': '{ "tenancy": "schema", "tenantOnConnection": true }' };
    expect(await fixOf({ ...base, ...bare, ...config })).toContain(`query('ALTER TABLE "things" ADD COLUMN "size"`);
  });
});
