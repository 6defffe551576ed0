import { describe, expect, it } from 'vitest';
import { discoverIn, manifest, migrations } from './support.js';

const FILES = { 'package.json': manifest('sequelize pg'), ...migrations('shared/1-a.js', 'each/1-a.js') };
const SHARED = { name: 'shared', migrations: 'shared' };
const EACH = { name: 'each', migrations: 'each' };

async function configured(config: object) {
  const projects = await discoverIn({ ...FILES, 'guardian.config.json': JSON.stringify(config) });
  return projects.map(({ name, tenancy, buildsOn }) => ({ name, tenancy, buildsOn }));
}

describe('tenants in the config', () => {
  it('puts a tenant history after the shared one, and gives only it the query', async () => {
    const query = 'SELECT slug FROM tenants';
    expect(await configured({ tenantQuery: query, databases: [{ ...EACH, tenancy: 'schema' }, SHARED] })).toEqual([
      { name: 'shared' },
      { name: 'each', tenancy: { unit: 'schema', query, isOnConnection: false }, buildsOn: ['shared'] },
    ]);
  });

  it('takes a lone history with a variable for a tenant history, with a database each on MySQL', async () => {
    expect(await configured({ migrations: 'each', dialect: 'mysql', tenantVariable: 'TENANT_DB' })).toEqual([
      { name: 'each', tenancy: { unit: 'database', variable: 'TENANT_DB', isOnConnection: true } },
    ]);
  });

  it('follows buildsOn, by name or folder', async () => {
    const chained = await configured({ databases: [{ migrations: 'shared' }, { ...EACH, buildsOn: './shared/' }] });
    expect(chained.map(({ buildsOn }) => buildsOn)).toEqual([undefined, ['shared']]);
    const apart = await configured({ databases: [SHARED, { ...EACH, tenancy: 'schema', buildsOn: [] }] });
    expect(apart.map(({ buildsOn }) => buildsOn)).toEqual([undefined, undefined]);
  });

  it.each([
    [{ databases: [SHARED, { ...EACH, buildsOn: 'core' }] }, 'buildsOn names core, which is no entry'],
    [{ databases: [{ ...SHARED, buildsOn: 'each' }, EACH] }, 'not listed before'],
    [{ tenantQuery: 'SELECT 1', databases: [SHARED, EACH] }, 'does not say which of shared, each'],
    [{ migrations: 'each', dialect: 'sqlite', tenancy: 'schema' }, 'SQLite has no schema or database'],
    [{ tenantVariable: 'A B' }, 'the name of an environment variable'],
  ])('refuses %j', async (config, message) => {
    await expect(configured(config)).rejects.toThrow(message);
  });
});
