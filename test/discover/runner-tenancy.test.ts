import { describe, expect, it } from 'vitest';
import type { Tenancy } from '../../src/discover/project.js';
import { TENANT } from '../../src/support/tenant.js';
import { discoverIn, manifest } from './support.js';

const MIGRATION = `export const up = ({ context: { qi, schema } }) => qi.createTable({ schema, tableName: 'a' }, {});`;
const HEAD = `import { Sequelize, QueryTypes } from 'sequelize'; import { Umzug, SequelizeStorage } from 'umzug';`;
const SHARED = `${HEAD} export const sequelize = new Sequelize(process.env.DATABASE_URL);`;
const umzug = (schema: string, glob = `'migrations/*.ts'`) =>
  `new Umzug({ migrations: { glob: ${glob} }, context: { qi: sequelize.getQueryInterface(), schema: ${schema} }, storage: new SequelizeStorage({ sequelize }) })`;
const PLAIN = `new Umzug({ migrations: { glob: 'migrations/*.ts' }, context: sequelize.getQueryInterface(), storage: new SequelizeStorage({ sequelize }) })`;
const FACTORY = `${SHARED} export const migrator = (name) => ${umzug('name')};`;
const SLUGS = `await sequelize.query('SELECT slug FROM tenants;', { type: QueryTypes.SELECT })`;
const main = (body: string) =>
  `import { migrator, sequelize } from './migrate'; import { QueryTypes } from 'sequelize'; async function main() { ${body} } main();`;

const projectsOf = (files: Record<string, string>, driver = 'pg') =>
  discoverIn({ 'package.json': manifest(`sequelize umzug ${driver}`), 'migrations/1-a.ts': MIGRATION, ...files });

async function tenancyOf(migrate: string, files: Record<string, string> = {}, driver?: string) {
  return (await projectsOf({ 'migrate.ts': migrate, ...files }, driver))[0]!.tenancy;
}

const BY_NAME: Tenancy = { unit: 'schema', isOnConnection: false };
const ON_CONNECTION: Tenancy = { unit: 'schema', isOnConnection: true };
const DATABASE: Tenancy = { unit: 'database', isOnConnection: true };

