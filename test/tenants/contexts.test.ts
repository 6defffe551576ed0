// The ways in which a runner tells its migrations the tenant, as `scan` reads them and `verify` builds them.
import { expect, test } from 'vitest';
import { manifest } from '../discover/support.js';
import { temporaryProject } from '../support/cli.js';
import { reportOf } from '../support/deploy.js';
import { scanFiles } from '../support/scan.js';
import { describeOn, urlOf } from '../support/servers.js';
import { migration, model, runners, verdicts } from './support.js';

const CLASS = `new (class {
  constructor(readonly qi: unknown, private readonly name: string) {}
  table(tableName: string) { return { schema: this.name, tableName }; }
})(qi, schema)`;

/** The context, the code by which a migration gets its query interface and its table, and the connection's options. */
const CONTEXTS: Record<string, readonly [context: string, qi: string, table: string, options?: string]> = {
  'a helper': ['{ qi, table: (tableName: string) => ({ schema, tableName }) }', 'c.qi', "c.table('things')"],
  'a class': [CLASS, 'c.qi', "c.table('things')"],
  'a member of the query interface': [
    'Object.assign(qi, { schema })',
    'c',
    "{ schema: c.schema, tableName: 'things' }",
  ],
  'an id': ['{ qi, slug }', 'c.qi', "{ schema: `org_${c.slug}`, tableName: 'things' }"],
  "the connection's options": [
    'qi',
    'c',
    "{ schema: c.sequelize.options.define.schema, tableName: 'things' }",
    'define: { schema }',
  ],
};

function filesOf(name: string, changed?: string): Record<string, string> {
  const [context, qi, table, options = ''] = CONTEXTS[name]!;
  const step = (up: string, down: string) =>
    Object.entries({ up, down })
      .map(([direction, call]) => `export const ${direction} = ({ context: c }) => ${qi}.${call};`)
      .join('\n');
  return {
    'package.json': manifest('sequelize umzug@3 pg'),
    'migrate.ts': `import { Sequelize } from 'sequelize'; import { SequelizeStorage, Umzug } from 'umzug';
export function migrate(slug: string) {
  const schema = 'org_' + slug;
  const sequelize = new Sequelize(process.env.DATABASE_URL, { dialect: 'postgres', ${options} });
  const qi = sequelize.getQueryInterface();
  const storage = new SequelizeStorage({ sequelize, schema });
  return new Umzug({ migrations: { glob: 'migrations/*.ts' }, context: ${context}, storage }).up();
}`,
    'migrations/1-things.ts': step(
      `createTable(${table}, { id: { type: 'integer', primaryKey: true } })`,
      `dropTable(${table})`,
    ),
    'migrations/2-memo.ts': step(
      `addColumn(${changed ?? table}, 'memo', 'text')`,
      `removeColumn(${changed ?? table}, 'memo')`,
    ),
  };
}

test.for(Object.keys(CONTEXTS))('a tenant that comes through %s is followed', async (name) => {
  const sound = await scanFiles(filesOf(name));
  expect(verdicts(sound)).toEqual([]);
  expect(sound.scope.tables).toEqual(['‹tenant›.things']);
  expect(verdicts(await scanFiles(filesOf(name, "'things'")))).toEqual(['critical unknown-object']);
});

test('a lone tenant history may refer to a shared table that something else builds', async () => {
  const referring = (target: string) =>
    scanFiles({
      ...filesOf('an id'),
      'migrations/3-key.ts': `export const up = ({ context: { qi, slug } }) =>
        qi.sequelize.query(\`ALTER TABLE org_\${slug}.things ADD FOREIGN KEY (id) REFERENCES ${target} (id)\`);`,
    });
  expect(verdicts(await referring('public.users'), 'data', 'indexes', 'models')).toEqual([]);
  expect(verdicts(await referring('public.things'), 'data', 'indexes', 'models')).toEqual(['critical unknown-object']);
});

test("a model that is sent to the tenant must fit the tenant's table, though a shared one fits better", async () => {
  const using = (query: string) =>
    scanFiles({
      ...filesOf('an id'),
      'migrations/3-shared.ts': `export const up = ({ context: { qi } }) =>
        qi.sequelize.query('CREATE TABLE IF NOT EXISTS public.things (id integer PRIMARY KEY, size text)');`,
      'models/thing.js': model(
        'Thing',
        'things',
        'id: { type: DataTypes.INTEGER, primaryKey: true }, size: DataTypes.TEXT',
      ),
      'service.js': `module.exports = ({ Thing }, schema) => ${query}.findAll();`,
    });
  expect(verdicts(await using('Thing.schema(schema)'))).toContain('critical missing-column');
  expect(verdicts(await using('Thing'))).not.toContain('critical missing-column');
});

test("an extension's type is not taken for one in the tenant's schema", async () => {
  const { findings } = await scanFiles({
    ...runners(
      `new Sequelize(url, { dialect: 'postgres', dialectOptions: { options: \`-c search_path=\${schema},public\` } })`,
    ),
    'db/shared/1-extension.js': migration(`await sql('CREATE EXTENSION IF NOT EXISTS citext');`, ''),
    'db/tenant/1-things.js': migration(`await sql('CREATE TABLE things (id serial PRIMARY KEY, name citext)');`, ''),
    'models/thing.js': model('Thing', 'things', 'name: DataTypes.CITEXT'),
  });
  expect(findings.filter(({ category }) => category === 'drift')).toEqual([]);
});

describeOn('postgres', 'verify builds the context', (server) => {
  test.for(['a class', 'a member of the query interface', 'an id'])('with %s', async (name) => {
    const report = await reportOf(['verify', '--url', urlOf(server.address)], temporaryProject(filesOf(name)));
    expect(report).toMatchObject({ status: 0, findings: [], tenants: { length: 2 }, migrations: { length: 2 } });
  });
});