describe('a tenant history under Umzug', () => {
  it.each<[string, string, Tenancy]>([
    ['a factory', FACTORY, BY_NAME],
    ['a factory with options', `${SHARED} export function make({ schema }) { return ${umzug('schema')}; }`, BY_NAME],
    ['a list', `${SHARED} for (const name of ['acme', 'globex']) await ${umzug('name')}.up();`, BY_NAME],
    [
      'a list in a variable',
      `${SHARED} for (const s of process.env.ALL.split(',')) await ${umzug('s')}.up();`,
      BY_NAME,
    ],
    ['the command line', `${SHARED} ${umzug('process.argv[2]')}.up();`, { ...BY_NAME, argument: 0 }],
    [
      'an option of the command line',
      `${SHARED} import { parseArgs } from 'node:util'; ${umzug('parseArgs({}).values.schema')}.up();`,
      { ...BY_NAME, argument: '--schema=' },
    ],
    [
      'a word of the command line whose place is not known',
      `${SHARED} ${umzug('process.argv.at(-1)')}.up();`,
      { ...BY_NAME, argument: null },
    ],
    [
      'a variable that holds an id',
      `${SHARED} ${umzug("'org_' + process.env.TENANT_ID")}.up();`,
      { ...BY_NAME, variable: 'TENANT_ID', template: `org_${TENANT}` },
    ],
    [
      'a variable of one tenant',
      `${SHARED} ${umzug(`process.env.TENANT_SCHEMA || 'public'`)}.up();`,
      { ...BY_NAME, variable: 'TENANT_SCHEMA' },
    ],
    [
      'a variable that a loop sets',
      `${SHARED} for (const { slug } of ${SLUGS}) { process.env.DB_SCHEMA = slug; await ${umzug('process.env.DB_SCHEMA')}.up(); }`,
      { ...BY_NAME, variable: 'DB_SCHEMA', query: 'SELECT t.slug FROM (SELECT slug FROM tenants) AS t' },
    ],
    [
      'a service of NestJS',
      `${HEAD} @Injectable() export class Migrations {
        constructor(private readonly db: Sequelize, @InjectModel(Tenant) private tenants: typeof Tenant) {}
        async all() { await Promise.all((await this.tenants.findAll()).map((tenant) => this.one(tenant.schemaName))); }
        private one(schema: string) { const sequelize = this.db; return ${umzug('schema')}.up(); }
      }`,
      BY_NAME,
    ],
    [
      "the driver's options",
      `${HEAD} export function run(schema) { const sequelize = new Sequelize(process.env.URL, { dialectOptions: { options: \`-c search_path=\${schema},public\` } }); return ${PLAIN}.up(); }`,
      ON_CONNECTION,
    ],
    [
      'a search path that is prepended',
      `${HEAD} export function run(s) { const sequelize = new Sequelize({ searchPath: s, dialectOptions: { prependSearchPath: true } }); return ${PLAIN}.up(); }`,
      ON_CONNECTION,
    ],
    [
      'a search path that Sequelize drops',
      `${HEAD} export function run(s) { const sequelize = new Sequelize({ searchPath: s }); return ${PLAIN}.up(); }`,
      BY_NAME,
    ],
    [
      'a hook',
      `${HEAD} export function run(schema) { const sequelize = new Sequelize({ schema: undefined });
        sequelize.addHook('afterConnect', (client) => client.query(\`SET search_path TO "\${schema}"\`)); return ${umzug('schema')}.up(); }`,
      ON_CONNECTION,
    ],
    [
      'a statement',
      `${SHARED} export async function run(id) { await sequelize.query('SET search_path TO :schema', { replacements: { schema: 't_' + id } }); await ${PLAIN}.up(); }`,
      ON_CONNECTION,
    ],
    [
      'a database in a URL',
      `${HEAD} export function run(tenant) { const sequelize = new Sequelize(\`\${process.env.SERVER}/app_\${tenant}\`); return ${PLAIN}.up(); }`,
      DATABASE,
    ],
  ])('is found from %s', async (_, source, expected) => {
    expect(await tenancyOf(source)).toEqual(expected);
  });

  it.each([
    ['a variable', `${SHARED} ${umzug('process.env.DB_SCHEMA')}.up();`],
    ['a fallback', `${SHARED} ${umzug(`process.env.DB_SCHEMA ?? 'app'`)}.up();`],
    ['a factory that gets a variable', `${FACTORY} migrator(process.env.DB_SCHEMA).up();`],
    ['a default', `${SHARED} export const make = (schema = process.env.DB_SCHEMA) => ${umzug('schema')};`],
    ['a config', `${SHARED} export const make = (config) => ${umzug('config.schema')};`],
    ['a retry', `${SHARED} while (true) { try { await ${umzug('process.env.DB_SCHEMA')}.up(); break; } catch {} }`],
    ['a URL', `${HEAD} export function run(url) { const sequelize = new Sequelize(url); return ${PLAIN}.up(); }`],
    [
      'an injected config',
      `${SHARED} export class M { constructor(private c: ConfigService) {} run() { return ${umzug(`this.c.get('SCHEMA')`)}.up(); } }`,
    ],
  ])('is not one schema from %s', async (_, source) => {
    expect(await tenancyOf(source)).toBeUndefined();
  });

  it('is a database on MySQL', async () => {
    const source = `${HEAD} export const run = (database) => { const sequelize = new Sequelize(database, 'u', 'p', {}); return ${PLAIN}; };`;
    expect(await tenancyOf(source, {}, 'mysql2')).toEqual(DATABASE);
    const uses = `${SHARED} export async function run(db) { await sequelize.query('USE \`' + db + '\`'); await ${PLAIN}.up(); }`;
    expect(await tenancyOf(uses, {}, 'mysql2')).toEqual(DATABASE);
  });

  it.each([
    ['`tenant_${slug}`', `SELECT CONCAT('tenant_', t.slug) FROM (SELECT slug FROM tenants) AS t`],
    ['`tenant_${slug.toLowerCase()}`', undefined],
    ["slug.replace(/-/g, '_')", undefined],
  ])('has a query only if the name %s can be followed', async (name, query) => {
    const loop = main(`for (const { slug } of ${SLUGS}) await migrator(${name}).up();`);
    expect(await tenancyOf(FACTORY, { 'main.ts': loop })).toEqual({ ...BY_NAME, query });
  });

  it('keeps its query through a parameter with a default', async () => {
    const source = `${SHARED} const make = (name = 'public') => ${umzug('name')}; for (const { slug } of ${SLUGS}) await make(slug).up();`;
    expect((await tenancyOf(source))?.query).toBe('SELECT t.slug FROM (SELECT slug FROM tenants) AS t');
  });

  it('has no query where the program picks among the rows', async () => {
    const loop = main(`for (const row of ${SLUGS}) if (row.active) await migrator(row.slug).up();`);
    expect(await tenancyOf(FACTORY, { 'main.ts': loop })).toEqual(BY_NAME);
  });

  it('is told from the shared history of the same factory', async () => {
    const projects = await projectsOf({
      'shared/1-b.ts': MIGRATION,
      'migrate.ts': `${SHARED} export const migrator = (folder, name) => ${umzug('name', '`${folder}/*.ts`')};`,
      'main.ts': main(
        `await migrator('shared', 'public').up(); for (const t of ${SLUGS}) await migrator('migrations', t.slug).up();`,
      ),
    });
    expect(projects.map(({ name, tenancy }) => [name, tenancy?.unit])).toEqual([
      ['shared', undefined],
      ['migrations', 'schema'],
    ]);
    expect(JSON.stringify(projects[1]!.calling?.up?.args)).toContain(
      `["schema",{"kind":"literal","value":"${TENANT}"}]`,
    );
  });
});

describe('a tenant history under sequelize-cli', () => {
  const STEP = `module.exports = { up: (queryInterface) => queryInterface.createTable('a', {}) };`;
  const config = (options: string) => `module.exports = { production: { dialect: 'postgres', ${options} } };`;
  const ON_PATH = config('dialectOptions: { options: `-c search_path=${process.env.DB_SCHEMA}` }');
  const spawning = (call: string) =>
    `const { execSync, spawnSync } = require('child_process'); const { sequelize } = require('./models');
    (async () => { const [rows] = await sequelize.query('SELECT name FROM tenants'); for (const { name } of rows) ${call}; })();`;
  const query = 'SELECT t.name FROM (SELECT name FROM tenants) AS t';
  const tenancies = async (files: Record<string, string>, scripts = {}) => {
    const all = {
      'package.json': manifest('sequelize sequelize-cli pg', { scripts }),
      'migrations/1-a.js': STEP,
      ...files,
    };
    return (await discoverIn({ 'config/config.js': ON_PATH, ...all })).map(({ tenancy }) => tenancy);
  };

  it.each<[string, Record<string, string>, Tenancy | undefined]>([
    [
      'a loop of a shell',
      { 'migrate.sh': 'for t in $(cat tenants); do\n  DB_SCHEMA="tenant_$t" npx sequelize-cli db:migrate\ndone' },
      { ...ON_CONNECTION, variable: 'DB_SCHEMA' },
    ],
    [
      'a URL in a loop',
      { 'migrate.sh': 'while read db; do npx sequelize db:migrate --url "$DATABASE_SERVER/$db"; done < list' },
      DATABASE,
    ],
    [
      "a child's environment",
      {
        'all.js': spawning(
          `spawnSync('npx', ['sequelize', 'db:migrate'], { env: { ...process.env, DB_SCHEMA: name } })`,
        ),
      },
      { ...ON_CONNECTION, variable: 'DB_SCHEMA', query },
    ],
    [
      'a command that calls a script',
      { 'all.js': spawning('execSync(`DB_SCHEMA=${name} npm run migrate`)') },
      { ...ON_CONNECTION, variable: 'DB_SCHEMA', query },
    ],
    [
      'the name of a variable',
      { 'config/config.js': config('database: process.env.TENANT_DB') },
      { ...DATABASE, variable: 'TENANT_DB' },
    ],
    ['a variable that nothing varies', {}, undefined],
    ['a loop that retries', { 'up.sh': 'for i in 1 2; do TRY=$i npx sequelize db:migrate; done # schema' }, undefined],
  ])('from %s', async (_, files, expected) => {
    expect(await tenancies(files, { migrate: 'sequelize db:migrate' })).toEqual([expected]);
  });

  it('leaves out the shared history that has the same config', async () => {
    const files = {
      'tenant/1-b.js': STEP,
      'config/config.js': config(`schema: process.env.TENANT_SCHEMA || 'public'`),
    };
    const scripts = { migrate: 'sequelize db:migrate', each: 'sequelize db:migrate --migrations-path tenant' };
    expect(await tenancies(files, scripts)).toEqual([undefined, { ...BY_NAME, variable: 'TENANT_SCHEMA' }]);
  });
});
